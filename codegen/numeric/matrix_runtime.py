"""The singular linear systems of a generator, in floating point."""

from typing import Any as _Any

import numpy as _np


def _matrix(value: _Any, name: str, size: int | None = None) -> _Any:
    matrix = _np.atleast_2d(_np.asarray(value, dtype=float))
    if matrix.shape != (size or len(matrix),) * 2:
        raise ValueError(f"{name} must be a square matrix, of the same size as the others")
    return matrix


class _Generator:
    def __init__(self, generator: _Any, *rates: _Any) -> None:
        size = len(generator)
        self.ones, self.identity = _np.ones(size), _np.eye(size)
        moves = generator * (1 - _np.eye(size))
        scale = sum(abs(matrix).sum(axis=1) for matrix in (generator, *rates))
        if (bad := _np.flatnonzero(~(abs(generator.sum(axis=1)) <= 1e-10 * scale))).size:
            raise ValueError(f"row {bad[0] + 1} of the generator does not sum to 0")
        if min(matrix.min() for matrix in (moves, *rates)) < 0:
            raise ValueError("a rate is negative")
        reach = (moves > 0) + _np.eye(size)
        for _ in range(size.bit_length()):
            reach = _np.minimum(reach @ reach, 1)
        if not reach.all():
            raise ValueError("the generator is reducible")
        # The diagonal is rebuilt, since it holds the rounding of a difference.
        balanced = moves - _np.diag(moves.sum(axis=1))
        self.stationary = _np.linalg.solve(_np.column_stack([balanced[:, :-1], _np.ones(size)]).T, _np.eye(size)[-1])
        self._inverse = _np.linalg.inv(balanced - (abs(balanced).max() or 1) * self.stationary)

    def row(self, side: _Any) -> _Any:
        """x with x·D = side and x·e = 0."""
        solution = side @ self._inverse
        return solution - solution.sum() * self.stationary

    def column(self, side: _Any) -> _Any:
        """x with D·x = side and θ·x = 0."""
        solution = self._inverse @ side
        return solution - self.stationary @ solution
