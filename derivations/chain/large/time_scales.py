"""Rates of mixed orders in ε: how likely each phase is, and which sums of balance equations lead.

Phases joined by the largest flows form groups. Summed over a group, those flows cancel, and the flows that leave the
group come to the front. The sum over all phases is the solvability condition.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from operator import add, sub

import numpy as np

from ....models.chain import Move

Vector = tuple[int, ...]


@dataclass(frozen=True)
class Balance:
    """The equations of these phases k, times exp(potential[k]·s), summed and divided by ε^`order`."""

    phases: frozenset[int]
    order: int


@dataclass(frozen=True)
class TimeScales:
    """Phase k has a probability of order ε^`rarity[k]`. `groups` and `whole` are as many equations as phases.

    The levels make about ε^−`tilt` steps while the chain stays on one of the two sides in `slowest`.
    """

    rarity: Mapping[int, int]
    potential: Mapping[int, Vector]
    groups: Sequence[Balance]
    whole: Balance
    tilt: int
    slowest: tuple[frozenset[int], ...]

    def net_jump(self, move: Move) -> Vector:
        return _net_jump(move, self.potential)


def _net_jump(move: Move, potential: Mapping[int, Vector]) -> Vector:
    return tuple(map(sub, map(add, move.jump, potential[move.target]), potential[move.source]))


def _rarity(phases: Sequence[int], moves: Sequence[Move], orders: Sequence[int]) -> dict[int, int]:
    """State reduction needs no subtraction, so it runs on orders alone: a sum is a minimum, a product a sum."""
    if len(set(orders)) == 1:
        return dict.fromkeys(phases, 0)
    size, number = len(phases), {phase: index for index, phase in enumerate(phases)}
    rate = np.full((size, size), inf)
    for move, order in zip(moves, orders, strict=True):
        place = number[move.source], number[move.target]
        rate[place] = min(rate[place], order)
    for last in range(size - 1, 0, -1):
        rate[:last, last] -= rate[last, :last].min()
        rate[:last, :last] = np.minimum(rate[:last, :last], rate[:last, last, None] + rate[last, :last])
    rarity = np.zeros(size)
    for phase in range(1, size):
        rarity[phase] = (rarity[:phase] + rate[:phase, phase]).min()
    return dict(zip(phases, map(int, rarity - rarity.min()), strict=True))


def time_scales(phases: Sequence[int], count: int, moves: Sequence[Move], orders: Sequence[int]) -> TimeScales:
    """`phases` reach each other by `moves` of `count` levels, whose rates have these `orders` in ε."""
    rarity = _rarity(phases, moves, orders)
    flows = [(rarity[move.source] + order, move) for move, order in zip(moves, orders, strict=True)]
    flows.sort(key=lambda flow: flow[0])
    group = {phase: frozenset([phase]) for phase in phases}
    # The potential makes the jumps that joined a group vanish, so the levels move only along the remaining ones.
    potential: dict[int, Vector] = dict.fromkeys(phases, (0,) * count)
    first_motion: dict[int, float] = dict.fromkeys(phases, inf)
    groups: list[Balance] = []
    tilt, slowest = 0, ()
    for order, move in flows:
        sides, jump = (group[move.source], group[move.target]), _net_jump(move, potential)
        if move.batch or (sides[0] == sides[1] and any(jump)):
            first_motion[move.source] = min(first_motion[move.source], order)
        if sides[0] == sides[1]:
            continue
        steps = [int(max(0, order - min(first_motion[phase] for phase in side))) for side in sides]
        if min(steps) > tilt:
            tilt, slowest = min(steps), sides
        groups.append(Balance(min((side for side, k in zip(sides, steps, strict=True) if k <= tilt), key=len), order))
        for phase in sides[1]:
            potential[phase] = tuple(map(sub, potential[phase], jump))
        group.update(dict.fromkeys(sides[0] | sides[1], sides[0] | sides[1]))
    motion = min(first_motion.values())
    whole = Balance(frozenset(phases), tilt + (0 if motion == inf else int(motion)))
    return TimeScales(rarity, potential, groups, whole, tilt, slowest)
