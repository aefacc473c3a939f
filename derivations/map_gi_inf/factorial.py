"""The factorial cumulants: the slow solution's coefficients, each times its factor from the service law."""

from collections import defaultdict
from collections.abc import Iterator
from math import factorial
from typing import Any

import sympy

from ...symbolic.series import Power, Series
from ...symbolic.solver import Method
from .outer import Screening, weight
from .service import ServiceFactors


class Solution:
    """The solved series of one `Screening`. `rates` are χ₁, χ₂, …, as scalars of its algebra."""

    def __init__(self, screening: Screening, factors: ServiceFactors, forward: Method, adjoint: Method) -> None:
        self.algebra, self._factors = screening.algebra, factors
        self._row, self._rate = screening.forward(list(factors.integrals), forward)
        heaviest = max(map(weight, factors.integrals)) - (screening.variables > 1)
        light = [power for power in factors.integrals if weight(power) <= heaviest]
        self._column = screening.adjoint(light if factors.crossings or factors.arrivals else [], adjoint)
        leading = (power for power in factors.integrals if not weight(power))
        self.rates = [(self._rate[p] or self.algebra.number(0)) * factorial(p[0]) for p in leading]

    def _contributions(self) -> Iterator[tuple[int, int, Any, sympy.Expr]]:
        """The power of z, the number of the term, the coefficient and the law's factor."""
        split, scalar = self._factors.variables, self.algebra.scalar

        def across(power: Power) -> Any:
            row, column = self._row[power[:split]], self._column[power[split:]]
            return None if row is None or column is None else scalar(row * column)

        for power, value in self._factors.integrals.items():
            yield sum(power), weight(power), self._rate[power], value
        crossing = Series(across).log()
        for power, value in self._factors.crossings.items():
            yield sum(power), weight(power[:split]) + weight(power[split:]) + 1, crossing[power], value
        arrival = (self._row * self._column).map(scalar).log()
        for power, value in self._factors.arrivals.items():
            yield sum(power), weight(power) + 1, arrival[power], -value

    def factorial_cumulants(self, terms: int) -> list[list[sympy.Expr]]:
        """For each term N, 1, 1/N, …, its coefficient in the factorial cumulants 1, 2, …."""
        algebra = self.algebra
        groups: dict[tuple[int, int], dict[sympy.Expr, Any]] = defaultdict(dict)
        for degree, term, coefficient, value in self._contributions():
            if coefficient is not None:
                # Coefficients are added in the algebra wherever their factors differ by a rational only.
                multiple, rest = value.as_coeff_Mul(rational=True)
                share, group = coefficient * algebra.number(multiple) * factorial(degree), groups[term, degree]
                group[rest] = group[rest] + share if rest in group else share
        return [
            [
                sympy.Add(*(algebra.expr(share) * rest for rest, share in groups[term, degree].items()))
                for degree in range(1, len(self.rates) + 1)
            ]
            for term in range(terms)
        ]
