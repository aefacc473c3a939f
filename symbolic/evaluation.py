"""Exact expressions to decimal numbers, with every printed digit correct."""

import mpmath
import sympy
from sympy.core.evalf import PrecisionExhausted

from .errors import InputError
from .limits import DIGITS
from .threads import serial

_GUARD_DIGITS = 5
_MOST_CANCELLED_DIGITS = 400


def to_mpf(number: sympy.Expr) -> mpmath.mpf:
    """A real number at mpmath's working precision."""
    if number.is_Rational:
        return mpmath.fdiv(number.p, number.q)
    return mpmath.mpf(number.evalf(mpmath.mp.dps + _GUARD_DIGITS))


@serial
def evaluate(expr: sympy.Expr, digits: int) -> mpmath.mpf:
    """The value of an expression without free symbols. Precision is raised until cancellation is covered."""
    DIGITS.check(digits)
    if digits < 1:
        raise InputError(f"the number of digits must be at least 1, not {digits}")
    working = digits + _GUARD_DIGITS
    try:
        number = expr.evalf(working, strict=True, maxn=working + _MOST_CANCELLED_DIGITS)
    except PrecisionExhausted:
        if sympy.simplify(expr) != 0:
            raise InputError(f"cannot find {digits} digits of a result: its terms cancel almost exactly") from None
        number = sympy.S.Zero
    if not (number.is_Number and number.is_finite):
        raise InputError(f"a result is not a finite real number at these values: {number}")
    with mpmath.workdps(working):
        return mpmath.mpf(sympy.Float(number, working))


def decimal_text(value: mpmath.mpf, digits: int) -> str:
    """`value` rounded to `digits` significant digits."""
    return str(mpmath.nstr(value, digits)).removesuffix(".0")
