"""The references for a chain."""

from ...models import Chain
from ...models.tables import Table
from ..chain_rates import ChainRates
from ..precise.chain import values as precise_values
from ..simulators.chain import ChainSimulator
from ..solvers import chain

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: Chain, node: int, tolerance: float) -> Table:
    return chain.solve(ChainRates.of(model), tolerance)


def simulator(model: Chain, node: int) -> ChainSimulator:
    return ChainSimulator.of(model)
