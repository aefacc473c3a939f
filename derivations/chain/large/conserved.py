"""A chain in its free levels. A sum of levels that no move changes fixes one level, given the others and the phase."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy
from flint import fmpq_mat
from sympy.logic.boolalg import Boolean

from ....models.chain import Core, Move
from ....symbolic.algebra import RATIONALS
from ....symbolic.errors import InputError
from ..signs import sign
from .barriers import Barrier, Plane, barriers, planes


class Reading(NamedTuple):
    """The sum of the free levels with these weights, the phase's offset and a constant."""

    weights: tuple[sympy.Expr, ...]
    offsets: tuple[sympy.Expr, ...]
    constant: sympy.Expr

    def formula(self, levels: Sequence[sympy.Symbol], phase: int) -> sympy.Expr:
        terms = (weight * level for weight, level in zip(self.weights, levels, strict=True) if weight)
        return sympy.Add(*terms, self.offsets[phase], self.constant)


def combined(terms: Iterable[tuple[int, Reading]], offsets: Sequence[int]) -> Reading:
    """The sum of readings with whole weights, and further offsets."""
    listed = list(terms)
    total = sum(weight * np.array([*part.weights, *part.offsets, part.constant]) for weight, part in listed if weight)
    count = len(listed[0][1].weights)
    entries = [sympy.S(entry) for entry in total + np.array([0] * count + [*offsets, 0], object)]
    return Reading(tuple(entries[:count]), tuple(entries[count:-1]), entries[-1])


@dataclass(frozen=True)
class Reduced:
    """`core` has only the free levels. `readings` give each level of the `whole` chain in those."""

    whole: Core
    core: Core
    readings: tuple[Reading, ...]

    @cached_property
    def observed(self) -> Reading:
        return combined(zip(self.whole.observed.weights, self.readings, strict=True), self.whole.observed.offsets)

    @cached_property
    def planes(self) -> list[Plane]:
        return planes(self.core)

    @cached_property
    def barriers(self) -> list[Barrier]:
        return list(barriers(self.core, self.planes))

    def _is_ceiling(self, barrier: Barrier) -> bool:
        """One level's drift is followed from the start, which shows what its guards keep it from."""
        core, origin = self.core, (sympy.S.Zero,) * len(self.core.levels)
        low, first = (
            barrier.room.xreplace(dict(zip(core.levels, x, strict=True))) for x in (origin, core.start.levels)
        )
        holds_both = not low.could_extract_minus_sign() and sign(first) != -1
        return low.has(core.parameter) and holds_both and not (barrier.plane.is_kink and len(core.levels) == 1)

    @cached_property
    def bounds(self) -> tuple[sympy.Expr, ...]:
        """Formulas in the free levels that are never negative, and so keep those from above."""
        fixed = (reading.formula(self.core.levels, 0) for reading in self.readings if reading.constant != 0)
        return *fixed, *dict.fromkeys(barrier.room for barrier in self.barriers if self._is_ceiling(barrier))

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The free symbols, other than the limit's parameter."""
        means = (law.moment(1).free_symbols for law in self.whole.laws.values() if law.name == "general")
        return tuple(sorted(self.whole.free_symbols.union(*means) - {self.whole.parameter}, key=str))


def _potentials(core: Core) -> dict[int, np.ndarray]:
    """The change of the levels along one path from the start to each phase."""
    potentials = {core.start.phase: np.zeros(len(core.levels), int)}
    while len(potentials) < len(core.phases):
        for move in core.moves:
            if move.source in potentials and move.target not in potentials:
                potentials[move.target] = potentials[move.source] + move.jump
    return potentials


def _readings(core: Core) -> tuple[list[int], list[Reading]]:
    potentials, size = _potentials(core), len(core.phases)
    jumps = {tuple((potentials[m.source] + m.jump - potentials[m.target]).tolist()) for m in core.moves}
    jumps.update(move.batch.direction for move in core.moves if move.batch)
    echelon, rank = fmpq_mat(sorted(jumps)).rref() if jumps else (None, 0)
    if echelon is None or not rank:
        raise InputError("the chain is outside the method: its levels only follow its phase, so they cannot grow")
    rows = echelon.tolist()[:rank]
    free = [next(k for k, entry in enumerate(row) if entry) for row in rows]
    readings = []
    for level, column in enumerate(zip(*rows, strict=True)):
        weights = tuple(RATIONALS.expr(entry) if entry else sympy.S.Zero for entry in column)
        others = [(k, weight) for k, weight in zip(free, weights, strict=True) if weight]
        values = [*([int(change) for change in potentials[phase]] for phase in range(size)), core.start.levels]
        *offsets, constant = (
            sympy.S(value[level]) - sum(weight * value[k] for k, weight in others) for value in values
        )
        readings.append(Reading(weights, tuple(offsets), constant))
    return free, readings


def reduced(whole: Core) -> Reduced:
    core = whole.settled()
    free, readings = _readings(core)
    if len(free) == len(core.levels):
        return Reduced(core, core, tuple(readings))
    if any(any(m.jump) or m.batch for m in whole.moves if m.source not in whole.recurrent):
        raise InputError("the chain is outside the method: a conserved sum is set by moves made only at the start")
    levels = tuple(core.levels[k] for k in free)
    fixed = [
        {level: reading.formula(levels, phase) for level, reading in zip(core.levels, readings, strict=True)}
        for phase in range(len(core.phases))
    ]

    def kept(values: Sequence) -> tuple:
        return tuple(values[k] for k in free)

    def condition(test: Boolean, phase: int) -> Boolean:
        return sympy.S(test.xreplace(fixed[phase]))

    def projected(move: Move) -> Move:
        batch = move.batch and replace(move.batch, direction=kept(move.batch.direction))
        rate, when = move.rate.xreplace(fixed[move.source]), condition(move.when, move.source)
        return replace(move, jump=kept(move.jump), batch=batch, rate=rate, when=when)

    smaller = replace(
        core,
        levels=levels,
        moves=tuple(map(projected, core.moves)),
        start=core.start._replace(levels=kept(core.start.levels)),
        events={name: tuple(map(condition, tests, range(len(tests)))) for name, tests in core.events.items()},
        faults=tuple(fault._replace(when=condition(fault.when, fault.phase)) for fault in core.faults),
    )
    return Reduced(core, smaller, tuple(readings))
