"""From the solved K and V to the coefficients of each result."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import combinations_with_replacement, islice
from math import factorial
from typing import NamedTuple

import sympy

from ....symbolic.notation import EPSILON, Named
from ....symbolic.series import Power, Series, total
from . import sentences
from .conserved import Reading, Reduced, combined
from .equations import Solution
from .local import Local
from .numbers import Array, Scalar
from .scaling import coefficients
from .values import Values


def _lowest_power(local: Local, reading: Reading, order: int) -> int:
    """The power of ε at which the series of a reading's cumulant starts."""
    power = -local.spread - order * local.time_scales.tilt if any(reading.weights) else 0
    return min(power, local.scaling(reading.constant).order) if order == 1 and reading.constant != 0 else power


def constant_series(local: Local, reading: Reading, terms: int) -> dict[int, sympy.Expr]:
    if reading.constant == 0:
        return {}
    order, rest = local.scaling(reading.constant)
    return dict(enumerate(islice(coefficients(rest), terms), order))


class Readout:
    """Each method gives the `terms` coefficients of one series."""

    def __init__(self, local: Local, values: Values, solution: Solution, terms: int) -> None:
        self._local, self._values, self._solution, self._terms = local, values, solution, terms
        self._zero = values(sympy.S.Zero)
        self._at, self._logarithm = cache(self._monomials_at), cache(self._phase_part)

    def _monomials_at(self, weights: tuple[sympy.Expr, ...], degree: int) -> Array:
        return self._solution.monomials.at(self._values.numbers, [self._values(w) for w in weights], degree)

    def _phase_part(self, reading: Reading) -> Series:
        """The logarithm of V along the reading, summed over the phases with their offsets."""
        local, moves = self._local, any(reading.weights)
        tilt = local.time_scales.tilt if moves else 0

        def terms(degree: int, order: int) -> Iterator[Scalar]:
            for phase, column in local.column.items():
                offset = reading.offsets[phase]
                for steps in range(0 if moves else degree, degree + 1 if offset else 1):
                    rows = self._solution.row[degree - steps, order - local.time_scales.rarity[phase] - tilt * steps]
                    if rows is not None:
                        weight = self._values(offset**steps / factorial(steps))
                        yield self._at(reading.weights, degree - steps) @ rows[:, column] * weight

        def rule(power: Power) -> Scalar:
            return total(terms(*power))

        return Series(rule).log()

    def cumulant(self, reading: Reading, order: int) -> list[Scalar]:
        local, first = self._local, _lowest_power(self._local, reading, order)
        tilt = order * local.time_scales.tilt if any(reading.weights) else 0
        constants = constant_series(local, reading, self._terms) if order == 1 else {}
        found = []
        for power in range(first, first + self._terms):
            parts = [self._zero, self._values(constants.get(power, sympy.S.Zero))]
            if any(reading.weights) and (depth := power + tilt + local.spread) >= 0:
                parts.append(self._solution.exponent[order, depth] @ self._at(reading.weights, order))
            if any(reading.offsets):
                parts.append(self._logarithm(reading)[order, power + tilt])
            found.append(total(parts) * factorial(order))
        return found

    def gaussian(self, reading: Reading, order: int) -> list[Scalar]:
        """The coefficient on the scale of the levels. It is 0 for what stays small."""
        power = -self._local.spread - order * self._local.time_scales.tilt
        constant = constant_series(self._local, reading, self._terms).get(power, 0) if order == 1 else 0
        return [
            self._solution.exponent[order, 0] @ self._at(reading.weights, order) * order
            + self._values(sympy.S(constant))
        ]

    def covariance(self, one: Reading, other: Reading) -> list[Scalar]:
        both = combined([(1, one), (1, other)], [0] * len(one.offsets))
        first, found = _lowest_power(self._local, one._replace(weights=(sympy.S.One,)), 2), [self._zero] * self._terms
        for reading, weight in (both, 1), (one, -1), (other, -1):
            for k, value in enumerate(self.cumulant(reading, 2), _lowest_power(self._local, reading, 2) - first):
                if k < self._terms:
                    found[k] = found[k] + value * weight / 2
        return found

    def of_levels(self, *levels: int) -> list[Scalar]:
        """The mean of one free level or the covariance of two, which are entries of the gradient of K."""
        slopes = (self._solution.slope[len(levels) - 1, order] for order in range(self._terms))
        return [self._zero if slope is None else slope[(0, *levels)[-2:]] for slope in slopes]

    def probability(self, phases: Sequence[int], first: int, count: int) -> list[Scalar]:
        rarity, column = self._local.time_scales.rarity, self._local.column

        def terms(power: int) -> Iterator[Scalar]:
            rows = ((self._solution.row[0, power - rarity[phase]], phase) for phase in phases)
            return (row[0, column[phase]] for row, phase in rows if row is not None)

        return [sum(terms(power), self._zero) for power in range(first, first + count)]


