"""The traffic, the loads and the walk probabilities as formulas in the state."""

from contextlib import suppress
from dataclasses import dataclass

import sympy

from ...models import Network
from ...symbolic.algebra import Algebra, exact_algebra, factored
from ...symbolic.errors import InputError
from ...symbolic.limits import NETWORK_TERMS
from .flows import Routes, TooLongError, TrappedError, Vector, Walk
from .points import shifted

# φ, ψ, α and β are 2N(N + 1) formulas that nothing else needs, so they are given up sooner than the traffic.
_MOST_WALK_TERMS = 150


@dataclass(frozen=True)
class Formulas:
    """`walk` has the paper's arguments: α and β count the departing customer. It is None when too long to write."""

    traffic: Vector
    loads: Vector
    walk: Walk | None


def routes_of(network: Network) -> Routes:
    return Routes(list(network.arrival), list(network.joining), network.routing.tolist(), network.bypass.tolist())


def departures_of(network: Network) -> Vector:
    return [service + reneging for service, reneging in zip(network.service, network.reneging, strict=True)]


def _written_walk(network: Network, routes: Routes, traffic: Vector, algebra: Algebra) -> Walk:
    walk = routes.walk(_MOST_WALK_TERMS)
    if any(routes.imbalances(traffic, walk)):
        raise ArithmeticError("the flows do not balance, which is a fault in asymq")

    def departing(scalar: object, n: sympy.Symbol) -> sympy.Expr:
        formula = algebra.expr(scalar)
        return factored(shifted(formula, n, -1)) if formula.has(n) else formula

    return Walk(
        [algebra.expr(scalar) for scalar in walk.misses],
        [[algebra.expr(scalar) for scalar in row] for row in walk.joins],
        [departing(scalar, n) for scalar, n in zip(walk.leaves, network.state, strict=True)],
        [[departing(scalar, n) for scalar in row] for row, n in zip(walk.passes, network.state, strict=True)],
    )


def solve(network: Network) -> Formulas | None:
    """None when the traffic is too long to write out."""
    given = routes_of(network)
    departures = [shifted(rate, n, 1) for rate, n in zip(departures_of(network), network.state, strict=True)]
    algebra = exact_algebra(given.entries(), departures)
    routes = given.map(algebra.number)
    try:
        traffic = routes.traffic(NETWORK_TERMS.most)
    except TooLongError:
        return None
    except TrappedError as trap:
        raise InputError(f"the network is not stable: customers who reach node {trap.node + 1} never leave") from None
    loads = []
    for node, (f, rate, departure) in enumerate(
        zip(routes.join, traffic, map(algebra.number, departures), strict=True)
    ):
        if (joining := f * rate) and not departure:
            raise InputError(f"the network is not stable: node {node + 1} gets customers, and none ever departs")
        loads.append(algebra.expr(joining and joining / departure))
    walk = None
    with suppress(TooLongError):
        walk = _written_walk(network, routes, traffic, algebra)
    return Formulas([algebra.expr(rate) for rate in traffic], loads, walk)
