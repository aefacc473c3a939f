"""How much work an expression can cause, estimated without doing that work."""

from functools import lru_cache
from math import ceil, comb, log10, prod
from typing import NamedTuple

import sympy

from .. import limits

_SATURATED = 10**15


class Size(NamedTuple):
    """Bounds on the expression when it is multiplied out."""

    digits: float = 0
    degree: int = 0
    terms: int = 1
    parts: int = 1
    depth: int = 0
    function_depth: int = 0
    atoms: frozenset[sympy.Basic] = frozenset()

    def check(self) -> None:
        limits.NUMBER_DIGITS.check(ceil(self.digits))
        limits.EXPONENT.check(self.degree)
        limits.FORMULA_SIZE.check(self.parts)
        limits.NESTING.check(self.depth)
        limits.FUNCTION_NESTING.check(self.function_depth)
        if self.terms > limits.EXPANDED_TERMS.most:
            limits.EXPANDED_TERMS.check(min(self.terms, comb(self.degree + len(self.atoms), self.degree)))


def _around(inner: list[Size]) -> Size:
    return Size(
        digits=max((size.digits for size in inner), default=0),
        degree=max((size.degree for size in inner), default=0),
        parts=1 + sum(size.parts for size in inner),
        depth=1 + max((size.depth for size in inner), default=0),
        function_depth=max((size.function_depth for size in inner), default=0),
        atoms=frozenset().union(*(size.atoms for size in inner)),
    )


def raised(base: Size, times: int) -> Size:
    """The size of a whole power."""
    times = min(times, _SATURATED)
    terms = comb(base.terms + times - 1, times) if min(base.terms, times) <= limits.EXPONENT.most else _SATURATED
    digits = (base.digits + log10(base.terms)) * times
    return _around([base])._replace(digits=digits, degree=base.degree * times, terms=min(terms, _SATURATED))


def _multiplied(factors: tuple[sympy.Expr, ...]) -> Size:
    below = [size_of(factor) for factor in factors if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0]
    above = [size_of(factor) for factor in factors if not (factor.is_Pow and factor.exp.is_Rational and factor.exp < 0)]
    return _around(above + below)._replace(
        digits=max(sum(size.digits for size in side) for side in (above, below)),
        degree=max(sum(size.degree for size in side) for side in (above, below)),
        terms=min(_SATURATED, max(prod(size.terms for size in side) for side in (above, below))),
    )


@lru_cache(maxsize=1 << 14)
def size_of(expr: sympy.Basic) -> Size:
    if expr.is_Rational:
        return Size(digits=log10(max(abs(expr.p), expr.q)))
    if not expr.args:
        return Size(degree=1, atoms=frozenset([expr]))
    if expr.is_Mul:
        return _multiplied(expr.args)
    inner = [size_of(argument) for argument in expr.args]
    if expr.is_Add:
        return _around(inner)._replace(terms=min(_SATURATED, sum(size.terms for size in inner)))
    if expr.is_Pow and expr.exp.is_Integer:
        return raised(inner[0], abs(int(expr.exp)))
    whole = raised(inner[0], abs(expr.exp.p) // expr.exp.q + 1) if expr.is_Pow and expr.exp.is_Rational else None
    size = whole or _around(inner)._replace(degree=1, atoms=frozenset([expr]))
    is_function = bool(expr.is_Pow or expr.is_Function or isinstance(expr, sympy.Min | sympy.Max))
    return size._replace(degree=max(size.degree, 1), function_depth=size.function_depth + is_function)
