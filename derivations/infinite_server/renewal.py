"""The slowly varying solution for renewal arrivals, in the same variables yᵢ as for a MAP.

G(x), the product over an arrival of age x and all older ones, obeys G(x) = (1 + y) E G(x + εT) for a gap T. With
G = exp(N∫φ), Taylor's series G(x + εt)/G(x) = Σ gₖ tᵏ/k! has gₖ₊₁ = ε gₖ′ − φ gₖ, and so only the gaps' moments enter.
The younger arrivals obey the same equation with −ε. The gap that straddles an age pairs the two series.
"""

from collections.abc import Sequence
from functools import reduce
from math import factorial
from operator import add

import sympy

from ...symbolic.algebra import Algebra
from ...symbolic.series import Power, Series
from ...symbolic.solver import Method, Solver
from .outer import drift, monomial, weight


class Renewal:
    """It stands in for a `Screening`. The power of degree d and weight w needs d + w of the `moments`."""

    def __init__(self, algebra: Algebra, moments: Sequence[sympy.Expr], variables: int) -> None:
        self.algebra, self.variables = algebra, variables
        self._scaled = [algebra.number(moment) / factorial(k) for k, moment in enumerate((sympy.S.One, *moments))]
        self._solver, origin, one = Solver(), monomial(None, variables), algebra.number(1)
        self.exponent = self._solver.unknown({origin: None})
        self._taylor = [Series.polynomial({origin: one})]
        for _ in moments:
            self._taylor.append(drift(self._taylor[-1], variables) - self.exponent * self._taylor[-1])
        mean = reduce(add, (term * moment for term, moment in zip(self._taylor, self._scaled, strict=True)))
        self._equation = Series.polynomial({origin: one, monomial(0, variables): one}) * mean
        # Entry (k, m) is the mean of ageᵏ/k! times residualᵐ/m! for the gap that straddles a fixed time.
        size, zero = len(moments), algebra.number(0)
        straddling = [moment / self._scaled[1] for moment in self._scaled[1:]] + [zero] * size
        self._pairing = [straddling[k : k + size] for k in range(size)]

    def _normalised(self, taylor: Sequence[Series]) -> tuple[list[Series], Series]:
        norm = reduce(add, (term * entry for term, entry in zip(taylor, self._pairing[0], strict=False)))
        return [term / norm for term in taylor], norm

    def forward(self, wanted: Sequence[Power], method: Method) -> tuple[Series, Series]:
        self._solver.solve([self._equation], wanted, method)
        terms, norm = self._normalised(self._taylor)
        rows = (self.algebra.array((1, len(row)), row) for row in self._pairing)
        row = reduce(add, (term * row for term, row in zip(terms, rows, strict=False)))
        return row, self.exponent - drift(norm.log(), self.variables)

    def adjoint(self, wanted: Sequence[Power], method: Method) -> Series:
        size = len(self._pairing)
        terms, _ = self._normalised([_reversed(term) for term in self._taylor])
        units = (self.algebra.matrix(sympy.eye(size)[:, k]) for k in range(size))
        return reduce(add, (term * unit for term, unit in zip(terms, units, strict=False)))


def _reversed(series: Series) -> Series:
    """The series with −ε for ε."""
    return Series(lambda power: None if series[power] is None else series[power] * (-1) ** weight(power), series)
