"""The one form of a chain that each regime, the exact solver and the simulator read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from ...symbolic.graphs import closed_classes
from ...symbolic.reading import substitute
from ..laws import Law
from ..model import mapped, symbols_of
from .stream import Stream

# In place of a transition's number, for a move that no transition names.
IMPLIED = -1


@dataclass(frozen=True)
class Phase:
    """All of the state but the levels: the user's phase, each counter's value and each stream's phase."""

    name: str | None
    counters: tuple[int, ...]
    streams: tuple[int, ...]
    label: str


@dataclass(frozen=True)
class Batch:
    """Adds a size drawn from `law`, times `direction`, to the levels."""

    law: str
    direction: tuple[int, ...]


@dataclass(frozen=True)
class Move:
    """From the phase number `source` to `target`. It is disabled unless `when` holds, and if it would go below 0.

    A move made by the ring of a `clock` has its probability as `rate`. Wherever that clock runs, the probabilities of
    its enabled moves sum to 1. In an outline the same holds, in every state, for the moves of a `stream`.
    """

    source: int
    target: int
    jump: tuple[int, ...]
    batch: Batch | None
    rate: sympy.Expr
    when: Boolean
    clock: str | None
    transition: int
    stream: str | None = None

    def enabled(self, levels: Sequence[sympy.Symbol]) -> Boolean:
        """`when`, and that the fixed part of the jump stays above the boundary. A batch that goes up may make room."""
        rises = self.batch.direction if self.batch else (0,) * len(levels)
        changes = zip(levels, self.jump, rises, strict=True)
        return sympy.And(self.when, *(level >= -step for level, step, rise in changes if step < 0 and rise <= 0))


class Start(NamedTuple):
    phase: int
    levels: tuple[sympy.Expr, ...]


class Observed(NamedTuple):
    """The sum of the levels with these weights, plus the phase's offset."""

    weights: tuple[int, ...]
    offsets: tuple[int, ...]


class Fault(NamedTuple):
    """The chain is not well defined if it reaches this phase at levels for which `when` holds."""

    phase: int
    when: Boolean
    cause: str


@dataclass(frozen=True)
class Core:
    """`phases` are those reached from `start`. An event has a condition on the levels for each phase.

    Where the symbols decide the side of a kink, values that meet `assumed` pick it.
    """

    levels: tuple[sympy.Symbol, ...]
    parameter: sympy.Symbol
    value: sympy.Expr | None
    phases: tuple[Phase, ...]
    moves: tuple[Move, ...]
    laws: Mapping[str, Law]
    streams: Mapping[str, Stream]
    start: Start
    observed: Observed
    events: Mapping[str, tuple[Boolean, ...]]
    faults: tuple[Fault, ...]
    assumed: Boolean = sympy.true

    @cached_property
    def free_symbols(self) -> set[sympy.Symbol]:
        """The symbols other than the levels, with the parameter if it is still in a formula."""
        formulas = {part for move in self.moves for part in (move.rate, move.when)}
        formulas.update(self.start.levels, *self.events.values(), (fault.when for fault in self.faults))
        return set(symbols_of((*formulas, *self.laws.values()))) - set(self.levels)

    @cached_property
    def classes(self) -> list[list[int]]:
        """The sets of phases that reach each other and nothing else, whatever the guards on the levels say."""
        return closed_classes(range(len(self.phases)), {(move.source, move.target) for move in self.moves})

    @property
    def recurrent(self) -> list[int]:
        """The phases that are not just passed at the start."""
        return self.classes[0]

    def settled(self) -> "Core":
        """Without the phases that are only passed at the start."""
        if len(self.recurrent) == len(self.phases):
            return self
        number = {phase: index for index, phase in enumerate(self.recurrent)}
        kept = (move for move in self.moves if move.source in number)
        return replace(
            self,
            phases=tuple(self.phases[phase] for phase in number),
            moves=tuple(replace(move, source=number[move.source], target=number[move.target]) for move in kept),
            start=Start(number.get(self.start.phase, 0), self.start.levels),
            observed=Observed(self.observed.weights, tuple(self.observed.offsets[phase] for phase in number)),
            events={name: tuple(tests[phase] for phase in number) for name, tests in self.events.items()},
            faults=tuple(fault._replace(phase=number[fault.phase]) for fault in self.faults if fault.phase in number),
        )

    def at_value(self) -> "Core":
        """With the parameter's value put in, if it has one."""
        if self.value is None:
            return self
        values = {self.parameter: self.value}
        put = cache(lambda part: substitute(part, values, where=self.parameter.name))
        moves = (replace(move, rate=put(move.rate), when=put(move.when)) for move in self.moves)
        return replace(
            self,
            moves=tuple(move for move in moves if move.rate != 0 and move.when is not sympy.false),
            laws={name: mapped(law, put) for name, law in self.laws.items()},
            streams={name: mapped(stream, put) for name, stream in self.streams.items()},
            start=Start(self.start.phase, tuple(map(put, self.start.levels))),
            events={name: tuple(map(put, tests)) for name, tests in self.events.items()},
            faults=tuple(fault._replace(when=put(fault.when)) for fault in self.faults),
        )
