"""A formula in powers of a variable that tends to 0."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from math import lcm
from typing import Any

import sympy
from sympy.core.function import PoleError

from ...symbolic.algebra import RationalFunctions, exact_algebra, factored, vanishes
from ...symbolic.fractions import Fraction
from ...symbolic.printing import text
from ..reading.subject import UndecidedError

SMALL = sympy.Dummy("small", positive=True)
_ROOT = sympy.Dummy("root", positive=True)
# A function is expanded this much further than asked, so that it may be divided by a power of the variable.
_SPARE_POWERS, _MOST_SPARE_POWERS = 3, 12
_ELEMENTARY = (
    *(sympy.Symbol, sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log, sympy.erf, sympy.erfc, sympy.gamma),
    *(sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh),
)


class _TooShortError(UndecidedError):
    """A function was not expanded far enough."""


@dataclass(frozen=True)
class Limit:
    """`parameter` is `value` in terms of SMALL, which is shown as `shown`: ε, or 1/N.

    A verdict names a limit that is not the model's usual one.
    """

    parameter: sympy.Symbol
    value: sympy.Expr
    shown: sympy.Expr
    is_usual: bool = True

    def __str__(self) -> str:
        end = factored(self.value).xreplace({SMALL: sympy.S.Zero})
        return f"{self.parameter} → {'∞' if end.has(sympy.zoo) else text(end)}"

    @staticmethod
    def of(distance: sympy.Expr, parameter: sympy.Symbol, shown: sympy.Expr) -> "Limit":
        """`distance` is a power of something linear in the parameter."""
        base, exponent = (distance, sympy.S.One) if distance.is_Add or distance.is_Mul else distance.as_base_exp()
        if factored(slope := base.diff(parameter)).has(parameter):
            base, exponent = 1 / base, -exponent
            slope = base.diff(parameter)
        offset = base.xreplace({parameter: sympy.S.Zero})
        return Limit(parameter, (SMALL ** (1 / exponent) - offset) / slope, shown)

    def applied(self, expr: sympy.Expr) -> sympy.Expr:
        return expr.xreplace({self.parameter: self.value})

    def power(self, exponent: Any) -> sympy.Expr:
        base, own = self.shown.as_base_exp()
        return base ** (own * exponent)


def _is_power(atom: sympy.Expr) -> bool:
    base, exponent = atom.as_base_exp()
    return base == SMALL and exponent.is_Rational


def _is_elementary(expr: sympy.Basic) -> bool:
    """Whether SymPy's series can be trusted. Of a floor or a hypergeometric function it may be silently wrong."""
    if not expr.has(SMALL):
        return True
    if isinstance(expr, sympy.hyper):
        in_argument = not sympy.Tuple(*expr.ap, *expr.bq).has(SMALL)
        return in_argument and expr.argument.xreplace({SMALL: sympy.S.Zero}) == 0
    is_special = isinstance(expr, sympy.Expr) and not isinstance(expr, _ELEMENTARY)
    return not is_special and all(map(_is_elementary, expr.args))


def _root(base: sympy.Expr, exponent: sympy.Rational, reach: int) -> sympy.Expr:
    """By the binomial series, below the power `reach`. SymPy takes the root of f² for f, even where f is negative."""
    if (first := Powers(base, reach).first) is sympy.oo:
        return sympy.S.Zero
    if (depth := reach - first * exponent) <= 0:
        return sympy.S.Zero
    if not (terms := terms_of(base, first + depth)) or terms[0][0] != first:
        raise UndecidedError("the formula is not a series in powers of the small variable")
    leading, step = terms[0][1], lcm(*((power - first).q for power, _ in terms))
    ratios = {int((power - first) * step): coefficient / leading for power, coefficient in terms[1:]}
    series = [sympy.S.One]
    for n in range(1, int(sympy.ceiling(depth * step))):
        earlier = ((exponent * k - n + k) * ratio * series[n - k] for k, ratio in ratios.items() if k <= n)
        series.append(factored(sympy.Add(*earlier) / n))
    powers = (term * SMALL ** (first * exponent + sympy.Rational(n, step)) for n, term in enumerate(series))
    return leading**exponent * sympy.Add(*powers)


def _near_limit(test: sympy.Rel) -> sympy.Basic:
    """What a comparison comes to as SMALL falls: its leading term decides."""
    gap = test.lhs - test.rhs
    terms = [] if (first := Powers(gap).first) is sympy.oo else terms_of(gap, first)
    return test.func(terms[0][1] if terms else 0, 0)


def _by_cases(expr: sympy.Piecewise, reach: int) -> tuple[sympy.Expr, list[sympy.Dummy]]:
    """SymPy's series guesses the case where it depends on another symbol."""
    tests = {test: _near_limit(test) for test in expr.atoms(sympy.Rel) if test.has(SMALL)}
    total, rests, is_open = sympy.S.Zero, [], sympy.true
    for value, test in expr.args:
        test = test.xreplace(tests)
        if (holds := is_open & test) is not sympy.false:
            polynomial, own = _taylor(value, reach)
            total, rests = total + sympy.Piecewise((1, holds), (0, True)) * polynomial, rests + own
        is_open &= ~test
    return total, rests


