"""The references for a chain."""

from ...models import Chain
from ...models.tables import Table
from .. import chain
from ..precise.chain import values as precise_values
from ..simulators.run import Simulator

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: Chain, node: int, tolerance: float) -> Table:
    return chain.stationary(model, tolerance).table()


def simulator(model: Chain, node: int) -> Simulator:
    return chain.simulator(model)
