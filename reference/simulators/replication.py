"""Independent replications, whose spread gives a confidence band whatever the autocorrelation within each."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from ...models.tables import ContinuousTable, Floats, Sampling, Table
from ...symbolic.errors import warn
from ...symbolic.threads import gather, serial
from .run import Run, Simulator, Stay, pooled

RESAMPLES = 2000
QUANTILES = np.linspace(0.001, 0.999, 400)


def replicate(
    system: Simulator, seed: int, customers: int, replications: int, confidence: float, executor: Executor | None
) -> Table:
    *seeds, last_seed = np.random.SeedSequence(seed).spawn(replications + 1)
    runs = gather(_run, [(system, own, customers // replications) for own in seeds], executor, "Simulating")
    tables = tuple(run.table for run in runs)
    table, rng = pooled(tables), np.random.default_rng(last_seed)
    points = np.unique(table.ppf(QUANTILES))
    cdfs = np.array([part.cdf(points) for part in tables])
    total = sum(run.customers for run in runs)
    # Replications that all agree have still missed whatever is rarer than this.
    unseen = -np.log(1 - confidence) / (len(table.knots) if isinstance(table, ContinuousTable) else customers)
    band, bias = _band(cdfs, confidence, rng) + unseen, max(run.bias for run in runs)

    if abs(cdfs - cdfs.mean(axis=0)).max(axis=1).mean() >= 0.3:
        # Each run shows little but its own start, and nothing says that the starts have the right law.
        bias = 1.0
    settled = bias <= band
    if halves := [run.halves for run in runs if run.halves]:
        changes = np.array([late.cdf(points) - early.cdf(points) for early, late in halves])
        trend = float(abs(changes.mean(axis=0)).max())
        if trend > _band(changes, 0.9999, rng) + unseen:
            settled, bias = False, bias + 3 * trend
    if not settled:
        warn("the simulation is too short to forget its start, or there is no stationary law; give more customers")
    missed = max((_missed(stay, table, total, confidence) for stay in system.long_stays()), default=0.0)
    if missed > band + bias:
        warn("a phase that is seldom entered lasts too long for the simulation to weigh it; use the method 'exact'")
    return replace(table, error=float(min(1, band + bias + missed)), sampling=Sampling(tables, total, confidence))


def _missed(stay: Stay, table: Table, customers: int, confidence: float) -> float:
    """How far the cdf would move if the stay came as often as it can while all runs miss it."""
    points = np.union1d(table.ppf(QUANTILES), stay.table.ppf(QUANTILES))
    share = 1 / (1 + customers / (-np.log(1 - confidence) * stay.moves))
    return float(share * abs(stay.table.cdf(points) - table.cdf(points)).max())


@serial
def _run(system: Simulator, seed: np.random.SeedSequence, customers: int) -> Run:
    return system.run(np.random.default_rng(seed), customers)


def _band(curves: Floats, confidence: float, rng: np.random.Generator) -> float:
    """A bound on the largest error of the mean curve: a Gaussian multiplier bootstrap, widened as Student's t is."""
    count = len(curves)
    deviations = (curves - curves.mean(axis=0)) / (count * (count - 1)) ** 0.5
    largest = abs(rng.standard_normal((RESAMPLES, count)) @ deviations).max(axis=1)
    # Past the 99th percentile the resamples are too few, and the quantile is continued as a Gaussian one.
    level = min(confidence, 0.99)
    return float(np.quantile(largest, level) * stdtrit(count - 1, (1 + confidence) / 2) / ndtri((1 + level) / 2))
