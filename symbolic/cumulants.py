"""Moments, cumulants and factorial cumulants, from one another. Lists start at order 1."""

from collections.abc import Sequence
from math import factorial

import sympy

from .algebra import RATIONALS, Scalars
from .coefficients import Scalar
from .series import Series


def generating_function(algebra: Scalars, derivatives: Sequence[Scalar], constant: int) -> Series:
    """`constant + Σ derivatives[k − 1] xᵏ/k!`. Reading past the last derivative is an error, not a zero."""
    return Series(
        lambda p: derivatives[p[0] - 1] / factorial(p[0]) if p[0] else (algebra.number(constant) if constant else None)
    )


def exponential(algebra: Scalars, rate: int) -> Series:
    """The series of exp(rate · x)."""
    return Series(lambda power: algebra.number(rate ** power[0]) / factorial(power[0]))


def derivatives_at_zero(algebra: Scalars, series: Series, order: int) -> list[Scalar]:
    return [(series[(k,)] or algebra.number(0)) * factorial(k) for k in range(1, order + 1)]


def cumulants_from_moments(algebra: Scalars, moments: Sequence[Scalar]) -> list[Scalar]:
    return derivatives_at_zero(algebra, generating_function(algebra, moments, 1).log(), len(moments))


def moments_from_cumulants(algebra: Scalars, cumulants: Sequence[Scalar]) -> list[Scalar]:
    series = generating_function(algebra, cumulants, 0).exp(algebra.number(1))
    return derivatives_at_zero(algebra, series, len(cumulants))


def cumulants_from_factorial(factorial_cumulants: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """Put z = eˢ − 1 into Σ fₖ zᵏ/k!. The weights are Stirling's numbers of the second kind."""
    order = len(factorial_cumulants)
    weights = [[1] + [0] * (order - 1)]
    while len(weights) < order:
        above = weights[-1]
        weights.append([(k + 1) * above[k] + (above[k - 1] if k else 0) for k in range(order)])
    if all(value.is_Rational for value in factorial_cumulants):
        # SymPy would take a gcd after every addition, which dominates at high orders.
        column = RATIONALS.array((order, 1), [RATIONALS.number(value) for value in factorial_cumulants])
        matrix = RATIONALS.array((order, order), [weight for row in weights for weight in row])
        return [RATIONALS.expr(value) for value in (matrix * column).entries()]
    return [sympy.Add(*(w * value for w, value in zip(row, factorial_cumulants, strict=True) if w)) for row in weights]
