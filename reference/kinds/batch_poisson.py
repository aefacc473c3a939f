"""The references for the queue with batch arrivals."""

from ...models import BatchPoisson
from ...models.tables import Table
from ..precise.batch_poisson import values as precise_values
from ..simulators.batch import BatchSimulator
from ..solvers import batch

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: BatchPoisson, node: int, tolerance: float) -> Table:
    return batch.solve(model, tolerance)


def simulator(model: BatchPoisson, node: int) -> BatchSimulator:
    return BatchSimulator.of(model)
