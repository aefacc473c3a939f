"""The clocks around one scaled point. The unknown row V gets further columns V·h(G), which their moves read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import sympy

from ....models.chain import Core, Move
from ....models.laws.laplace import Laplace
from ....symbolic.errors import InputError
from ....symbolic.series import Series
from ..clocks.clock import Clock, find_clocks, without_scale
from ..clocks.remainders import Remainder
from ..clocks.ring_rate import Interpolation, RingRate
from ..clocks.spectrum import AT_ZERO
from .numbers import Array, Scalar
from .scaling import Scaled, Scaling
from .values import Values, ingredients


class HurriedClockError(InputError):
    """Other moves come infinitely often within one time."""


class Entry(NamedTuple):
    """In G: ε^`shift` times the rate of the move with this number, which arrives in `column` or else leaves `row`."""

    move: int
    row: int
    column: int
    arrives: bool
    shift: int


def per_unit_of_time(core: Core) -> Core:
    """With each clock's probabilities divided by the scale of its law, so that they have the orders of rates."""
    names = {move.clock for move in core.moves if move.clock}
    scales = {name: without_scale(name, core.laws[name], core.parameter)[1] for name in names}
    if set(scales.values()) <= {1}:
        return core
    return replace(core, moves=tuple(replace(m, rate=m.rate / scales[m.clock]) if m.clock else m for m in core.moves))


class _AtPoint:
    """The constants of a rate as scalars. Those that are rational in the levels are computed as the rates are."""

    def __init__(self, values: Values) -> None:
        self._values = values

    def number(self, expr: sympy.Expr) -> Scalar:
        values = self._values
        if not expr.has(Laplace, Remainder):
            return values(expr)
        if values.numbers.digits is None:
            return values.numbers.number(expr.xreplace(values.written))
        digits = values.numbers.digits + 10
        return values.numbers.number(expr.xreplace({x: sympy.Float(str(values(x)), digits) for x in values.positions}))


@dataclass(frozen=True)
class Timing:
    """One clock. `generator` is G at s = ε = 0, in the scaled levels, with each phase divided by its own order."""

    clock: Clock
    scale: Scaled
    entries: tuple[Entry, ...]
    generator: sympy.ImmutableMatrix
    _rates: dict[tuple[sympy.ImmutableMatrix, int], RingRate] = field(default_factory=dict, compare=False)

    def rate(self, reach: int, point: Mapping[sympy.Symbol, sympy.Expr] | None = None) -> RingRate:
        """A point with a formula is put in first, since eigenvalues may meet there."""
        generator = self.generator.xreplace(_explicit(point or {}))
        if (generator, reach) not in self._rates:
            self._rates[generator, reach] = RingRate(self.clock.law, generator, reach)
        return self._rates[generator, reach]

    def interpolation(self, values: Values, reach: int) -> Interpolation:
        return self.rate(reach, values.written).interpolation(_AtPoint(values))

    def sources(self, point: Mapping[sympy.Symbol, sympy.Expr], reach: int) -> Iterator[sympy.Expr]:
        """What an exact algebra must hold."""
        yield from ingredients([self.scale.rest, *self.generator], point, 1)
        for source in self.rate(reach, point).sources:
            yield from [source.xreplace(point)] if source.has(Laplace, Remainder) else ingredients([source], point, 0)

    @cached_property
    def is_rational(self) -> bool:
        """Whether h(G) is a rational function with rational coefficients."""
        rational = (sympy.Symbol, sympy.Rational, sympy.Add, sympy.Mul)
        parts = (part for source in self.rate(1).sources for part in sympy.preorder_traversal(source))
        return all(isinstance(part, rational) or (part.is_Pow and part.args[1].is_Integer) for part in parts)

    @property
    def is_interrupted(self) -> bool:
        """Whether more of the law counts than its moments."""
        return set(self.rate(1).factors) != {AT_ZERO}

    def frozen(self, values: Values) -> "FrozenRate":
        return FrozenRate(self, values)


def _explicit(point: Mapping[sympy.Symbol, sympy.Expr]) -> Mapping[sympy.Symbol, sympy.Expr]:
    return {} if any(not value.free_symbols.isdisjoint(point) for value in point.values()) else point


class FrozenRate:
    """h(G) at s = ε = 0 as `matrix`, and its derivatives in the scaled levels."""

    def __init__(self, timing: Timing, values: Values) -> None:
        self._timing, self._values, numbers, size = timing, values, values.numbers, timing.generator.rows
        self._generator = numbers.array(list(map(values, timing.generator))).reshape(size, size)
        self._interpolation, identity = timing.interpolation(values, 1), numbers.zeros(size, size)
        identity[range(size), range(size)] += 1
        self.matrix = self._applied(identity, numbers.zeros(size, size))[(0,)]

    def _applied(self, rows: Array, change: Array) -> Series:
        def times(series: Series) -> Series:
            return series.map(lambda part: part @ self._generator) + series.map(lambda part: part @ change).shift((1,))

        return self._interpolation(Series.polynomial({(0,): rows}), times, sum)

    def slopes(self, row: Array) -> Iterator[tuple[int, Array]]:
        """Each level that G holds, with the derivative of `row`·h(G) in it."""
        generator, changes = self._timing.generator, {}
        for place, entry in generator.todok().items():
            for level, slope in self._values.slopes(entry).items():
                changes.setdefault(level, self._values.numbers.zeros(*generator.shape))[place] = slope
        for level, change in changes.items():
            if (slope := self._applied(row, change)[(1,)]) is not None:
                yield level, slope


def timings(
    core: Core, scaling: Scaling, moves: Sequence[Move], rates: Sequence[Scaled], rarity: Mapping[int, int]
) -> Iterator[Timing]:
    rings = [(move.source, move.clock) for move in moves if move.clock]
    links = [(move.source, move.target) for move in moves if not move.clock]
    for clock in find_clocks(rings, links, core.laws, core.parameter):
        scale, entries, place = scaling(clock.scale), [], {phase: k for k, phase in enumerate(clock.phases)}
        for number, (move, rate) in enumerate(zip(moves, rates, strict=True)):
            if move.clock or move.source not in place:
                continue
            if (shift := rate.order + scale.order) < 0:
                raise HurriedClockError(
                    f"the chain is outside the method: in the limit, other moves come infinitely often within one time "
                    f"'{clock.name}'; that needs a phase-type law"
                )
            entries.append(Entry(number, place[move.source], place[move.source], False, shift))
            if move.target in place:
                shift += rarity[move.source] - rarity[move.target]
                entries.append(Entry(number, place[move.source], place[move.target], True, shift))
        generator = sympy.zeros(len(place))
        for entry in (entry for entry in entries if not entry.shift):
            generator[entry.row, entry.column] += (
                (1 if entry.arrives else -1) * rates[entry.move].leading * scale.leading
            )
        yield Timing(clock, scale, tuple(entries), sympy.ImmutableMatrix(generator))
