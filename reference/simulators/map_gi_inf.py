"""MAP/GI/∞, customer by customer; the number in the system is read at evenly spaced times."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...models import MapGiInf
from ...models.tables import Floats
from ...symbolic.errors import InputError
from ..arrivals import Arrivals
from ..survival import Survival, horizon
from .run import BLOCK, Histogram, Run, Simulator
from .stream import Stream

NEGLIGIBLE_DEPENDENCE = 1e-5
CUSTOMERS_PER_READING = 4


@dataclass(frozen=True, eq=False)
class InfiniteServerSimulator(Simulator):
    usual_effort = 16_000_000

    system: Arrivals
    stream: Stream

    @classmethod
    def of(cls, model: MapGiInf) -> "InfiniteServerSimulator":
        system = Arrivals.of(model)
        return cls(system, Stream(system))

    def run(self, rng: np.random.Generator, customers: int) -> Run:
        system, duration = self.system, customers / self.system.rate
        if system.time is not None:
            return self._transient(rng, duration, system.time)
        if system.mean_number > max(customers, 10**7):
            raise InputError(
                f"the system holds about {system.mean_number:.2g} customers; give more than that to each run"
            )
        warm_up = horizon(system.service, lambda age: age > duration or system.dependence(age) <= NEGLIGIBLE_DEPENDENCE)
        warm_up = min(warm_up, duration / 2)
        # In units of the time between readings; a customer is there from one reading up to, not including, another.
        spacing = min(CUSTOMERS_PER_READING, max(1.0, system.mean_number)) / system.rate
        first, last = int(warm_up / spacing) + 1, int(duration / spacing) + 1
        leaving = np.ceil(self._old_customers(rng, duration) / spacing)
        seen, now, arrived = Histogram(), 0, 0
        for times, departures, clock in self._customers(rng, duration):
            count = min(int(clock / spacing) + 1, last) - now
            inside, later = np.count_nonzero(leaving >= now), leaving[leaving >= now]
            leaving = np.append(later, np.ceil(departures / spacing))
            changes = np.bincount(np.minimum(np.ceil(times / spacing) - now, count).astype(int), minlength=count + 1)
            changes -= np.bincount(np.minimum(leaving - now, count).astype(int), minlength=count + 1)
            seen.count((inside + np.cumsum(changes[:count]))[max(0, first - now) :])
            now, arrived = now + count, arrived + len(times)
        return Run(seen.table(), arrived, bias=min(1.0, system.dependence(warm_up)))

    def _transient(self, rng: np.random.Generator, duration: float, time: float) -> Run:
        """Each stretch of length `time` is one run from an empty start."""
        stretches = int(duration / time)
        if stretches < 2:
            raise InputError(f"about {self.system.rate * time:.2g} customers come by that time; give more to each run")
        stayers, arrived = [], 0
        for times, departures, _ in self._customers(rng, stretches * time):
            stretch = np.floor(times / time)
            stayers.append(np.unique(stretch[departures > (stretch + 1) * time], return_counts=True))
            arrived += len(times)
        stretch, counts = map(np.concatenate, zip(*stayers, strict=True))
        totals = np.bincount(np.unique(stretch, return_inverse=True)[1], counts).astype(int)
        seen = Histogram()
        seen.add(0, np.array([float(stretches - len(totals))]))
        seen.count(totals)
        return Run(seen.table(), arrived)

    def _customers(self, rng: np.random.Generator, duration: float) -> Iterator[tuple[Floats, Floats, float]]:
        """In blocks: the arrival and departure times up to `duration`, and the time reached."""
        moves = duration * self.system.rate * self.stream.moves_per_customer
        for times, clock in self.stream.times(rng, int(min(BLOCK, moves / 4 + 1))):
            times = times[: np.searchsorted(times, duration)]
            yield times, times + self.system.service.sample(rng, len(times)), clock
            if clock >= duration:
                return

    def _old_customers(self, rng: np.random.Generator, duration: float) -> Floats:
        """When a Poisson stream's stationary customers would leave; with them a heavy tail needs no long warm-up."""
        mean = self.system.mean_number
        return np.interp(mean * rng.random(rng.poisson(mean)), *_gone_by(self.system, duration))


@lru_cache(maxsize=1)
def _gone_by(system: Arrivals, duration: float) -> tuple[Floats, Floats]:
    """How many of the stationary customers leave, on average, by each of a range of times; and those times."""
    times = np.append(0, duration * np.geomspace(1e-12, 2, 4000))
    return system.rate * Survival.of(system.service, 2 * duration, 1e-9 / system.rate).integral(times), times
