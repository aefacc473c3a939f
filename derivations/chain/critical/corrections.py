"""Every correction for one phase, from the balance of the flows across each cut between two levels.

Within a stretch the probabilities are the limit's density times polynomials in y. Near an edge they are found one by
one, and what they add to the integrals is read from their transform.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from itertools import zip_longest
from math import factorial, prod

import sympy

from ....symbolic.algebra import Algebra, factored
from ....symbolic.coefficients import Scalar
from ....symbolic.notation import Named
from ....symbolic.series import Series
from .band import Band, Edge, is_spread
from .frame import Stretch, Y
from .line import UnfitError

X = Named("x")
# Coefficients by rising power.
Polynomial = list[Scalar]
# For each power of ε and each move, the coefficients of the rate's polynomial.
Rates = list[list[list[sympy.Expr]]]


def _polynomials(rates: Sequence[Sequence[sympy.Expr]], variable: sympy.Symbol) -> Rates:
    @cache
    def listed(rate: sympy.Expr) -> list[sympy.Expr]:
        if not (rate := factored(rate)).is_polynomial(variable):
            raise UnfitError("a correction to the rates is not a polynomial on the scale of the level's spread")
        return sympy.Poly(rate, variable).all_coeffs()[::-1]

    return [list(map(listed, row)) for row in rates]


def plus(one: Polynomial, other: Polynomial) -> Polynomial:
    return [a + b for a, b in zip_longest(one, other, fillvalue=0)]


def times(one: Polynomial, other: Polynomial) -> Polynomial:
    found = [0] * (len(one) + len(other) - 1)
    for i, a in enumerate(one):
        for k, b in enumerate(other if a else (), i):
            found[k] += a * b
    return found


def value_at(polynomial: Polynomial, point: Scalar) -> Scalar:
    value = point * 0
    for coefficient in reversed(polynomial):
        value = value * point + coefficient
    return value


def series_of(rule: Callable[[int], Scalar]) -> Series:
    return Series(lambda power: rule(power[0]))


def way_of(edge: Edge) -> int | None:
    """The direction in which each cut's balance gives the next probability, as one step alone leads back."""
    core = edge.frame.line.core
    used = {
        move.jump[0]
        for site in edge.visited
        for move, rate in zip(core.moves, edge.sites[site].rates, strict=True)
        if rate != 0
    }
    for way in -edge.home, edge.home:
        if min(way * jump for jump in used) == -1 and (is_spread(edge.sides[-way]) or not edge.reaches(-way)):
            return way
    return None


class Tables:
    """The rates as polynomials, for `terms` powers of ε. The arithmetic is chosen to hold them all."""

    def __init__(self, band: Band, terms: int) -> None:
        frame = band.frame
        self.jumps = [move.jump[0] for move in frame.line.core.moves]
        stretches = [*band.stretches, *(taper for _, taper in band.tapers)]
        self.outer = {id(each): _polynomials(each.rates(terms + each.frame.width), Y) for each in stretches}
        self.sites, self.sides = {}, {}
        for edge in band.edges:
            for site in edge.visited:
                self.sites[edge.y, site] = _polynomials(frame.rates(edge.sites[site], edge.level(site), terms), X)
            for side in filter(edge.reaches, (-1, 1)):
                self.sides[edge.y, side] = _polynomials(
                    frame.rates(edge.sides[side].place, frame.level(edge.y) + X, terms), X
                )

    def sources(self) -> Iterator[sympy.Expr]:
        tables = (*self.outer.values(), *self.sites.values(), *self.sides.values())
        return (coefficient for table in tables for row in table for rate in row for coefficient in rate)

    def moments(self, rates: Rates, algebra: Algebra) -> Callable[[int, int], Polynomial]:
        """Σ jumpⁿ·rate/n! at a power of ε."""

        @cache
        def moment(n: int, power: int) -> Polynomial:
            found: Polynomial = []
            for jump, rate in zip(self.jumps, rates[power], strict=True):
                found = plus(found, [algebra.number(c) * jump**n / factorial(n) for c in rate])
            return found

        return moment


