"""Integrals of a polynomial times a Gaussian or exponential density, for the check of the proof."""

from functools import lru_cache, reduce

import mpmath
import sympy

from .corrections import Polynomial, plus, times

_GUARD_DIGITS = 60


@lru_cache(512)
def _gamma(shape: float, low: mpmath.mpf, _digits: int) -> mpmath.mpf:
    return mpmath.mpf(0) if mpmath.isinf(low) else mpmath.re(mpmath.gammainc(shape, low))


def _moment(degree: int, slope: mpmath.mpf, bend: mpmath.mpf, ends: list[mpmath.mpf]) -> mpmath.mpf:
    """Of exp(slope·t + bend·t²), by incomplete gamma functions. The derivation integrates by parts instead."""
    if not (bend or slope):
        return (ends[1] ** (degree + 1) - ends[0] ** (degree + 1)) / (degree + 1)
    if not bend:
        low, high = (_gamma(degree + 1, -slope * end, mpmath.mp.dps) for end in ends)
        return (low - high) / (-slope) ** (degree + 1)
    centre, unit, terms = -slope / (2 * bend), 1 / mpmath.sqrt(-bend), []
    for k in range(degree + 1):
        weight, shape = mpmath.binomial(degree, k) * centre ** (degree - k) * unit ** (k + 1) / 2, (k + 1) / 2
        for side, z in zip((-1, 1), ((end - centre) / unit for end in ends), strict=True):
            factor = weight * side * mpmath.sign(z) ** (k + 1)
            terms += factor * mpmath.gamma(shape), -factor * _gamma(shape, z**2, mpmath.mp.dps)
    # Where both ends lie on one side, the complete gamma functions cancel before the tails are added.
    return mpmath.exp(-bend * centre**2) * mpmath.fsum(sorted(terms, key=abs, reverse=True))


@lru_cache(4096)
def _listed(polynomial: sympy.Expr, variable: sympy.Symbol, digits: int) -> Polynomial:
    if polynomial == variable:
        return [0, 1]
    if not (polynomial.is_Add or polynomial.is_Mul or polynomial.has(variable)):
        return [mpmath.mpf(float(polynomial) if polynomial.is_infinite else polynomial.evalf(digits))]
    if polynomial.is_Pow:
        return reduce(times, [_listed(polynomial.base, variable, digits)] * int(polynomial.exp))
    return reduce(plus if polynomial.is_Add else times, (_listed(part, variable, digits) for part in polynomial.args))


@lru_cache(64)
def _area(integrand: sympy.Expr, limits: sympy.Tuple, digits: int) -> sympy.Expr:
    variable, *ends = limits
    powers = [factor for factor in sympy.Mul.make_args(integrand) if factor.func is sympy.exp]
    rest = sympy.Mul(*(factor for factor in sympy.Mul.make_args(integrand) if factor not in powers))
    with mpmath.workdps(digits):
        constant, slope, bend = reduce(plus, (_listed(power.args[0], variable, digits) for power in powers), [0, 0, 0])
        span = [_listed(end, variable, digits)[0] for end in ends]
        terms = (
            c * _moment(degree, slope, bend, span) for degree, c in enumerate(_listed(rest, variable, digits)) if c
        )
        return sympy.Float(mpmath.fsum(terms) * mpmath.exp(constant), digits)


class Area(sympy.Integral):
    """Quadrature would take minutes to the hundreds of digits that the check uses."""

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        # SymPy asks again with a few more bits, and then gets the same number.
        digits = (prec // 3 // _GUARD_DIGITS + 2) * _GUARD_DIGITS
        return None if self.free_symbols else _area(self.function, self.limits[0], digits)
