"""Phases that a path seldom enters and then keeps for long. Runs that all miss one would agree on a wrong law."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from ...symbolic.errors import InputError
from ..simulators.run import Histogram, Stay
from .rates import Rates, States, totals
from .walker import Walker

_SAMPLES, _STRIDE = 256, 32
# In moves: a shorter stay is like any other excursion, and a longer one is not waited for.
_SHORT, _ENDLESS = 4096, 32_768
# A phase that is entered only so many deviations away is too rare to matter.
_DEVIATIONS = 15
_MOST_PUSHES, _MOST_PUSHED_LEVELS, _MOST_PHASES = 400, 4, 24


def long_stays(chain: Rates, starts: tuple[States, ...]) -> tuple[Stay, ...]:
    """`starts` has some states for each mode. The paths are seeded, so that a result never depends on the run."""
    if chain.phases == 1:
        return ()
    walker, places, time = Walker(chain, np.random.default_rng(0)), [], 0.0
    stays = []
    # A state in which the chain is not defined is for the runs to report, if they meet it.
    with suppress(InputError):
        for mode in starts:
            walker.put(mode)
            for _ in range(_SAMPLES):
                time += sum(_stride(walker).values())
                places.append(walker.place)
        usual, pace = set(States.joined(places).phases.tolist()), len(places) * _STRIDE / time
        for entry in islice(_entries(walker, States.joined(places), usual), _MOST_PHASES):
            if (stay := _stay(walker, entry, usual, pace)).moves > _SHORT:
                stays.append(stay)
            if np.isinf(stay.moves):
                break
    return tuple(stays)


def _stride(walker: Walker) -> dict[int, float]:
    """Of a random length, since a periodic chain would show only some of its phases at even steps."""
    return walker.advance(int(walker.rng.integers(1, 2 * _STRIDE)))


def _entries(walker: Walker, home: States, usual: set[int]) -> Iterator[States]:
    """A state in each other phase that pushes from `home` lead to."""
    chain, count = walker.chain, len(walker.chain.names)
    wanted = set(np.flatnonzero(chain.lasting).tolist()) - usual
    middle = home.levels.mean(axis=0)
    reach = _DEVIATIONS * np.maximum(home.levels.std(axis=0), (1 + middle) ** 0.5)
    axes = np.eye(count, dtype=int)[np.unique(np.linspace(0, count - 1, _MOST_PUSHED_LEVELS).astype(int))]
    directions = np.unique([*axes, np.ones(count, dtype=int)], axis=0)
    for direction in (*directions, *-directions):
        place = home.pick(np.array([-1]))
        for _ in range(_MOST_PUSHES):
            if not wanted or (abs(place.levels[0] - middle) > reach)[direction != 0].all():
                break
            walker.put(place)
            walker.push(tuple(direction), 3)
            if (phase := int((place := walker.place).phases[0])) in wanted:
                wanted.remove(phase)
                yield place


def _stay(walker: Walker, entry: States, usual: set[int], pace: float) -> Stay:
    """Its length is in the moves that a usual path makes meanwhile, at its `pace`."""
    walker.put(entry)
    seen = Histogram()
    for _ in range(_ENDLESS // _STRIDE):
        times = _stride(walker)
        seen.add(min(times), totals(np.array(list(times)), np.array(list(times.values()))))
        if walker.place.phases[0] in usual:
            return Stay(seen.table(), float(seen.weights.sum() * pace))
    return Stay(seen.table(), np.inf)
