"""A matrix in a LaTeX environment, with the name, the factor and the transposition that may stand around it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...symbolic.errors import InputError
from ...symbolic.reading.numbers import UNSIGNED
from ...symbolic.reading.source import shown
from .cells import Rows, diagonal, fits
from .markup import COLUMNS, check_columns, check_first_row, formulas, plain_cells
from .request import Numbered, Request

_MATRIX = re.compile(rf"\\begin ?\{{([pbB]?(?:small)?matrix|[pbB]?NiceMatrix|array)\*?\}}{COLUMNS}")
_PLAIN_TEX = re.compile(r"\\(?:p|border)?matrix *\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+)\}")
_DIAGONAL = re.compile(
    r"\\(?:operatorname|math[a-z]+|text|mbox)\{diag\} *(?:\\left)?(?:\(|\[|\\\{)"
    r"((?:[^()]|\([^()]*\))*?)(?:\\right)?(?:\)|\]|\\\})"
)
_DISPLAY_START = re.compile(r".*(?:\$|(?<!\\)\\[\[(]|\\begin\{[a-z]+\*?\}|=)", re.DOTALL)
_DISPLAY_END = re.compile(
    r"\$|\\\]|\\end\{|\\label|\\tag|\\l?eqno|\\q?quad|\\\)|\\\\|\\text|\\mbox|\\no[a-z]+"
    r"|(?<![\\{])(?:;|[,.](?![0-9]))|\n\s*\n|\Z"
)
# An operation on the matrix beyond a wide space or a line break; beyond the display's end, only a product.
_GOES_ON = re.compile(
    r"(?:(?!\n\s*\n)[\s&{}]|\\\\|\\q?quad|\\no[a-z]+)*+[-+/]|(?:[\s&{}$(]|\\\\|\\q?quad)*+(?:\\o?times|\\cdot\b|[×·])"
    r"|(?:\s|\\q?quad)*+(?:\\oplus|\\text\{ *\\%)"
)
_UNIT = re.compile(r"\\mathrm\{ ?(?:m?s|sec|min|h)\}\^\{-1\}|_\{[0-9] ?\\times ?[0-9]\}")
_APPROXIMATELY = re.compile(r"\\approx(?=\s*\\(?:begin|left))")
# What stands before a left side and is no part of it: an item's letter or alignat's columns.
_NO_SIDE = re.compile(r"^(?:\(?[a-z0-9]\)|\{[0-9]\})")
_BRACKET = re.compile(r"\\(?:left|right|[bB]igg?[lr]?)?(?:[][()]|\\\|)|[][(){}&]|\\ ")
_TRANSPOSITION = re.compile(r"\^(?:T|\\top|\{[ {]*(?:\\(?:math[a-z]+|rm|sf)[ {]*)?(?:T|\\top|\\intercal)[ }]*\})|'")
_FACTOR = re.compile(rf"{UNSIGNED}(?:/{UNSIGNED})?")
# Where a left side begins: after punctuation, a word, or the start of a display or of a row.
_LEFT_SIDE = re.compile(
    r"(?s).*(?:[$=:]|(?<!\\)[,;]|\.\s|\\[\[(\\]|\\q?quad|\\[a-z]+\{[^{}]{3,}\}|(?<![\w\\])[^\W\d_]{2,}\s|\n)"
)
_LEFT_NOISE = re.compile(
    r"\\(?:math[a-z]+|boldsymbol|bm|bf|rm|pmb|textbf|tilde|hat|bar|displaystyle|[,;! ])|\^\{?\([^()]*\)|[\s{}&~]"
)
# Numbers that are settings, references, indices, or part of a unit such as 1/s.
_UNPRINTED = re.compile(
    r"\\(?:label|[a-z]*ref|cite[a-z]*|tag|[hv]space|documentclass|usepackage)\*?(?:\[[^][]*\])?\{[^{}]*\}"
    r"|\\arraystretch\}?\{[0-9.]+\}|\\begin\{alignat\*?\}\{[0-9]\}|\\[a-z]*section\*?\{[^{}]*\}"
    r"|\\l?eqno *[({]+[^()]*\)|_(?:[0-9]|\{[^{}]*\})|\^\{\([0-9]\)\}|(?<![0-9]\})(?<![0-9])\^\{-1\}"
)
_REACH = 2000


class Typeset(NamedTuple):
    """`table` has one row to a line. Each entry is to be multiplied by all the `factors`.

    `cells` are the entries themselves, where they are formulas or a diagonal and so need no reading as a table.
    """

    table: str
    cells: Rows | None
    factors: list[str]
    is_transposed: bool


class _Place(NamedTuple):
    """A matrix, and what stands beside it in its display."""

    before: slice
    body: slice
    after: slice


def _places(text: str) -> Iterator[_Place]:
    done = 0
    while start := _MATRIX.search(text, done):
        if not (end := re.compile(rf"\\end ?\{{{start[1]}\*?\}}").search(text, start.end())):
            raise InputError(f"the {start[1]} environment is not closed")
        check_columns(start[0])
        opened = _DISPLAY_START.match(text, done, start.start())
        first = opened.end() if opened else max(done, text.rfind("\n", done, start.start()) + 1)
        last = next(_DISPLAY_END.finditer(text, end.end())).start()
        yield _Place(slice(first, start.start()), slice(start.end(), end.start()), slice(end.end(), last))
        done = end.end()


def _factors(written: str, *, is_after: bool = False) -> list[str]:
    bare = re.sub(r"(?<![0-9.])10\^\{? *([-+]?[0-9]+)\}?", r"1e\1", plain_cells(written))
    parts = [part.strip() for part in re.split(r"\\cdot|\\times|[×·]", _BRACKET.sub(" ", bare))]
    factors = [f"1/{part[1:].strip()}" if is_after and part.startswith("/") else part for part in parts if part]
    # In 1/2 · 3 the page leaves open where the divisor ends, and (3) may be the equation's number.
    is_numbered = is_after and re.search(r"\([0-9.]+\)\s*$", written) and len(parts) == 1
    if is_numbered or ("/" in written and len(factors) > 1) or not all(map(_FACTOR.fullmatch, factors)):
        raise InputError(f"'{shown(written.strip())}' stands beside the matrix and is no plain factor; multiply it in")
    return factors


def _check_left_side(above: str, request: Request) -> None:
    """In 2D₀ = …, D₀ᵀ = … or D₀ + D₁ = …, what follows is not D₀."""
    if not above.endswith("="):
        return
    side = re.sub(r"_\{[a-z, ]+= ?[01]\}\^\{?\w\}?", "", above[-_REACH:-1]).rstrip(" \n&:")
    begun = _LEFT_SIDE.match(side)
    side = _NO_SIDE.sub("", side[begun.end() if begun else 0 :].strip())
    bare, name = _LEFT_NOISE.sub("", side).replace("_", ""), request.name.replace("_", "")
    is_altered = re.search(r"^-|(?<![A-Za-z0-9^])[0-9]|/|\^(?:[Tt]|\\top|-)|\\[dt]?frac", bare)
    if is_altered or (bare != name and re.search(rf"(?:^|[^a-z]|\\[a-z]+){re.escape(name)}(?![a-z0-9(])", bare)):
        raise InputError(f"the matrix is given as '{shown(side)}'; write out {request.name} itself")


def _as_row(call: re.Match[str]) -> str:
    return r"\begin{matrix}" + re.sub(r"(?<![{\\])[,;]", "&", call[1]) + r"\end{matrix}"


def _as_environments(text: str) -> str:
    return _APPROXIMATELY.sub("=", _PLAIN_TEX.sub(r"\\begin{matrix}\1\\end{matrix}", text))


def prose(text: str) -> Iterator[Numbered]:
    """The lines of a page without its matrices and their factors, with each number set free of its markup."""
    text, kept, done = _DIAGONAL.sub(_as_row, _as_environments(text)), [], 0
    for place in _places(text):
        first = max(done, place.before.start)
        kept += [text[done:first], " ", "\n" * text.count("\n", first, place.after.stop)]
        done = max(first, place.after.stop)
    for number, line in enumerate(("".join(kept) + text[done:]).split("\n"), 1):
        words = re.sub(r"[${}~:]|\\[a-zA-Z]+|\\.|\.(?![0-9])", " ", _UNPRINTED.sub("", line).replace("{,}", "."))
        yield number, " ".join(words.split())


def read_typeset(text: str, request: Request) -> Typeset | None:
    """None if `text` holds no matrix environment."""
    text = _as_environments(text)
    if is_diagonal := not _MATRIX.search(text):
        text = _DIAGONAL.sub(_as_row, text)
    if not (places := list(_places(text))):
        return None
    if len(places) > 1:
        raise InputError("there are several matrices; name each like its key, at the start of a line")
    before, body, after = (text[part] for part in places[0])
    _check_left_side(text[: places[0].before.start], request)
    if _GOES_ON.match(rest := text[places[0].after.stop :]):
        raise InputError(f"the formula goes on after the matrix, with '{shown(rest.strip())}'; work that into it")
    after, transpositions = _TRANSPOSITION.subn("", _UNIT.sub("", after))
    above = "\n" * text.count("\n", 0, places[0].body.start)
    table = above + plain_cells(" ".join(body.split("\n")) if "\\\\" in body else body)
    cells = formulas(body)
    if cells and not (is_diagonal or fits(cells, request.shape)):
        cells = None
    if not (cells or is_diagonal):
        check_first_row(table)
    if is_diagonal:
        cells = diagonal(cells[0] if cells else [cell.strip() for cell in plain_cells(body).split("&")], request.shape)
    return Typeset(table, cells, [*_factors(before), *_factors(after, is_after=True)], transpositions % 2 == 1)
