"""The band around a critical level: the stretches over which the level spreads, and the edges at their ends."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, cmp_to_key
from itertools import pairwise

import sympy

from ....symbolic.algebra import factored, vanishes
from ....symbolic.graphs import reached
from ....symbolic.limits import EDGE_LEVELS
from ....symbolic.notation import EPSILON, Named
from ..signs import sign
from .frame import Frame, Place, Stretch, Y
from .line import UnfitError

State = tuple[int, int]


@dataclass(frozen=True)
class Edge:
    """The whole levels near the scaled level `y`: site m is `offset` + m above it.

    `sides` has the stretch below (−1) and the one above (1). The outer `reach` + 1 sites on each side follow it.
    The level spreads over the side `home`.
    """

    frame: Frame
    y: sympy.Expr
    offset: sympy.Expr
    sites: dict[int, Place]
    reach: int
    sides: dict[int, Stretch]
    home: int

    def level(self, site: int) -> sympy.Expr:
        return self.frame.level(self.y) + self.offset + site

    def end(self, side: int) -> int:
        return max(self.sites) if side > 0 else min(self.sites)

    def _onward(self, state: State, *, is_leading: bool) -> Iterator[State]:
        site, frame = state[0], self.frame
        for move, rate in zip(frame.line.core.moves, self.sites[site].rates, strict=True):
            if move.source == state[1] and (order := frame.order(rate, self.level(site))) is not None:
                if order < frame.pace:
                    raise UnfitError(f"a rate at the level {self.level(site)} is of a larger order than those nearby")
                steps = (size * move.batch.direction[0] for size in (1, 2)) if move.batch else (0,)
                for step in steps if order == frame.pace or not is_leading else ():
                    yield min(max(site + move.jump[0] + step, self.end(-1)), self.end(1)), move.target

    @cached_property
    def visited(self) -> set[int]:
        """The sites that the chain reaches. It must come back from each at the pace of the largest rates."""
        law = self.sides[self.home].motion.law
        start = self.end(self.home), next(phase for phase, share in enumerate(law) if share != 0)
        states = reached(start, lambda state: self._onward(state, is_leading=False))
        quick = {state: set(self._onward(state, is_leading=True)) for state in states}
        returning = reached(start, lambda state: (source for source in states if state in quick[source]))
        if held := sorted(site for site, _ in states.keys() - returning.keys()):
            raise UnfitError(f"the chain is held at the level {self.level(held[0])} by rates of a smaller order")
        crosses = any(site == self.end(-self.home) for site, _ in reached(start, quick.__getitem__))
        if is_spread(self.sides[-self.home]) and self.end(-self.home) in dict(states.keys()) and not crosses:
            raise UnfitError(f"only rates of a smaller order lead past the level {self.frame.level(self.y)}")
        return {site for site, _ in states}

    def reaches(self, side: int) -> bool:
        return self.end(side) in self.visited

    @property
    def taper(self) -> Stretch | None:
        """The side away from home, if the level spreads over it on a narrower scale."""
        beyond = self.sides[-self.home]
        return beyond if beyond.frame is not self.frame and self.reaches(-self.home) else None


@dataclass
class Band:
    """Those of `needs` are positive if the chain stays in the band. Those of `whole` are taken to be whole numbers."""

    frame: Frame
    stretches: list[Stretch] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    needs: list[sympy.Expr] = field(default_factory=list)
    whole: list[sympy.Expr] = field(default_factory=list)

    @property
    def tapers(self) -> list[tuple[Edge, Stretch]]:
        return [(edge, edge.taper) for edge in self.edges if edge.taper]

    def holds_widely(self, event: str) -> bool:
        return any(stretch.place.events[event] for stretch in self.stretches)

    def need(self, positive: sympy.Expr, otherwise: str) -> None:
        if sign(positive := factored(positive)) in (0, -1):
            raise UnfitError(otherwise)
        self.needs.append(positive)


def is_spread(stretch: Stretch) -> bool:
    """Whether the drift is as small as the scale asks."""
    try:
        return stretch.motion.order == stretch.frame.width and not vanishes(stretch.motion.variance)
    except UnfitError:
        return False


def _clusters(frame: Frame) -> list[tuple[sympy.Expr, list[sympy.Expr]]]:
    """The thresholds within the scale of the centre, by their scaled level, in order."""
    found: dict[sympy.Expr, list[sympy.Expr]] = {}
    for threshold in frame.line.thresholds:
        order, rest = scaled = frame.scaling(threshold - frame.centre)
        if rest == 0 or order >= -frame.width:
            found.setdefault(factored(scaled.leading if order == -frame.width else sympy.S.Zero), []).append(threshold)
    return [(y, found[y]) for y in sorted(found, key=cmp_to_key(lambda one, other: frame.side(one - other)))]


def _offset(band: Band, base: sympy.Expr, thresholds: Sequence[sympy.Expr]) -> sympy.Expr:
    """What must be added to `base` to give a whole number near it."""
    frame, line = band.frame, band.frame.line
    gaps = {threshold: factored(frame.scaling(threshold - base).rest) for threshold in thresholds}
    for threshold, gap in gaps.items():
        if (
            gap.has(EPSILON)
            or (gap != 0 and frame.scaling(threshold - base).order)
            or sympy.S(gap).free_symbols - frame.fractions.keys()
        ):
            advice = "; give its symbols values" if sympy.S(gap).free_symbols - {EPSILON, *frame.fractions} else ""
            raise UnfitError(f"the threshold {threshold} must be a fixed number of levels from {base}{advice}")
    if whole := [threshold for threshold in thresholds if line.is_whole(threshold, given_parameter=False)]:
        return gaps[whole[0]]
    first, sides = thresholds[0], set().union(*(line.thresholds[each] for each in thresholds))
    exact = first.xreplace(frame.fractions)
    if not line.valued(exact).is_number:
        is_count = line.approach.to is sympy.oo and line.core.value is None
        counts = [threshold for threshold in thresholds if is_count and line.is_whole(threshold, given_parameter=True)]
        if counts or len(sides) > 1 or 0 in sides:
            band.whole.append(line.core.parameter if counts else exact)
            return gaps[(counts or thresholds)[0]]
    # Rounding towards the side whose formulas hold at the threshold serves a whole threshold too.
    side = -1 if sides == {-1} else 1
    fraction = sympy.ceiling(exact) - exact if side > 0 else exact - sympy.floor(exact)
    if line.valued(fraction).is_Rational:
        return gaps[first] + side * line.valued(fraction)
    frame.fractions[name := Named(f"phi_{len(frame.fractions) + 1}")] = fraction
    return gaps[first] + side * name


def _narrowed(stretch: Stretch, y: sympy.Expr, side: int) -> Stretch:
    """A drift that starts from 0 at the edge `y` lets the level past it by the root of its spread."""
    wide = stretch.frame
    if is_spread(stretch) or wide.width % 2 or wide.width < wide.scaling.root:
        return stretch
    frame = Frame(wide.line, wide.level(y), wide.scaling, wide.width // 2)
    frame.pace = wide.pace
    narrow = Stretch(frame, min(sympy.S.Zero, side * sympy.oo), max(sympy.S.Zero, side * sympy.oo), stretch.place)
    return narrow if is_spread(narrow) else stretch


def is_tapered(stretches: Sequence[Stretch]) -> bool:
    """Whether the level spreads on one side of the centre, and on a narrower scale on the other."""
    sides = {side: each for each in stretches for side, end in ((-1, each.high), (1, each.low)) if end == 0}
    return len(sides) == 2 and any(
        is_spread(sides[-side]) and _narrowed(each, sympy.S.Zero, side) is not each for side, each in sides.items()
    )


def _edge(band: Band, y: sympy.Expr, thresholds: list[sympy.Expr], below: Stretch, above: Stretch, home: int) -> Edge:
    frame, base = band.frame, band.frame.level(y)
    offset = _offset(band, base, thresholds)
    gaps = (frame.scaling(threshold - base - offset).leading for threshold in thresholds)
    places = [place for gap in gaps for place in frame.at_fractions(gap)]
    reach = max(abs(move.jump[0]) + 2 * bool(move.batch) for move in frame.line.core.moves)
    numbers = range(int(sympy.floor(min(places))) - reach - 1, int(sympy.ceiling(max(places))) + reach + 2)
    EDGE_LEVELS.check(len(numbers))
    sites = {site: frame.place(base + offset + site) for site in numbers}
    sides = {-1: below, 1: above}
    return Edge(frame, y, offset, sites, reach, sides | {-home: _narrowed(sides[-home], y, -home)}, home)


def stretches_of(frame: Frame) -> list[Stretch]:
    ends = [y for y, _ in _clusters(frame)]
    inside = [ends[0] - 1, *((low + high) / 2 for low, high in pairwise(ends)), ends[-1] + 1]
    places = [frame.place(frame.level(y)) for y in inside]
    orders = (frame.order(rate, frame.level(Y)) for place in places for rate in place.rates)
    frame.pace = min((order for order in orders if order is not None), default=0)
    return [
        Stretch(frame, *span, place) for span, place in zip(pairwise([-sympy.oo, *ends, sympy.oo]), places, strict=True)
    ]


def _close(band: Band, last: Stretch, side: int) -> None:
    """The drift must lead back from beyond the last stretch on this side."""
    where = "above" if side > 0 else "below"
    if (last.high if side > 0 else last.low).is_infinite:
        constant, bend = last.slope
        if bend == 0:
            band.need(-side * constant, f"{where} that level the drift is too weak to hold the chain on this scale")
    elif taper := (edge := band.edges[-1 if side > 0 else 0]).taper:
        band.need(-taper.slope[1], f"{where} that level the drift does not grow with the distance")
    elif edge.reaches(side):
        beyond = edge.sides[side].motion
        if beyond.order:
            raise UnfitError(f"{where} that level the chain spreads on another scale")
        band.need(-side * beyond.drift, f"{where} that level the drift leads away from it")


def band_of(frame: Frame, stretches: Sequence[Stretch]) -> Band:
    """Some of the `stretches` are spread."""
    spread = [k for k, stretch in enumerate(stretches) if is_spread(stretch)]
    band = Band(frame, list(stretches[spread[0] : spread[-1] + 1]))
    if len(band.stretches) > len(spread):
        raise UnfitError("a strong drift parts the levels over which the chain spreads")
    for k, (y, thresholds) in enumerate(_clusters(frame)):
        if k in spread or k + 1 in spread:
            band.edges.append(edge := _edge(band, y, thresholds, *stretches[k : k + 2], -1 if k in spread else 1))
            if not edge.reaches(1) and k + 1 in spread:
                raise UnfitError(f"the chain cannot pass the level {frame.level(y)}")
    for stretch in band.stretches:
        for rate in () if frame.line.matched else set(stretch.rates(1)[0]) - {sympy.S.Zero}:
            band.need(rate, "a rate is negative there")
        if stretch.slope[1] != 0:
            band.need(-stretch.slope[1], "the drift there rises with the level")
    _close(band, band.stretches[0], -1)
    _close(band, band.stretches[-1], 1)
    return band
