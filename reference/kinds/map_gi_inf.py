"""The references for MAP/GI/∞."""

from ...models import MapGiInf
from ...models.tables import Table
from ..arrivals import Arrivals
from ..precise.map_gi_inf import values as precise_values
from ..simulators.map_gi_inf import InfiniteServerSimulator
from ..solvers import map_gi_inf

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: MapGiInf, node: int, tolerance: float) -> Table:
    return map_gi_inf.solve(Arrivals.of(model), tolerance)


def simulator(model: MapGiInf, node: int) -> InfiniteServerSimulator:
    return InfiniteServerSimulator.of(model)
