"""Rates of mixed orders in ε: how likely each phase is, and which sums of balance equations lead.

Phases joined by the largest flows form groups. Summed over a group, those flows cancel, and the flows that leave the
group come to the front. The sum over all phases is the solvability condition.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf

from ...symbolic.errors import InputError
from .moves import Move, Moves


@dataclass(frozen=True)
class Balance:
    """The equations of the phases k of `test`, times exp(test[k]·s), summed and divided by ε^`order`."""

    test: Mapping[int, int]
    order: int


@dataclass(frozen=True)
class TimeScales:
    """Phase k has a probability of order ε^`rarity[k]`. `groups` and `whole` are as many equations as phases."""

    rarity: Sequence[int]
    groups: Sequence[Balance]
    whole: Balance


def _rarity(moves: Moves, orders: Sequence[int]) -> list[int]:
    """State reduction needs no subtraction, so it runs on orders alone: a sum is a minimum, a product a sum."""
    size = moves.size
    rate = [[inf] * size for _ in range(size)]
    for move, order in zip(moves, orders, strict=True):
        rate[move.source][move.target] = min(rate[move.source][move.target], order)
    for last in range(size - 1, 0, -1):
        leaving = min(rate[last][:last])
        for source in range(last):
            rate[source][last] -= leaving
            for target in range(last):
                rate[source][target] = min(rate[source][target], rate[source][last] + rate[last][target])
    rarity = [0.0]
    for phase in range(1, size):
        rarity.append(min(rarity[source] + rate[source][phase] for source in range(phase)))
    return [int(value - min(rarity)) for value in rarity]


def time_scales(moves: Moves, orders: Sequence[int]) -> TimeScales:
    """`orders` holds the order in ε of each move's rate, near the fluid point."""
    rarity = _rarity(moves, orders)
    flows: list[tuple[int, Move]] = [(rarity[m.source] + order, m) for m, order in zip(moves, orders, strict=True)]
    flows.sort(key=lambda flow: flow[0])
    group = {phase: frozenset([phase]) for phase in range(moves.size)}
    # The potential makes the jumps that joined a group vanish, so the level moves only along the remaining ones.
    potential = dict.fromkeys(range(moves.size), 0)
    first_motion: dict[int, int] = {}
    summed: list[tuple[frozenset[int], int]] = []
    for order, move in flows:
        sides, jump = [group[move.source], group[move.target]], move.net_jump(potential)
        if sides[0] == sides[1]:
            if jump:
                first_motion.setdefault(move.source, order)
            continue
        still = [side for side in sides if all(first_motion.get(phase, order) >= order for phase in side)]
        if not still:
            raise InputError(
                f"the chain is outside the method: it passes between {moves.names(sides[0])} and "
                f"{moves.names(sides[1])} more slowly than its level moves, so the phases do not average out"
            )
        summed.append((min(still, key=len), order))
        for phase in sides[1]:
            potential[phase] -= jump
        group.update(dict.fromkeys(sides[0] | sides[1], sides[0] | sides[1]))
    groups = [Balance({phase: potential[phase] for phase in phases}, order) for phases, order in summed]
    return TimeScales(rarity, groups, Balance(potential, min(first_motion.values())))
