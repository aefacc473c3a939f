"""Sums, products and powers that refuse a huge, infinite or non-real result before SymPy starts on it."""

from collections.abc import Sequence
from math import ceil, log10

import mpmath
import sympy
from mpmath.libmp import NoConvergence
from sympy.core.evalf import PrecisionExhausted

from .. import limits
from ..errors import InputError
from .size import raised, size_of

# Factors may cancel, so the work on the way to a result may be this many times the limit on the result.
_SLACK = 10


def checked(expr: sympy.Expr) -> sympy.Expr:
    size_of(expr).check()
    return expr


def approximate(number: sympy.Expr) -> sympy.Expr:
    """A few digits of an expression without symbols; 0 if its terms cancel as far as can be seen."""
    if number.is_Rational:
        return number
    try:
        return number.evalf(15, strict=True, maxn=300)
    except PrecisionExhausted:
        return sympy.S.Zero
    except (ValueError, ArithmeticError, NoConvergence):
        raise InputError("a function cannot be evaluated at these arguments") from None


def real(expr: sympy.Expr, what: str) -> sympy.Expr:
    """`expr`, unless it is infinite, complex, or a number too far from 1 to work with."""
    checked(expr)
    if expr.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError(f"{what} has no finite value")
    if expr.has(sympy.I):
        raise InputError(f"{what} is not a real number")
    if expr.is_number and not expr.is_Rational:
        value = approximate(expr)
        if not (value.is_Number and value.is_finite):
            raise InputError(f"{what} is not a real number")
        if value.is_Float and not value.is_zero:
            limits.NUMBER_DIGITS.check(min(abs(mpmath.mag(mpmath.mpf(value))), 10**15) * 3 // 10)
    return expr


def _check_work(digits: float) -> None:
    if digits > _SLACK * limits.NUMBER_DIGITS.most:
        limits.NUMBER_DIGITS.check(ceil(digits))


def add(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    limits.FORMULA_SIZE.check(sum(size_of(term).parts for term in terms))
    common = 1
    for denominator in {getattr(part.as_coeff_Mul()[0], "q", 1) for t in terms for part in sympy.Add.make_args(t)}:
        common = sympy.ilcm(common, denominator)
        _check_work(log10(common))
    return checked(sympy.Add(*terms))


def multiply(factors: Sequence[sympy.Expr]) -> sympy.Expr:
    limits.FORMULA_SIZE.check(sum(size_of(factor).parts for factor in factors))
    _check_work(sum(size_of(factor).digits for factor in factors))
    # SymPy merges roots of numbers: it adds the exponents of one base, and multiplies the bases of one exponent.
    parts = [part for factor in factors for part in sympy.Mul.make_args(factor)]
    roots = [part for part in parts if part.is_Pow and part.base.is_Rational and part.exp.is_Rational]
    if len(roots) > 1:
        index = sympy.ilcm(*(root.exp.q for root in roots))
        _check_root(sympy.Mul(*{root.base for root in roots}), index)
    return checked(sympy.Mul(*factors))


def _check_root(base: sympy.Rational, index: int) -> None:
    """SymPy factors the base, and may raise each prime to a power near the index unless all occur equally often."""
    digits = size_of(base).digits
    limits.ROOT_DIGITS.check(ceil(digits))
    work = ceil(digits * min(index, 10**15))
    if work > limits.ROOT_WORK.most:
        for whole in (abs(base.p), base.q):
            if len(set(sympy.factorint(whole, limit=2**15).values())) > 1:
                limits.ROOT_WORK.check(work)


def largest_coefficient(expr: sympy.Expr) -> int:
    """The size of `expr` when each symbol is about 1, rounded up."""
    if expr.is_number:
        return int(min(abs(approximate(expr)), sympy.Integer(10**15)).ceiling())
    if expr.is_Add or expr.is_Mul:
        sizes = [largest_coefficient(argument) for argument in expr.args]
        return min(sum(sizes) if expr.is_Add else sympy.prod(sizes), 10**15)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return min(largest_coefficient(expr.base) ** min(int(expr.exp), 50), 10**15)
    return 1


def exponential(exponent: sympy.Expr) -> sympy.Expr:
    for term in sympy.Add.make_args(exponent):
        if term.is_number and largest_coefficient(term) > limits.NUMBER_DIGITS.most:
            limits.NUMBER_DIGITS.check(largest_coefficient(term) * 3 // 7)
        # SymPy turns exp(k log a) into a^k.
        for logarithm in term.atoms(sympy.log):
            rest = term.xreplace({other: sympy.Dummy() for other in term.atoms(sympy.log)})
            _check_power(logarithm.args[0], rest)
    return real(sympy.exp(exponent), "the exponential")


def _check_power(base: sympy.Expr, exponent: sympy.Expr) -> None:
    times = largest_coefficient(exponent)
    if not base.is_Rational:
        limits.EXPONENT.check(times)
    raised(size_of(base), times).check()
    index = sympy.ilcm(1, 1, *(getattr(term.as_coeff_Mul()[0], "q", 1) for term in sympy.Add.make_args(exponent)))
    for factor in sympy.Mul.make_args(base):
        inner, power = factor.as_base_exp()
        if inner.is_Rational and power.is_Rational and index * power.q > 1:
            _check_root(inner, index * power.q)


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if base is sympy.E:
        return exponential(exponent)
    if base.is_number and exponent.is_number:
        sign = approximate(base)
        if sign == 0 and approximate(exponent) < 0:
            raise InputError("division by zero")
        if sign < 0 and not exponent.is_Integer:
            raise InputError("a root or fractional power of a negative number is not a real number")
    _check_power(base, exponent)
    result = sympy.Pow(base, exponent)
    if result.has(sympy.zoo):
        raise InputError("division by zero")
    return checked(result) if exponent.is_Integer else real(result, "the power")
