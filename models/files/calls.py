"""Matrices that a call builds, as in R and Maple, and Maple's angle brackets. Entries may be formulas."""

import re
from math import isqrt

from ...symbolic import limits
from ...symbolic.errors import InputError
from ...symbolic.reading.source import shown
from .cells import Rows, Shape, diagonal, transposed

# A call whose only argument is a nested list is a plain literal in brackets.
CALL = (
    r"(?:(?:as\.)?matrix|array|Matrix)\((?!\s*[\[{])|(?:structure|rbind|cbind|c|t|sparseMatrix)\(|diag\((?!\s*\[)"
    r"|(?:LinearAlgebra:-)?DiagonalMatrix[(\[]|Vector(?:\[\w+\])?\(|<(?=[^\n]*[,|;])"
)
_CALL = re.compile(r"(?:LinearAlgebra:-)?([A-Za-z.]+)(?:\[\w+\])?[(\[](.*)[)\]]", re.DOTALL)
_KEYWORD = re.compile(r"[\"'`]?([A-Za-z.][\w.]*)[\"'`]? *=(?!=)(.*)", re.DOTALL)
_PLACE = re.compile(r"\(([0-9]{1,9}), *([0-9]{1,9})\) *=(.*)", re.DOTALL)
# These change no entry.
_IDLE = {"dimnames", "Dimnames", "names", "datatype", "sparse", "readonly"}
_IDLE_VALUES = {"storage": "rectangular", "order": "Fortran_order", "shape": "[]", "fill": "0"}
_SYNONYMS = {"nr": "nrow", "nc": "ncol", "by": "byrow", "Dim": "dim", "x": "data"}


def _not_read(code: str) -> InputError:
    return InputError(
        f"this Maple or R call is not read: '{shown(code)}'; write matrix(c(…), nrow = n, byrow = TRUE), "
        "rbind(c(…), …) or [[…], …]"
    )


def _split(code: str, separator: str, *, angles: bool = False) -> list[str]:
    """At the separators outside all brackets."""
    opening, closing = ("([{<", ")]}>") if angles else ("([{", ")]}")
    parts, depth, start = [], 0, 0
    for mark in re.finditer(f"[{re.escape(opening + closing + separator)}]", code):
        depth += (mark[0] in opening) - (mark[0] in closing)
        limits.NESTING.check(depth)
        if depth < 0:
            raise _not_read(code)
        if depth == 0 and mark[0] == separator:
            parts.append(code[start : mark.start()].strip())
            start = mark.end()
    if depth:
        raise InputError("a bracket is not closed")
    parts.append(code[start:].strip())
    if "" in parts:
        raise InputError(f"an entry is missing in '{shown(code)}'")
    return parts


def _entries(code: str) -> list[str]:
    """Of c(…), with or without names, or of a list in brackets."""
    if not (inner := re.fullmatch(r"c\((.*)\)|\[(.*)\]|\{(.*)\}|<(.*)>", code, re.DOTALL)):
        raise _not_read(code)
    parts = _split(next(group for group in inner.groups() if group is not None), ",")
    return [named[2].strip() if (named := _KEYWORD.fullmatch(part)) else part for part in parts]


def _in_angles(code: str) -> Rows:
    """Bars join side by side and commas one above the other, except that with semicolons it is as in MATLAB."""
    if not (code.startswith("<") and code.endswith(">")):
        return [[code]]
    inner = code[1:-1]
    if len(rows := _split(inner, ";", angles=True)) > 1:
        return [_split(row, ",") for row in rows]
    blocks = [
        [row for part in _split(column, ",", angles=True) for row in _in_angles(part)]
        for column in _split(inner, "|", angles=True)
    ]
    if len(set(map(len, blocks))) > 1:
        raise InputError(f"the columns of '{shown(code)}' differ in length")
    return [[cell for row in beside for cell in row] for beside in zip(*blocks, strict=True)]


