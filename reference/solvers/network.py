"""One node's law in a network, from the balance equations on a set of states that grows until the law settles.

A level of a node costs about −log of its probability, and the set holds the states whose costs fit in a budget.
"""

import numpy as np

from ...models import Network
from ...models.tables import Floats, LatticeTable
from ...symbolic.errors import InputError, warn
from ...symbolic.limits import SOLVED_STATES
from ...symbolic.progress import track
from ..network_rates import NetworkRates
from .network_modes import FAR, distant_reach, has_valley, surroundings
from .network_states import Solution, affordable, solve_on

FIRST_BUDGET = 9.0
GROWTH = 5
MOST_ROUNDS = 30


def solve(model: Network, node: int, tolerance: float) -> LatticeTable:
    network = NetworkRates(model)
    capacities: list[int | None] = list(model.capacity or [None] * network.nodes)
    most = SOLVED_STATES.most // network.nodes
    first_top = 24 if network.nodes <= 3 else 6
    costs: list[Floats] = [
        np.linspace(0, FIRST_BUDGET, first_top + 1)[: None if top is None else top + 1] for top in capacities
    ]
    budget, solution, error = FIRST_BUDGET, None, 1.0
    solved_budget, reaches = 0.0, dict[int, int]()
    for _ in track(range(MOST_ROUNDS), "Growing the set of states"):
        states = affordable(costs, budget, most)
        last = states is None
        while states is None and (budget := budget - 0.5) >= solved_budget + 1:
            states = affordable(costs, budget, most)
        if states is None:
            break
        previous, solved_budget = solution, budget
        solution = solve_on(network, states, previous, tolerance / 100, has_modes=bool(reaches))
        if not reaches and any(has_valley(solution.marginal(i)) for i in range(network.nodes)):
            solution = solve_on(network, states, previous, tolerance / 100, has_modes=True)
        if not (solution.edge or _distant_reaches(network, solution, capacities, most, reaches)):
            return LatticeTable(solution.marginal(node), error=solution.error + 1e-14)
        marginals = [solution.marginal(i) for i in range(network.nodes)]
        fits = [_extend(law, top) for law, top in zip(marginals, capacities, strict=True)]
        growing = [i for i, (cost, _) in enumerate(fits) if cost[-1] < budget and len(cost) - 1 != capacities[i]]
        for i in growing:
            if len(marginals[i]) > 100 and np.dot(*_drifts(network, solution, i, FAR)) >= 0:
                raise _unstable(i)
        # Beyond the edge lies about one edge's worth of probability for each level that the tail takes to fall.
        outside = solution.edge * max(length for _, length in fits)
        change = 1.0 if previous is None else _distance(marginals[node], previous.marginal(node))
        error = outside + change + solution.error
        if error <= tolerance or last or not solution.edge:
            if not (distant := _distant_reaches(network, solution, capacities, most, reaches)):
                break
            reaches, error, growing = reaches | distant, 1.0, list(distant)
        costs = [_reaching(cost, reaches.get(i, 0), capacities[i]) for i, (cost, _) in enumerate(fits)]
        if not growing:
            budget += float(np.clip(1.1 * np.log(3 * outside / tolerance), 2.5, 20))
    if solution is None or error > max(1e-3, tolerance):
        raise InputError(
            f"the network's law has not settled within {most:,} states, the limit for {network.nodes} nodes: "
            "it has no stationary law, or is too large or too heavily loaded; simulate it"
        )
    for i, top in enumerate(capacities):
        if top is None:
            _check_beyond(network, solution, i)
    return LatticeTable(solution.marginal(node), error=error)


def _distant_reaches(
    network: NetworkRates, solution: Solution, capacities: list[int | None], most: int, known: dict[int, int]
) -> dict[int, int]:
    """For each node whose law rises again past its `known` reach, how far it must be solved."""
    reaches = {i: distant_reach(network, solution, i, top) for i, top in enumerate(capacities)}
    found = {i: reach for i, reach in reaches.items() if reach > known.get(i, 0)}
    for i, reach in found.items():
        if reach >= FAR:
            raise _unstable(i)
        if reach > most:
            raise InputError(f"node {i + 1} has a second mode, which reaches {reach:,} customers: too far to solve for")
    return found


def _reaching(cost: Floats, reach: int, capacity: int | None) -> Floats:
    """Costs that are zero up to `reach`."""
    if not reach:
        return cost
    rising = cost[reach:] - cost[reach] if len(cost) > reach + 1 else np.arange(50.0)
    return np.append(np.zeros(reach), rising)[: None if capacity is None else capacity + 1]


def _extend(marginal: Floats, capacity: int | None) -> tuple[Floats, float]:
    """Costs for a longer range of levels, continuing those that the cut has not bent; and the tail's decay length."""
    if capacity is not None and len(marginal) > capacity and marginal[-1] >= marginal.max() / 100:
        return np.zeros(len(marginal)), 1.0
    envelope = np.maximum.accumulate(marginal[::-1])[::-1] / marginal.max()
    cost = -np.log(np.maximum(np.append(envelope, 0), 1e-14))
    end = max(1, min(int(0.7 * (len(marginal) - 1)), int(np.searchsorted(cost, 28))))
    span = max(1, end // 4)
    slope = (cost[end] - cost[end - span]) / span
    extended = np.append(cost[:end], cost[end] + slope * np.arange(GROWTH * (len(marginal) + 2) - end))
    if capacity is None:
        return extended, 1 + 1 / max(slope, 1 / len(marginal))
    return extended[: capacity + 1], 1 + 1 / max(slope, 1 / len(marginal))


def _distance(first: Floats, second: Floats) -> float:
    size = max(len(first), len(second))
    return float(abs(np.cumsum(np.pad(first, (0, size - len(first))) - np.pad(second, (0, size - len(second))))).max())


def _drifts(network: NetworkRates, solution: Solution, node: int, level: int) -> tuple[Floats, Floats]:
    """The node's drift at `level`, with the others as they are when it is long, and the weight of each case."""
    states, weights = surroundings(solution, node, 2000)
    states[:, node] = level
    up, down = network.flows(states, node)
    return up - down, weights


def _check_beyond(network: NetworkRates, solution: Solution, node: int) -> None:
    """A law that has settled may still be only a stay before the node grows again."""
    top = int(solution.states[:, node].max())
    if solution.marginal(node)[-1] > 1e-6:  # not the cut, but the rates end the node's range
        return
    levels = np.geomspace(2 * top + 10, FAR, 14).astype(np.int64)
    drifts = [_drifts(network, solution, node, level) for level in levels]
    if (drifts[-1][0] > 0).all():
        raise _unstable(node)
    if rising := [level for level, pair in zip(levels, drifts, strict=True) if np.dot(*pair) > 0]:
        warn(f"node {node + 1} tends to grow again near {rising[0]:,} customers; the law given ends at {top:,}")


def _unstable(node: int) -> InputError:
    return InputError(f"the network is not stable: node {node + 1} grows without bound, so there is no stationary law")
