"""The batch queue, one service interval after another."""

from dataclasses import dataclass

import numpy as np

from ...models import BatchPoisson, Law
from ..floats import to_float
from ..moments import moment
from .run import Histogram, Run, Simulator, blocks, stages

# Under a light load most intervals are empty, and they set the effort.
LEAST_LOAD = 0.5


@dataclass(frozen=True, eq=False)
class BatchSimulator(Simulator):
    usual_effort = 32_000_000

    batch: Law
    rho: float
    batch_rate: float

    @classmethod
    def of(cls, model: BatchPoisson) -> "BatchSimulator":
        return cls(model.batch, to_float(model.rho), to_float(model.rho / moment(model.batch, 1)))

    def run(self, rng: np.random.Generator, customers: int) -> Run:
        queue, arrived, tables = 0, 0, []
        for intervals in stages(int(customers / max(self.rho, LEAST_LOAD))):
            seen = Histogram()
            for count in blocks(intervals):
                batches = rng.poisson(self.batch_rate * count)
                sizes = np.asarray(self.batch.sample(rng, batches), dtype=float)
                arrivals = np.bincount(rng.integers(count, size=batches), sizes, count).astype(np.int64)
                # Lindley's recursion: the free walk, lifted by the deepest it has gone below 0.
                walk = queue + np.cumsum(arrivals - 1)
                queues = walk - np.minimum(np.minimum.accumulate(walk), 0)
                seen.count(queues)
                queue, arrived = int(queues[-1]), arrived + int(arrivals.sum())
            tables.append(seen.table())
        return Run.of_halves(tables[1], tables[2], arrived)
