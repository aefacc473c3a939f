"""One path of any chain, event by event."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from math import inf
from operator import add, itemgetter, mul

import numpy as np

from ...models.chain.formula import Formula
from ...models.laws import Law
from .rates import NO_CLOCK, Rates, States

FOR_EVER = 1e200
_BLOCK = 4096
# What is remembered of the states, and of each formula, is dropped when it has this many entries.
_MOST_REMEMBERED = 1_000_000
_FEW_LEVELS = 5
Levels = tuple[int, ...]


class _Row:
    """The moves out of a phase: `plain` of them have a rate, and the rest belong to clocks.

    An entry has a move's scale, its formula with the key to it, and the least levels at which it is enabled.
    """

    def __init__(self, moves: list[int], plain: int, entries: list[tuple], readers: dict[int, list[int]]) -> None:
        self.moves, self.plain, self.entries, self._readers = moves, plain, entries, readers
        self._affected: dict[int, list[int]] = {}

    def affected(self, move: int, jump: Levels) -> list[int]:
        """The places of the rates that a move which keeps the phase can change."""
        if move not in self._affected:
            self._affected[move] = sorted({slot for k, step in enumerate(jump) if step for slot in self._readers[k]})
        return self._affected[move]


class _State:
    """`rates` and `shares` are running sums of the row's `weights`. `after` is where each move has led."""

    __slots__ = ("after", "clock", "levels", "observed", "phase", "rates", "row", "shares", "total", "weights")

    def __init__(self, phase: int, levels: Levels, observed: int, row: _Row, weights: list[float]) -> None:
        self.phase, self.levels, self.observed, self.row, self.weights = phase, levels, observed, row, weights
        self.rates = list(accumulate(weights[: row.plain]))
        self.total = self.rates[-1] if row.plain else 0.0
        self.shares = list(accumulate(weights[row.plain :]))
        self.clock = NO_CLOCK
        self.after: list[_State | None] = [None] * len(weights)


class _Remembered(dict):
    """A formula's values, by the levels that it holds."""

    def __init__(self, formula: Formula, used: list[int], most: int) -> None:
        self.formula, self.used, self.most = formula, used, most

    def __missing__(self, key: int | Levels) -> float:
        if len(self) > self.most:
            self.clear()
        levels = dict(zip(self.used, map(float, key if isinstance(key, tuple) else (key,)), strict=True))
        value = self[key] = float(self.formula(levels))  # pyright: ignore[reportArgumentType]
        return value


def _draws(law: Law, rng: np.random.Generator) -> Iterator[float]:
    while True:
        yield from law.sample(rng, _BLOCK).tolist()


