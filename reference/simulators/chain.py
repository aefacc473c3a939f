"""A chain, transition by transition. A visit counts for its mean holding time, which lowers the variance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from ...models import Chain
from ..chain_rates import ChainRates
from ..chain_window import ceiling, lowest_level, window
from .run import Histogram, Run, Simulator, blocks, stages

# Shorter replications are over before numba has started. The path is the same with it and without.
WORTH_COMPILING = 400_000
FOR_EVER = 1e200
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


@dataclass(frozen=True, eq=False)
class ChainSimulator(Simulator):
    """`starts` has, for each level at which the drift rests, some recurrent states near it: level·phases + phase."""

    usual_effort = 9_600_000

    chain: ChainRates
    starts: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, model: Chain) -> "ChainSimulator":
        chain = ChainRates.of(model)
        top, phases, starts = ceiling(chain), len(chain.phases), []
        for rest in chain.rest_levels:
            rest = rest if top is None else min(rest, top)
            low = lowest_level(chain, rest - 64 * chain.reach)
            states = low * phases + window(chain, low, rest + 64 * chain.reach).recurrent
            starts.append(states[np.argsort(abs(states // phases - rest), kind="stable")[: 2 * phases]])
        return cls(chain, tuple(starts))

    def run(self, rng: np.random.Generator, customers: int) -> Run:
        # Scattered starts make the replications disagree if the chain is too slow to mix.
        state = int(rng.choice(self.starts[rng.integers(len(self.starts))]))
        fast = customers >= WORTH_COMPILING and find_spec("numba") is not None
        stretch, tables = _Stretch(self.chain, state, 64 * self.chain.reach, fast), []
        duration = 0.0
        for transitions in stages(customers):
            seen = Histogram()
            for count in blocks(transitions):
                draws, done = rng.random(count), 0
                while done < count:
                    state, done = stretch.follow(state, done, draws)
                    if done < count:
                        stretch.empty_into(seen)
                        stretch = _Stretch(self.chain, state, 2 * stretch.radius, fast)
            stretch.empty_into(seen)
            tables.append(seen.table())
            duration = seen.weights.sum()
        return replace(Run.of_halves(tables[1], tables[2], customers), bias=self._unseen(tables[2].start, duration))

    def _unseen(self, lowest: int, duration: float) -> float:
        """The share of one stay at level 0, if the run never came down there and such a stay is exceptionally long."""
        slow, usual = self.chain.at(np.arange(2)).sum(axis=1)
        return 1 / (1 + slow * duration) if lowest and slow * STICKY < usual else 0.0


class _Stretch:
    """The moves from the levels around a state, and the visits to them."""

    def __init__(self, chain: ChainRates, centre: int, radius: int, fast: bool) -> None:
        phases = len(chain.phases)
        self.chain, self.radius, self.fast = chain, radius, fast
        self.low = max(0, centre // phases - radius)
        levels = np.arange(centre // phases + radius - self.low)
        self.rates = chain.at(self.low + levels)
        # Each phase gets a row of its own transitions, padded with a last one that stays put.
        slots = np.array([np.count_nonzero(chain.sources[:k] == source) for k, source in enumerate(chain.sources)])
        self.width = int(slots.max()) + 2
        rates = np.zeros((len(levels), phases, self.width))
        rates[:, chain.sources, slots] = np.maximum(self.rates, 0)
        rates[..., -1] = (rates.sum(axis=2) == 0) / FOR_EVER
        targets = np.repeat(np.arange(len(levels) * phases), self.width).reshape(rates.shape)
        targets[:, chain.sources, slots] = (levels[:, None] + chain.jumps) * phases + chain.targets
        totals = np.cumsum(rates, axis=2)
        self.stays = 1 / totals[..., -1]
        self.thresholds, self.targets = self._stored(totals / totals[..., -1:]), self._stored(targets)
        self.visits = self._stored(np.zeros(self.stays.shape, dtype=int))

    def follow(self, state: int, done: int, draws: np.ndarray) -> tuple[int, int]:
        offset, walk = self.low * len(self.chain.phases), _compiled() if self.fast else _walk
        state, done = walk(
            state - offset, done, self._stored(draws), self.thresholds, self.targets, self.width, self.visits
        )
        return int(state) + offset, int(done)

    def empty_into(self, seen: Histogram) -> None:
        visits = np.reshape(self.visits, self.stays.shape)
        for level, transition in np.argwhere((self.rates < 0) & (visits[:, self.chain.sources] > 0)):
            raise self.chain.negative_rate(self.low + level, transition)
        seen.add(self.low, (visits * self.stays).sum(axis=1))
        self.visits = self._stored(np.zeros_like(visits))

    def _stored(self, values: np.ndarray) -> Any:
        return values.ravel() if self.fast else values.ravel().tolist()
