"""The references for MAP/GI/∞."""

from ...models import MapGiInf
from ...models.tables import Table
from ..arrivals import Arrivals
from ..precise.infinite_server import one_node_values as precise_values
from ..simulators.infinite_server import InfiniteServerSimulator
from ..solvers import infinite_server

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: MapGiInf, node: int, tolerance: float) -> Table:
    return infinite_server.solve(Arrivals.at_one_node(model), tolerance)


def simulator(model: MapGiInf, node: int) -> InfiniteServerSimulator:
    return InfiniteServerSimulator.of(Arrivals.at_one_node(model))
