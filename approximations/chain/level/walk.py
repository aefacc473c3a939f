"""A chain with one free level, in floating point. Its moves are gathered into families that share their formulas."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy.logic.boolalg import Boolean

from ....derivations.chain.large.conserved import Reduced, reduced
from ....models.chain import Core, Move
from ....models.chain.formula import Formula, guarded, numeric
from ....models.tables import Floats
from ....symbolic.errors import InputError
from ....symbolic.limits import Bound
from ...times import is_light
from ..lattice import batch_sizes, potentials
from .stages import NO_CLOCK, Stages, exact_stages, stages

Integers = NDArray[np.intp]
_PHASES = Bound("the number of phases for an expansion along the level", 400)
_SPAN = Bound("the range of the jumps for an expansion along the level", 1500)
_ENTRIES = Bound("the number of different rates, times the phases squared,", 20_000_000)
_LARGEST_RATE = 1e100


class _Key(NamedTuple):
    """`rate` and `when` are in the level that a move leaves, and `gate` in the one that it enters."""

    rate: sympy.Expr
    when: Boolean
    gate: Boolean
    jumps: tuple[tuple[int, float], ...]


@dataclass(frozen=True, eq=False)
class Walk:
    """Family f goes from the level n to n + `jumps`[j] at weight(n)·gate(n + jump)·`chances`[f, j]·`gains`[f].

    A phase here is one of the core, its entry in `origins`, with a clock's stage. What is observed is `stride` times
    the level plus the phase's offset.
    """

    level: sympy.Symbol
    keys: tuple[_Key, ...]
    gains: Floats
    jumps: Integers
    chances: Floats
    origins: Integers
    start: tuple[int, int]
    stride: int
    offsets: Integers
    faults: tuple[tuple[int, Boolean], ...]

    @cached_property
    def _formulas(self) -> tuple[list[Formula], list[Formula]]:
        made = cache(lambda part: numeric(part, {self.level: 0}))
        return [guarded(made(key.rate), made(key.when)) for key in self.keys], [made(key.gate) for key in self.keys]

    def _values(self, formulas: list[Formula], levels: Floats) -> Floats:
        levels = np.asarray(levels, float)
        values = np.empty((*levels.shape, len(formulas)))
        with np.errstate(all="ignore"):
            for k, formula in enumerate(formulas):
                values[..., k] = formula([levels])
        return np.minimum(values, _LARGEST_RATE)

    def weights(self, levels: Floats) -> Floats:
        """With a last axis for the families. They may be negative or NaN where the chain does not go."""
        return self._values(self._formulas[0], levels)

    def rates(self, levels: Floats) -> Floats:
        return np.fmax(self.weights(levels), 0)

    def gates(self, levels: Floats) -> Floats:
        return self._values(self._formulas[1], levels)

    @cached_property
    def typical_jump(self) -> int:
        """The size of the jump that carries a typical unit of the level, in the family with the longest."""
        return int(np.ceil(np.max(self.chances @ self.jumps**2 / (self.chances @ abs(self.jumps) + 1e-300)) - 1e-9))

    @property
    def reach(self) -> int:
        return int(abs(self.jumps).max())


def one_level(core: Core) -> Reduced | None:
    """The chain in its one free level, with the parameter's value put in; None if it has several."""
    core = core.at_value()
    if len(core.levels) > 1:
        core = replace(core, moves=tuple(replace(move, when=move.enabled(core.levels)) for move in core.moves))
    chain = reduced(core)
    return chain if len(chain.core.levels) == 1 else None


def _interruption(core: Core, name: str) -> float:
    """The least rate, over levels and phases, of the moves that surely cancel the clock."""
    running, (level,) = {move.source for move in core.moves if move.clock == name}, core.levels
    levels, totals = np.append(np.arange(64.0), 2.0 ** np.arange(6, 40)), dict.fromkeys(running, 0.0)
    for move in core.moves:
        if move.source in running and move.target not in running and not move.clock:
            rate = guarded(numeric(move.rate, {level: 0}), numeric(move.enabled(core.levels), {level: 0}))
            with np.errstate(all="ignore"):
                totals[move.source] += np.fmax(rate([levels]), 0)
    return float(min(map(np.min, totals.values())))


def clock_stages(core: Core, larger: bool) -> tuple[dict[str, Stages], bool, bool]:
    """The stages of each clock; whether they are exact; and whether they can stand for the clocks in the tail."""
    found, is_exact, has_tail = {}, True, True
    for name in {move.clock for move in core.moves if move.clock}:
        law = core.laws[name]
        if exact := exact_stages(law):
            found[name] = exact
            continue
        is_exact, interruption = False, 0.0 if is_light(law) else _interruption(core, name)
        if interruption or is_light(law):
            # An odd number keeps the chance of ringing positive, however fast the clock is cancelled.
            found[name] = stages(law, 7 if larger else 5, interruption)
        else:
            # Stages at far greater ages would rule the expansion, though they weigh next to nothing.
            found[name], has_tail = stages(law, 5, rarest=1e-6) if larger else stages(law, 4, rarest=1e-5), False
    return found, is_exact, has_tail