class Quantity(NamedTuple):
    """A result before it is solved. Its series starts at the power `first` of ε; a limit has None there."""

    name: str
    description: str
    first: int | None
    read: Callable[[Readout], list[Scalar]]
    # The relative order of the error, where it is larger than the first term left out.
    error: sympy.Expr | None = None


def _of_observed(chain: Reduced, local: Local, order: int, what: sympy.Expr) -> Iterator[Quantity]:
    reading = chain.observed
    scale, spread = local.scaling.scale, sympy.Rational(local.spread, 2)
    point, variance = sentences.limits(EPSILON**scale * what, (EPSILON**scale * what - Named("x")) / EPSILON**spread)
    named = None if (what,) == chain.whole.levels else what
    yield Quantity("fluid_point", point, None, partial(Readout.gaussian, reading=reading, order=1))
    yield Quantity("gaussian_variance", variance, None, partial(Readout.gaussian, reading=reading, order=2))
    for j in range(1, order + 1):
        read = partial(Readout.cumulant, reading=reading, order=j)
        yield Quantity(f"cumulant_{j}", sentences.cumulant(j, named), _lowest_power(local, reading, j), read)


def _of_levels(chain: Reduced, local: Local, order: int) -> Iterator[Quantity]:
    free = {level: k for k, level in enumerate(chain.core.levels)}
    levels = list(zip(chain.whole.levels, chain.readings, strict=True))
    first = -local.spread - 2 * local.time_scales.tilt
    for level, reading in levels:
        read = partial(Readout.cumulant, reading=reading, order=1)
        if level in free:
            read = partial(lambda k, readout: readout.of_levels(k), free[level])
        yield Quantity(f"mean_{level}", sentences.MEAN(level=level), _lowest_power(local, reading, 1), read)
    for (one, left), (other, right) in combinations_with_replacement(levels, 2) if order > 1 else ():
        read = partial(Readout.covariance, one=left, other=right)
        if one in free and other in free:
            read = partial(lambda k, m, readout: readout.of_levels(k, m), free[one], free[other])
        yield Quantity(f"covariance_{one}_{other}", sentences.COVARIANCE(one=one, other=other), first, read)


def _of_events(local: Local, events: Mapping[str, Sequence[int]], terms: int) -> Iterator[Quantity]:
    for name, phases in events.items():
        first = min((local.time_scales.rarity[phase] for phase in phases), default=0)
        read = partial(Readout.probability, phases=phases, first=first, count=terms)
        yield Quantity(f"probability_{name}", sentences.PROBABILITY(name=name), first, read)
    for name, phases in events.items():
        read = partial(Readout.probability, phases=phases, first=0, count=1)
        yield Quantity(f"r_{name}", sentences.LIMIT_PROBABILITY(name=name), None, read)


def quantities(
    chain: Reduced, local: Local, events: Mapping[str, Sequence[int]], what: sympy.Expr, order: int, terms: int
) -> tuple[Quantity, ...]:
    """`events` has the phases in which each event holds near the fluid point, and `what` is observed."""
    point, variance, *cumulants = _of_observed(chain, local, order, what)
    # Programs take the limits from the front of the results, and the cumulants from the end.
    return (point, variance, *_of_levels(chain, local, order), *_of_events(local, events, terms), *cumulants)
