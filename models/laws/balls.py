"""FLINT's ball arithmetic, for the functions that mpmath evaluates too slowly to be integrated."""

from collections.abc import Callable
from typing import Any

import mpmath
import sympy
from flint import arb, ctx


def ball(value: sympy.Expr) -> arb:
    return arb(value.p) / value.q if value.is_Rational else arb(value._to_mpmath(ctx.prec))


def in_mpmath(function: Callable[[arb], arb]) -> Callable[[Any], Any]:
    """The same function on mpmath numbers. Its precision is raised while the ball is too wide."""

    def value(x: Any) -> Any:
        result = arb(0)
        for factor in 1, 2, 4, 16:
            with ctx.workprec(factor * (mpmath.mp.prec + 30)):
                result = function(arb(mpmath.mpf(x)))
            if result.rel_accuracy_bits() >= mpmath.mp.prec:
                break
        mantissa, exponent = result.mid().man_exp()
        return mpmath.ldexp(int(mantissa), int(exponent))

    return value
