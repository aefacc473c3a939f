"""An expression in rows, matrices and columns, written out entry by entry."""

from collections.abc import Callable

import numpy as np
import sympy
from numpy.typing import NDArray

from ..notation import IDENTITY, ONES, At, Bracket, Element

# A scalar, or a two-dimensional array of scalars. A scalar also stands for its multiples of I and of e.
Entries = sympy.Expr | NDArray[np.object_]
Lookup = Callable[[sympy.Symbol | At], Entries]


def flat(value: Entries) -> list[sympy.Expr]:
    return [sympy.S(entry) for entry in value.flat] if isinstance(value, np.ndarray) else [value]


def as_sympy(value: Entries) -> sympy.Basic:
    return sympy.ImmutableMatrix(value.tolist()) if isinstance(value, np.ndarray) else value


def each(change: Callable[[sympy.Expr], sympy.Expr], value: Entries) -> Entries:
    if not isinstance(value, np.ndarray):
        return change(value)
    return _array([change(entry) for entry in flat(value)], value.shape)


def _array(entries: list[sympy.Expr], shape: tuple[int, ...]) -> NDArray[np.object_]:
    array = np.empty(len(entries), dtype=object)
    array[:] = entries
    return array.reshape(shape)


def _filled(value: Entries, shape: tuple[int, ...]) -> NDArray[np.object_]:
    if isinstance(value, np.ndarray):
        if value.shape != shape:
            raise ValueError(f"the shapes {value.shape} and {shape} do not match")
        return value
    is_square = shape[0] == shape[1]
    return _array([sympy.S.Zero if is_square and i != j else value for i, j in np.ndindex(shape)], shape)


def summed(terms: list[Entries]) -> Entries:
    shape = next((term.shape for term in terms if isinstance(term, np.ndarray)), None)
    if shape is None:
        return sympy.Add(*terms)
    columns = zip(*(_filled(term, shape).flat for term in terms), strict=True)
    return _array([sympy.Add(*column) for column in columns], shape)


def _times(left: Entries, right: Entries) -> Entries:
    if not isinstance(left, np.ndarray):
        return each(lambda entry: left * entry, right)
    if not isinstance(right, np.ndarray):
        return each(lambda entry: entry * right, left)
    if left.shape[1] != right.shape[0]:
        raise ValueError(f"the shapes {left.shape} and {right.shape} do not multiply")
    pairs = (zip(row, column, strict=True) for row in left for column in right.T)
    entries = [sympy.Add(*(a * b for a, b in pair if a != 0 and b != 0)) for pair in pairs]
    return _array(entries, (len(left), right.shape[1]))


def _product(factors: tuple[sympy.Expr, ...], lookup: Lookup) -> Entries:
    product: Entries = sympy.S.One
    awaits_size = False
    for factor in factors:
        value = entries(factor, lookup)
        if not isinstance(value, np.ndarray) and not factor.is_commutative and factor.has(ONES):
            if isinstance(product, np.ndarray):
                value = _filled(value, (product.shape[1], 1))
            else:
                awaits_size = True
        elif awaits_size and isinstance(value, np.ndarray):
            product, awaits_size = _filled(product, (value.shape[1], 1)), False
        product = _times(product, value)
    return product


def entries(expr: sympy.Basic, lookup: Lookup) -> Entries:
    """`expr` with `lookup` giving the value of each symbol and of each function `At` its arguments."""
    if expr in (ONES, IDENTITY):
        return sympy.S.One
    if expr.is_Symbol or isinstance(expr, At):
        return lookup(expr)
    if isinstance(expr, sympy.MatrixBase):
        return _array([entries(entry, lookup) for entry in expr.flat()], expr.shape)
    if not expr.free_symbols:
        return expr
    if expr.is_Add:
        return summed([entries(term, lookup) for term in expr.args])
    if expr.is_Mul:
        return _product(expr.args, lookup)
    if isinstance(expr, Bracket):
        (entry,) = flat(_product(expr.args, lookup))
        return entry
    if isinstance(expr, Element):
        whole, *place = entries(expr.args[0], lookup), *(int(index) - 1 for index in expr.args[1:])
        return sympy.S(whole[tuple(place)]) if len(place) == 2 else flat(whole)[place[0]]
    if expr.is_Pow and not expr.is_commutative:
        return _product((expr.base,) * int(expr.exp), lookup)
    if isinstance(expr, sympy.Sum) and expr.has(At):
        variable, low, high = expr.limits[-1]
        inner = sympy.Sum(expr.function, *expr.limits[:-1]) if expr.limits[:-1] else expr.function
        indices = range(int(entries(low, lookup)), int(entries(high, lookup)) + 1)
        return summed([entries(inner.xreplace({variable: sympy.Integer(k)}), lookup) for k in indices])
    # An integral binds its variable, so only its outermost free parts are replaced.
    parts = {*expr.free_symbols, *expr.atoms(At, Bracket, Element)}
    functions = {part.function for part in parts if isinstance(part, At)}
    return expr.xreplace({p: entries(p, lookup) for p in parts - functions if p.is_commutative})