class _Builder:
    """The level is counted in units of the chain's period, from each phase's own residue."""

    def __init__(self, core: Core, clocks: Mapping[str, Stages]) -> None:
        self.core, self.clocks, (self.level,) = core, clocks, core.levels
        self._jumps = cache(self._own_jumps)
        heights, self.period = potentials(core, (1,), [0] * len(core.phases))
        self.period = self.period or 1
        self.residues = [(int(core.start.levels[0]) + height) % self.period for height in heights]
        self.cases = [list(self._cases(phase)) for phase in range(len(core.phases))]
        sizes = [max(len(self._stages(name).start) for name, _ in cases) for cases in self.cases]
        self.origins, self.firsts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum([0, *sizes])
        _PHASES.check(len(self.origins))
        self.gains: dict[_Key, Floats] = {}

    def _stages(self, name: str | None) -> Stages:
        return self.clocks[name] if name else NO_CLOCK

    def at(self, part: sympy.Basic, phase: int) -> sympy.Basic:
        if self.period == 1:
            return part
        return sympy.S(part.xreplace({self.level: self.period * self.level + self.residues[phase]}))

    def _cases(self, phase: int) -> Iterator[tuple[str | None, Boolean]]:
        """Each clock that may run in the phase, or None, with the levels at which it does."""
        runs: dict[str, Boolean] = {}
        for move in self.core.moves if self.clocks else ():
            if move.source == phase and move.clock:
                runs[move.clock] = sympy.Or(runs.get(move.clock, sympy.false), move.enabled(self.core.levels))
        yield from runs.items()
        if (idle := sympy.Not(sympy.Or(*runs.values()))) is not sympy.false:
            yield None, idle

    def _own_jumps(self, fixed: int, law: str | None, direction: int) -> tuple[tuple[int, float], ...]:
        sizes = batch_sizes(self.core.laws[law], _SPAN) if law else {0: 1.0}
        return tuple(((fixed + direction * size) // self.period, chance) for size, chance in sizes.items())

    def _add(self, key: _Key, source: int, target: int, block: Floats) -> None:
        if key.when is sympy.false:
            return
        if key not in self.gains:
            _ENTRIES.check((len(self.gains) + 1) * len(self.origins) ** 2)
            self.gains[key] = np.zeros((len(self.origins),) * 2)
        self.gains[key][self.firsts[source] :, self.firsts[target] :][: len(block), : block.shape[1]] += block

    def add_move(self, move: Move) -> None:
        source, target = move.source, move.target
        factor, rate = move.rate.as_independent(self.level, as_Add=False)
        fixed = move.jump[0] + self.residues[source] - self.residues[target]
        jumps = self._jumps(fixed, *((move.batch.law, move.batch.direction[0]) if move.batch else (None, 0)))
        for (before, runs), (after, gate) in product(self.cases[source], self.cases[target]):
            if move.clock and move.clock != before:
                continue
            old, new = self._stages(before), self._stages(after)
            if move.clock:
                block = np.outer(-old.rates.sum(axis=1), new.start)
            else:
                block = np.eye(len(old.start)) if before == after else np.outer(np.ones(len(old.start)), new.start)
            when = self.at(sympy.And(move.when, runs), source)
            self._add(
                _Key(self.at(rate, source), when, self.at(gate, target), jumps), source, target, float(factor) * block
            )

    def add_ageing(self, phase: int) -> None:
        for name, runs in self.cases[phase]:
            if name:
                rates = self.clocks[name].rates
                key = _Key(sympy.S.One, self.at(runs, phase), sympy.true, self._jumps(0, None, 0))
                self._add(key, phase, phase, rates - np.diag(np.diag(rates)))


def walk_of(chain: Reduced, clocks: Mapping[str, Stages]) -> Walk:
    core, built = chain.core, _Builder(chain.core, clocks)
    if len(chain.whole.levels) > 1 and any(move.batch for move in core.moves):
        raise InputError("batches within a conserved sum have no expansion along the level")
    for move in core.moves:
        built.add_move(move)
    for phase in range(len(core.phases)):
        built.add_ageing(phase)
    sizes = [jump for key in built.gains for jump, _ in key.jumps]
    jumps = np.arange(min(-1, *sizes), max(1, *sizes) + 1)
    _SPAN.check(len(jumps))
    chances = np.zeros((len(built.gains), len(jumps)))
    for row, key in zip(chances, built.gains, strict=True):
        places, values = np.array(key.jumps).T
        row[places.astype(int) - jumps[0]] = values
    (weight,), offsets, constant = chain.observed
    offsets = np.array([int(weight * r + own + constant) for r, own in zip(built.residues, offsets, strict=True)])
    start = int(core.start.levels[0]) // built.period, int(built.firsts[core.start.phase])
    faults = tuple((fault.phase, built.at(fault.when, fault.phase)) for fault in core.faults)
    gains, stride = np.array(list(built.gains.values())), int(weight * built.period)
    return Walk(
        built.level,
        tuple(built.gains),
        gains,
        jumps,
        chances,
        built.origins,
        start,
        stride,
        offsets[built.origins],
        faults,
    )