def _filled(entries: list[str], sizes: list[str], *, by_row: bool) -> Rows:
    size = isqrt(len(entries))
    if "1" in sizes and set(sizes) <= {"1", str(len(entries))}:
        return [entries]
    if size * size != len(entries) or set(sizes) != {str(size)}:
        raise InputError(f"{len(entries)} entries do not fill a square matrix of size {shown(' by '.join(sizes))}")
    rows = [entries[k * size : (k + 1) * size] for k in range(size)]
    return rows if by_row else transposed(rows)


def _maple_matrix(sizes: list[str], entries: str) -> Rows:
    parts = _split(entries[1:-1], ",")
    if entries.startswith("{"):
        if len(set(sizes)) != 1 or not re.fullmatch("[0-9]{1,9}", sizes[0]) or not all(map(_PLACE.fullmatch, parts)):
            raise _not_read(entries)
        limits.MATRIX_SIZE.check(size := int(sizes[0]))
        rows = [["0"] * size for _ in range(size)]
        for i, j, value in (place.groups() for place in map(_PLACE.fullmatch, parts) if place):
            if not (0 < int(i) <= size and 0 < int(j) <= size):
                raise InputError(f"the entry ({i}, {j}) lies outside a matrix of size {size}")
            rows[int(i) - 1][int(j) - 1] = value.strip()
        return rows
    if not parts[0].startswith("["):
        return _filled(parts, sizes, by_row=True)
    rows = list(map(_entries, parts))
    if set(sizes) != {str(len(rows))}:
        raise InputError(f"{len(rows)} rows do not fill a square matrix of size {shown(' by '.join(sizes))}")
    return rows


def _flipped(rows: Rows) -> Rows:
    if len(set(map(len, rows))) > 1:
        raise InputError("the columns differ in length")
    return transposed(rows)


def _built(code: str, shape: Shape) -> Rows:
    if code.startswith("<"):
        return _in_angles(code)
    if not (call := _CALL.fullmatch(code)):
        raise _not_read(code)
    function, plain, options = call[1], [], {}
    if function == "c":
        return [_entries(code)]
    for argument in _split(call[2], ",", angles=call[2].endswith(">")):
        if not (named := _KEYWORD.fullmatch(argument)):
            plain.append(argument)
        elif function in ("rbind", "cbind"):
            plain.append(named[2].strip())
        elif (key := named[1].lstrip(".")) not in _IDLE and _IDLE_VALUES.get(key) != named[2].strip():
            options[_SYNONYMS.get(key, key)] = named[2].strip()
    if "data" in options:
        plain.insert(0, options.pop("data"))
    if function in ("rbind", "cbind"):
        rows = list(map(_entries, plain))
        return rows if function == "rbind" else _flipped(rows)
    if function in ("t", "as.matrix") and len(plain) == 1 and not options:
        return _flipped(_built(plain[0], shape)) if function == "t" else _built(plain[0], shape)
    if plain and function in ("diag", "DiagonalMatrix", "Vector"):
        # Bare entries are refused: diag(2, 3) is one matrix in SymPy and another in R.
        entries = _entries(plain.pop(-1 if function == "Vector" else 0))
        if options.keys() <= {"nrow", "ncol"} and {*plain, *options.values()} <= {str(len(entries))}:
            return [entries] if function == "Vector" else diagonal(entries, shape)
    elif plain and function in ("Matrix", "matrix") and plain[-1].startswith(("[", "{")) and not options:
        return _maple_matrix(plain[:-1], plain[-1])
    elif plain and function in ("matrix", "Matrix", "structure", "array"):
        order = options.pop("byrow", None) or (plain.pop() if len(plain) == 4 else "F")
        sizes = [*plain[1:], *(options.pop(key) for key in ("nrow", "ncol", "dim") if key in options)]
        sizes = _entries(sizes[0]) if len(sizes) == 1 and sizes[0].startswith("c(") else sizes
        if sizes and not options and order in ("T", "TRUE", "F", "FALSE"):
            return _filled(_entries(plain[0]), sizes, by_row=order.startswith("T"))
    raise _not_read(code)


def read_call(code: str, shape: Shape) -> Rows:
    """`code` begins with a match of `CALL`."""
    return _built(re.sub(r"(?<=[0-9])L\b|HFloat(?=\()", "", code).strip().rstrip(";:").rstrip(), shape)
