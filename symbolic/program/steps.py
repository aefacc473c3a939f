"""A program in scalars only. Numbers, closed forms and exported code are all computed from these steps."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add, mul
from typing import TypeVar

import numpy as np
import sympy

from ..matrices import SingularError
from .definitions import Definition, Formula, Linear, Root
from .entries import Entries, entries, flat, summed

# Anything with the four operations that is false when zero.
Scalar = TypeVar("Scalar")


class Entry(sympy.Symbol):
    """An entry of a named vector or matrix."""


@dataclass(frozen=True)
class Assign:
    symbol: sympy.Symbol
    expr: sympy.Expr


@dataclass(frozen=True)
class Solve:
    """Each of `rows` holds the coefficients of `symbols`, and then the right side."""

    symbols: tuple[sympy.Symbol, ...]
    rows: tuple[tuple[sympy.Expr, ...], ...]


@dataclass(frozen=True)
class Search:
    """A `Root`. Its `steps` run at each trial value, and at the root itself."""

    symbols: tuple[sympy.Symbol, ...]
    start: tuple[sympy.Expr, ...]
    steps: tuple["Step", ...]
    drifts: tuple[sympy.Expr, ...]
    closed: tuple[sympy.Expr, ...] | None


Step = Assign | Solve | Search


class Lowering:
    """Turns definitions into steps, and remembers the entries of each name."""

    def __init__(self) -> None:
        self._names: dict[sympy.Symbol, Entries] = {}

    def entries(self, expr: sympy.Basic) -> Entries:
        return entries(expr, lambda symbol: self._names.get(symbol, symbol))

    def _declare(self, name: sympy.Symbol, shape: tuple[int, ...]) -> list[sympy.Symbol]:
        symbols = [Entry(f"{name}_{k}") for k in range(1, shape[0] * shape[1] + 1)]
        self._names[name] = np.array(symbols, dtype=object).reshape(shape)
        return symbols

    def steps(self, definition: Definition) -> tuple[Step, ...]:
        if isinstance(definition, Formula):
            return tuple(self._assignments(definition))
        return (self._solve(definition) if isinstance(definition, Linear) else self._search(definition),)

    def _assignments(self, formula: Formula) -> Iterator[Assign]:
        value = self.entries(formula.expr)
        if not isinstance(value, np.ndarray):
            yield Assign(formula.name, value)
            return
        for k, (symbol, entry) in enumerate(zip(self._declare(formula.name, value.shape), flat(value), strict=True)):
            if entry.is_Atom:
                self._names[formula.name].flat[k] = entry
            else:
                yield Assign(symbol, entry)

    def _solve(self, system: Linear) -> Solve:
        symbols = []
        for name in system.unknowns:
            symbols += self._declare(name, system.shapes[name]) if name in system.shapes else [name]
        sides = (summed([self.entries(e.left), -self.entries(e.right)]) for e in system.equations)
        matrix, right = sympy.linear_eq_to_matrix([entry for side in sides for entry in flat(side)], symbols)
        return Solve(tuple(symbols), tuple(map(tuple, matrix.row_join(right).tolist())))

    def _search(self, root: Root) -> Search:
        def scalars(exprs: Iterable[sympy.Expr]) -> tuple[sympy.Expr, ...]:
            return tuple(entry for expr in exprs for entry in flat(self.entries(expr)))

        steps = tuple(step for definition in root.given for step in self.steps(definition))
        closed = root.closed and scalars(root.closed)
        return Search(root.unknowns, scalars(root.start), steps, scalars(root.drifts), closed)


def compute(expr: sympy.Expr, values: Mapping[sympy.Symbol, Scalar], leaf: Callable[[sympy.Expr], Scalar]) -> Scalar:
    """`expr` in the arithmetic of `values`. `leaf` converts whatever is not a sum, a product or a whole power."""
    if expr.is_Symbol and expr in values:
        return values[expr]
    if expr.is_Add or expr.is_Mul:
        operation: Callable[..., Scalar] = add if expr.is_Add else mul
        return reduce(operation, (compute(part, values, leaf) for part in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return compute(expr.base, values, leaf) ** int(expr.exp)  # pyright: ignore[reportOperatorIssue]
    return leaf(expr)


def eliminate(rows: Sequence[Sequence[Scalar]], merit: Callable[[Scalar], float]) -> tuple[list[Scalar], list[Scalar]]:
    """The solution of a system given with its right side, and what is left of the spare equations' right sides.

    Each pivot is the entry of the highest `merit`, which must be positive.
    """
    table: list[list] = [list(row) for row in rows]
    free_rows, free_columns = list(range(len(table))), list(range(len(table[0]) - 1))
    pivots = []
    while free_columns:
        merits = ((merit(table[i][j]), -i, -j) for i in free_rows for j in free_columns if table[i][j])
        best, i, j = max(merits, default=(0, 0, 0))
        if best <= 0:
            raise SingularError
        i, j = -i, -j
        free_rows.remove(i)
        free_columns.remove(j)
        columns = [k for k in (*free_columns, -1) if table[i][k]]
        for k in columns:
            table[i][k] = table[i][k] / table[i][j]
        for row in (table[other] for other in free_rows if table[other][j]):
            for k in columns:
                row[k] = row[k] - row[j] * table[i][k]
        pivots.append((i, j, [k for k in columns if k >= 0]))
    solution = {}
    for i, j, columns in reversed(pivots):
        solution[j] = reduce(lambda total, k, row=table[i]: total - row[k] * solution[k], columns, table[i][-1])
    return [solution[j] for j in sorted(solution)], [table[i][-1] for i in free_rows]
