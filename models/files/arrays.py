"""A matrix or vector from any of the forms it takes in a model file."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import sympy

from ...symbolic import limits
from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading.numbers import DECIMAL, decimal_number
from ...symbolic.reading.source import located, shown
from .cells import Shape, fits, misfit
from .encodings import decode, read_bytes
from .pasted import read_text
from .paths import find
from .request import Request
from .sections import same_name
from .stored import Arrays, read_binary, read_json

ReadEntry = Callable[[Any, str], sympy.Expr]
_FILE_NAME = re.compile(r"[^\n\[]*\.[A-Za-z][A-Za-z0-9]{0,5}(#[^\n]*)?")


def _chosen(arrays: Arrays, key: str, choice: str | None) -> Any:
    """`choice` may name the array, or any part of the path that leads to it."""
    among = arrays
    if choice is not None:
        among = [(name, array) for name, array in arrays if f".{choice}." in f".{name}."]
        if not among:
            raise InputError(f"nothing is named '{shown(choice)}'; {suggestion(choice, dict(arrays[:50]))}")
    found = [(name, array) for name, array in among if same_name(name.rpartition(".")[2], key)] or among
    if not found:
        raise InputError("the file holds no array of numbers")
    if len(found) > 1:
        names = shown(", ".join(name for name, _ in found), 200)
        raise InputError(f"the file holds several arrays ({names}); choose one by ending the path in #name")
    return found[0][1]


def _from_file(written: str, shape: Shape, key: str, folder: Path, where: str) -> Any:
    name, mark, choice = written.rpartition("#")
    if not (mark and _FILE_NAME.fullmatch(name)):
        name, choice = written, None
    content = read_bytes(find(name, folder), limits.DATA_FILE_BYTES)
    arrays = read_binary(content)
    if arrays is None:
        text, _ = decode(content)
        if not re.match(r'\s*(\[\s*)?\{\s*"', text):
            return read_text(text, Request(shape, key, choice, where))
        arrays = read_json(text)
    return _chosen(arrays, key, choice)


def _rows(array: Any, shape: Shape) -> list[list[Any]]:
    if hasattr(array, "dtype"):
        if array.dtype.kind == "c":
            raise InputError("the entries are complex")
        if array.ndim > 2:
            raise InputError(f"the array has {array.ndim} dimensions")
        array = array.astype(str).tolist()
    elif isinstance(array, sympy.MatrixBase):
        array = array.tolist()
    items = array if isinstance(array, list | tuple) else [array]
    nested = [isinstance(item, list | tuple) for item in items]
    if any(nested) and not all(nested):
        raise InputError(f"row {nested.index(False) + 1} is not a list")
    rows = [list(item) for item in items] if items and all(nested) else [list(items)]
    limits.FILE_ENTRIES.check(sum(map(len, rows)))
    if not fits(rows, shape):
        raise misfit(rows, shape)
    return rows


def _quotient(cell: str) -> sympy.Expr | None:
    """Plain numbers and fractions are nearly all entries, and need no parser."""
    if DECIMAL.fullmatch(cell):
        return decimal_number(cell)
    first, *divisors = parts = cell.split("/", 3)
    if not all(map(DECIMAL.fullmatch, parts)):
        return None
    value = decimal_number(first)
    for divisor in map(decimal_number, divisors):
        if divisor == 0:
            raise InputError("division by zero")
        value /= divisor
    return value


def _entries(rows: list[list[Any]], shape: Shape, read: ReadEntry, where: str) -> list[list[sympy.Expr]]:
    quotient = cache(_quotient)
    values: list[list[sympy.Expr]] = []
    bits = 0
    for i, row in enumerate(rows, 1):
        values.append([])
        for j, cell in enumerate(row, 1):
            try:
                value = quotient(str(cell)) if isinstance(cell, str | Decimal) else None
            except InputError:
                value = None
            if value is None:
                value = read(cell, f"{where}, row {i}, column {j}" if shape == "matrix" else f"{where}, entry {i * j}")
            if value.is_Rational:
                bits += value.p.bit_length() + value.q.bit_length()
                if bits > limits.FILE_DIGITS.most:
                    limits.FILE_DIGITS.check(bits * 3 // 10, where)
            values[-1].append(value)
    return values


def is_path(text: str, folder: Path) -> bool:
    """Whether a string names a file, as opposed to holding the entries."""
    if _FILE_NAME.fullmatch(text.strip()):
        return True
    try:
        return bool(find(text.strip(), folder))
    except InputError:
        return False


def read_array(value: Any, shape: Shape, key: str, folder: Path, read: ReadEntry) -> list[Any]:
    """The rows of a square matrix, or the entries of a vector. `read` gives the value of an entry that is a formula."""
    name, where = key.rpartition(".")[2], key
    is_file = isinstance(value, Path) or (isinstance(value, str) and is_path(value, folder))
    if is_file:
        where = f"{key} ('{shown(str(value), 100)}')"
    with located(where):
        if is_file:
            value = _from_file(str(value).strip(), shape, name, folder, where)
        elif isinstance(value, str):
            value = read_text(value, Request(shape, name, None, where))
        rows = _rows(value, shape)
    entries = _entries(rows, shape, read, where)
    return entries if shape == "matrix" else [entry for row in entries for entry in row]
