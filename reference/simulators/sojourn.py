"""Processor sharing, job by job, on the clock of the service that the marked job has received.

On that clock every job is served at speed 1 and lets in new jobs at the arrival rate, and V(u) is the total service
given up to u. A stationary start is drawn directly: a geometric number of jobs, with residual sizes. So the marked
jobs are independent, and there is no warm-up.
"""

from dataclasses import dataclass

import numpy as np

from ...models import ProcessorSharing
from ...models.tables import Floats
from ...symbolic.errors import InputError
from ..sharing import Sharing
from .run import BLOCK, Run, Simulator, empirical

MOST_AT_ONCE = 20_000_000


@dataclass(frozen=True, eq=False)
class SharingSimulator(Simulator):
    """A job met at the start has a residual size below `sizes[k]` with probability `shares[k]`."""

    usual_effort = 24_000_000

    system: Sharing
    sizes: Floats
    shares: Floats

    @classmethod
    def of(cls, model: ProcessorSharing) -> "SharingSimulator":
        system = Sharing.of(model)
        if system.present is not None or system.idle == 1:
            return cls(system, np.zeros(1), np.zeros(1))
        sizes = np.unique(np.concatenate([[0], system.u * np.geomspace(1e-9, 1, 20_000), system.breaks]))
        return cls(system, sizes, system.rate * system.survival.integral(sizes) / (1 - system.idle))

    def run(self, rng: np.random.Generator, customers: int) -> Run:
        # A trial, which is thrown away, tells how many jobs each marked one costs.
        cost = max(self._sojourns(rng, 8)[1] / 8, 1 / self.system.idle)
        marked, batch = max(2, int(customers / max(cost, 8))), max(1, int(16 * BLOCK / cost))
        parts = [self._sojourns(rng, min(batch, marked - done)) for done in range(0, marked, batch)]
        return Run(empirical(np.concatenate([times for times, _ in parts])), sum(jobs for _, jobs in parts))

    def _sojourns(self, rng: np.random.Generator, count: int) -> tuple[Floats, int]:
        system, marked = self.system, np.arange(count)
        if system.present is None:
            others = np.repeat(marked, rng.geometric(system.idle, count) - 1)
            sizes = np.interp(rng.random(len(others)), self.shares, self.sizes)
        else:
            others, sizes = np.repeat(marked, len(system.present)), np.tile(system.present, count)
        owners, stays = np.append(marked, others), np.append(np.full(count, system.u), sizes)
        starts, totals, jobs = np.zeros(len(owners)), np.zeros(count), 0
        while len(owners):
            totals += np.bincount(owners, stays, count)
            jobs += len(owners)
            if system.rate * stays.sum() > MOST_AT_ONCE:
                raise InputError(f"more than {MOST_AT_ONCE:,} jobs come during one sojourn, too many to simulate")
            parents = np.repeat(np.arange(len(owners)), rng.poisson(system.rate * stays))
            owners, starts = owners[parents], starts[parents] + stays[parents] * rng.random(len(parents))
            stays = np.minimum(system.service.sample(rng, len(owners)), np.maximum(system.u - starts, 0))
        return totals, jobs
