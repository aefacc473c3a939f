"""From a chain as it is written to its core: the counters become phases, and then the streams do."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod

import sympy

from ...symbolic.limits import CHAIN_MOVES, CORE_PHASES
from ...symbolic.reading import substitute
from ..laws import Law
from .core import IMPLIED, Core, Fault, Move, Observed, Phase, Start
from .sharing import shared, without_noise
from .steps import Step, steps
from .stream import Stream
from .transition import Transition

# The user's phase, and the counters' values.
Place = tuple[str | None, tuple[int, ...]]


@dataclass(frozen=True)
class Description:
    """A checked chain, with symbols for its variables and numbers for its counters' tops."""

    levels: tuple[sympy.Symbol, ...]
    tops: Mapping[sympy.Symbol, int]
    phases: tuple[str, ...]
    transitions: tuple[Transition, ...]
    parameter: sympy.Symbol
    value: sympy.Expr | None
    laws: Mapping[str, Law]
    streams: Mapping[str, Stream]
    first: Place
    first_levels: tuple[sympy.Expr, ...]
    weights: Sequence[int]
    offset: int
    events: Mapping[str, sympy.Basic]


class _Outliner:
    def __init__(self, chain: Description) -> None:
        self.chain = chain
        self._known: dict[tuple[sympy.Basic, tuple[int, ...]], sympy.Basic] = {}
        self._used: dict[sympy.Basic, list[tuple[int, sympy.Symbol]]] = {}
        names, tops = [level.name for level in chain.levels], {n.name: top for n, top in chain.tops.items()}
        self._steps = [
            steps(transition, names, tops, chain.laws, f"transition {number}")
            for number, transition in enumerate(chain.transitions, 1)
        ]

    def at(self, part: sympy.Basic, counters: tuple[int, ...], where: str) -> sympy.Basic:
        """A formula or condition, with the counters' values put in."""
        if part not in self._used:
            self._used[part] = [(k, n) for k, n in enumerate(self.chain.tops) if part.has_free(n)]
        key = part, tuple(counters[k] for k, _ in self._used[part])
        if key not in self._known:
            values = {n: sympy.Integer(counters[k]) for k, n in self._used[part]}
            self._known[key] = substitute(part, values, where=where) if values else part
        return self._known[key]

    def exits(self, place: Place) -> Iterator[tuple[Place, int, Step, sympy.Expr, sympy.Basic]]:
        """The target, the transition's number, the step, the rate or probability, and the guard of each move."""
        name, counters = place
        for number, transition in enumerate(self.chain.transitions):
            if transition.source not in (None, name):
                continue
            where = f"transition {number + 1}"
            for step in self._steps[number]:
                moved = tuple(value + change for value, change in zip(counters, step.counters, strict=True))
                if not all(0 <= value <= top for value, top in zip(moved, self.chain.tops.values(), strict=True)):
                    continue
                if (when := self.at(transition.when, counters, where)) is sympy.false:
                    continue
                weight = transition.probability if transition.rate is None else transition.rate
                rate = self.at(weight, counters, where) * step.share
                # A move with no chance leads nowhere, but it keeps its clock running.
                if rate != 0:
                    yield (name if transition.target is None else transition.target, moved), number, step, rate, when
                elif transition.after:
                    yield place, number, step, rate, when

    def phase(self, place: Place) -> Phase:
        name, counters = place
        values = (f"{n} = {value}" for n, value in zip(self.chain.tops, counters, strict=True))
        return Phase(name, counters, (), ", ".join(values if name is None else [name, *values]))

    def reached(self) -> dict[Place, list[tuple[Place, int, Step, sympy.Expr, sympy.Basic]]]:
        found, pending, count = {}, [self.chain.first], 0
        while pending:
            if (place := pending.pop()) not in found:
                found[place] = list(self.exits(place))
                pending += (target for target, *_ in found[place])
                count += len(found[place])
                CORE_PHASES.check(len(found))
                CHAIN_MOVES.check(count)
        order = {name: index for index, name in enumerate(self.chain.phases)}
        return {place: found[place] for place in sorted(found, key=lambda at: (order.get(at[0] or "", 0), at[1]))}


