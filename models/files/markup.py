"""The entries of a LaTeX table or matrix, without what only dresses them."""

import re

from ...symbolic.errors import InputError
from ...symbolic.reading.numbers import UNSIGNED
from ...symbolic.reading.source import shown
from .cells import NUMBER, Rows, not_a_number, with_exponents

COLUMNS = r"(?:\[[lcrtb]\])?(?:\{(?:[lcr| ]|@\{[^{}]*\}|\*\{?[0-9]+\}?(?:\{[lcr|]+\})?)+\})?"
_MARKUP = re.compile(
    rf"\\(?:begin|end) ?\{{\w+\*?\}}{COLUMNS}|\$|(?<!\\)\\[,;:!]|~"
    r"|\\(?:hline|hfill|displaystyle|(?:top|mid|bottom)rule)(?![A-Za-z])"
    r"|\\(?:h?phantom|noalign|(?:text|cell|row)?color)(?:\[\w+\])?\{[^{}]*\}"
)
# Braces that are no argument of a command or a script, and fonts, print nothing but what they hold.
_GROUP = re.compile(
    r"(?:\\(?:math(?:bf|rm|it|sf)|text(?:bf|rm|it)?|boldsymbol|bm)|(?<![^\s&{+-])|(?<=\\\\))"
    r"\{(?: *\\(?:bf|rm|it)\b)?([^{}&\n]*)\}"
)
_FRACTION = re.compile(rf"\\[dt]?frac *\{{ *({UNSIGNED}) *\}} *\{{ *({UNSIGNED}) *\}}")
_MIXED_NUMBER = re.compile(r"[0-9] *\\[dt]?frac *\{[0-9 ]*\} *\{[0-9 ]*\}|\\[dt]?frac *\{[0-9 ]*\} *\{[0-9 ]*\} *[0-9]")
_LONE_POWER = re.compile(r"((?:^|&|\\\\) *-? *)10\^\{?([-+]?[0-9]+)\}?(?= *(?:&|\\\\|$))")
_THOUSANDS = re.compile(r"(?<![0-9])[1-9][0-9]{0,2}\{,\}[0-9]00(?![0-9])")
# A space inside a number parts groups of three digits, counted from the decimal mark.
_SPACED = re.compile(r"(?<![0-9])[0-9]+(?:(?:\.|\{,\}|(?:(?<!\\)\\[,;:]|~)+)[0-9]+)+")
_GROUPED = re.compile(r"(?:[0-9]+|[0-9]{1,3}(?: [0-9]{3})+)(?:\.(?:[0-9]+|(?:[0-9]{3} )+[0-9]{1,3}))?")
_DECIMAL_COMMA = re.compile(r"\{,\}(?![0-9]{3}(?![0-9]))|(?<![0-9])0\{,\}")
_GREEK = "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|chi|psi|omega"
_SYMBOL = rf"(?:\\(?:{_GREEK})(?![a-z])|(?<![A-Za-z])[A-Za-z](?![A-Za-z]))(?:_[a-z0-9]|_\{{[a-z0-9]+\}})?"
_FACTOR_IN_CELL = re.compile(rf"(?:{UNSIGNED}|{_SYMBOL})\s*")
_DEEPEST_GROUP = 4


def _with_points(text: str) -> str:
    """A braced comma marks decimals, unless it may as well mark thousands."""
    has_points = "{,}" in text and re.search(r"[0-9]\.[0-9]", text)
    doubtful = re.search(r"[0-9]+\{,\}[0-9]{3}", text) if has_points else _THOUSANDS.search(text)
    if doubtful and not _DECIMAL_COMMA.search(text):
        raise InputError(
            f"'{doubtful[0]}' is ambiguous: the comma may mark decimals or thousands; use a point or nothing"
        )
    return text.replace("{,}", ".")


def _check_spaces(text: str) -> None:
    for number in _SPACED.findall(text):
        printed = re.sub(r"(?:\\.|~)+", " ", number.replace("{,}", "."))
        if " " in printed and not _GROUPED.fullmatch(printed):
            raise InputError(f"'{shown(number)}' is ambiguous: one number or two; drop the space, or write &")


def check_columns(text: str) -> None:
    if split := re.search(r"@\{[.,]\}", text):
        raise InputError(f"columns joined by {split[0]} split each number in two; write each number in one cell")


def plain_cells(text: str) -> str:
    """A LaTeX table without its markup."""
    check_columns(text)
    _check_spaces(text)
    text = re.sub(r"\\([dt]?frac) *([0-9]) *([0-9])", r"\\\1{\2}{\3}", _with_points(_MARKUP.sub("", text)))
    if mixed := _MIXED_NUMBER.search(text):
        raise InputError(f"'{shown(mixed[0])}' is ambiguous: a mixed number or a product; write one fraction")
    text = with_exponents(_FRACTION.sub(r"\1/\2", text).replace("{10}^", "10^"))
    for _ in range(_DEEPEST_GROUP if "{" in text else 0):
        text = _GROUP.sub(r"\1", text)
    text = _LONE_POWER.sub(r"\g<1>1e\2", text)
    text = re.sub(r"(?<![^\s&])--?(?: *)(?=[0-9])|(?<=-) +(?=[0-9])", lambda sign: sign[0][:1].strip(), text)
    return re.sub(r"(?:\\\\(?:\[[-.0-9]+ ?[a-z]{2}\])?|\\cr\b)[ \t]*\n?", "\n", text)


def _plain_formula(cell: str) -> str | None:
    """Sums of products of numbers and letters, as the rates of a generator are. None for a word or anything else."""
    if NUMBER.fullmatch(cell):
        return cell
    if re.search(r"[^-+() ]", _FACTOR_IN_CELL.sub("", cell)):
        return None
    outline = _FACTOR_IN_CELL.sub(lambda factor: "0" if factor[0][0] in ".0123456789" else "a", cell)
    if re.search(r"[a0]0|0\(0\)", outline):
        raise InputError(f"'{shown(cell)}' is ambiguous: write an index in braces, and a number before the letters")
    starred = _FACTOR_IN_CELL.sub(lambda factor: re.sub(r"[\\{}\s]", "", factor[0]) + "*", cell)
    return re.sub(r"\*(?=[-+)]|$)", "", re.sub(r"\) *+", ")*", starred))


def check_first_row(table: str) -> None:
    """A first row that begins with a number is no heading, so a fault in it is not passed over."""
    first, *others = (cell.strip() for cell in table.strip().partition("\n")[0].split("&"))
    if NUMBER.fullmatch(first) and (odd := next((cell for cell in others if cell and not NUMBER.fullmatch(cell)), "")):
        raise InputError(f"row 1: {not_a_number(odd)}")


def formulas(body: str) -> Rows | None:
    """The entries, if some are symbols and none is a word, as a label would be."""
    # MathType braces each name with its index, as in {\lambda _1}.
    body = re.sub(r"\\(?:left|right)(?=[()])| (?=_)", "", " ".join(body.split()))
    cells = [[cell.strip() for cell in line.split("&")] for line in filter(str.strip, plain_cells(body).split("\n"))]
    if not any(re.search(_SYMBOL, cell) and not NUMBER.fullmatch(cell) for row in cells for cell in row):
        return None
    rows = [[formula for cell in row if (formula := _plain_formula(cell))] for row in cells]
    return rows if list(map(len, rows)) == list(map(len, cells)) else None
