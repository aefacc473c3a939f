"""Mass that lies beyond a settled law, as when a server slows down under load.

A node's count moves by one, so its law rises from a level to the next by the ratio of the flows up and down. Beyond
the solved states that ratio is estimated with the other nodes as they are when this one is long.
"""

import numpy as np

from ...models.tables import Floats
from ..network_rates import NetworkRates, States
from .network_states import Solution

FAR = 10**12
_LISTED_LEVELS, _SPACED_LEVELS, _SURROUNDINGS = 500, 300, 8
# Levels whose mass is below exp(−_NEGLIGIBLE) of the highest are left out.
_NEGLIGIBLE = 30
_DEEP_VALLEY = 1e-5


def has_valley(marginal: Floats) -> bool:
    """Whether two modes are so far apart that only an elimination without subtraction can weigh them."""
    rims = np.minimum(np.maximum.accumulate(marginal), np.maximum.accumulate(marginal[::-1])[::-1])
    return bool(((marginal < _DEEP_VALLEY * rims) & (rims > 1e-9)).any())


def surroundings(solution: Solution, node: int, count: int) -> tuple[States, Floats]:
    """At most `count` states that stand for those in which the node is long, with their weights."""
    law = np.cumsum(solution.marginal(node))
    long = solution.states[:, node] >= min(np.searchsorted(law, 1 - 1e-5), len(law) // 2)
    states: States = solution.states[long]
    states[:, node] = 0
    order = np.lexsort(states.T)
    weights = np.cumsum(solution.probabilities[long][order])
    picks = order[np.searchsorted(weights, weights[-1] * (np.arange(count) + 0.5) / count)]
    chosen, counts = np.unique(states[picks], axis=0, return_counts=True)
    return chosen, counts / count


def _rises(network: NetworkRates, solution: Solution, node: int, levels: States) -> Floats:
    """The logarithm of the flow up from each level over the flow down to it."""
    around, weights = surroundings(solution, node, _SURROUNDINGS)
    states = np.tile(around, (len(levels), 1))
    states[:, node] = np.repeat(levels, len(around))
    up, _ = network.flows(states, node)
    states[:, node] += 1
    _, down = network.flows(states, node)
    with np.errstate(all="ignore"):
        rises = np.log(up.reshape(len(levels), -1) @ weights) - np.log(down.reshape(len(levels), -1) @ weights)
    # Invalid rates end the range; the solver reports them if they are reached.
    return np.nan_to_num(rises, nan=-np.inf, neginf=-np.inf, posinf=1e3)


def distant_reach(network: NetworkRates, solution: Solution, node: int, capacity: int | None) -> int:
    """The level up to which the node must be solved if its law rises again past where it was seen; else 0."""
    marginal = solution.marginal(node)
    top, end = len(marginal) - 1, FAR if capacity is None else capacity
    # Up to here the law has been seen.
    seen = int(np.flatnonzero(marginal > 1e-9)[-1])
    if seen >= end:
        return 0
    # The cut bends the last levels, and rounding hides the smallest.
    start = min(int(0.6 * top), int(np.flatnonzero(marginal > 1e-11)[-1]))
    listed, spaced = start + np.arange(_LISTED_LEVELS), np.geomspace(start + 1, end, _SPACED_LEVELS).astype(np.int64)
    levels = np.unique(np.concatenate([listed, spaced, network.thresholds]))
    levels = levels[(levels >= start) & (levels < end)]
    rises = _rises(network, solution, node, levels)
    # A few surroundings give a biased ratio, which the solved law corrects.
    if network.nodes > 1 and start < top and marginal[start : start + 2].all() and np.isfinite(rises[0]):
        rises += np.log(marginal[start + 1] / marginal[start]) - rises[0]
    ends = np.append(levels[1:], end)
    with np.errstate(divide="ignore"):
        heights = np.log(marginal[start] / marginal.max()) + np.cumsum(rises * (ends - levels))
    counts = heights > max(heights.max(), 0) - _NEGLIGIBLE
    if not (counts & (rises >= 0) & (ends > seen + 1)).any():
        return 0
    return int(ends[min(np.flatnonzero(counts)[-1] + 1, len(ends) - 1)])