def _taylor(expr: sympy.Expr, reach: int) -> tuple[sympy.Expr, list[sympy.Dummy]]:
    """Each function of SMALL as a polynomial, plus a symbol for the rest."""
    if not expr.has(SMALL) or _is_power(expr):
        return expr, []
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        parts = [_taylor(part, reach) for part in expr.args]
        return expr.func(*(part for part, _ in parts)), [rest for _, rests in parts for rest in rests]
    if isinstance(expr, sympy.Piecewise):
        return _by_cases(expr, reach)
    if isinstance(expr, sympy.Abs):
        return _root(expr.args[0] ** 2, sympy.S.Half, reach) + (rest := sympy.Dummy()) * SMALL**reach, [rest]
    if expr.is_Pow and expr.exp.is_Rational:
        return _root(expr.base, expr.exp, reach) + (rest := sympy.Dummy()) * SMALL**reach, [rest]
    if isinstance(expr, sympy.exp):
        constant, varying = sympy.expand(expr.args[0]).as_independent(SMALL, as_Add=True)
        if varying.is_polynomial(SMALL):
            powers = sum(varying**k / sympy.factorial(k) for k in range(reach))
            return sympy.exp(constant) * (powers + (rest := sympy.Dummy()) * SMALL**reach), [rest]
    try:
        polynomial = expr.series(SMALL, 0, reach).removeO() if _is_elementary(expr) else expr
    except (PoleError, NotImplementedError, ValueError, TypeError):
        polynomial = expr
    # Of N^(−N), SymPy's series is a silent 0.
    if polynomial == 0 and expr.is_Pow and expr.base.has(SMALL) and expr.exp.has(SMALL):
        polynomial = expr
    if any(atom.has(SMALL) and not _is_power(atom) for atom in getattr(exact_algebra(polynomial), "atoms", ())):
        raise UndecidedError("the formula is not a series in powers of the small variable")
    return polynomial + (rest := sympy.Dummy()) * SMALL**reach, [rest]


class Powers:
    """The expansion of `expr` in SMALL. Functions in it are followed at least up to the power `reach`."""

    def __init__(self, expr: sympy.Expr, reach: Any = 1) -> None:
        expr, self._rests = _taylor(expr, max(0, int(sympy.ceiling(reach))) + _SPARE_POWERS)
        self._step = lcm(*(power.exp.q for power in expr.atoms(sympy.Pow) if power.base == SMALL), 1)
        expr = expr.xreplace({SMALL: _ROOT**self._step})
        algebra = exact_algebra(expr, _ROOT)
        assert isinstance(algebra, RationalFunctions)
        self._algebra = algebra
        try:
            value = algebra.number(expr)
        except ZeroDivisionError:
            raise UndecidedError("the formula divides by zero") from None
        below = algebra.field.context.constant(1)
        for index, power in value.denominator.items():
            below *= algebra.field.factors[index] ** power
        self._above, self._below = self._coefficients(value.numerator), self._coefficients(below)

    def _coefficients(self, polynomial: Any) -> dict[int, Fraction]:
        place, field = self._algebra.atoms.index(_ROOT), self._algebra.field
        groups: dict[int, dict[tuple[int, ...], Any]] = {}
        for powers, value in polynomial.terms():
            groups.setdefault(int(powers[place]), {})[(*powers[:place], 0, *powers[place + 1 :])] = value
        parts = {power: Fraction(field, field.context.from_dict(terms), {}) for power, terms in sorted(groups.items())}
        while parts and vanishes(self._algebra.expr(parts[min(parts)])):
            del parts[min(parts)]
        return parts

    def _power(self, steps: int) -> sympy.Rational:
        return sympy.Rational(steps - min(self._below), self._step)

    @property
    def first(self) -> sympy.Expr:
        """The lowest power; ∞ for zero."""
        return self._power(min(self._above)) if self._above else sympy.oo

    @property
    def is_flat(self) -> bool:
        """Whether nothing is known of it but the rest of a Taylor series, as for exp(−1/x)."""
        return bool(self._above) and self._algebra.expr(self._above[min(self._above)]).has(*self._rests)

    @property
    def last(self) -> sympy.Rational | None:
        """The highest power, if there are finitely many."""
        return self._power(max(self._above)) if self._above and len(self._below) == 1 and not self._rests else None

    def terms(self, up_to: Any) -> Iterator[tuple[sympy.Rational, sympy.Expr]]:
        """The powers up to and with `up_to` whose coefficient is not zero."""
        rest, lowest = dict(self._above), min(self._below)
        for steps in count(min(rest, default=0)):
            if not rest or self._power(steps) > up_to:
                return
            if not (value := rest.pop(steps, None)):
                continue
            value /= self._below[lowest]
            for power, part in self._below.items():
                if power != lowest:
                    rest[steps + power - lowest] = rest.get(steps + power - lowest, 0) - value * part
            if not vanishes(coefficient := self._algebra.expr(value)):
                if coefficient.has(*self._rests):
                    raise _TooShortError("a function in the formula is divided by too high a power to be expanded")
                yield self._power(steps), coefficient


def terms_of(expr: sympy.Expr, up_to: Any) -> list[tuple[sympy.Rational, sympy.Expr]]:
    """As `Powers.terms`, with the functions followed as far as their divisors ask."""
    for further in range(0, _MOST_SPARE_POWERS, _SPARE_POWERS):
        with suppress(_TooShortError):
            return list(Powers(expr, max(up_to, 0) + further).terms(up_to))
    return list(Powers(expr, max(up_to, 0) + _MOST_SPARE_POWERS).terms(up_to))
