"""Finite Markov chains in floating point, by eliminations that never subtract (Grassmann, Taksar and Heyman).

The functions take stacks of rate matrices, and ignore their diagonals.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from ..models.tables import Floats


def stationary(rates: Floats) -> Floats:
    """The stationary vector of each chain, in which state 0 must be reachable from every other."""
    rates = rates.copy()
    size = rates.shape[-1]
    for k in range(size - 1, 0, -1):
        rates[..., :k, k] /= rates[..., k, :k].sum(axis=-1, keepdims=True)
        rates[..., :k, :k] += rates[..., :k, k, None] * rates[..., k, None, :k]
    weights = np.ones(rates.shape[:-1], dtype=rates.dtype)
    for k in range(1, size):
        weights[..., k] = (weights[..., :k] * rates[..., :k, k]).sum(axis=-1)
        weights[..., : k + 1] /= weights[..., : k + 1].sum(axis=-1, keepdims=True)
    return weights


def equilibrium(rates: Floats) -> Floats:
    """The stationary vector of one chain that has a single closed class."""
    [closed] = closed_classes(csr_array(rates > 0), np.ones(len(rates), dtype=bool))
    weights = np.zeros(len(rates))
    weights[closed] = stationary(rates[np.ix_(closed, closed)])
    return weights


def occupation(rates: Floats, exits: Floats) -> Floats:
    """The expected time in each state, from each state, before leaving the set at the rates `exits`."""
    size = rates.shape[-1]
    if size == 1:
        return 1 / exits[..., None]
    head, tail = slice(None, size // 2), slice(size // 2, None)
    across, back = rates[..., head, tail], rates[..., tail, head]
    in_head = occupation(rates[..., head, head], exits[..., head] + across.sum(axis=-1))
    visits = back @ in_head
    leaving = exits[..., tail] + (visits * exits[..., None, head]).sum(axis=-1)
    times = np.empty_like(rates)
    times[..., tail, tail] = occupation(rates[..., tail, tail] + visits @ across, leaving)
    times[..., head, tail] = in_head @ across @ times[..., tail, tail]
    times[..., tail, head] = times[..., tail, tail] @ visits
    times[..., head, head] = in_head + times[..., head, tail] @ visits
    return times


def reachable(moves: csr_array, starts: list[int]) -> NDArray[np.bool_]:
    """Which states some path from `starts` reaches."""
    reached = np.zeros(moves.shape[0], dtype=bool)
    for start in starts:
        if not reached[start]:
            reached[csgraph.breadth_first_order(moves, start, return_predecessors=False)] = True
    return reached


def closed_classes(moves: csr_array, reached: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The communicating classes among the `reached` states that no move leaves."""
    _, labels = csgraph.connected_components(moves, connection="strong")
    sources, targets = moves.nonzero()
    left = labels[sources[labels[sources] != labels[targets]]]
    return [np.flatnonzero(labels == label) for label in np.setdiff1d(labels[reached], left)]
