"""FLINT's ball arithmetic, for the functions that mpmath evaluates too slowly to be integrated."""

from collections.abc import Callable

import mpmath
import sympy
from flint import arb, ctx

from ...symbolic.evaluation import to_mpf


def ball(value: sympy.Expr) -> arb:
    if value.is_Rational:
        return arb(value.p) / value.q
    with mpmath.workprec(ctx.prec):
        return arb(to_mpf(value))


def in_mpmath(function: Callable[[arb], arb]) -> Callable[[mpmath.mpf], mpmath.mpf]:
    """The same function on mpmath numbers. Its precision is raised while the ball is too wide."""

    def value(x: mpmath.mpf) -> mpmath.mpf:
        result = arb(0)
        for factor in 1, 2, 4, 16:
            with ctx.workprec(factor * (mpmath.mp.prec + 30)):
                result = function(arb(mpmath.mpf(x)))
            if result.rel_accuracy_bits() >= mpmath.mp.prec:
                break
        mantissa, exponent = result.mid().man_exp()
        return mpmath.ldexp(int(mantissa), int(exponent))

    return value
