"""The coefficients of the transformed equations, as series in (s, ε)."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import factorial
from typing import Any

import sympy
from flint import fmpq

from ...symbolic.algebra import Algebra
from ...symbolic.matrices import Matrix, Shape
from ...symbolic.series import Power, Series
from .moves import Move

ORIGIN, BY_S, BY_EPSILON = (0, 0), (1, 0), (0, 1)


@dataclass(frozen=True)
class Ratio:
    """A rational function of one variable: the coefficients above and below the line, by rising power."""

    above: tuple[sympy.Expr, ...]
    below: tuple[sympy.Expr, ...]

    @staticmethod
    def of(expr: sympy.Expr, variable: sympy.Symbol) -> "Ratio":
        if not expr.has(variable):
            return Ratio((expr,), (sympy.S.One,))
        return Ratio(*(tuple(sympy.Poly(part, variable).all_coeffs()[::-1]) for part in expr.as_numer_denom()))

    def without_order(self) -> tuple[int, "Ratio"]:
        """The order of the zero at 0, negative for a pole, and the function divided by that power."""
        above, below = (next(k for k, value in enumerate(part) if value != 0) for part in (self.above, self.below))
        return above - below, Ratio(self.above[above:], self.below[below:])

    def at(self, algebra: Algebra, argument: Series) -> Series:
        def polynomial(coefficients: Sequence[sympy.Expr]) -> Series:
            value = Series.polynomial({})
            for coefficient in reversed(coefficients):
                value = value * argument + Series.polynomial({ORIGIN: algebra.number(coefficient)})
            return value

        return polynomial(self.above) / polynomial(self.below)


def ingredients(ratios: Iterable[Ratio]) -> list[sympy.Expr]:
    """What an algebra must hold to expand these functions."""
    return [value for ratio in ratios for value in (*ratio.above, *ratio.below)]


@dataclass(frozen=True)
class Entry:
    """`rate · Σ weight · exp(exponent · s)` in one place of a matrix, for `weights` by exponent."""

    row: int
    column: int
    rate: Series
    weights: Mapping[int, int]


def flow(move: Move, test: Mapping[int, int]) -> dict[int, int]:
    """What a move does to the column that is exp(test[k]·s) in the phases k of `test`, and 0 in the others."""
    weights: Counter[int] = Counter()
    if move.target in test:
        weights[move.jump + test[move.target]] += 1
    if move.source in test:
        weights[test[move.source]] -= 1
    return {exponent: weight for exponent, weight in weights.items() if weight}


def matrix_series(algebra: Algebra, shape: Shape, entries: Sequence[Entry]) -> Series:
    def rule(power: Power) -> Matrix | None:
        degree, scalars = power[0], [algebra.number(0)] * (shape[0] * shape[1])
        for entry in entries:
            moment = sum(weight * exponent**degree for exponent, weight in entry.weights.items())
            if moment and (rate := entry.rate[0, power[1]]):
                place = entry.row * shape[1] + entry.column
                scalars[place] = scalars[place] + rate * fmpq(moment, factorial(degree))
        return algebra.array(shape, scalars) if any(scalars) else None

    return Series(rule)


def indicator(algebra: Algebra, shape: Shape, places: Iterable[tuple[int, int]]) -> Matrix:
    """The matrix with ones at `places`."""
    ones = set(places)
    return algebra.array(shape, [algebra.number(int((i, k) in ones)) for i in range(shape[0]) for k in range(shape[1])])


def constant(value: Any) -> Series:
    return Series.polynomial({ORIGIN: value})


def sparse(series: Series) -> Series:
    """`series` with None for each zero coefficient, which products then skip."""
    return Series(lambda power: series[power] or None, series)
