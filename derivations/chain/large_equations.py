"""The equations of a large scale, solved power by power.

Let the level be of order ε^−γ. Put H(s) = exp(K(s)/ε^γ) V(s) with V e = 1, and y = K′. Then ε^γ times the level acts on
V as y + ε^γ ∂/∂s, and each coefficient of V and y in (s, ε) solves one and the same linear system.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add
from typing import Any

import sympy

from ...symbolic.algebra import Algebra
from ...symbolic.limits import SOLVED_POWERS
from ...symbolic.series import Series
from ...symbolic.solver import Elimination, Solver
from .moves import Moves
from .time_scales import Balance, time_scales
from .transform import ORIGIN, Entry, constant, flow, indicator, matrix_series

# A coefficient of a rate: its order in ε, and its series from that power on.
Scaled = tuple[int, Series]


class LargeEquations:
    """The unknown row holds each entry of V divided by its own order in ε."""

    def __init__(self, algebra: Algebra, moves: Moves, rates: Mapping[sympy.Expr, Scaled], scale: int) -> None:
        self._algebra, self._moves, self._rates, self.scale = algebra, moves, rates, scale
        orders = [min(rates[value][0] - scale * power for power, value in move.coefficients.items()) for move in moves]
        self.time_scales = time_scales(moves, orders)
        size, rarity = moves.size, self.time_scales.rarity
        powers = range(moves.degree + 1)
        self.balances = [self._columns(self.time_scales.groups, size, power) for power in powers]
        self.drifts = [self._columns([self.time_scales.whole], 1, power).shift((-1, 0)) for power in powers]
        # The groups leave the last column free for the normalisation.
        places = {order: [(phase, size - 1) for phase in range(size) if rarity[phase] == order] for order in rarity}
        self._summing = Series.polynomial({(0, k): indicator(algebra, (size, size), places[k]) for k in places})
        self._total = constant(indicator(algebra, (1, size), [(0, size - 1)]))

    def _columns(self, balances: Sequence[Balance], width: int, power: int) -> Series:
        """The matrix that multiplies the row after the level has acted on it `power` times."""
        entries = []
        for move in self._moves:
            if power in move.coefficients:
                order, rate = self._rates[move.coefficients[power]]
                order += self.time_scales.rarity[move.source] - self.scale * power
                for column, balance in enumerate(balances):
                    if weights := flow(move, balance.test):
                        entries.append(Entry(move.source, column, rate.shift((0, order - balance.order)), weights))
        return matrix_series(self._algebra, (self._moves.size, width), entries)

    def _system(self, phases: Series, slope: Series) -> list[Series]:
        acted = [phases]
        for _ in range(self._moves.degree):
            acted.append(slope * acted[-1] + acted[-1].derivative().shift((0, self.scale)))
        row = reduce(add, (a * b for a, b in zip(acted, self.balances, strict=True)), phases * self._summing)
        condition = reduce(add, (a * b for a, b in zip(acted, self.drifts, strict=True)))
        return [row - self._total, condition.map(self._algebra.scalar)]

    def solve(self, fluid_point: Any, order: int, terms: int) -> tuple[Any, Series]:
        """The row at s = ε = 0, and y as far as the first `terms` terms of `order` cumulants need it."""
        shape = (1, self._moves.size)
        solver = Solver()
        start = solver.unknown({})
        row, _ = self._system(start, constant(fluid_point))
        solver.solve([row], [ORIGIN], Elimination(self._algebra, [shape], [shape]))

        solver = Solver()
        phases, slope = solver.unknown({ORIGIN: start[ORIGIN]}), solver.unknown({ORIGIN: fluid_point})
        # Each factor ε^γ comes with a derivative in s, so the early powers of ε are needed further out in s.
        powers = [(a, b) for b in range(terms) for a in range(order + (terms - 1 - b) // self.scale)]
        SOLVED_POWERS.check(len(powers))
        solver.solve(self._system(phases, slope), powers[1:], Elimination(self._algebra, [shape, None], [shape, None]))
        return start[ORIGIN], slope
