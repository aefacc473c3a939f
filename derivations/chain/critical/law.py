"""The law of the scaled level y, and its cumulants and events as series in ε.

They are polynomials in a few constants of the limit: its density at each edge, and its mass on each Gaussian stretch.
"""

from collections.abc import Iterator
from functools import cache, cached_property, partial
from math import comb, factorial

import sympy

from ....symbolic.algebra import exact_algebra, factored, vanishes
from ....symbolic.coefficients import Scalar
from ....symbolic.notation import Named
from ....symbolic.program import Formula, Program
from ....symbolic.series import Series
from . import sentences
from .band import Band, Edge
from .corrections import Layer, Outer, Tables, series_of, value_at, way_of
from .line import UnfitError
from .shapes import area, exponent, moments

_LONGEST_GROUPED = 1500


def obstacle(band: Band) -> str | None:
    """Why no corrections are derived."""
    core = band.frame.line.core
    if len(core.phases) > 1:
        return sentences.PHASES
    if any(move.batch for move in core.moves):
        return sentences.BATCHES
    return sentences.JUMPS if None in map(way_of, band.edges) else None


def _check_continuous(edge: Edge) -> None:
    frame = edge.frame
    rates = [frame.rates(place, edge.level(site), 1)[0] for site, place in edge.sites.items()]
    if not all(vanishes(a - b) for row in rates for a, b in zip(row, rates[0], strict=True)):
        raise UnfitError(
            f"the largest rates have a step at the level {frame.level(edge.y)}; the step of the density there is "
            "derived only for one phase, with jumps of one level in one direction"
        )


class Constants(Program):
    """Results are far shorter in these constants than in error functions, so print and code keep them."""

    def short(self, expr: sympy.Basic, terms: int = 0) -> sympy.Basic | None:
        return None if self.needed([expr]) else expr