class Walker:
    """`built` counts the states whose moves had to be worked out, which is what a long path costs."""

    def __init__(self, chain: Rates, rng: np.random.Generator) -> None:
        self.chain, self.rng, self.built = chain, rng, 0
        self._jumps, self._targets = list(map(tuple, chain.jumps.tolist())), chain.targets.tolist()
        self._weights, self._offsets = chain.weights.tolist(), chain.offsets.tolist()
        self._clocks = chain.clocks.tolist()
        self._times = [_draws(law, rng) for law in chain.laws]
        sizes = {law: _draws(law, rng) for law, _ in chain.batches.values()}
        self._batches = {move: (sizes[law], direction) for move, (law, direction) in chain.batches.items()}
        self._faulty = {phase for phase, _, _ in chain.faults}
        self._values: list[tuple[_Remembered, Callable[[Levels], int | Levels]]] = []
        for formula in chain.formulas:
            used = sorted(formula.used_levels())
            key = itemgetter(*used) if used else itemgetter(slice(0))
            self._values.append((_Remembered(formula, used, _MOST_REMEMBERED // len(chain.formulas)), key))
        self._rows: dict[int, _Row] = {}
        self._known: dict[tuple[int, Levels], _State] = {}
        # With many levels a state is seldom met twice, and keeping it would only burden the garbage collector.
        remembered = _MOST_REMEMBERED if len(chain.names) <= _FEW_LEVELS else _MOST_REMEMBERED // 100
        self._most_known = remembered // (len(chain.names) + 2 * len(chain.sources) // chain.phases + 4)
        self.put(chain.start)

    @property
    def place(self) -> States:
        return States(np.array([self._state.phase]), np.array([self._state.levels]))

    def put(self, states: States) -> None:
        """Go to the first of these states, with a fresh clock."""
        with np.errstate(all="ignore"):
            self._arrive(self._at(int(states.phases[0]), tuple(states.levels[0].tolist())))

    def _arrive(self, state: _State) -> None:
        self._state = state
        self._left = inf if state.clock == NO_CLOCK else next(self._times[state.clock])

    def advance(self, events: int) -> dict[int, float]:
        """The time spent at each observed value. With no clock running, a visit counts for its mean length."""
        times: dict[int, float] = defaultdict(float)
        state, left = self._state, self._left
        stays = self.rng.standard_exponential(events).tolist() if self._times else [1.0] * events
        with np.errstate(all="ignore"):
            for draw, stay in zip(self.rng.random(events).tolist(), stays, strict=True):
                total, clock = state.total, state.clock
                if clock == NO_CLOCK:
                    if not total:
                        times[state.observed] += FOR_EVER
                        break
                    times[state.observed] += 1 / total
                    slot = bisect_right(state.rates, draw * total)
                elif stay < left * total:
                    times[state.observed] += stay / total
                    left -= stay / total
                    slot = bisect_right(state.rates, draw * total)
                else:
                    times[state.observed] += left
                    slot, clock = len(state.rates) + bisect_right(state.shares, draw * state.shares[-1]), NO_CLOCK
                state = state.after[slot] or self._follow(state, slot)
                if state.clock != clock and state.clock != NO_CLOCK:
                    left = next(self._times[state.clock])
        self._state, self._left = state, left
        return times

    def push(self, direction: Levels, steps: int) -> None:
        """Take enabled moves, however unlikely, and mostly those that go in this direction."""
        state, gains = self._state, self.chain.jumps @ direction
        for move, (_, along) in self._batches.items():
            gains[move] += np.dot(along, direction)
        liking = (50.0 ** np.sign(gains)).tolist()
        with np.errstate(all="ignore"):
            for draw in self.rng.random(steps).tolist():
                moves = zip(state.row.moves, state.weights, strict=True)
                odds = list(accumulate([liking[move] if weight else 0.0 for move, weight in moves]))
                if odds and odds[-1]:
                    slot = bisect_right(odds, draw * odds[-1])
                    state = state.after[slot] or self._follow(state, slot)
        self._arrive(state)

    def _follow(self, state: _State, slot: int) -> _State:
        move = state.row.moves[slot]
        phase, jump = self._targets[move], self._jumps[move]
        levels = tuple(map(add, state.levels, jump))
        if move in self._batches:
            sizes, direction = self._batches[move]
            size = round(next(sizes))
            levels = tuple(level + size * unit for level, unit in zip(levels, direction, strict=True))
            return self._at(phase, levels) if min(levels) >= 0 else state
        if (landed := self._known.get((phase, levels))) is None:
            if phase == state.phase:
                landed = self._new(phase, levels, state.weights.copy(), state.row.affected(move, jump))
            else:
                landed = self._at(phase, levels)
        state.after[slot] = landed
        return landed

    def _row(self, phase: int) -> _Row:
        chain, entries, readers = self.chain, [], defaultdict(list)
        own = range(*np.searchsorted(chain.sources, [phase, phase + 1]))
        moves = sorted(own, key=lambda move: self._clocks[move] != NO_CLOCK)
        for slot, move in enumerate(moves):
            rises = self._batches[move][1] if move in self._batches else (0,) * len(chain.names)
            floors = [(k, -step) for k, step in enumerate(self._jumps[move]) if step < 0 and rises[k] <= 0]
            values, key = self._values[chain.forms[move]]
            entries.append((float(chain.scales[move]), values, key, floors))
            for k in {*values.used, *dict(floors)}:
                readers[k].append(slot)
        plain = sum(self._clocks[move] == NO_CLOCK for move in moves)
        return self._rows.setdefault(phase, _Row(moves, plain, entries, readers))

    def _at(self, phase: int, levels: Levels) -> _State:
        if (state := self._known.get((phase, levels))) is not None:
            return state
        count = len((self._rows.get(phase) or self._row(phase)).moves)
        return self._new(phase, levels, [0.0] * count, range(count))

    def _new(self, phase: int, levels: Levels, weights: list[float], stale: Iterable[int]) -> _State:
        """The state with these weights, once those at the places `stale` are worked out."""
        if len(self._known) > self._most_known:
            for old in self._known.values():
                old.after = [None] * len(old.weights)
            self._known.clear()
        if phase in self._faulty:
            self.chain.check_faults(States(np.array([phase]), np.array([levels])))
        row = self._rows[phase]
        for slot in stale:
            scale, values, key, floors = row.entries[slot]
            weight = scale * values[key(levels)]
            for k, floor in floors:
                if levels[k] < floor:
                    weight = 0.0
            if not 0 <= weight < inf:
                raise self.chain.invalid(row.moves[slot], weight, list(levels))
            weights[slot] = weight
        state = _State(phase, levels, sum(map(mul, levels, self._weights)) + self._offsets[phase], row, weights)
        if state.shares and state.shares[-1]:
            state.clock = self._clocks[row.moves[row.plain + bisect_right(state.shares, 0)]]
        self._known[phase, levels] = state
        self.built += 1
        return state
