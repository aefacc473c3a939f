"""The references for a network."""

from ...models import Network
from ...models.tables import Table
from ..precise.network import values as precise_values
from ..simulators.network import NetworkSimulator
from ..solvers import network

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: Network, node: int, tolerance: float) -> Table:
    return network.solve(model, node, tolerance)


def simulator(model: Network, node: int) -> NetworkSimulator:
    return NetworkSimulator(model, node)
