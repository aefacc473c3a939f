"""Reading and checking the numbers, vectors and matrices of a model. With symbols, only the provably wrong fails."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from ..symbolic.errors import InputError
from ..symbolic.limits import MATRIX_SIZE
from ..symbolic.reading import to_expr


def brief(value: sympy.Expr) -> str:
    """A value, short enough for a message."""
    return str(value)[:80] if value.free_symbols else sympy.sstr(value.evalf(10), full_prec=False).removesuffix(".0")


def scalar(value: Any, key: str, *, zero: bool = False) -> sympy.Expr:
    """A positive value, or zero too. One that is left out becomes the symbol of its key."""
    expr = sympy.Symbol(key.rpartition(".")[2]) if value is None else to_expr(value, where=key)
    if expr.is_negative or (expr.is_zero and not zero):
        raise InputError(f"{key} must be {'zero or ' if zero else ''}positive, not {brief(expr)}")
    return expr


def _listed(value: Any) -> Any:
    if hasattr(value, "toarray"):
        value = value.toarray()
    # Narrow floats stay NumPy scalars, which print as the decimals they stand for.
    if hasattr(value, "tolist") and getattr(value, "itemsize", 8) >= 8:
        return value.tolist()
    is_sequence = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)
    return list(value) if is_sequence and getattr(value, "ndim", 1) else value


def _is_list(value: Any) -> bool:
    return isinstance(_listed(value), list)


def vector(value: Any, key: str) -> tuple[sympy.Expr, ...]:
    """A list, or a matrix with one row or one column."""
    entries = _listed(value)
    if not isinstance(entries, list):
        entries = [entries]
    if entries and _is_list(entries[0]):
        rows = [_listed(row) for row in entries]
        if not all(isinstance(row, list) and (len(row) == 1 or len(rows) == 1) for row in rows):
            raise InputError(f"{key} must be a list of values, not a matrix")
        entries = [entry for row in rows for entry in row]
    return tuple(to_expr(entry, where=f"{key}, entry {k}") for k, entry in enumerate(entries, 1))


def nonnegative(entries: Iterable[sympy.Expr], key: str) -> None:
    for k, entry in enumerate(entries, 1):
        # SymPy's own test takes a quarter of a millisecond, too long for a large sample.
        if entry.p < 0 if entry.is_Rational else entry.is_negative:
            raise InputError(f"{key}: entry {k} is negative: {brief(entry)}")


def square_rows(value: Any, key: str) -> list[list[sympy.Expr]]:
    rows = _listed(value)
    if isinstance(rows, str):
        raise InputError(
            f"{key} must be a list of rows, an array or a SymPy matrix; text is read from model files only"
        )
    rows = rows if isinstance(rows, list) else [rows]
    MATRIX_SIZE.check(len(rows), key)
    rows = [_listed(row) if _is_list(row) else [row] for row in rows]
    if not rows:
        raise InputError(f"{key} is empty")
    for k, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise InputError(f"{key} must be square: it has {len(rows)} rows, and row {k} has {len(row)} entries")
    known: dict[float, sympy.Expr] = {}

    def exact(entry: Any, where: str) -> sympy.Expr:
        if type(entry) is not float:
            return to_expr(entry, where=where)
        if entry not in known:
            known[entry] = to_expr(entry, where=where)
        return known[entry]

    places = (f"{key}, row {k}" for k in range(1, len(rows) + 1))
    return [[exact(entry, where) for entry in row] for where, row in zip(places, rows, strict=True)]
