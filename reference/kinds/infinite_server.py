"""The references for infinite-server networks."""

from ...models import InfiniteServer
from ...models.tables import Table
from ..arrivals import Arrivals
from ..precise.infinite_server import values as precise_values
from ..simulators.infinite_server import InfiniteServerSimulator
from ..solvers import infinite_server

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: InfiniteServer, node: int, tolerance: float) -> Table:
    return infinite_server.solve(Arrivals.in_network(model), tolerance)


def simulator(model: InfiniteServer, node: int) -> InfiniteServerSimulator:
    return InfiniteServerSimulator.of(Arrivals.in_network(model))
