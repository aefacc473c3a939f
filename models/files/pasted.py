"""Text that holds a matrix or vector: finding the wanted one, and choosing its reader."""

import re

from ...symbolic import limits
from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading.numbers import DECIMAL, MINUS_SIGNS
from ...symbolic.reading.source import shown
from .cells import Rows, Shape, fits, scaled, transposed
from .literals import read_literal
from .tables import read_table
from .typeset import plain_cells, read_typeset

_TYPOGRAPHY = MINUS_SIGNS | str.maketrans(
    {"—": "-", "⁄": "/", "“": '"', "”": '"', "\u200b": "", "\u200e": "", "\u200f": "", "\u2003": " ", "\u3000": " "}
)
_REPORT_PREFIX = re.compile(r"^(##|#>) ?", re.MULTILINE)
_COMMENT = re.compile(
    r"(?:^|(?<=[ \t;\]]))(?:%|//|#(?![^\s,;]+[!?]|N/A|Н/Д))[^\n]*|^(?:>(?![ =]*[0-9.])|In \[)[^\n]*", re.MULTILINE
)
_NAMED = re.compile(
    r"^[ \t]*(?:([A-Za-z]\w{0,30})[ \t]*(?:=|<-)|(?:\$|# name: )(\w+)[ \t]*$"
    r"|[^\n0-9]{0,60}?\b(D_?[01])\b[^\n0-9]{0,60}$)",
    re.MULTILINE,
)
_POWER_OF_TEN = re.compile(r"(?<=[0-9]) ?[×·⋅x*] ?10(?:\^\{([-+]?[0-9]+)\}|\^([-+]?[0-9]+)|(⁻?[⁰¹²³⁴-⁹]+))(?![.^0-9])")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_SEPARATORS = dict.fromkeys(map(ord, "\n,;\t|&"), " ")
_BARE_CHARACTERS = dict.fromkeys(map(ord, "0123456789.eE+-, \t\n"))
# An entry may come with padding and a decimal comma.
_MOST_CELLS = 3 * limits.FILE_ENTRIES.most


def same_name(left: str, right: str) -> bool:
    return left.replace("_", "").casefold() == right.replace("_", "").casefold()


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


def _section(text: str, name: str) -> str | None:
    """The part about `name`, if the text names several matrices. Line numbers are kept."""
    marks = [(match[1] or match[2] or match[3], match.start()) for match in _NAMED.finditer(text)]
    marks = [mark for mark in marks if mark[0] not in ("sep", "nrow", "ncol", "byrow", "dtype", "dim", "dimnames")]
    starts = [mark for k, mark in enumerate(marks) if k == 0 or not same_name(mark[0], marks[k - 1][0])]
    found = [k for k, (other, _) in enumerate(starts) if same_name(other, name)]
    if len(found) > 1:
        raise InputError(f"'{shown(name)}' is given more than once")
    if found:
        start, end = starts[found[0]][1], starts[found[0] + 1][1] if found[0] + 1 < len(starts) else len(text)
        return "\n" * text.count("\n", 0, start) + text[start:end]
    if len(starts) > 1 and text.count("[") > 1:
        raise InputError(f"nothing is named '{shown(name)}'; {suggestion(name, [other for other, _ in starts[:50]])}")
    return None


def _tidied(text: str) -> str:
    if "[" not in text:
        text = re.sub(r"(?<=[0-9])[ \xa0]%(?=[ \t]*(?:$|[,;]|[-0-9]))", "%", text, flags=re.MULTILINE)
    if re.search(r"[%#>]|//|In \[", text):
        text = _COMMENT.sub("", text)
    if "^" in text or not text.isascii():
        text = _POWER_OF_TEN.sub(lambda m: "e" + (m[1] or m[2] or m[3]).translate(_SUPERSCRIPTS), text)
        # A no-break space groups thousands; anywhere else it is a space.
        text = re.sub(r"(?<![0-9])\xa0|\xa0(?![0-9]{3}(?![0-9]))", " ", text)
    return text.replace("*^", "e")


def read_text(text: str, shape: Shape, name: str, *, is_chosen: bool = False, where: str = "") -> Rows:
    """The entries of the matrix or vector in `text`; of several, those of the one called `name`.

    If `is_chosen`, the user asked for that name, and it may head a column.
    """
    text = text.translate(_TYPOGRAPHY)
    while "    " in text:
        text = text.replace("    ", " ")
    if sum(map(text.count, "\n,;\t|& ")) > _MOST_CELLS:
        raise InputError(f"the number of entries is too large: the limit is {limits.FILE_ENTRIES.most:,}")
    if not is_chosen and (bare := _bare_numbers(text, shape)):
        return bare
    _check_size(text)
    if not re.search(r"^(?!##|#>)[ \t]*[-+.0-9\[]", text, re.MULTILINE):
        text = _REPORT_PREFIX.sub("", text)
    section = _section(text, name)
    text = _tidied(section or text)
    if not (is_chosen and section is None) and (typeset := read_typeset(text)):
        rows = read_table(typeset.table, shape, where=where)
        return scaled(transposed(rows) if typeset.is_transposed else rows, typeset.factors)
    text = plain_cells(text) if "&" in text else text
    if is_chosen and section is None:
        if shape == "matrix":
            raise InputError(f"nothing is named '{shown(name)}'")
        return read_table(text, shape, column=name, where=where)
    is_one_line = "\n" not in text.strip() and "[" not in text
    if shape == "matrix" and is_one_line and ";" in text and re.search("[0-9] +[-+.0-9]", text):
        text = f"[{text.strip()}]"
    rows = read_literal(text, shape)
    return read_table(text, shape, where=where) if rows is None else rows
