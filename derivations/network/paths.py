"""Condition (8): the product of the loads along a path from 0 to n must not depend on the path.

It is needed only at the states that the network reaches. If it holds there, they are closed under removing a customer.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from operator import sub

import sympy

from ...symbolic.algebra import factored, vanishes
from .flows import Vector
from .instance import Instance
from .pieces import cutoff, pieces
from .points import State, Variables, at_state, moved, shifted

_FIRST_STATES = 12
_TELLING_STATES = 2000
_UNSOLVED_STATES = 100
_ENUMERATED_STATES = 20_000
_MOST_CELLS = 2000

Pair = tuple[int, int]


@dataclass(frozen=True)
class Witness:
    """A state at which ρⱼ(n + eᵢ)ρᵢ(n), `left`, differs from ρᵢ(n + eⱼ)ρⱼ(n), `right`."""

    state: State
    nodes: Pair
    left: sympy.Expr
    right: sympy.Expr


def along_axis(loads: Sequence[sympy.Expr], variables: Variables, node: int) -> sympy.Expr:
    """The node's load while all the others are empty."""
    return factored(loads[node].xreplace({n: sympy.S.Zero for n in variables if n != variables[node]}))


def both_orders(loads: Vector, variables: Variables, i: int, j: int) -> tuple[sympy.Expr, sympy.Expr]:
    return shifted(loads[j], variables[i], 1) * loads[i], shifted(loads[i], variables[j], 1) * loads[j]


def coupled_pairs(loads: Vector, variables: Variables) -> list[Pair]:
    """For every other pair the two sides are the same product."""
    pairs = combinations(range(len(loads)), 2)
    return [(i, j) for i, j in pairs if loads[i].has(variables[j]) or loads[j].has(variables[i])]


def _all_states(instance: Instance) -> Iterator[State]:
    states = [(0,) * instance.size]
    for state in states:
        yield state
        first = next((node for node, count in enumerate(state) if count), instance.size - 1)
        states += [moved(state, node, 1) for node in range(first + 1) if instance.load(node, state)]


class _Cells:
    """Splits the states where a min, a max or a capacity switches, and tests for zero on each part."""

    def __init__(self, loads: Vector, variables: Variables) -> None:
        self.most = {n: cutoff(along_axis(loads, variables, node), n) for node, n in enumerate(variables)}
        self.left = _MOST_CELLS

    def is_zero(self, defect: sympy.Expr) -> bool:
        self.left -= 1
        if self.left < 0 or defect.has(sympy.nan, sympy.zoo):
            return False
        if vanishes(defect):
            return True
        for n, most in self.most.items():
            if defect.has(n) and (most is not None or pieces(defect, n) != ((0, defect),)):
                start, tail = pieces(defect, n)[-1]
                counts = range(start if most is None else most + 1)
                heads = (defect.xreplace({n: sympy.Integer(count)}) for count in counts)
                return all(map(self.is_zero, heads)) and (most is not None or self.is_zero(tail))
        return False


def _search(instance: Instance, pairs: Sequence[Pair], states: Iterator[State]) -> tuple[State, Pair] | None:
    return next(((state, pair) for state in states for pair in pairs if instance.sides(*pair, state)), None)


def _witness(found: tuple[State, Pair], instance: Instance, loads: Vector | None, variables: Variables) -> Witness:
    state, (i, j) = found
    numbers = instance.sides(i, j, state) or ()
    sides = [sympy.Rational(int(number.p), int(number.q)) for number in numbers]
    if loads:
        exact = (at_state(side, variables, state) for side in both_orders(loads, variables, i, j))
        sides = [
            number if side.has(sympy.nan, sympy.zoo) else factored(side)
            for side, number in zip(exact, sides, strict=True)
        ]
    return Witness(state, (i, j), *sides)


def decide(loads: Vector | None, variables: Variables, instances: Sequence[Instance]) -> Witness | bool:
    """A witness against condition (8), True once it is proved, and False when neither was found."""
    nodes = range(len(variables))
    pairs = coupled_pairs(loads, variables) if loads else list(combinations(nodes, 2))
    for instance in instances if pairs else ():
        first = islice(instance.telling_states(nodes), _FIRST_STATES if loads else _UNSOLVED_STATES)
        if found := _search(instance, pairs, first) or _search(instance, pairs, instance.edge_states()):
            return _witness(found, instance, loads, variables)
    if not loads:
        return not pairs
    # Expanding lets 2^(n + 1) cancel against 2^n.
    defects = {pair: sympy.expand_power_exp(sub(*both_orders(loads, variables, *pair))) for pair in pairs}
    defects = {pair: defect for pair, defect in defects.items() if not vanishes(defect)}
    for pair, defect in defects.items():
        involved = [node for node in nodes if defect.has(variables[node])]
        for instance in instances:
            if found := _search(instance, [pair], islice(instance.telling_states(involved), _TELLING_STATES)):
                return _witness(found, instance, loads, variables)
    if not defects or all(map(_Cells(loads, variables).is_zero, defects.values())):
        return True
    instance = instances[0]
    states = _all_states(instance)
    if found := _search(instance, list(defects), islice(states, _ENUMERATED_STATES)):
        return _witness(found, instance, loads, variables)
    return not instance.generic and next(states, None) is None
