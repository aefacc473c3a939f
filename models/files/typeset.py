"""A matrix in a LaTeX environment, with the factor and the transposition that may stand around it."""

import re
from typing import NamedTuple

from ...symbolic.errors import InputError
from ...symbolic.reading.numbers import UNSIGNED
from ...symbolic.reading.source import shown

_MATRIX = re.compile(r"\\begin\{([pbB]?matrix|smallmatrix|array)\*?\}(?:\{[lcr| ]+\})?")
_DISPLAY_START = re.compile(r".*(?:\$|\\\[|\\begin\{[a-z]+\*?\}|=)", re.DOTALL)
_DISPLAY_END = re.compile(r"\$|\\\]|\\end\{|\\label|\\tag|\\q?quad|[,;]|\.(?![0-9])|\n\s*\n")
_DECORATION = re.compile(r"\\(?:left|right|[bB]igg?[lr]?)?[][()]|\\(?:cdot|times|[,;! ])|[][()&×·\s]")
_TRANSPOSITION = re.compile(r"\^(?:T|\\top|\{(?:T|\\top|\\math[a-z]+\{T\})\})|'")
_FRACTION = re.compile(rf"\\[dt]?frac\{{({UNSIGNED})\}}\{{({UNSIGNED})\}}")
_FACTOR = re.compile(rf"{UNSIGNED}(?:/{UNSIGNED})?")


class Typeset(NamedTuple):
    """`table` has one row to a line. Each entry is to be multiplied by all the `factors`."""

    table: str
    factors: list[str]
    is_transposed: bool


def plain_cells(text: str) -> str:
    """A LaTeX table without its markup."""
    text = re.sub(r"\\(begin|end)\{\w+\*?\}(\{[lcr| ]+\})?|\$|\\[,;!]|\\phantom\{-\}", "", text).replace("{,}", ".")
    text = re.sub(r"(?<=[0-9]) *\\(?:times|cdot) *10\^\{?([-+]?[0-9]+)\}?", r"e\1", _FRACTION.sub(r"\1/\2", text))
    return re.sub(r"\\\\[ \t]*\n?", "\n", re.sub(r"(?<=-) +(?=[0-9])", "", text))


def _factors(written: str) -> list[str]:
    bare = _DECORATION.sub("", plain_cells(written))
    factor = re.sub(r"^10\^\{?([-+]?[0-9]+)\}?$", r"1e\1", bare)
    if factor and not _FACTOR.fullmatch(factor):
        raise InputError(f"'{shown(written.strip())}' stands beside the matrix and is no number; multiply it in")
    return [factor] if factor else []


def read_typeset(text: str) -> Typeset | None:
    """None if `text` holds no matrix environment."""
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
    table = "\n" * text.count("\n", 0, start.end()) + plain_cells(body)
    return Typeset(table, [*_factors(before), *_factors(after)], transpositions % 2 == 1)
