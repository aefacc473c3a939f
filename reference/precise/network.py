"""A network's stationary law to many digits, from its Markov chain. No traffic equation or product form is used.

A customer on the way to a node is a state of its own that takes no time, so bypasses need no formulas either.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from ...models import Network
from ...symbolic.errors import InputError

State = tuple[int, ...]
# The counts, and the node to which a customer is on the way, if any.
Situation = tuple[State, int | None]
Moves = Callable[[Situation], list[tuple[Situation, Any]]]

_GUARD_DIGITS = 8
_FIRST_LEVEL = 14
_MOST_SITUATIONS = 8000
_MOST_REFINEMENTS = 200


def _with(state: State, node: int, change: int) -> State:
    return tuple(count + change * (index == node) for index, count in enumerate(state))


def moves_of(network: Network) -> Moves:
    """From each situation, the next ones with their rates, or with their probabilities if a customer is on the way."""

    @cache
    def compiled(*formulas: sympy.Expr) -> Callable[..., list[Any]]:
        return sympy.lambdify(network.state, list(formulas), "mpmath", docstring_limit=0)

    def evaluated(formulas: Any, state: State) -> list[Any]:
        return [mpmath.mpf(value) for value in compiled(*formulas)(*map(mpmath.mpf, state))]

    routing, bypass = network.routing.tolist(), network.bypass.tolist()

    def onward(row: list[sympy.Expr], state: State, weight: Any) -> Iterator[tuple[Situation, Any]]:
        chances = evaluated(row, state) if weight else []
        yield from (((state, node), weight * chance) for node, chance in enumerate(chances))
        yield (state, None), weight * mpmath.chop(1 - sum(chances))

    def listed(state: State, target: int | None) -> Iterator[tuple[Situation, Any]]:
        if target is not None:
            (join,) = [0] if state[target] == network.capacity[target] else evaluated([network.join[target]], state)
            yield (_with(state, target, 1), None), join
            yield from onward(bypass[target], state, mpmath.chop(1 - join))
            return
        yield from (((state, node), rate) for node, rate in enumerate(evaluated(network.arrival, state)))
        for node in (node for node, count in enumerate(state) if count):
            rate = sum(evaluated([network.service[node], network.reneging[node]], state))
            yield from onward(routing[node], _with(state, node, -1), rate)

    return cache(lambda situation: [(to, weight) for to, weight in listed(*situation) if weight])


def _truncated_law(moves: Moves, nodes: int, level: int) -> dict[State, Any]:
    """The law when nobody arrives while the network holds `level` customers."""
    situations: list[Situation] = [((0,) * nodes, None)]
    numbers, entries = {situations[0]: 0}, [(0, 0, mpmath.mpf(1))]
    for source, situation in enumerate(situations):
        kept = [(to, weight) for to, weight in moves(situation) if sum(to[0]) + (to[1] is not None) <= level]
        for to, weight in kept:
            if to not in numbers:
                numbers[to] = len(situations)
                situations.append(to)
            entries += [(row, source, x) for row, x in ((numbers[to], weight), (source, -weight)) if row]
        if len(situations) > _MOST_SITUATIONS:
            raise InputError("the network's chain is too large to solve to this many digits")
    rows, columns, weights = zip(*entries, strict=True)
    factors = splu(csc_array((np.array(weights, dtype=float), (rows, columns)), shape=(len(situations),) * 2))
    equations: list[list[tuple[int, Any]]] = [[] for _ in situations]
    for row, column, weight in entries:
        equations[row].append((column, weight))
    # Doubles solve for each correction, and the residual is taken at full precision.
    flows = [mpmath.mpf(0)] * len(situations)
    residual = [mpmath.mpf(row == 0) for row in range(len(situations))]
    for _ in range(_MOST_REFINEMENTS):
        scale = max(map(abs, residual)) or 1
        correction = factors.solve(np.array([value / scale for value in residual], dtype=float))
        flows = [flow + scale * float(change) for flow, change in zip(flows, correction, strict=True)]
        if scale * float(abs(correction).max()) < max(flows) * mpmath.eps * 10 ** (_GUARD_DIGITS - 2):
            settled = {state: flow for (state, target), flow in zip(situations, flows, strict=True) if target is None}
            total = mpmath.fsum(settled.values())
            return {state: flow / total for state, flow in settled.items()}
        residual = [(row == 0) - mpmath.fdot((flows[j], x) for j, x in terms) for row, terms in enumerate(equations)]
    raise InputError("the network's chain is too stiff to solve to this many digits")


def stationary_law(network: Network, digits: int = 30) -> dict[State, mpmath.mpf]:
    """Each state's probability, to `digits` decimals. The chain is cut where the last level's mass is below that."""
    with mpmath.workdps(digits + _GUARD_DIGITS):
        moves, level = moves_of(network), _FIRST_LEVEL
        while True:
            law = _truncated_law(moves, network.nodes, level)
            if level**2 * sum(abs(p) for state, p in law.items() if sum(state) == level) < mpmath.mpf(10) ** -digits:
                return law
            level *= 2


def values(network: Network, order: int = 1, digits: int = 30) -> dict[str, mpmath.mpf]:
    """`p0` and each `mean_i`, whatever the order."""
    law = stationary_law(network, digits)
    with mpmath.workdps(digits + _GUARD_DIGITS):
        means = [mpmath.fdot((state[node], p) for state, p in law.items()) for node in range(network.nodes)]
    return {"p0": law[(0,) * network.nodes]} | {f"mean_{node}": mean for node, mean in enumerate(means, 1)}