class Law:
    """`terms` powers of ε are known: as many as asked, or only the limit if there is an `obstacle`."""

    def __init__(self, band: Band, terms: int) -> None:
        self.band, self.width, self.obstacle = band, band.frame.width, obstacle(band)
        self.terms = 1 if self.obstacle else terms
        edges, stretches = band.edges, band.stretches
        self.heights = {edge.y: Named("g" if len(edges) == 1 else f"g_{k}") for k, edge in enumerate(edges, 1)}
        self.masses = {k: Named(f"q_{k + 1}") for k, stretch in enumerate(stretches) if stretch.slope[1] != 0}
        # The integral over each taper, in units of the density at its edge.
        self.areas = {edge.y: Named(f"B_{k}") for k, (edge, _) in enumerate(band.tapers, 1) if not self.obstacle}
        tables = None if self.obstacle else Tables(band, terms)
        self.algebra = algebra = exact_algebra(
            [*self.heights, *self.heights.values(), *self.masses.values(), *(edge.offset for edge in edges)],
            [*self.areas.values(), *(part for _, taper in band.tapers for part in taper.slope)],
            *((*stretch.slope, *stretch.motion.law) for stretch in stretches),
            tables.sources() if tables else (),
        )
        self.one = series_of(lambda k: algebra.number(int(k == 0)))
        self.outers = [Outer(stretch, tables, algebra) for stretch in stretches] if tables else []
        self._tapers = {edge.y: Outer(taper, tables, algebra) for edge, taper in band.tapers} if tables else {}
        self.layers: list[Layer] = []
        # The factor of each stretch's and each edge's solution, and each stretch's density at its ends over the edge's.
        self.amplitudes, self.weights = [self.one] * len(stretches), []
        self.steps: dict[tuple[int, sympy.Expr], Scalar] = {}
        for edge in edges:
            self._join(edge, tables)
        self._moments = [
            moments(stretch, algebra, partial(self.height, k), partial(self._mass, k))
            for k, stretch in enumerate(stretches)
        ]

    def _join(self, edge: Edge, tables: Tables | None) -> None:
        """Each side's solution must be the one that the edge's own runs into."""
        number, stretches = self.algebra.number, self.band.stretches
        sides = {side: k for side in (-1, 1) for k, each in enumerate(stretches) if each is edge.sides[side]}
        if tables is None:
            if len(sides) == 2:
                _check_continuous(edge)
            self.steps |= {(k, edge.y): number(1) for k in sides.values()}
            return
        outers = {side: self.outers[k] for side, k in sides.items()}
        outers |= {-edge.home: self._tapers[edge.y]} if edge.taper else {}
        self.layers.append(layer := Layer(edge, outers, tables, self.algebra))
        ratios = {side: layer.amplitude(side) for side in sides}
        self.weights.append(weight := self.amplitudes[sides[edge.home]] / ratios[edge.home])
        for side, k in sides.items():
            self.steps[k, edge.y] = step = (weight * ratios[side])[0,]
            if side != edge.home:
                self.amplitudes[k] = weight * ratios[side] * (1 / step)

    @cached_property
    def closed(self) -> dict[sympy.Expr, sympy.Expr]:
        """Each constant, in the model's symbols."""
        found: dict[sympy.Expr, sympy.Expr] = {}
        for definition in self.program.definitions:
            found[definition.unknowns[0]] = definition.equations[0].right.xreplace(found)
        return found

    @cached_property
    def _rational(self) -> dict[sympy.Expr, sympy.Expr]:
        """The heights that need no name."""
        return {
            g: factored(self.closed[g])
            for g in self.heights.values()
            if not self.masses and not self.closed[g].has(sympy.exp, sympy.E)
        }

    def grouped(self, value: Scalar) -> sympy.Expr:
        """As a formula; by powers of the constants if that is shorter."""
        plain = self.algebra.expr(value)
        if plain.free_symbols & self._rational.keys():
            plain = factored(plain.xreplace(self._rational))
        constants = sorted(
            plain.free_symbols & {*self.heights.values(), *self.masses.values(), *self.areas.values()}, key=str
        )
        if not constants or len(plain.free_symbols) == len(constants) or (size := plain.count_ops()) > _LONGEST_GROUPED:
            return plain
        above, below = plain.as_numer_denom()
        terms = sympy.Poly(above, *constants).terms()
        found = sympy.Add(*(factored(c / below) * sympy.Mul(*map(pow, constants, powers)) for powers, c in terms))
        return found if found.count_ops() < size else plain

    def start(self, index: int) -> sympy.Expr:
        stretch = self.band.stretches[index]
        return stretch.high if stretch.low.is_infinite else stretch.low

    def height(self, index: int, y: sympy.Expr) -> sympy.Expr:
        """The limit's density at an end of a stretch."""
        return self.heights[y] * self.algebra.expr(self.steps[index, y])

    def density(self, index: int, y: sympy.Expr) -> sympy.Expr:
        """The limit's, on a stretch."""
        start = self.start(index)
        height = self.height(index, start).xreplace(self._rational)
        return height * sympy.exp(exponent(self.band.stretches[index], start, y))

    @cached_property
    def program(self) -> Program:
        frame, relative, areas = self.band.frame, {self.band.edges[0].y: sympy.S.One}, {}
        for k, stretch in enumerate(self.band.stretches):
            start = self.start(k)
            height = relative[start] * self.algebra.expr(self.steps[k, start])
            areas[Named(f"A_{k + 1}")] = height * area(stretch, start)
            if stretch.high != start and not stretch.high.is_infinite:
                relative[stretch.high] = height * sympy.exp(exponent(stretch, start, stretch.high))
        first, tapers = next(iter(self.heights.values())), {edge.y: taper for edge, taper in self.band.tapers}
        return Constants(
            (
                *(Formula(name, frame.line.valued(value)) for name, value in frame.fractions.items()),
                *(Formula(name, value) for name, value in areas.items()),
                *(Formula(name, area(tapers[y], sympy.S.Zero)) for y, name in self.areas.items()),
                Formula(first, 1 / sympy.Add(*areas)),
                *(Formula(name, relative[y] * first) for y, name in self.heights.items() if name != first),
                *(Formula(name, [*areas][k] * first) for k, name in [*self.masses.items()][1:]),
            )
        )

    def _mass(self, index: int) -> Scalar:
        """The limit's, on a Gaussian stretch."""
        if index != min(self.masses):
            return self.algebra.number(self.masses[index])
        return self.algebra.number(1) - sum(moment(0) for k, moment in enumerate(self._moments) if k != index)

    def _parts(self, degree: int, event: str | None) -> Iterator[Series]:
        number = self.algebra.number
        for index, (stretch, moment) in enumerate(zip(self.band.stretches, self._moments, strict=True)):
            share = 1 if event is None else sum(number(stretch.motion.law[k]) for k in stretch.place.events[event])
            if share:
                own = self.outers[index].integral(degree, moment) if self.outers else self.one * moment(degree)
                yield self.amplitudes[index] * own * share
        yield from self.at_edges(degree, event)

    def _beyond(self, layer: Layer, degree: int, event: str | None) -> Series:
        """What an edge and its taper add to the integral of the power of the scaled distance from that edge."""
        edge, number = layer.edge, self.algebra.number
        found = layer.excess(degree, event).shift((self.width * (degree + 1),))
        if (taper := edge.taper) and (event is None or taper.place.events[event]):
            moment = moments(taper, self.algebra, lambda _: sympy.S.One, lambda: number(self.areas[edge.y]))
            own = layer.amplitude(-edge.home) * self._tapers[edge.y].integral(degree, moment)
            found += own.shift(((self.width - taper.frame.width) * (degree + 1),))
        return found

    def at_edges(self, degree: int, event: str | None) -> Iterator[Series]:
        """What the sum of y^degree over the levels exceeds the integral by, before it is normalised."""
        number = self.algebra.number
        for layer, weight in zip(self.layers, self.weights, strict=True):
            y = layer.edge.y
            for k in range(degree + 1):
                if scale := number(self.heights[y]) * comb(degree, k) * value_at([0] * (degree - k) + [1], number(y)):
                    yield weight * self._beyond(layer, k, event) * scale

    @cached_property
    def total(self) -> Series:
        total = sum(self._parts(0, None), self.one * 0)
        return series_of(lambda k: total[k,] if k else self.one[0,])

    def thin(self, event: str | None = None) -> int:
        """The order in ε of the chance of the levels outside the stretches, or of those of them that are in `event`."""
        tapers = (taper for _, taper in self.band.tapers if event is None or taper.place.events[event])
        return self.width - max((taper.frame.width for taper in tapers), default=0)

    def is_narrow(self, event: str) -> bool:
        """Whether it holds on no stretch, and so has a series that starts at `thin`."""
        return not (self.obstacle or self.band.holds_widely(event))

    def mean(self, degree: int, event: str | None = None, first: int = 0) -> Series:
        """Of y^degree, on `event` if there is one, over ε^`first`."""
        return sum(self._parts(degree, event), self.one * 0).shift((-first,)) / self.total

    @cached_property
    def _logarithm(self) -> Series:
        moment = cache(lambda degree: self.mean(degree) * (self.one[0,] / factorial(degree)) if degree else self.one)
        return Series(lambda power: moment(power[0])[power[1],]).log()

    def cumulant(self, order: int) -> Series:
        return series_of(lambda k: self._logarithm[order, k] * factorial(order))
