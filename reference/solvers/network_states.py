"""A network cut to finitely many states, and the stationary law of that chain."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...models.tables import Floats
from ...symbolic.errors import InputError
from ..chain.dissection import Dissection
from ..iteration import refined_law
from ..markov import closed_classes, reachable
from ..network_rates import NetworkRates, States, invalid

# Elimination fills a cross-section of the states with a dense matrix; past this size an iteration is quicker.
DIRECT_CROSS_SECTION = 450
BATCH = 20_000
MOST_OPERATIONS = 5e11


@dataclass(frozen=True, eq=False)
class Solution:
    """`edge` is the probability of the states that a customer was lost from; `error` is that of the linear solve."""

    states: States
    probabilities: Floats
    edge: float
    error: float

    def marginal(self, node: int) -> Floats:
        return np.bincount(self.states[:, node], self.probabilities).astype(float)


def affordable(costs: list[Floats], budget: float, most: int) -> States | None:
    """In lexical order, the states whose costs, rising with each coordinate, are within budget; None if too many."""
    states, spent = np.zeros((1, 0), dtype=np.int64), np.zeros(1)
    for cost in costs:
        counts = np.searchsorted(cost, budget - spent, side="right").clip(1)
        if counts.sum() > most:
            return None
        parent = np.repeat(np.arange(len(states)), counts)
        level = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
        states, spent = np.column_stack([states[parent], level]), spent[parent] + cost[level]
    return states


def solve_on(
    network: NetworkRates, states: States, previous: Solution | None, accuracy: float, *, has_modes: bool
) -> Solution:
    """The law when a customer who would take the network out of `states` is lost."""
    moves, losing, faults = _moves(network, states)
    reached = reachable(moves, [0])
    for key, (starts, contexts) in faults.items():
        if len(found := contexts[reached[starts]]):
            raise invalid(key, states[starts[reached[starts]][0]] if key == "service" else states[found[0]])
    classes = closed_classes(moves, reached)
    if len(classes) > 1:
        first, second = (tuple(states[members[0]].tolist()) for members in classes[:2])
        raise InputError(f"no single stationary law: states {first} and {second} lie in different closed classes")
    [live] = classes
    states, guess = states[live], np.full(len(live), 1 / len(live))
    if has_modes:
        law = _weighed(moves[live][:, live], states)
        return Solution(states, law, float(law[losing[live]].sum()), 1e-14 * float(100 + states.max(axis=0).sum()))
    if previous is not None:
        known = _positions(states, previous.states)
        guess *= 1e-12
        guess[known[known >= 0]] += previous.probabilities[known >= 0]
    direct = len(live) <= DIRECT_CROSS_SECTION * (np.ptp(states, axis=0).max() + 1)
    law, error = refined_law(moves[live][:, live], guess, direct, accuracy)
    return Solution(states, law, float(law[losing[live]].sum()), error)


def _weighed(moves: sparse.csr_array, states: States) -> Floats:
    """By an elimination without subtraction, since no other method can weigh distant modes."""
    plan = Dissection(moves.tocoo(), states)
    if plan.operations > MOST_OPERATIONS or not np.isfinite(law := plan.solve()).all():
        raise InputError("the network has several modes, and is too large or passes too rarely between them to solve")
    return law


def _positions(states: States, wanted: States) -> NDArray[np.intp]:
    """The row of each wanted state among the sorted `states`, or −1."""
    shape = np.maximum(states.max(axis=0), wanted.max(axis=0)) + 1
    if np.prod(shape, dtype=float) > 2**62:
        raise InputError(f"the network has too many nodes for an exact law: {len(shape)}; simulate it")
    strides = np.append(np.cumprod(shape[:0:-1])[::-1], 1)
    keys, sought = states @ strides, wanted @ strides
    rows = np.minimum(np.searchsorted(keys, sought), len(keys) - 1)
    return np.where(keys[rows] == sought, rows, -1)


def _moves(
    network: NetworkRates, states: States
) -> tuple[sparse.csr_array, NDArray[np.bool_], dict[str, tuple[NDArray[np.intp], NDArray[np.intp]]]]:
    """The rates between states, the states that lose customers, and by key the states whose moves are invalid."""
    count, size = states.shape
    # Column j is the row of n + eⱼ, and the last column is the row of n itself.
    above = np.column_stack([*(_positions(states, states + step) for step in np.eye(size, dtype=int)), range(count)])
    losing = np.zeros(count, dtype=bool)
    entries, faulty = [], {}
    for first in range(0, count, BATCH):
        rows = above[first : first + BATCH]
        arrivals, transfers, faults = network.around(states[first : first + BATCH])
        rates = np.concatenate([transfers, np.pad(arrivals, ((0, 0), (0, 1)))[:, None]], axis=1)
        context, mover, end = np.nonzero(rates * (rows >= 0)[..., None])
        sources, targets = rows[context, mover], rows[context, end]
        losing[sources[targets < 0]] = True
        targets = np.where(targets < 0, first + context, targets)
        moved = sources != targets
        entries.append((rates[context, mover, end][moved], sources[moved], targets[moved]))
        for key, marks in faults.items():
            context, mover = np.nonzero(marks & (rows >= 0))
            faulty.setdefault(key, []).append((rows[context, mover], first + context))
    rates, sources, targets = map(np.concatenate, zip(*entries, strict=True))
    joined = {key: tuple(map(np.concatenate, zip(*parts, strict=True))) for key, parts in faulty.items()}
    moves = sparse.csr_array((rates, (sources, targets)), shape=(count, count))
    return moves, losing, {key: (starts, contexts) for key, (starts, contexts) in joined.items()}
