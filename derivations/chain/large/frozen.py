"""The chain with its levels held still: the law of its phases, its drift and its diffusion."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import sympy

from ....models.chain import Core, Move
from .local import Local, mean_jump
from .numbers import Array, Numbers, Scalar
from .values import Values


class Frozen:
    """The equations at s = ε = 0, at the point of `values`, and their linear parts.

    A change V of the row and y of the point changes the balances by V·M + y·N, and the drift by V·`moving` + y·E.
    `solve` inverts M, `response` is −N/M, and `jacobian` is the slope of the drift when the phases follow.
    """

    def __init__(self, local: Local, values: Values) -> None:
        self._local, self._values, numbers = local, values, values.numbers
        size, count = len(local.phases), len(local.core.levels)
        self._reads, width = local.reads, size + len(local.ringing)
        self._steps = [
            (move, level, values(step)) for move, jump in local.steps.items() for level, step in enumerate(jump) if step
        ]
        rates = [values(rate) for rate in local.leading]
        matrix, self.moving = numbers.zeros(width, size), numbers.zeros(width, count)
        for target, entries in (matrix, local.exchanges), (self.moving, self._steps):
            for move, column, weight in entries:
                target[self._reads[move], column] += rates[move] * weight
        self._clocks = [(timing.frozen(values), *local.places(timing)) for timing in local.clocks]
        self._by_rings = matrix, self.moving
        matrix, self.moving = map(self._folded, self._by_rings)
        for phase, rarity in local.time_scales.rarity.items():
            matrix[local.column[phase], -1] += int(rarity == 0)
        self.solve = numbers.solver(matrix)
        unit = numbers.zeros(1, size)
        unit[0, -1] += 1
        self.row = self.solve(unit)
        self.drift = (self.row @ self.moving)[0]
        self._read = np.hstack([self.row, *(self.row[:, own] @ rate.matrix for rate, own, _ in self._clocks)])

    def _folded(self, matrix: Array) -> Array:
        """With the rows of the rings carried back to the phases."""
        folded = matrix[: len(self._local.phases)].copy()
        for rate, own, rings in self._clocks:
            folded[own] += rate.matrix @ matrix[rings]
        return folded

    @cached_property
    def _ring_slopes(self) -> list[tuple[int, Array, list[int]]]:
        return [(*slope, rings) for rate, own, rings in self._clocks for slope in rate.slopes(self.row[:, own])]

    def _slopes(self, entries: Sequence[tuple[int, int, Scalar]], by_rings: Array) -> Array:
        found = self._values.numbers.zeros(len(self.drift), by_rings.shape[1])
        for level, slope, rings in self._ring_slopes:
            found[level] += (slope @ by_rings[rings])[0]
        for move, column, weight in entries:
            for level, slope in self._values.slopes(self._local.leading[move]).items():
                found[level, column] += self._read[0, self._reads[move]] * slope * weight
        return found

    @cached_property
    def response(self) -> Array:
        return -self.solve(self._slopes(self._local.exchanges, self._by_rings[0]))

    @cached_property
    def jacobian(self) -> Array:
        return self._slopes(self._steps, self._by_rings[1]) + self.response @ self.moving

    def activity(self) -> Scalar:
        """The size of the terms that cancel in the drift. Not for exact arithmetic."""
        leading = self._local.leading
        return sum(abs(self._read[0, self._reads[k]] * self._values(leading[k]) * step) for k, _, step in self._steps)


def _mean_square(core: Core, move: Move) -> sympy.Expr:
    (mean,) = mean_jump(core, move, move.jump)
    if move.batch is None:
        return mean**2
    law = core.laws[move.batch.law]
    return mean**2 + move.batch.direction[0] ** 2 * (law.moment(2) - law.moment(1) ** 2)


def jump_moments(core: Core, moves: Sequence[Move], order: int) -> list[sympy.Expr]:
    """The first or second moment of each move's jump, for one level."""
    return [mean_jump(core, move, move.jump)[0] if order == 1 else _mean_square(core, move) for move in moves]


def growth_rates(
    numbers: Numbers, core: Core, moves: Sequence[Move], rates: Sequence[Scalar], ringing: Sequence[Array] = ()
) -> Iterator[Scalar]:
    """The mean, and then the variance, per unit of time of one level's change, if the `rates` stayed as they are.

    `ringing` is the clocks' part of the tilted generator with its two derivatives, and stands for their moves.
    """
    column = {phase: k for k, phase in enumerate(sorted({move.source for move in moves}))}
    size = len(column)

    def weighted(weights: Sequence[sympy.Expr]) -> Array:
        matrix = numbers.zeros(size, size)
        for move, rate, weight in zip(moves, rates, weights, strict=True):
            if weight and not move.clock:
                matrix[column[move.source], column[move.target]] += rate * numbers.number(weight)
        return matrix

    generator = weighted([sympy.Integer(move.source != move.target) for move in moves])
    generator[range(size), range(size)] -= generator.sum(axis=1)
    clocks = ringing or [0, 0, 0]
    generator += clocks[0]
    # The last column is minus the sum of the others, so the normalisation takes its place.
    generator[:, -1] = numbers.zeros(size) + 1
    solve, unit = numbers.solver(generator), numbers.zeros(1, size)
    unit[0, -1] += 1
    phases, first = solve(unit), weighted(jump_moments(core, moves, 1)) + clocks[1]
    yield (drift := phases[0] @ first.sum(axis=1))
    forcing = phases * drift - phases @ first
    forcing[0, -1] *= 0
    second = weighted(jump_moments(core, moves, 2)) + clocks[2]
    yield phases[0] @ second.sum(axis=1) + solve(forcing)[0] @ first.sum(axis=1) * 2