def outline(chain: Description) -> Core:
    """The core before the streams' phases are multiplied in."""
    outliner = _Outliner(chain)
    reached = outliner.reached()
    index = {place: k for k, place in enumerate(reached)}
    phases = tuple(map(outliner.phase, reached))
    moves: list[Move] = []
    faults: list[Fault] = []
    for source, exits in enumerate(reached.values()):
        own = []
        for target, number, step, rate, when in exits:
            clock, stream = chain.transitions[number].after, chain.transitions[number].on
            own.append(Move(source, index[target], step.levels, step.batch, rate, when, clock, number, stream))
        own = without_noise(own, chain.levels)
        place = f" in the phase '{phases[source].label}'" if phases[source].label else ""
        implied = list(shared(source, own, list(chain.streams), chain.levels, place))
        moves += [move for move in own if move.rate != 0] + [part for part in implied if isinstance(part, Move)]
        faults += [part for part in implied if isinstance(part, Fault)]
    events = {name: tuple(sympy.true if at.name == name else sympy.false for at in phases) for name in chain.phases}
    for name, test in chain.events.items():
        events[name] = tuple(outliner.at(test, at.counters, f"events.{name}") for at in phases)
    weights, counted = chain.weights[: len(chain.levels)], chain.weights[len(chain.levels) :]
    offsets = (chain.offset + sum(w * n for w, n in zip(counted, at.counters, strict=True)) for at in phases)
    return Core(
        levels=chain.levels,
        parameter=chain.parameter,
        value=chain.value,
        phases=phases,
        moves=tuple(move for move in moves if move.clock or move.stream or _changes_state(move)),
        laws=dict(chain.laws),
        streams=dict(chain.streams),
        start=Start(index[chain.first], chain.first_levels),
        observed=Observed(tuple(weights), tuple(offsets)),
        events=events,
        faults=tuple(faults),
    )


def _changes_state(move: Move) -> bool:
    return move.source != move.target or any(move.jump) or move.batch is not None


def with_streams(core: Core) -> Core:
    """Each phase of an outline, once for each combination of the streams' phases."""
    if not core.streams:
        return core
    sizes = [stream.D0.rows for stream in core.streams.values()]
    count = prod(sizes)
    CORE_PHASES.check(len(core.phases) * count)
    combinations = list(product(*map(range, sizes)))

    def switches(position: int, matrix: sympy.ImmutableMatrix) -> list[tuple[int, int, sympy.Expr]]:
        stride, rows = prod(sizes[position + 1 :]), matrix.tolist()
        rates = [[(to, rate) for to, rate in enumerate(row) if rate != 0] for row in rows]
        CHAIN_MOVES.check(sum(map(len, rates)) * count // len(rows))
        at = (combination[position] for combination in combinations)
        return [(k, k + (to - now) * stride, rate) for k, now in enumerate(at) for to, rate in rates[now]]

    causes: dict[str | None, list[tuple[int, int, sympy.Expr]]] = {None: [(k, k, sympy.S.One) for k in range(count)]}
    causes |= {name: switches(k, stream.D1) for k, (name, stream) in enumerate(core.streams.items())}
    hidden = [(a, b, rate) for k, s in enumerate(core.streams.values()) for a, b, rate in switches(k, s.D0) if a != b]
    CHAIN_MOVES.check(sum(len(causes[move.stream]) for move in core.moves) + len(hidden) * len(core.phases))
    moves = [
        replace(
            move, source=move.source * count + a, target=move.target * count + b, rate=move.rate * rate, stream=None
        )
        for move in core.moves
        for a, b, rate in causes[move.stream]
    ]
    still = (0,) * len(core.levels)
    for first in range(0, len(core.phases) * count, count):
        moves += [Move(first + a, first + b, still, None, rate, sympy.true, None, IMPLIED) for a, b, rate in hidden]

    def combined(phase: Phase, streams: tuple[int, ...]) -> Phase:
        labels = (f"{name} {k + 1}" for name, k, size in zip(core.streams, streams, sizes, strict=True) if size > 1)
        return replace(phase, streams=streams, label=", ".join(filter(None, [phase.label, *labels])))

    return replace(
        core,
        phases=tuple(combined(phase, streams) for phase in core.phases for streams in combinations),
        moves=tuple(move for move in moves if move.clock or _changes_state(move)),
        start=Start(core.start.phase * count, core.start.levels),
        observed=Observed(core.observed.weights, tuple(x for x in core.observed.offsets for _ in combinations)),
        events={name: tuple(test for test in tests for _ in combinations) for name, tests in core.events.items()},
        faults=tuple(fault._replace(phase=fault.phase * count + k) for fault in core.faults for k in range(count)),
    )
