"""Rigorous bounds on a formula for all large n, by interval arithmetic that keeps the power of n apart.

Plain intervals make ∞/∞ of (n + 2)/(n + 1). Here it is n⁰·[1/(1 + 1/start), 1 + 2/start].
"""

from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from mpmath import iv
from mpmath.libmp import ComplexResult

# An exponential is enclosed as this power of n, which outweighs the polynomials that rates hold.
_EXPONENTIAL_POWER = 20
_ANYTHING = iv.mpf(["-inf", "inf"])
_NON_NEGATIVE = iv.mpf([0, "inf"])


class Growth(NamedTuple):
    """The values lie in n**power · interval."""

    power: Fraction
    interval: Any


def _ratio(number: Fraction) -> Any:
    return iv.mpf(number.numerator) / number.denominator


class _Encloser:
    """For n ≥ start ≥ 1, and any other symbol ≥ 0."""

    def __init__(self, n: sympy.Symbol | None, start: int) -> None:
        self.n, self.start = n, iv.mpf(start)

    def at_power(self, growth: Growth, power: Fraction) -> Any:
        if growth.power == power:
            return growth.interval
        edge = self.start ** _ratio(growth.power - power)
        return growth.interval * iv.mpf([0, edge.b] if growth.power < power else [edge.a, "inf"])

    def exponential(self, argument: Growth) -> Growth:
        power, interval = argument
        if power > 0 and 0 not in interval:
            least = abs(interval).a * self.start ** _ratio(power)
            # From here on n^20·exp(−c·nᵖ) falls.
            if (least * _ratio(power)).a >= _EXPONENTIAL_POWER:
                most = (iv.exp(-least) * self.start**_EXPONENTIAL_POWER).b
                if interval.b < 0:
                    return Growth(Fraction(-_EXPONENTIAL_POWER), iv.mpf([0, most]))
                return Growth(Fraction(_EXPONENTIAL_POWER), iv.mpf([(1 / most).a, "inf"]))
        return Growth(Fraction(0), iv.exp(self.at_power(argument, Fraction(0))))

    def combination(self, expr: sympy.Expr) -> Growth:
        """A sum, or a choice among branches."""
        parts = [self.enclose(part.expr if isinstance(expr, sympy.Piecewise) else part) for part in expr.args]
        power = (min if isinstance(expr, sympy.Min) else max)(part.power for part in parts)
        intervals = [self.at_power(part, power) for part in parts]
        if expr.is_Add:
            return Growth(power, sum(intervals))
        low, high = {sympy.Min: (min, min), sympy.Max: (max, max)}.get(expr.func, (min, max))
        return Growth(power, iv.mpf([low(each.a for each in intervals), high(each.b for each in intervals)]))

    def enclose(self, expr: sympy.Expr) -> Growth:
        flat = Fraction(0)
        if expr == self.n:
            return Growth(Fraction(1), iv.mpf(1))
        if expr.is_Symbol:
            return Growth(flat, _NON_NEGATIVE)
        if expr.is_Rational:
            return Growth(flat, iv.mpf(expr.p) / expr.q)
        if not expr.free_symbols and not expr.is_real:
            return Growth(flat, _ANYTHING)
        if not expr.free_symbols:
            return Growth(flat, iv.mpf(str(expr.evalf(30))) * (1 + iv.mpf([-1e-25, 1e-25])))
        if expr.is_Add or isinstance(expr, sympy.Min | sympy.Max | sympy.Piecewise):
            return self.combination(expr)
        if expr.is_Pow and not expr.exp.is_Rational and expr.base.is_negative:
            power, interval = self.enclose((-expr.base) ** expr.exp)
            return Growth(power, interval * iv.mpf([-1, 1]))
        if expr.is_Pow and not expr.exp.is_Rational:
            return self.exponential(self.enclose(expr.exp * sympy.log(expr.base)))
        if expr.is_Mul:
            parts = [self.enclose(part) for part in expr.args]
            return Growth(sum((part.power for part in parts), flat), iv.fprod(part.interval for part in parts))
        power, interval = inner = self.enclose(expr.args[0])
        if expr.is_Pow:
            exponent = Fraction(expr.exp.p, expr.exp.q)
            if expr.exp.is_Integer or interval.a >= 0:
                return Growth(power * exponent, interval ** (expr.exp.p if expr.exp.is_Integer else _ratio(exponent)))
        if isinstance(expr, sympy.exp):
            return self.exponential(inner)
        if isinstance(expr, sympy.log) and interval.a > 0:
            return Growth(flat, iv.log(interval) + _ratio(power) * iv.log(iv.mpf([self.start.a, "inf"])))
        if isinstance(expr, sympy.Abs):
            return Growth(power, abs(interval))
        if isinstance(expr, sympy.floor | sympy.ceiling):
            top = max(power, flat)
            return Growth(top, self.at_power(inner, top) + self.at_power(Growth(flat, iv.mpf([-1, 1])), top))
        return Growth(flat, iv.mpf([-1, 1]) if isinstance(expr, sympy.sin | sympy.cos) else _ANYTHING)


def bounds(expr: sympy.Expr, n: sympy.Symbol | None = None, start: int = 1) -> tuple[float, float]:
    """The least and greatest that `expr` can be when n ≥ start ≥ 1 and every other symbol is ≥ 0."""
    encloser = _Encloser(n, start)
    try:
        interval = encloser.at_power(encloser.enclose(expr), Fraction(0))
    except ComplexResult:
        interval = _ANYTHING
    return float(interval.a), float(interval.b)
