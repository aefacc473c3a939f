"""A matrix in a LaTeX environment, with the factor and the transposition that may stand around it."""

import re
from typing import NamedTuple

from ...symbolic.errors import InputError
from ...symbolic.reading.numbers import UNSIGNED
from ...symbolic.reading.source import shown
from .cells import NUMBER, Rows, Shape, diagonal, fits

_COLUMNS = r"(?:\[[lcrtb]\])?(?:\{(?:[lcr| ]|@\{[^{}]*\}|\*\{?[0-9]+\}?(?:\{[lcr|]+\})?)+\})?"
_MATRIX = re.compile(rf"\\begin\{{([pbB]?(?:small)?matrix|array)\*?\}}{_COLUMNS}")
_PLAIN_TEX = re.compile(r"\\p?matrix *\{((?:[^{}]|\{[^{}]*\})*)\}")
_DIAGONAL = re.compile(
    r"\\(?:operatorname|math[a-z]+|text|mbox)\{diag\} *(?:\\left)?(?:\(|\[|\\\{)"
    r"((?:[^()]|\([^()]*\))*?)(?:\\right)?(?:\)|\]|\\\})"
)
_MARKUP = re.compile(
    rf"\\(?:begin|end)\{{\w+\*?\}}{_COLUMNS}|\$|\\[,;:!]|\\h?phantom\{{[^{{}}]*\}}|\\(?:hline|hfill|displaystyle)\b|~"
)
_GREEK = "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|chi|psi|omega"
_SYMBOL = rf"(?:\\(?:{_GREEK})(?![a-z])|(?<![A-Za-z])[A-Za-z](?![A-Za-z]))(?:_[a-z0-9]|_\{{[a-z0-9]+\}})?"
_FACTOR_IN_CELL = re.compile(rf"(?:{UNSIGNED}|{_SYMBOL})\s*")
_DISPLAY_START = re.compile(r".*(?:\$|\\[\[(]|\\begin\{[a-z]+\*?\}|=)", re.DOTALL)
_DISPLAY_END = re.compile(
    r"\$|\\\]|\\end\{|\\label|\\tag|\\q?quad|\\\)|\\\\|\\text|\\mbox|\\no[a-z]+|[,;]|\.(?![0-9])|\n\s*\n"
)
_DECORATION = re.compile(r"\\(?:left|right|[bB]igg?[lr]?)?[][()]|\\(?:cdot|times|[,;! ])|[][()&×·\s]")
_TRANSPOSITION = re.compile(r"\^(?:T|\\top|\{(?:T|\\top|\\math[a-z]+\{T\})\})|'")
_FRACTION = re.compile(rf"\\[dt]?frac\{{({UNSIGNED})\}}\{{({UNSIGNED})\}}")
_FACTOR = re.compile(rf"{UNSIGNED}(?:/{UNSIGNED})?")


class Typeset(NamedTuple):
    """`table` has one row to a line. Each entry is to be multiplied by all the `factors`.

    `cells` are the entries themselves, where they are formulas or a diagonal and so need no reading as a table.
    """

    table: str
    cells: Rows | None
    factors: list[str]
    is_transposed: bool


def plain_cells(text: str) -> str:
    """A LaTeX table without its markup."""
    text = re.sub(r"\\([dt]?frac) *([0-9]) *([0-9])", r"\\\1{\2}{\3}", _MARKUP.sub("", text).replace("{,}", "."))
    text = re.sub(rf"(?<![^\s&])(?:\\math[a-z]+|\\textbf)?\{{(-?{UNSIGNED})\}}(?![^\s&\\])", r"\1", text)
    text = re.sub(r"(?<=[0-9]) *\\(?:times|cdot) *10\^\{?([-+]?[0-9]+)\}?", r"e\1", _FRACTION.sub(r"\1/\2", text))
    return re.sub(r"(?:\\\\(?:\[[-.0-9]+ ?[a-z]{2}\])?|\\cr\b)[ \t]*\n?", "\n", re.sub(r"(?<=-) +(?=[0-9])", "", text))


def _factors(written: str) -> list[str]:
    bare = _DECORATION.sub("", plain_cells(written))
    factor = re.sub(r"^10\^\{?([-+]?[0-9]+)\}?$", r"1e\1", bare)
    if factor and not _FACTOR.fullmatch(factor):
        raise InputError(f"'{shown(written.strip())}' stands beside the matrix and is no number; multiply it in")
    return [factor] if factor else []


def _as_row(call: re.Match[str]) -> str:
    return r"\begin{matrix}" + re.sub(r"(?<![{\\])[,;]", "&", call[1]) + r"\end{matrix}"


def _plain_formula(cell: str) -> str | None:
    """Sums of products of numbers and letters, as the rates of a generator are. None for a word or anything else."""
    if NUMBER.fullmatch(cell):
        return cell
    if re.search(r"[^-+() ]", _FACTOR_IN_CELL.sub("", cell)):
        return None
    starred = _FACTOR_IN_CELL.sub(lambda factor: re.sub(r"[\\{}\s]", "", factor[0]) + "*", cell)
    return re.sub(r"\*(?=[-+)]|$)", "", starred)


def _formulas(body: str) -> Rows | None:
    """The entries, if some are symbols and none is a word, as a label would be."""
    lines = filter(str.strip, plain_cells(" ".join(body.split())).split("\n"))
    cells = [[cell.strip() for cell in line.split("&")] for line in lines]
    if not any(re.search(_SYMBOL, cell) and not NUMBER.fullmatch(cell) for row in cells for cell in row):
        return None
    rows = [[formula for cell in row if (formula := _plain_formula(cell))] for row in cells]
    return rows if list(map(len, rows)) == list(map(len, cells)) else None


def read_typeset(text: str, shape: Shape) -> Typeset | None:
    """None if `text` holds no matrix environment."""
    text = _PLAIN_TEX.sub(r"\\begin{matrix}\1\\end{matrix}", text)
    if is_diagonal := not _MATRIX.search(text):
        text = _DIAGONAL.sub(_as_row, text)
    if not (start := _MATRIX.search(text)):
        return None
    body, end, after = text[start.end() :].partition(f"\\end{{{start[1]}")
    if not end:
        raise InputError(f"the {start[1]} environment is not closed")
    if _MATRIX.search(after):
        raise InputError("there are several matrices; name each like its key, at the start of a line")
    before = text[: start.start()]
    opened = _DISPLAY_START.match(before)
    before = before[opened.end() :] if opened else before.rpartition("\n")[2]
    after, transpositions = _TRANSPOSITION.subn("", _DISPLAY_END.split(after.partition("}")[2], maxsplit=1)[0])
    table = "\n" * text.count("\n", 0, start.end()) + plain_cells(
        " ".join(body.split("\n")) if "\\\\" in body else body
    )
    cells = _formulas(body)
    if cells and not (is_diagonal or fits(cells, shape)):
        cells = None
    if is_diagonal:
        cells = diagonal(cells[0] if cells else [cell.strip() for cell in plain_cells(body).split("&")], shape)
    return Typeset(table, cells, [*_factors(before), *_factors(after)], transpositions % 2 == 1)
