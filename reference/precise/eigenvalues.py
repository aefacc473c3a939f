"""The eigenvalue of a perturbed generator that starts from 0, by root finding on the determinant."""

from typing import Any

import mpmath
import sympy

from ...symbolic.errors import InputError
from ...symbolic.evaluation import to_mpf

_MOST_STATES = 16


def precise(value: sympy.Expr) -> mpmath.mpf:
    return to_mpf(value)


def precise_matrix(matrix: sympy.MatrixBase) -> Any:
    if matrix.rows > _MOST_STATES:
        raise InputError(f"the high-precision check takes at most {_MOST_STATES} states")
    return mpmath.matrix([[precise(entry) for entry in row] for row in matrix.tolist()])


def small_eigenvalue(matrix: Any) -> Any:
    """The eigenvalue nearest to 0, for a matrix so close to a generator that the secant method cannot stray."""
    size = matrix.rows

    def determinant(shift: Any) -> Any:
        rows = (matrix - shift * mpmath.eye(size)).tolist()
        # mpmath's own determinant rounds a nearly singular matrix to 0, which is just where this one is needed.
        product = mpmath.mpf(1)
        for k in range(size):
            product *= rows[k][k]
            for row in rows[k + 1 :]:
                ratio = row[k] / rows[k][k]
                row[k:] = [a - ratio * b for a, b in zip(row[k:], rows[k][k:], strict=True)]
        return product

    # `mpmath.findroot` judges convergence by the size of the determinant, which has no natural scale.
    scale = mpmath.mnorm(matrix, "inf") or 1
    points = [mpmath.mpf(0), scale * mpmath.sqrt(mpmath.eps)]
    values = [determinant(point) for point in points]
    for _ in range(60):
        step = values[1] * (points[1] - points[0]) / (values[1] - values[0])
        points = [points[1], points[1] - step]
        if abs(step) <= 2**20 * scale * mpmath.eps:
            return points[1]
        values = [values[1], determinant(points[1])]
    raise InputError("the high-precision check cannot isolate the eigenvalue")
