"""The references for infinite-server networks."""

from dataclasses import replace
from itertools import combinations

import sympy

from ...models import InfiniteServer
from ...models.tables import Table
from ..arrivals import Arrivals
from ..precise.infinite_server import values as precise_values
from ..simulators.infinite_server import InfiniteServerSimulator
from ..solvers import infinite_server

__all__ = ["TOLERANCE", "moments", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: InfiniteServer, node: int, tolerance: float) -> Table:
    return infinite_server.solve(Arrivals.in_network(model), tolerance)


def simulator(model: InfiniteServer, node: int) -> InfiniteServerSimulator:
    return InfiniteServerSimulator.of(Arrivals.in_network(model))


def moments(model: InfiniteServer, tolerance: float = 1e-10) -> dict[str, float]:
    """The means and covariances of the visited nodes by name, from the laws of the levels and their sums."""

    def law_of(observed: sympy.Expr) -> Table:
        return solve(replace(model, observe=observed), 0, tolerance)

    tables = {model.levels[k]: law_of(model.levels[k]) for k in sorted(model.journey.visited)}
    found = {f"mean_{level}": table.mean() for level, table in tables.items()}
    found |= {f"covariance_{level}_{level}": table.var() for level, table in tables.items()}
    for a, b in combinations(tables, 2):
        found[f"covariance_{a}_{b}"] = (law_of(a + b).var() - tables[a].var() - tables[b].var()) / 2
    return found
