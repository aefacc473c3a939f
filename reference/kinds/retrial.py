"""The references for the retrial queue."""

from ...models import Retrial
from ...models.tables import Table
from ..precise.retrial import values as precise_values
from ..simulators.run import Simulator
from . import chain

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: Retrial, node: int, tolerance: float) -> Table:
    return chain.solve(model.as_chain(), node, tolerance)


def simulator(model: Retrial, node: int) -> Simulator:
    return chain.simulator(model.as_chain(), node)
