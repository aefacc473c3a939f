"""The cumulants: the slow solution's coefficients, each times its factor from the service law."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from math import factorial

import sympy

from ...symbolic.coefficients import Coefficient
from ...symbolic.series import Power, Series
from ...symbolic.solver import Method
from .outer import Screening, weight
from .renewal import Renewal
from .service import ServiceFactors


class Solution:
    """The solved series of one `Screening` or `Renewal`. `rates` are χ₁, χ₂, …, as scalars of its algebra."""

    def __init__(
        self, screening: Screening | Renewal, factors: ServiceFactors, forward: Method, adjoint: Method
    ) -> None:
        self.algebra, self._factors = screening.algebra, factors
        self._row, self._rate = screening.forward(list(factors.integrals), forward)
        heaviest = max(map(weight, factors.integrals)) - (screening.variables > 1)
        light = [power for power in factors.integrals if weight(power) <= heaviest]
        self._column = screening.adjoint(light if factors.crossings or factors.arrivals else [], adjoint)
        leading = (power for power in factors.integrals if not weight(power))
        self.rates = [(self._rate[p] or self.algebra.number(0)) * factorial(p[0]) for p in leading]

    @cached_property
    def _at_joints(self) -> tuple[Series, Series]:
        """log V(x+)R(x−), in the variables of both sides, and log V(x−)R(x−)."""
        split, scalar = self._factors.variables, self.algebra.scalar

        def across(power: Power) -> Coefficient:
            row, column = self._row[power[:split]], self._column[power[split:]]
            return None if row is None or column is None else scalar(row * column)

        return Series(across).log(), (self._row * self._column).map(scalar).log()

    def _contributions(self, factors: ServiceFactors) -> Iterator[tuple[int, int, Coefficient, sympy.Expr]]:
        """The degree, the number of the term, the coefficient and the law's factor."""
        split, (crossing, arrival) = factors.variables, self._at_joints
        for power, value in factors.integrals.items():
            yield sum(power), weight(power), self._rate[power], value
        for power, value in factors.crossings.items():
            yield sum(power), weight(power[:split]) + weight(power[split:]) + 1, crossing[power], value
        for power, value in factors.arrivals.items():
            yield sum(power), weight(power) + 1, arrival[power], -value

    def _added(self, shares: Iterable[tuple[Coefficient, sympy.Expr]]) -> sympy.Expr:
        """Coefficients are added in the algebra wherever their factors differ by a rational only."""
        algebra, group = self.algebra, {}
        for coefficient, value in shares:
            multiple, rest = value.as_coeff_Mul(rational=True)
            share = coefficient * algebra.number(multiple)
            group[rest] = group[rest] + share if rest in group else share
        return sympy.Add(*(algebra.expr(share) * rest for rest, share in group.items()))

    def factorial_cumulants(self, terms: int) -> list[list[sympy.Expr]]:
        """For each term N, 1, 1/N, …, its coefficient in the factorial cumulants 1, 2, …."""
        shares = defaultdict(list)
        for degree, term, coefficient, value in self._contributions(self._factors):
            if coefficient is not None:
                shares[term, degree].append((coefficient * factorial(degree), value))
        degrees = range(1, len(self.rates) + 1)
        return [[self._added(shares[term, degree]) for degree in degrees] for term in range(terms)]

    def summed(self, factors: ServiceFactors, terms: int) -> list[sympy.Expr]:
        """For each term, its coefficient in the statistic that these factors belong to."""
        shares = defaultdict(list)
        for _, term, coefficient, value in self._contributions(factors):
            if coefficient is not None:
                shares[term] += [(coefficient, part) for part in sympy.Add.make_args(value)]
        return [self._added(shares[term]) for term in range(terms)]
