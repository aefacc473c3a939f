"""The matrices of the transformed equations H A + H′B = boundary terms, as series in (s, ε)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from math import factorial
from typing import NamedTuple

import sympy
from flint import fmpq

from ....symbolic.algebra import Algebra
from ....symbolic.coefficients import Scalar
from ....symbolic.errors import InputError
from ....symbolic.matrices import Matrix, Shape
from ....symbolic.series import Power, Series
from ..clocks.clock import Clock
from ..clocks.ring_rate import RingRate
from .moves import Moves, Step

ORIGIN, BY_S, BY_EPSILON = (0, 0), (1, 0), (0, 1)
_BITS_PER_STEP = 26


def constant(value: Scalar | Matrix) -> Series:
    return Series.polynomial({ORIGIN: value})


def sparse(series: Series) -> Series:
    """`series` with None for each zero coefficient, which products then skip."""
    return Series(lambda power: series[power] or None, series)


def indicator(algebra: Algebra, shape: Shape, places: Iterable[tuple[int, int]]) -> Matrix:
    """The matrix with ones at `places`."""
    ones = set(places)
    return algebra.array(shape, [algebra.number(int((i, k) in ones)) for i in range(shape[0]) for k in range(shape[1])])


class Entry(NamedTuple):
    """`rate` times the generating function of the level's change in `step`, in one place of a matrix."""

    row: int
    column: int
    rate: sympy.Expr
    step: Step


def flows(rates: Iterable[tuple[Step, sympy.Expr]], row: int | None = None, level: int = 0) -> list[Entry]:
    """What moves bring to their targets and take from their sources. They start from `level`."""
    entries = []
    for step, rate in rates:
        place, still = step.source if row is None else row, Step(0, 0, level)
        entries.append(Entry(place, step.target, rate, step._replace(jump=step.jump + level)))
        entries.append(Entry(place, step.source, -rate, still))
    return entries


def within(phases: Sequence[int], entries: Iterable[Entry]) -> list[Entry]:
    """The block of `phases`."""
    inside = (entry for entry in entries if entry.row in phases and entry.column in phases)
    return [entry._replace(row=phases.index(entry.row), column=phases.index(entry.column)) for entry in inside]


def at_rest(size: int, entries: Iterable[Entry], point: dict[sympy.Symbol, sympy.Expr]) -> sympy.Matrix:
    """The square matrix of `entries` at s = 0."""
    matrix = sympy.zeros(size)
    for entry in entries:
        matrix[entry.row, entry.column] += entry.rate.xreplace(point)
    return matrix


