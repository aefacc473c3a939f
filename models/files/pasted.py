"""Text that holds a matrix or vector: finding the wanted one, and choosing its reader."""

import re
from collections.abc import Iterator

from ...symbolic import limits
from ...symbolic.errors import InputError
from ...symbolic.reading.numbers import DECIMAL, MINUS_SIGNS
from ...symbolic.reading.source import shown
from .cells import Rows, Shape, fits, scaled, transposed, with_exponents
from .literals import read_literal
from .markup import plain_cells
from .request import Numbered, Request, holds_number
from .saved_text import read_saved
from .sections import check_heading, section, without_prompts
from .summaries import check_totals
from .tables import read_table
from .typeset import prose, read_typeset

_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋", "0123456789.,+")
_TYPOGRAPHY = (
    MINUS_SIGNS
    | _FULL_WIDTH
    | dict.fromkeys(map(ord, "⎡⎢⎣⎤⎥⎦"), " ")
    | str.maketrans(
        {"—": "-", "⁄": "/", "“": '"', "”": '"', "\u200b": "", "\u200e": "", "\u200f": "", "\u2003": " ", "\u3000": " "}
    )
)
_COMMENT = re.compile(
    r"(?:^|(?<=[ \t;\]]))(?:%|//|#(?![^\s,;]+[!?]|N/A|Н/Д))[^\n]*|^>(?![ =]*[0-9.])[^\n]*", re.MULTILINE
)
# R's operators and Mathematica's postfix calls begin as comments do.
_FORM = re.compile(r"(?<=\}) *// *(?:N|[A-Z][a-z]+Form|Grid)\b")
_APPLIED = re.compile(
    r"(?<=\)) *%[*>/xo]%.*|(?<=\}) *// *[A-Z]\w+ *(?:$|//.*)|(?<=[)\]]) *// *[0-9.]+ *$", re.MULTILINE
)
_UNITS = re.compile(r"units? of|times|multipl|divid|scale|умнож|единиц|[×x*] ?1[0e]", re.IGNORECASE)
# A comment that may be a row whose label begins with a comment's mark, or a row that was struck out.
_LIKE_A_ROW = re.compile(
    r"(?:[,;\t|] ?[-+]?[.0-9]++|^\W*+(?:[^\s:0-9][^\s:]*+ ++){0,2}[-+.]?[0-9][-+.,;0-9eE\s]*+)[\s,;|]*+$"
)
_MAPLE_ROW = r"[ \t]*+(?:\w+ :=[ \t]*)?\[[^\[\],;\n]*\][ \t]*"
# MATLAB prints a symbolic matrix as one bracket to a row.
_SYMBOLIC_PRINTOUT = re.compile(
    r"^ ?\[[^\[\];\n]*,[^\[\];\n]*\] *(?:\n ?\[[^\[\];\n]*,[^\[\];\n]*\] *)+$", re.MULTILINE
)
_MAPLE_GAP = r"[ \t]*+(?:\w+ :=[ \t]*)?\[ *\][ \t]*"
_MAPLE_PRINTOUT = re.compile(rf"^{_MAPLE_ROW}(?:\n{_MAPLE_GAP}\n{_MAPLE_ROW})+$", re.MULTILINE)
# MATLAB's and Mathematica's.
_BLOCK_COMMENT = re.compile(r"^ ?[%#]\{ *$(?:\n(?! ?[%#][{}] *$).*+)*+\n ?[%#]\} *$|\(\*[^()*]*+\*\)", re.MULTILINE)
_SEPARATORS = dict.fromkeys(map(ord, "\n,;\t|&"), " ")
_BARE_CHARACTERS = dict.fromkeys(map(ord, "0123456789.eE+-, \t\n"))
# An entry may come with padding and a decimal comma.
_MOST_CELLS = 3 * limits.FILE_ENTRIES.most


def _check_size(text: str) -> None:
    limits.FILE_LINES.check(text.count("\n"))
    limits.FILE_BRACKETS.check(sum(map(text.count, "([{=")))
    limits.FORMULA_LENGTH.check(max(map(len, text.translate(_SEPARATORS).split(" "))))


def _bare_numbers(text: str, shape: Shape) -> Rows | None:
    """The usual file, which holds only decimals with points, without the work of trying other readings."""
    # pandas heads a column with 0, which deserves a notice.
    if text.translate(_BARE_CHARACTERS) or ("," in text and "." not in text) or text.startswith("0\n"):
        return None
    lines = filter(None, map(str.strip, text.split("\n")))
    rows = [line.replace(", ", ",").split(",") for line in lines] if "," in text else list(map(str.split, lines))
    limits.FILE_ENTRIES.check(sum(map(len, rows)) if fits(rows, shape) else 0)
    return rows if rows and fits(rows, shape) and all(all(map(DECIMAL.fullmatch, row)) for row in rows) else None


