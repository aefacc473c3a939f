"""A fast simulator for one level with fixed jumps and no clock. A visit counts for its mean holding time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..simulators.run import Histogram, Run, Simulator, Stay, blocks, stages
from .lingering import long_stays
from .rates import Rates, States, totals
from .walker import FOR_EVER

# Shorter replications are over before numba has started. The path is the same with it and without.
WORTH_COMPILING = 400_000
STICKY = 100


def _walk(state: int, done: int, draws: Any, thresholds: Any, targets: Any, width: int, visits: Any) -> tuple[int, int]:
    """Follow the draws until they run out or the path leaves the tabulated states."""
    size = len(visits)
    for k in range(done, len(draws)):
        if not 0 <= state < size:
            return state, k
        visits[state] += 1
        draw, move = draws[k], state * width
        while draw >= thresholds[move]:
            move += 1
        state = targets[move]
    return state, len(draws)


@cache
def _compiled() -> Callable[..., tuple[int, int]]:
    import numba

    return numba.njit(nogil=True)(_walk)


def _enabled_rates(chain: Rates, levels: np.ndarray) -> np.ndarray:
    return np.where(levels[:, None] + chain.jumps[:, 0] >= 0, chain.along(levels), 0)


@dataclass(frozen=True, eq=False)
class TabulatedSimulator(Simulator):
    """`starts` has some states for each mode. On the path, a state is level·phases + phase."""

    usual_effort = 9_600_000

    chain: Rates
    starts: tuple[States, ...]

    def long_stays(self) -> tuple[Stay, ...]:
        return long_stays(self.chain, self.starts)

    def run(self, rng: np.random.Generator, customers: int) -> Run:
        # Scattered starts make the replications disagree if the chain is too slow to mix.
        mode = self.starts[rng.integers(len(self.starts))]
        state = int(rng.choice(mode.levels[:, 0] * self.chain.phases + mode.phases))
        fast = customers >= WORTH_COMPILING and find_spec("numba") is not None
        stretch, tables = _Stretch(self.chain, state, 64 * self.chain.reach, fast), []
        duration, lowest = 0.0, 0
        for transitions in stages(customers):
            seen, visited = Histogram(), []
            for count in blocks(transitions):
                draws, done = rng.random(count), 0
                while done < count:
                    state, done = stretch.follow(state, done, draws)
                    if done < count:
                        visited.append(stretch.empty_into(seen))
                        stretch = _Stretch(self.chain, state, 2 * stretch.radius, fast)
            visited.append(stretch.empty_into(seen))
            tables.append(seen.table())
            duration, lowest = seen.weights.sum(), min(visited)
        return replace(Run.of_halves(tables[1], tables[2], customers), bias=self._unseen(lowest, duration))

    def _unseen(self, lowest: float, duration: float) -> float:
        """The share of one stay at level 0, if the run never came down there and such a stay is exceptionally long."""
        slow, usual = _enabled_rates(self.chain, np.arange(2)).sum(axis=1)
        return 1 / (1 + slow * duration) if lowest and slow * STICKY < usual else 0.0


class _Stretch:
    """The moves from the levels around a state, and the visits to them."""

    def __init__(self, chain: Rates, centre: int, radius: int, fast: bool) -> None:
        phases = chain.phases
        self.chain, self.radius, self.fast = chain, radius, fast
        self.low = max(0, centre // phases - radius)
        levels = np.arange(centre // phases + radius - self.low)
        self.rates = _enabled_rates(chain, self.low + levels)
        self.is_valid = (self.rates >= 0) & (self.rates < np.inf)
        # Each phase gets a row of its own transitions, padded with a last one that stays put.
        slots = np.arange(len(chain.sources)) - np.searchsorted(chain.sources, chain.sources)
        self.width = int(slots.max()) + 2
        rates = np.zeros((len(levels), phases, self.width))
        rates[:, chain.sources, slots] = np.where(self.is_valid, self.rates, 0)
        rates[..., -1] = (rates.sum(axis=2) == 0) / FOR_EVER
        targets = np.repeat(np.arange(len(levels) * phases), self.width).reshape(rates.shape)
        targets[:, chain.sources, slots] = (levels[:, None] + chain.jumps[:, 0]) * phases + chain.targets
        totals = np.cumsum(rates, axis=2)
        self.stays = 1 / totals[..., -1]
        self.thresholds, self.targets = self._stored(totals / totals[..., -1:]), self._stored(targets)
        self.visits = self._stored(np.zeros(self.stays.shape, dtype=int))

    def follow(self, state: int, done: int, draws: np.ndarray) -> tuple[int, int]:
        offset, walk = self.low * self.chain.phases, _compiled() if self.fast else _walk
        state, done = walk(
            state - offset, done, self._stored(draws), self.thresholds, self.targets, self.width, self.visits
        )
        return int(state) + offset, int(done)

    def empty_into(self, seen: Histogram) -> float:
        """Add the time at each observed value. It returns the lowest level that was visited."""
        chain, visits = self.chain, np.reshape(self.visits, self.stays.shape)
        for level, move in np.argwhere(~self.is_valid & (visits[:, chain.sources] > 0)):
            raise chain.invalid(int(move), float(self.rates[level, move]), [int(self.low + level)])
        rows, phases = np.nonzero(visits)
        if not len(rows):
            return np.inf
        chain.check_faults(States(phases, self.low + rows[:, None]))
        observed = (self.low + rows) * chain.weights[0] + chain.offsets[phases]
        seen.add(int(observed.min()), totals(observed, (visits * self.stays)[rows, phases]))
        self.visits = self._stored(np.zeros_like(visits))
        return self.low + rows[0]

    def _stored(self, values: np.ndarray) -> Any:
        return values.ravel() if self.fast else values.ravel().tolist()
