"""The chain around one scaled point: its smooth rates, their orders in ε, and the balance equations that lead."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import add
from typing import NamedTuple

import sympy
from sympy.utilities.iterables import strongly_connected_components

from ....models.chain import Batch, Core, Move
from ....symbolic.errors import InputError
from .pieces import Pieces
from .scaling import Scaled, Scaling
from .time_scales import TimeScales, Vector, time_scales
from .timing import Timing, timings


class Tilt(NamedTuple):
    """exp((gain + batch)·s) − exp(loss·s), without a term whose exponent is None."""

    gain: Vector | None
    loss: Vector | None
    batch: Batch | None


class Term(NamedTuple):
    """In the equation `column`: ε^`shift` times `tilt` times the flux of the move with this number."""

    move: int
    column: int
    shift: int
    tilt: Tilt


@dataclass(frozen=True)
class Local:
    """`moves` are those that are made near the point, among the `phases` that they keep visiting.

    `sides` has the sign there of each function of the scaled levels at whose zeros a rate or a guard changes.
    """

    core: Core
    scaling: Scaling
    phases: tuple[int, ...]
    moves: tuple[Move, ...]
    rates: tuple[Scaled, ...]
    sides: Mapping[sympy.Expr, int]

    @cached_property
    def time_scales(self) -> TimeScales:
        return time_scales(self.phases, len(self.core.levels), self.moves, [rate.order for rate in self.rates])

    @property
    def spread(self) -> int:
        """The scaled levels have variances of order ε to this power."""
        return self.scaling.scale - self.time_scales.tilt

    @cached_property
    def column(self) -> dict[int, int]:
        """The place of each phase in the unknown row."""
        return {phase: column for column, phase in enumerate(self.phases)}

    @cached_property
    def clocks(self) -> tuple[Timing, ...]:
        if not any(move.clock for move in self.moves):
            return ()
        return tuple(timings(self.core, self.scaling, self.moves, self.rates, self.time_scales.rarity))

    @cached_property
    def ringing(self) -> dict[int, int]:
        """The further place, after the unknown row, of the rate at which a clock rings in a phase."""
        timed = (phase for timing in self.clocks for phase in timing.clock.phases)
        return {phase: column for column, phase in enumerate(timed, len(self.phases))}

    @cached_property
    def reads(self) -> list[int]:
        """The place that each move's rate multiplies."""
        return [(self.ringing if move.clock else self.column)[move.source] for move in self.moves]

    def places(self, timing: Timing) -> tuple[list[int], list[int]]:
        """Those of a clock's phases, and of its rings."""
        return [self.column[k] for k in timing.clock.phases], [self.ringing[k] for k in timing.clock.phases]

    @cached_property
    def leading(self) -> tuple[sympy.Expr, ...]:
        return tuple(rate.leading for rate in self.rates)

    def _terms(self, balances: Sequence) -> Iterator[Term]:
        scales = self.time_scales
        holding = {phase: {k for k, part in enumerate(balances) if phase in part.phases} for phase in self.phases}
        for number, (move, rate) in enumerate(zip(self.moves, self.rates, strict=True)):
            gain, loss = tuple(map(add, move.jump, scales.potential[move.target])), scales.potential[move.source]
            entered, left = holding[move.target], holding[move.source]
            for column in entered | left if gain != loss or move.batch else entered ^ left:
                tilt = Tilt(gain, loss if column in left else None, move.batch)
                shift = rate.order + scales.rarity[move.source] - balances[column].order
                yield Term(number, column, shift, tilt if column in entered else Tilt(None, loss, None))

    @cached_property
    def balances(self) -> tuple[Term, ...]:
        """The sums over groups of phases. They leave the last column free for the normalisation."""
        return tuple(self._terms(self.time_scales.groups))

    @cached_property
    def total(self) -> tuple[Term, ...]:
        """The sum over all phases."""
        return tuple(self._terms([self.time_scales.whole]))

    @cached_property
    def exchanges(self) -> tuple[tuple[int, int, int], ...]:
        """(move, column, sign) for what is left of `balances` at s = ε = 0."""
        one_sided = (term for term in self.balances if not term.shift and None in term.tilt[:2])
        return tuple((term.move, term.column, -1 if term.tilt.gain is None else 1) for term in one_sided)

    @cached_property
    def steps(self) -> dict[int, tuple[sympy.Expr, ...]]:
        """The mean net jump of each move that counts in the leading drift."""
        fastest = (term.move for term in self.total if term.shift == -self.time_scales.tilt)
        return {k: mean_jump(self.core, self.moves[k], self.time_scales.net_jump(self.moves[k])) for k in fastest}

    def names(self, phases: Iterable[int]) -> str:
        return _names(self.core, phases)


def mean_jump(core: Core, move: Move, fixed: Vector) -> tuple[sympy.Expr, ...]:
    if move.batch is None:
        return tuple(map(sympy.Integer, fixed))
    size = core.laws[move.batch.law].moment(1)
    return tuple(step + size * along for step, along in zip(fixed, move.batch.direction, strict=True))


def _names(core: Core, phases: Iterable[int]) -> str:
    labels = [f"'{core.phases[phase].label}'" for phase in sorted(phases)]
    return ", ".join(labels[:4]) + (", …" if len(labels) > 4 else "")


def visited_phases(core: Core, moves: Sequence[Move]) -> list[int]:
    edges = list({(move.source, move.target) for move in moves})
    components = strongly_connected_components((list(range(len(core.phases))), edges))
    home = {phase: index for index, component in enumerate(components) for phase in component}
    left = {home[source] for source, target in edges if home[source] != home[target]}
    first, *others = (component for index, component in enumerate(components) if index not in left)
    if others:
        raise InputError(
            f"the chain is outside the method: over a range of levels it cannot pass between {_names(core, first)} and "
            f"{_names(core, others[0])}, so its drift there depends on its past, as in a cycle between two thresholds"
        )
    return sorted(first)


def pieces_at(core: Core, scaling: Scaling, side: Callable[[sympy.Expr], int]) -> Pieces:
    """`side` gives the sign of a function of the scaled levels at a point."""

    def scaled_side(difference: sympy.Expr) -> int:
        leading = scaling(difference).leading
        return int(sympy.sign(leading)) if leading.is_Rational else side(leading)

    return Pieces({*core.levels, core.parameter}, scaled_side)


def local_chain(core: Core, scaling: Scaling, side: Callable[[sympy.Expr], int]) -> Local:
    sides: dict[sympy.Expr, int] = {}
    pieces = pieces_at(core, scaling, lambda function: sides.setdefault(function, side(function)))
    rated = [(move, scaling(pieces.smooth(move.rate))) for move in core.moves if pieces.holds(move.when)]
    phases = visited_phases(core, [move for move, rate in rated if rate.rest != 0])
    visited = set(phases)
    kept = [(move, rate) for move, rate in rated if rate.rest != 0 and move.source in visited]
    return Local(core, scaling, tuple(phases), tuple(m for m, _ in kept), tuple(rate for _, rate in kept), sides)
