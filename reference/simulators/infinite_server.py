"""An infinite-server system, customer by customer; what is observed is read at evenly spaced times."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...models import Law
from ...models.survival import Survival
from ...models.tables import Floats
from ...symbolic.errors import InputError
from ...symbolic.threads import serial
from ..arrivals import Arrivals, Markovian
from ..moments import moment
from .run import BLOCK, Histogram, Run, Simulator
from .stream import RenewalStream, Stream

NEGLIGIBLE_DEPENDENCE = 1e-5
CUSTOMERS_PER_READING = 4
# Readings must not keep step with gaps on a lattice, and no number is further from the fractions than this.
_OFF_BEAT = (5**0.5 - 1) / 2
# A change of what is observed, and the times at which it happens.
Changes = Iterator[tuple[int, Floats]]


@dataclass(frozen=True, eq=False)
class InfiniteServerSimulator(Simulator):
    """`moves` has the cumulative chances of the next node, from each node and, last, from outside."""

    usual_effort = 16_000_000

    system: Arrivals
    stream: Stream | RenewalStream
    moves: Floats
    inside: Survival | None
    spacing: float

    @classmethod
    def of(cls, system: Arrivals) -> "InfiniteServerSimulator":
        journey, spacing = system.journey, min(CUSTOMERS_PER_READING, max(1.0, system.mean_number)) / system.rate
        moves = np.cumsum(np.array([*journey.routing.tolist(), journey.entry], dtype=float), axis=1)
        inside = None
        if system.time is None:
            # Only the length of the warm-up is read from this table.
            (inside,) = system.presence(NEGLIGIBLE_DEPENDENCE, 1e-7).summed(np.ones((len(journey.laws), 1))).curves
        if isinstance(system.stream, Markovian):
            return cls(system, Stream(system.stream), moves, inside, spacing)
        return cls(system, RenewalStream(system.stream), moves, inside, spacing * _OFF_BEAT)

    def run(self, rng: np.random.Generator, customers: int) -> Run:
        system, duration, spacing = self.system, customers / self.system.rate, self.spacing
        if self.inside is None:
            return self._transient(rng, duration, system.time or 0.0)
        if system.mean_number > max(customers, 10**7):
            raise InputError(
                f"the system holds about {system.mean_number:.2g} customers; give more than that to each run"
            )
        warm_up = min(self.inside.edges[-1], duration / 2)
        # In units of the time between readings; a change is seen from the next reading on.
        first, last = int(warm_up / spacing) + 1, int(duration / spacing) + 1
        waiting: dict[int, list[Floats]] = defaultdict(list)
        for change, times in self._old_customers(rng, duration):
            waiting[change].append(np.ceil(times / spacing))
        seen, now, level, arrived = Histogram(), 0, 0, 0
        for arrivals, clock in self._arrivals(rng, duration):
            for change, times in self._walks(rng, arrivals, np.full(len(arrivals), -1)):
                waiting[change].append(np.ceil(times / spacing))
            count = min(int(clock / spacing) + 1, last) - now
            steps = np.zeros(count + 1, dtype=int)
            for change, parts in waiting.items():
                readings = np.concatenate(parts)
                steps += change * np.bincount(np.minimum(readings - now, count).astype(int), minlength=count + 1)
                parts[:] = [readings[readings >= now + count]]
            seen.count((level + np.cumsum(steps[:count]))[max(0, first - now) :])
            now, level, arrived = now + count, level + steps[:count].sum(), arrived + len(arrivals)
        left = max(float(self.inside(np.array(warm_up))) * system.stream.burstiness, 0)
        return Run(seen.table(), arrived, bias=min(1.0, left + min(NEGLIGIBLE_DEPENDENCE, system.stream.burstiness)))

    def _walks(self, rng: np.random.Generator, times: Floats, nodes: NDArray[np.intp]) -> Changes:
        """Follow the customers who leave `nodes` at `times` until all have gone. Node −1 is the outside."""
        laws, weights = self.system.journey.laws, self.system.weights
        if len(laws) == 1 and self.moves.ravel().tolist() == [0, 1]:
            times = times[nodes < 0] if len(nodes) and nodes[0] >= 0 else times
            yield from ((weights[0], times), (-weights[0], times + laws[0].sample(rng, len(times))))
            return
        while len(times):
            nodes = (rng.random(len(times))[:, None] >= self.moves[nodes]).sum(axis=1)
            times, nodes = times[nodes < len(laws)], nodes[nodes < len(laws)]
            for k in np.flatnonzero(np.bincount(nodes)):
                starts = times[here := nodes == k]
                times[here] = ends = starts + laws[k].sample(rng, len(starts))
                if weights[k]:
                    yield from ((weights[k], starts), (-weights[k], ends))

    def _transient(self, rng: np.random.Generator, duration: float, time: float) -> Run:
        """Each stretch of length `time` is one run of the single node from an empty start."""
        stretches = int(duration / time)
        if stretches < 2:
            raise InputError(f"about {self.system.rate * time:.2g} customers come by that time; give more to each run")
        stayers, arrived = [], 0
        for times, _ in self._arrivals(rng, stretches * time):
            stretch, departures = np.floor(times / time), times + self.system.journey.laws[0].sample(rng, len(times))
            stayers.append(np.unique(stretch[departures > (stretch + 1) * time], return_counts=True))
            arrived += len(times)
        stretch, counts = map(np.concatenate, zip(*stayers, strict=True))
        totals = np.bincount(np.unique(stretch, return_inverse=True)[1], counts).astype(int)
        seen = Histogram()
        seen.add(0, np.array([float(stretches - len(totals))]))
        seen.count(totals)
        return Run(seen.table(), arrived)

    def _arrivals(self, rng: np.random.Generator, duration: float) -> Iterator[tuple[Floats, float]]:
        """In blocks: the arrival times up to `duration`, and the time reached."""
        moves = duration * self.system.rate * self.stream.moves_per_customer
        for times, clock in self.stream.times(rng, int(min(BLOCK, moves / 4 + 1))):
            yield times[: np.searchsorted(times, duration)], clock
            if clock >= duration:
                return

    def _old_customers(self, rng: np.random.Generator, duration: float) -> Changes:
        """Those that a Poisson stream would have left at time 0; with them a heavy tail needs no long warm-up."""
        system = self.system
        for k, (law, mean, weight) in enumerate(zip(system.journey.laws, system.means, system.weights, strict=True)):
            ends = np.interp(rng.random(rng.poisson(mean)), *_gone_by(law, duration, system.rate))
            yield from ((weight, np.zeros(len(ends))), (-weight, ends))
            yield from self._walks(rng, ends, np.full(len(ends), k))


@lru_cache(maxsize=32)
@serial
def _gone_by(law: Law, duration: float, rate: float) -> tuple[Floats, Floats]:
    """The share of a node's stationary customers who leave by each of a range of times; and those times."""
    times = np.append(0, duration * np.geomspace(1e-12, 2, 4000))
    return Survival.of(law, 2 * duration, 1e-9 / rate).integral(times) / float(moment(law, 1)), times