def _percentages(text: str) -> str:
    """A percent sign after a space would else begin a comment."""
    if "[" in text:
        return text
    return re.sub(r"(?<=[0-9])[ \xa0]%(?=[ \t]*(?:$|[,;]|[-0-9]))", "%", text, flags=re.MULTILINE)


def _without_postfixes(text: str) -> str:
    """Those that only choose how to print are dropped, and any other is refused."""
    if not re.search("%|//", text):
        return text
    text = _FORM.sub("", text)
    applied = _APPLIED.search(text)
    if applied and not re.match(r"\s*[#>]", text[: applied.start()].rpartition("\n")[2]):
        raise InputError(f"'{shown(applied[0].strip())}' changes the entries, and code is not run; print the result")
    return text


def _tidied(text: str) -> str:
    if re.search(r"[%#>]|//", text):
        text = _COMMENT.sub("", text)
    text = with_exponents(text)
    if "`" in text:
        # Mathematica's mark of precision.
        text = re.sub(r"(?<=[0-9.])`(?!`)[0-9.]*", "", text)
    if not text.isascii():
        # A no-break space groups thousands; anywhere else it is a space.
        text = re.sub(r"(?<![0-9])\xa0|\xa0(?![0-9]{3}(?![0-9]))", " ", text)
    return text.replace("*^", "e")


def _telling_comments(text: str, *, of_rows: bool) -> Iterator[Numbered]:
    """Those that may scale the entries, or be a row of them."""
    for number, line in enumerate(text.split("\n"), 1) if re.search("[%#>]|//", text) else ():
        if (comment := _COMMENT.search(line)) and (
            (of_rows and _LIKE_A_ROW.search(comment[0])) or (_UNITS.search(comment[0]) and holds_number(comment[0]))
        ):
            yield number, line


def _maple_table(printout: re.Match[str]) -> str:
    """Maple prints brackets around each row and each gap between rows, and the name beside the middle line."""
    rows = re.findall(r"\[(.*)\]", printout[0])
    name = re.search(r"\w+ :=", printout[0])
    return "\n".join([name[0] if name else "", rows[0], *rows[2:]])


def read_text(text: str, request: Request) -> Rows:
    """The entries of the matrix or vector in `text`; of several, those of the one that `request` names.

    A name that the user chose may also head a column.
    """
    text, shape = text.translate(_TYPOGRAPHY), request.shape
    while "    " in text:
        text = text.replace("    ", " ")
    if sum(map(text.count, "\n,;\t|& ")) > _MOST_CELLS:
        raise InputError(f"the number of entries is too large: the limit is {limits.FILE_ENTRIES.most:,}")
    if not request.choice and (bare := _bare_numbers(text, shape)):
        check_totals(bare, [], request)
        return bare
    _check_size(text)
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    if shape == "matrix" and "[[" not in text and not re.search(r"\[\s+\[", text):
        text = _SYMBOLIC_PRINTOUT.sub(r"[\g<0>]", text)
    text = page = without_prompts(_MAPLE_PRINTOUT.sub(_maple_table, text), request.name)
    part = section(text, request.name)
    is_column = bool(request.choice) and part is None
    if is_column and shape == "matrix":
        raise InputError(f"nothing is named '{shown(request.name)}'")
    if not is_column and (saved := read_saved(part or text)):
        return saved
    check_heading(part or text, request.name)
    commented = _percentages(_without_postfixes(part or text))
    text = _tidied(commented)
    if not is_column and (typeset := read_typeset(text, request)):
        rows = typeset.cells or read_table(typeset.table, request)
        request.passed_over(prose(_tidied(page)))
        return scaled(transposed(rows) if typeset.is_transposed and fits(rows, shape) else rows, typeset.factors)
    text = plain_cells(text) if "&" in text else text
    is_one_line = "\n" not in text.strip() and not re.search(r"[\[<]|c\(", text)
    if shape == "matrix" and is_one_line and ";" in text and re.search("[0-9] +[-+.0-9]", text):
        text = f"[{text.strip()}]"
    literal = None if is_column else read_literal(text, request)
    rows = read_table(text, request, is_column=is_column) if literal is None else literal
    request.passed_over(_telling_comments(commented, of_rows=literal is None))
    return rows
