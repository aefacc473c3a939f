"""Convergence of a series of positive terms whose ratio is a rational function of low degree."""

from collections.abc import Callable

from flint import fmpq, fmpq_mat, fmpq_poly

from ....symbolic.errors import InputError

_HIGHEST_DEGREE = 6
_POINTS = range(1, 4 * _HIGHEST_DEGREE)


def _ratio(term: Callable[[int], fmpq]) -> tuple[fmpq_poly, fmpq_poly]:
    """term(n + 1)/term(n), recovered from exact values at twice as many points as it has coefficients."""
    terms = {n: term(n) for n in (*_POINTS, _POINTS.stop)}
    for degree in range(_HIGHEST_DEGREE + 1):
        powers = range(degree + 1)
        rows = [[n**k for k in powers] + [-terms[n + 1] / terms[n] * n**k for k in powers] for n in _POINTS]
        basis, nullity = fmpq_mat(rows).numer_denom()[0].nullspace()
        if nullity:
            coefficients = [row[0] for row in basis.tolist()]
            return fmpq_poly(coefficients[: degree + 1]), fmpq_poly(coefficients[degree + 1 :])
    raise InputError("cannot decide the convergence of a series whose ratio of terms is not a simple fraction")


def converges(term: Callable[[int], fmpq]) -> bool:
    """The ratio test, and Gauss's test where the ratio tends to 1."""
    above, below = _ratio(term)
    degree = max(above.degree(), below.degree())
    if above[degree] != below[degree]:
        return abs(above[degree]) < abs(below[degree])
    return degree > 0 and (below[degree - 1] - above[degree - 1]) / below[degree] > 1
