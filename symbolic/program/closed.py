"""A program run in exact arithmetic, which gives closed forms."""

from collections.abc import Iterable, Iterator
from math import inf

import sympy
from flint import fmpq

from ..algebra import exact_algebra
from ..fractions import Fraction
from .steps import Assign, Search, Solve, Step, compute, eliminate

Exact = Fraction | fmpq


class TooLongError(ArithmeticError):
    """A quantity has more terms than were allowed."""


def _leaves(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        yield from (leaf for part in expr.args for leaf in _leaves(part))
    elif not expr.is_Rational:
        yield expr


def _rational(search: Search) -> dict[sympy.Symbol, sympy.Expr]:
    """The closed forms that hold no radical."""
    forms = zip(search.symbols, search.closed or (), strict=False)
    return {symbol: form for symbol, form in forms if not any(leaf.is_Pow for leaf in _leaves(form))}


def _parts(steps: Iterable[Step]) -> Iterator[tuple[tuple[sympy.Symbol, ...], Iterable[sympy.Expr]]]:
    """The symbols that each step computes, and the formulas that it reads."""
    for step in steps:
        if isinstance(step, Assign):
            yield (step.symbol,), [step.expr]
        elif isinstance(step, Solve):
            yield step.symbols, (entry for row in step.rows for entry in row)
        else:
            yield tuple(_rational(step)), (*_rational(step).values(), *step.symbols)
            yield from _parts(step.steps)


def _terms(value: Exact) -> int:
    if not isinstance(value, Fraction):
        return 1
    return len(value.numerator) + sum(len(value.field.factors[index]) for index in value.denominator)


class ExactRun:
    """Closed forms of what `steps` compute. No quantity on the way may have more than `most` terms.

    An irrational root is one more variable of the algebra. Its closed form is put in at the end.
    """

    def __init__(self, steps: list[Step], most: float = inf) -> None:
        parts = list(_parts(steps))
        computed = {symbol for symbols, _ in parts for symbol in symbols}
        leaves = {leaf for _, exprs in parts for expr in exprs for leaf in _leaves(expr)}
        self._algebra, self._most = exact_algebra(leaves - computed), most
        self._values: dict[sympy.Symbol, Exact] = {}
        self._roots: set[sympy.Symbol] = set()
        self._radicals: dict[sympy.Symbol, sympy.Expr] = {}

    def _checked(self, value: Exact) -> Exact:
        if _terms(value) > self._most:
            raise TooLongError
        return value

    def _scalar(self, expr: sympy.Expr) -> Exact:
        return self._checked(compute(expr, self._values, self._algebra.number))

    def perform(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if isinstance(step, Assign):
                self._values[step.symbol] = self._scalar(step.expr)
            elif isinstance(step, Solve):
                self._solve(step)
            else:
                self._values.update({symbol: self._scalar(form) for symbol, form in _rational(step).items()})
                self._roots.update(step.symbols)
                forms = zip(step.symbols, step.closed or (), strict=False)
                self._radicals.update({symbol: form for symbol, form in forms if symbol not in self._values})
                self.perform(step.steps)

    def _merit(self, entry: Exact) -> float:
        return 1 / _terms(self._checked(entry))

    def _solve(self, system: Solve) -> None:
        rows = [[self._scalar(entry) for entry in row] for row in system.rows]
        solution, spare = eliminate(rows, self._merit)
        if any(spare):
            # The spare equations hold only at a root. If their dependence on the others does not involve that root,
            # which shows in what becomes of arbitrary right sides, then the equations that were used are regular there.
            arbitrary = [[*row[:-1], self._algebra.number(sympy.prime(100 + k) ** 3)] for k, row in enumerate(rows)]
            roots = self._roots - self._values.keys()
            if not roots or any(
                self._algebra.expr(x).free_symbols & roots for x in eliminate(arbitrary, self._merit)[1]
            ):
                raise ArithmeticError(f"the spare equations for {system.symbols[0]} do not follow from the others")
        self._values.update(zip(system.symbols, map(self._checked, solution), strict=True))

    def closed(self, expr: sympy.Expr, *, radicals: bool) -> sympy.Expr:
        """`expr` in the inputs and the roots. With `radicals`, the roots that have closed forms are written out."""
        try:
            expr = self._algebra.expr(self._scalar(expr))
        except (KeyError, AttributeError):
            # It holds a symbol or a function that the steps do not.
            expr = self._replaced(expr)
            algebra = exact_algebra(expr)
            expr = algebra.expr(self._checked(algebra.number(expr)))
        while expr.free_symbols & self._values.keys() or (radicals and expr.free_symbols & self._radicals.keys()):
            expr = self._replaced(expr).xreplace(self._radicals if radicals else {})
        return expr

    def _replaced(self, expr: sympy.Expr) -> sympy.Expr:
        return expr.xreplace({s: self._algebra.expr(self._values[s]) for s in expr.free_symbols & self._values.keys()})
