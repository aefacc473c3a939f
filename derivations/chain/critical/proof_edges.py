"""The equations at an edge, written out: the balance of its cuts, and Euler and Maclaurin's sum."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import takewhile

import sympy

from ....symbolic.algebra import factored, vanishes
from ....symbolic.notation import EPSILON, At, Named
from ....symbolic.proof import Item, Let, Line
from ....symbolic.series import Series
from . import proof_sentences as say
from .corrections import way_of
from .law import Law

# With longer jumps, the cuts at an edge would fill pages.
_LONGEST_WRITTEN = 3


def summed(law: Law, series: Series, count: int | None = None) -> sympy.Expr:
    return sympy.Add(*(law.algebra.expr(series[k,] or 0) * EPSILON**k for k in range(count or law.terms)))


def level_at(law: Law, y: sympy.Expr) -> sympy.Expr:
    return law.band.frame.centre + y / EPSILON**law.width


def cut(law: Law, flows: Sequence[tuple[int, sympy.Expr, Sequence[sympy.Expr], sympy.Expr]], label: str) -> Line:
    """Between the sites 0 and 1. Each of `flows` has a site, its level, its moves' rates and its probability."""
    frame, sides = law.band.frame, {0: [], 1: []}
    for site, level, rates, probability in flows:
        moves = zip(frame.line.core.moves, rates, strict=True)
        rate = sympy.Add(*(rate for move, rate in moves if (site + move.jump[0] > 0) != (site > 0)))
        sides[site > 0].append(sympy.Mul(rate.xreplace({frame.line.level: level}), probability))
    return Line(sympy.Add(*sides[0]), sympy.Add(*sides[1]), label, EPSILON ** (frame.pace + law.terms))


class WrittenEdge:
    def __init__(self, law: Law, number: int, functions: Sequence[Named]) -> None:
        self._law, self._number, self._layer = law, number, law.layers[number]
        self._edge = edge = self._layer.edge
        pairs = list(zip(law.band.stretches, functions, strict=True))
        self._functions = {side: name for side in (-1, 1) for stretch, name in pairs if stretch is edge.sides[side]}

    def _has_layer(self, side: int) -> bool:
        edge, moves = self._edge, self._law.band.frame.line.core.moves
        is_far = side == way_of(edge) and max(side * move.jump[0] for move in moves) > 1
        return edge.reaches(side) and (is_far or side not in self._functions)

    @property
    def has_layer(self) -> bool:
        return self._has_layer(-1) or self._has_layer(1) or self._edge.reach > _LONGEST_WRITTEN

    def _follows(self, site: int, side: int) -> bool:
        edge, level = self._edge, self._law.band.frame.line.level
        pairs = zip(edge.sites[site].rates, edge.sides[side].place.rates, strict=True)
        return all(vanishes((own - other).xreplace({level: edge.level(site)})) for own, other in pairs)

    @cached_property
    def _smooth(self) -> dict[int, int]:
        """The side of each site whose probability is that side's smooth function."""
        edge, found = self._edge, {}
        for side in (side for side in self._functions if edge.reaches(side) and not self._has_layer(side)):
            own = (site for site in edge.visited if self._layer.side_of(site) != -side)
            inwards = sorted(own, key=lambda site: -side * site)
            found |= dict.fromkeys(takewhile(lambda site, side=side: self._follows(site, side), inwards), side)
        return found

    @cached_property
    def _own(self) -> dict[int, Named]:
        sites = sorted(self._edge.visited - self._smooth.keys())
        prefix = f"P_{self._number + 1}_" if len(self._law.layers) > 1 else "P_"
        return {site: Named(f"{prefix}{k}") for k, site in enumerate(sites)}

    def _level(self, site: int) -> sympy.Expr:
        return self._edge.level(site)

    def _probability(self, site: int) -> sympy.Expr:
        edge = self._edge
        if site in self._own:
            return self._own[site]
        return At(self._functions[self._smooth[site]], edge.y + factored(edge.offset + site) * EPSILON**self._law.width)

    def items(self) -> Iterator[Item]:
        law, edge, own = self._law, self._edge, self._own
        if edge.reach > _LONGEST_WRITTEN:
            yield say.LONG_CUTS(level=law.band.frame.level(edge.y))
            return
        if own:
            scale = law.weights[self._number] / law.total
            witnesses = (law.heights[edge.y] * summed(law, scale * self._layer.probabilities[site]) for site in own)
            text = say.SITES(levels=list(map(self._level, own)), forms=[EPSILON**law.width * P for P in own.values()])
            yield Let(tuple(own.values()), text, witness=tuple(witnesses))
        yield say.EDGE_CUTS(level=law.band.frame.level(edge.y))
        jumps = [move.jump[0] for move in law.band.frame.line.core.moves]
        for below in sorted(edge.visited):
            near = range(below - max(jumps) + 1, below - min(jumps) + 1)
            is_inside = near[0] >= edge.end(-1) and near[-1] <= edge.end(1) and below + 1 in edge.visited
            sites = [site for site in near if site in edge.visited]
            if is_inside and {self._smooth.get(site) for site in sites} not in ({-1}, {1}):
                flows = [(m - below, self._level(m), edge.sites[m].rates, self._probability(m)) for m in sites]
                yield cut(law, flows, f"edge{self._number}_{below}")

    def excess(self, count: int) -> sympy.Expr:
        """What the edge adds to the total probability, below ε^`count`. Only for an edge with no layer."""
        edge, unit = self._edge, EPSILON**self._law.width
        parts = [unit * name for name in self._own.values()]
        for side in set(self._smooth.values()):
            first = side * min(side * site for site, own in self._smooth.items() if own == side)
            for n in range(1, (count - 1) // self._law.width + 1):
                weight = side ** (n - 1) * sympy.bernoulli(n, side * (edge.offset + first)) / sympy.factorial(n)
                parts.append(-factored(weight) * unit**n * At(self._functions[side], edge.y, by=(n - 1,)))
        return sympy.Add(*parts)

    def chance(self, event: str) -> sympy.Expr:
        """Of an event that holds on no stretch, over ε^width. Only for an edge with no layer."""
        edge = self._edge
        return sympy.Add(*(self._probability(site) for site in edge.visited if edge.sites[site].events[event]))
