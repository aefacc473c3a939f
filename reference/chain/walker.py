"""One path of any chain, event by event."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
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
Levels = tuple[int, ...]


class _State:
    """`moves` lists the enabled moves that have a rate, then those of the clock. `after` is where each has led."""

    __slots__ = ("after", "clock", "levels", "moves", "observed", "phase", "rates", "shares", "total")

    def __init__(self, phase: int, levels: Levels, observed: int, clock: int) -> None:
        self.phase, self.levels, self.observed, self.clock = phase, levels, observed, clock
        self.moves: list[int] = []
        self.after: list[_State | None] = []
        self.rates: list[float] = []
        self.shares: list[float] = []
        self.total = 0.0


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
        self._times = [_draws(law, rng) for law in chain.laws]
        sizes = {law: _draws(law, rng) for law, _ in chain.batches.values()}
        self._batches = {move: (sizes[law], direction) for move, (law, direction) in chain.batches.items()}
        self._faulty = {phase for phase, _, _ in chain.faults}
        self._values: list[tuple[_Remembered, Callable[[Levels], int | Levels]]] = []
        for formula in chain.formulas:
            used = sorted(formula.used_levels())
            key = itemgetter(*used) if used else itemgetter(slice(0))
            self._values.append((_Remembered(formula, used, _MOST_REMEMBERED // len(chain.formulas)), key))
        self._rows: dict[int, list[tuple]] = {}
        self._known: dict[tuple[int, Levels], _State] = {}
        self._most_known = _MOST_REMEMBERED // (len(chain.names) + 2 * len(chain.sources) // chain.phases + 4)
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
                if state.moves:
                    odds = list(accumulate([liking[move] for move in state.moves]))
                    slot = bisect_right(odds, draw * odds[-1])
                    state = state.after[slot] or self._follow(state, slot)
        self._arrive(state)

    def _follow(self, state: _State, slot: int) -> _State:
        move = state.moves[slot]
        levels = tuple(map(add, state.levels, self._jumps[move]))
        if move not in self._batches:
            landed = state.after[slot] = self._at(self._targets[move], levels)
            return landed
        sizes, direction = self._batches[move]
        size = round(next(sizes))
        levels = tuple(level + size * unit for level, unit in zip(levels, direction, strict=True))
        return self._at(self._targets[move], levels) if min(levels) >= 0 else state

    def _row(self, phase: int) -> list[tuple]:
        """For each move: its number, scale, formula and clock, and the least levels at which it is enabled."""
        chain, row = self.chain, []
        for move in range(*np.searchsorted(chain.sources, [phase, phase + 1])):
            rises = self._batches[move][1] if move in self._batches else (0,) * len(chain.names)
            floors = [(k, -step) for k, step in enumerate(self._jumps[move]) if step < 0 and rises[k] <= 0]
            values, key = self._values[chain.forms[move]]
            row.append((move, float(chain.scales[move]), values, key, int(chain.clocks[move]), floors))
        return self._rows.setdefault(phase, row)

    def _at(self, phase: int, levels: Levels) -> _State:
        if (state := self._known.get((phase, levels))) is not None:
            return state
        if len(self._known) > self._most_known:
            for old in self._known.values():
                old.after = [None] * len(old.moves)
            self._known.clear()
        if phase in self._faulty:
            self.chain.check_faults(States(np.array([phase]), np.array([levels])))
        state = _State(phase, levels, sum(map(mul, levels, self._weights)) + self._offsets[phase], NO_CLOCK)
        rings, total, share = [], 0.0, 0.0
        for move, scale, values, key, clock, floors in self._rows.get(phase) or self._row(phase):
            for k, floor in floors:
                if levels[k] < floor:
                    break
            else:
                if not (rate := scale * values[key(levels)]):
                    continue
                if not 0 < rate < inf:
                    raise self.chain.invalid(move, rate, list(levels))
                if clock == NO_CLOCK:
                    state.moves.append(move)
                    state.rates.append(total := total + rate)
                else:
                    rings.append(move)
                    state.shares.append(share := share + rate)
                    state.clock = clock
        state.moves += rings
        state.total, state.after = total, [None] * len(state.moves)
        self._known[phase, levels] = state
        self.built += 1
        return state