@lru_cache(maxsize=4096)
def _ratio(expr: sympy.Expr, parameter: sympy.Symbol) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The coefficients above and below the line, by falling power."""
    if not expr.has(parameter):
        return [expr], [sympy.S.One]
    if not expr.is_rational_function(parameter):
        raise InputError(
            f"the rate {expr} is not a rational function of {parameter}, so the chain is outside the method; "
            "make the root or function of it the limit's parameter"
        )
    above, below = (sympy.Poly(part, parameter).all_coeffs() for part in expr.as_numer_denom())
    return above, below


def ingredients(exprs: Iterable[sympy.Expr], parameter: sympy.Symbol) -> list[sympy.Expr]:
    """What an algebra must hold to expand these functions of the parameter."""
    return [value for expr in dict.fromkeys(exprs) for part in _ratio(expr, parameter) for value in part]


class Expander:
    """Functions of the parameter as series in ε, when the parameter is `centre` − `side`·ε."""

    def __init__(self, algebra: Algebra, parameter: sympy.Symbol, centre: Scalar, side: int) -> None:
        self.algebra, self._parameter, self._centre, self._side = algebra, parameter, centre, side
        self._argument = Series.polynomial({ORIGIN: centre, BY_EPSILON: algebra.number(-side)})
        self.series: Callable[[sympy.Expr], Series] = cache(self._series)

    def within(self, doubles: Algebra) -> "Expander":
        return Expander(doubles, self._parameter, float(self._centre), self._side)

    def _polynomial(self, coefficients: Sequence[sympy.Expr]) -> Series:
        value = constant(self.algebra.number(coefficients[0]))
        for coefficient in coefficients[1:]:
            value = value * self._argument + constant(self.algebra.number(coefficient))
        return value

    def _series(self, expr: sympy.Expr) -> Series:
        above, below = _ratio(expr, self._parameter)
        return self._polynomial(above) if below == [1] else self._polynomial(above) / self._polynomial(below)

    def _coefficient(self, entry: Entry, power: Power) -> Scalar:
        degree, step = power[0], entry.step
        if step.batch is not None:
            value = (self.series(entry.rate) * self.series(step.moment(degree)))[0, power[1]]
            return None if value is None else value / factorial(degree)
        if not (moment := step.jump**degree) or (rate := self.series(entry.rate)[0, power[1]]) is None:
            return None
        return rate * fmpq(moment, factorial(degree)) if degree else rate

    def matrix(self, shape: Shape, entries: Sequence[Entry]) -> Series:
        def rule(power: Power) -> Matrix | None:
            scalars = [self.algebra.number(0)] * (shape[0] * shape[1])
            for entry in entries:
                if (value := self._coefficient(entry, power)) is not None:
                    scalars[entry.row * shape[1] + entry.column] += value
            return self.algebra.array(shape, scalars) or None

        return Series(rule)


def ring_rate(algebra: Algebra, rate: RingRate, generator: Series, size: int) -> Series:
    """h of a series of matrices."""
    identity = constant(indicator(algebra, (size, size), ((k, k) for k in range(size))))
    return sparse(rate.interpolation(algebra)(identity, lambda rows: rows * generator, sum))


@dataclass(frozen=True)
class Generator:
    """The matrices as far as the total degree `degree`, around the parameter's value `centre`."""

    moves: Moves
    centre: sympy.Expr
    degree: int

    def timed(self, clock: Clock) -> list[Entry]:
        """G: what happens while the clock runs."""
        return within(clock.phases, flows(self.moves.timed(clock)))

    def rings(self, clock: Clock) -> list[Entry]:
        """T: what happens when it rings. The rows are the clock's phases."""
        own = (
            (step, p / clock.scale) for step, p in self.moves.slow.items() if step.clock and step.source in clock.phases
        )
        return [entry._replace(row=clock.phases.index(entry.row)) for entry in flows(own)]

    @property
    def plain(self) -> list[Entry]:
        return flows((step, rate) for step, rate in self.moves.slow.items() if not step.clock)

    @cached_property
    def ring_rates(self) -> dict[Clock, RingRate]:
        point = {self.moves.parameter: self.centre}
        matrices = {clock: at_rest(len(clock.phases), self.timed(clock), point) for clock in self.moves.clocks}
        return {clock: RingRate(clock.law, matrix, self.degree) for clock, matrix in matrices.items()}

    @cached_property
    def sources(self) -> list[sympy.Expr]:
        """What an algebra must hold."""
        moves = self.moves
        exprs = [*moves.slow.values(), *moves.fast.values(), *(clock.scale for clock in moves.clocks)]
        exprs += [law.moment(k) for law in moves.batches for k in range(self.degree + 1) if law.has_moment(k)]
        return ingredients(exprs, moves.parameter) + [x for rate in self.ring_rates.values() for x in rate.sources]

    @property
    def lost_bits(self) -> int:
        """About what ball arithmetic loses in interpolating at many eigenvalues."""
        degrees = (sum(len(factor) * power for factor, power in h.factors.items()) for h in self.ring_rates.values())
        return _BITS_PER_STEP * max(0, max(degrees, default=0) - 3) * (self.degree + 1)

    def expanded(self, expander: Expander) -> "Matrices":
        algebra, size = expander.algebra, self.moves.size
        slow, rates, ringing = expander.matrix((size, size), self.plain), {}, {}
        for clock, rate in self.ring_rates.items():
            own = len(clock.phases)
            rates[clock] = ring_rate(algebra, rate, expander.matrix((own, own), self.timed(clock)), own)
            placed = constant(indicator(algebra, (size, own), zip(clock.phases, range(own), strict=True)))
            ringing[clock] = placed * (rates[clock] * expander.matrix((own, size), self.rings(clock)))
            slow += ringing[clock]
        return Matrices(slow, expander.matrix((size, size), flows(self.moves.fast.items())), rates, ringing)


class Matrices(NamedTuple):
    """A and B; and for each clock h(G), and its part h(G) T of A."""

    slow: Series
    quick: Series
    ring_rates: dict[Clock, Series]
    ringing: dict[Clock, Series]
