"""The matrix rate h(G) of a clock, where G = G₀ + N and N is small. N need not commute with G₀, and may differentiate.

Let q be the minimal polynomial of G₀. Then q(G) is small, so h(G) = Σ q(G)ᵏ rₖ(G) is a series, in which the polynomials
rₖ come from h and its derivatives at the zeros of q. This is Newton's interpolation, taking the factors of q in turn.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import factorial
from typing import Protocol

import sympy

from ....models import Law
from ....models.laws.integrals import packed
from ....models.laws.laplace import laplace, phase_form
from ....symbolic.algebra import factored
from ....symbolic.coefficients import Coefficient, Scalar
from ....symbolic.series import Power, Series, total
from .local import AtZero, Value, difference
from .remainders import Remainder
from .spectrum import AT_ZERO, Factor, minimal_factors

_Z = sympy.Dummy("z")


class Numbers(Protocol):
    def number(self, expr: sympy.Expr, /) -> Scalar: ...


class RingRate:
    """h(G) as far as `reach` factors N.

    A moment that the law lacks is taken as 0: the regime must keep only the terms that do not depend on it.
    """

    def __init__(self, law: Law, generator: sympy.Matrix, reach: int) -> None:
        self.law, self.factors, self._reach = law, minimal_factors(generator), reach

    @property
    def runs_out(self) -> bool:
        """Whether there are phases in which nothing interrupts the clock, so that its moments count."""
        return AT_ZERO in self.factors

    @cached_property
    def _ratio(self) -> list[list[sympy.Expr]] | None:
        """The two polynomials of h, if it is rational."""
        if phase_form(self.law) is None:
            return None
        transform = laplace(self.law, -_Z)
        parts = sympy.fraction(factored(_Z * transform / (transform - 1)))
        return [sympy.Poly(part, _Z).all_coeffs()[::-1] for part in parts]

    def _data(self, factor: Factor) -> list[list[sympy.Expr]]:
        """What h near the factor's zeros is computed from."""
        length = self.factors[factor] * (self._reach + 1)
        if self._ratio:
            return self._ratio
        if len(factor) != 1:
            head = (*packed(self.law), sympy.Tuple(*factor))
            places = [[(sympy.Integer(k), sympy.Integer(i)) for i in range(len(factor))] for k in range(length)]
            return [[Remainder(*head, *place) for place in row] for row in places]
        if factor == AT_ZERO:
            moments = (self.law.moment(k) if self.law.has_moment(k) else sympy.S.Zero for k in range(length + 1))
            return [[moment / factorial(k) for k, moment in enumerate(moments)]]
        (point,) = factor
        return [[laplace(self.law, point, k) * (-1) ** k / factorial(k) for k in range(length)]]

    @cached_property
    def _all_data(self) -> dict[Factor, list[list[sympy.Expr]]]:
        return {factor: self._data(factor) for factor in self.factors}

    @property
    def sources(self) -> list[sympy.Expr]:
        """What an algebra must hold."""
        return [entry for factor, rows in self._all_data.items() for row in (factor, *rows) for entry in row]

    def _near(self, numbers: Numbers, factor: Factor, at: AtZero) -> list[Value]:
        data = [[numbers.number(entry) for entry in row] for row in self._all_data[factor]]
        length = self.factors[factor] * (self._reach + 1)
        if self._ratio:
            return at.quotient(at.taylor(data[0]), at.taylor(data[1]), length)
        if len(factor) > 1:
            return data
        (transform,) = data
        if factor == AT_ZERO:
            above, below = transform, transform[1:]
        else:
            above = [lower - at.factor[0] * c for lower, c in zip([0, *transform], transform, strict=False)]
            below = [transform[0] - 1, *transform[1:]]
        return at.quotient([[c] for c in above], [[c] for c in below], length)

    def interpolation(self, numbers: Numbers) -> "Interpolation":
        zeros = {factor: AtZero([numbers.number(value) for value in factor]) for factor in self.factors}
        near = {factor: self._near(numbers, factor, at) for factor, at in zeros.items()}
        cycle, steps = [factor for factor, power in self.factors.items() for _ in range(power)], []
        for factor in cycle * (self._reach + 1):
            remainder, monic = near[factor][0], [*zeros[factor].factor, numbers.number(sympy.S.One)]
            steps.append((monic, remainder))
            # What is left of h after this step is (h − remainder)/factor.
            for other, at in zeros.items():
                taken, skip = at.taylor(remainder), int(other == factor)
                above = [difference(c, taken[k]) if k < len(taken) else c for k, c in enumerate(near[other])][skip:]
                near[other] = at.quotient(above, at.taylor(monic)[skip:], len(above)) if above else []
        return Interpolation(steps, len(cycle))


class Interpolation:
    """h(z) = r₀(z) + f₀(z)(r₁(z) + f₁(z)(…)) for the `steps` (f, r). Each `period` of the f multiply to q."""

    def __init__(self, steps: Sequence[tuple[Value, Value]], period: int) -> None:
        self._steps, self._period = steps, period

    def __call__(self, row: Series, generator: Callable[[Series], Series], reach: Callable[[Power], int]) -> Series:
        """`row` times h(G). `generator` multiplies by G, and at most `reach(power)` factors N get to a power."""
        terms, rounds = [], []
        for count, (factor, remainder) in enumerate(self._steps):
            row = _from_reach(row, count // self._period, reach)
            powers = [row]
            for _ in remainder:
                powers.append(generator(powers[-1]))
            terms.append(_combination(powers, remainder))
            rounds.append(count // self._period)
            row = _combination(powers, factor)

        def rule(power: Power) -> Coefficient:
            if reach(power) > rounds[-1]:
                raise LookupError(f"a clock's rate was not prepared as far as the power {power}")
            return total(term[power] for term, needed in zip(terms, rounds, strict=True) if needed <= reach(power))

        return Series(rule, *terms)


def _from_reach(row: Series, least: int, reach: Callable[[Power], int]) -> Series:
    """The lower coefficients are zero, though rounding or a root's name may hide that."""
    return Series(lambda power: row[power] if reach(power) >= least else None, row)


def _combination(rows: Sequence[Series], weights: Value) -> Series:
    pairs = [(row, weight) for row, weight in zip(rows, weights, strict=False) if weight]
    return Series(lambda p: total(row[p] * weight for row, weight in pairs if row[p] is not None), *rows)