class Outer:
    """Within a stretch, the density is the limit's times Σ εᵏ `factor(k)`."""

    def __init__(self, stretch: Stretch, tables: Tables, algebra: Algebra) -> None:
        self._moment, self._width = tables.moments(tables.outer[id(stretch)], algebra), stretch.frame.width
        self._slope, self._one = list(map(algebra.number, stretch.slope)), algebra.number(1)
        self.factor = cache(self._factor)

    def derivative(self, factor: Polynomial) -> Polynomial:
        """The factor of the derivative of the density."""
        return plus([c * k for k, c in enumerate(factor)][1:], times(self._slope, factor))

    def _factor(self, power: int) -> Polynomial:
        """The flow Σ (−ε^width ∂)ⁿ⁻¹ (moment n · density) is 0. The new factor enters as −moment 2 · its derivative."""
        if power == 0:
            return [self._one]
        flow: Polynomial = []
        for n in range(power // self._width + 2, 0, -1):
            flow, total = [-c for c in self.derivative(flow)], power + self._width * (2 - n)
            for k in range(min(total + 1, power)):
                flow = plus(flow, times(self._moment(n, total - k), self.factor(k)))
        return [self._one * 0, *(c / (self._moment(2, 0)[0] * k) for k, c in enumerate(flow, 1))]

    def integral(self, degree: int, moment: Callable[[int], Scalar]) -> Series:
        """Of y^degree times the density, from the limit's moments."""
        return series_of(
            lambda power: sum((moment(degree + k) * c for k, c in enumerate(self.factor(power)) if c), self._one * 0)
        )

    def near(self, y: Scalar, distance: Scalar) -> Series:
        """The density at `distance` levels from `y`, over the limit's at `y`."""

        def rule(power: int) -> Scalar:
            found: Polynomial = []
            for n in range(power // self._width, -1, -1):
                found = plus(self.factor(power - n * self._width), times([distance / (n + 1)], self.derivative(found)))
            return value_at(found, y)

        return series_of(rule)


class Layer:
    """The probabilities near an edge, up to a factor. Site m lies x = offset + m levels from the edge."""

    def __init__(self, edge: Edge, outers: dict[int, Outer], tables: Tables, algebra: Algebra) -> None:
        self.edge, self._outers, self._tables, self._algebra = edge, outers, tables, algebra
        self._offset, self._zero = algebra.number(edge.offset), algebra.number(0)
        self._moments = {
            side: tables.moments(tables.sides[edge.y, side], algebra) for side in filter(edge.reaches, (-1, 1))
        }
        self._transform = cache(self._transformed)

    def _near(self, side: int, distance: Scalar) -> Series:
        y = self._zero if self.edge.sides[side] is self.edge.taper else self._algebra.number(self.edge.y)
        return self._outers[side].near(y, distance)

    def side_of(self, site: int) -> int:
        """The side with which a site is summed, or 0."""
        edge = self.edge
        return next((side for side in self._moments if side * (edge.end(side) - site) <= edge.reach), 0)

    def _flows(self, site: int, probability: Series) -> Iterator[tuple[int, Series]]:
        """The target of each move from a site, and its flow."""
        for move, jump in enumerate(self._tables.jumps):
            rates = [self._algebra.number(row[move][0]) for row in self._tables.sites[self.edge.y, site]]
            if any(rates):
                yield site + jump, probability * series_of(rates.__getitem__)

    @cached_property
    def probabilities(self) -> dict[int, Series]:
        edge, way, found, flows = self.edge, way_of(self.edge), {}, []
        assert way is not None
        nothing, one = series_of(lambda _: self._zero), series_of(lambda k: self._zero + int(k == 0))
        for site in sorted(edge.visited, key=lambda site: way * site):
            if edge.reaches(-way) and len(found) < edge.reach:
                # Nothing of the edge is felt on the side from which the cuts are followed.
                found[site] = self._near(-way, self._offset + site)
            elif not found:
                found[site] = one
            else:
                onward = sum((flow for target, flow in flows if way * (target - site) >= 0), nothing)
                found[site] = onward / sum(
                    (rate for target, rate in self._flows(site, one) if target == site - way), nothing
                )
            flows += self._flows(site, found[site])
        return found

    @cached_property
    def _crossings(self) -> list[tuple[int, int, Series]]:
        flows = ((site, *flow) for site, each in self.probabilities.items() for flow in self._flows(site, each))
        return [flow for flow in flows if self.side_of(flow[0]) != self.side_of(flow[1])]

    def _transformed(self, side: int, power: int, degree: int) -> Scalar:
        """The coefficient of ε^power s^degree in G(s) = Σ p(x) exp(sx) over one side.

        Σ (exp(jump·s) − 1) rate(∂) G is the flow out of the side less that into it. The poles of G are the transform
        of the density from x = 0 on, so its Taylor coefficients are what the sums exceed the integrals by.
        """
        if degree < -power - 1:
            return self._zero
        moment, lowest = self._moments[side], 2 if is_spread(self.edge.sides[side]) else 1
        rest, top = self._zero, degree + lowest
        for source, target, flow in self._crossings if top >= 0 else ():
            if inward := (self.side_of(target) == side) - (self.side_of(source) == side):
                rest += flow[power,] * inward * prod([self._offset + target] * top) / factorial(top)
        for k in range(power + 1):
            for n in range(1 if k else lowest + 1, top + 2 * power + 2):
                for d, rate in enumerate(moment(n, k)):
                    if rate and (falling := prod(range(top - n + 1, top - n + d + 1))):
                        rest += rate * falling * self._transform(side, power - k, top - n + d)
        return -rest / moment(lowest, 0)[0]

    def amplitude(self, side: int) -> Series:
        """The multiple of a side's solution into which the edge's own runs."""
        return series_of(lambda k: self._transform(side, k, -1) * -side) / self._near(side, self._zero)

    def excess(self, degree: int, event: str | None) -> Series:
        """What the edge adds to the integral of x^degree, over the levels of `event` if there is one."""
        edge = self.edge
        sides = [side for side in self._moments if event is None or edge.sides[side].place.events[event]]
        sites = [m for m in edge.visited if not self.side_of(m) and (event is None or edge.sites[m].events[event])]
        return series_of(
            lambda k: (
                sum((self._transform(side, k, degree) * factorial(degree) for side in sides), self._zero)
                + sum(self.probabilities[m][k,] * prod([self._offset + m] * degree) for m in sites)
            )
        )
