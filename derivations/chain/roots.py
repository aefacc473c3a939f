"""Real zeros of a drift: found at sample values of the symbols, then written exactly."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq, fmpq_poly

from ...symbolic.algebra import RATIONALS, Algebra, factored
from ...symbolic.notation import Named
from ...symbolic.program.steps import compute
from ...symbolic.record import Equation, Expansion, Result
from .number_field import NumberField
from .sums import compact_algebra

Point = Mapping[sympy.Symbol, sympy.Expr]
# An irreducible polynomial's coefficients, by rising power, and its multiplicity.
Factor = tuple[tuple[sympy.Expr, ...], int]

_DIGITS = 40


def _fraction(number: sympy.Expr) -> fmpq:
    if not isinstance(number, sympy.Rational):
        raise TypeError(type(number))
    return fmpq(number.p, number.q)


def rational_at(expr: sympy.Expr, point: Point) -> sympy.Expr:
    """`expr` at `point`: exactly if that is rational, else to many digits. NaN where it is not a real number."""
    # Substitution is far slower for a large rational function.
    with suppress(TypeError, ZeroDivisionError):
        exact = compute(expr, {symbol: _fraction(x) for symbol, x in point.items()}, _fraction)
        return sympy.Rational(int(exact.p), int(exact.q))
    value = expr.xreplace(point)
    if value.is_Rational:
        return value
    value = value.evalf(_DIGITS)
    return sympy.Rational(value) if value.is_Float or value.is_Rational else sympy.nan


def factors_in(expr: sympy.Expr, variable: sympy.Symbol) -> list[Factor]:
    """The factors of the numerator of a factored expression that hold `variable`."""
    powers = (part.as_base_exp() for part in sympy.Mul.make_args(expr) if part.has(variable))
    return [(tuple(sympy.Poly(base, variable).all_coeffs()[::-1]), int(k)) for base, k in powers if k > 0]


def linear_zeros(expr: sympy.Expr, variable: sympy.Symbol) -> list[sympy.Expr]:
    """The zeros of the factors of the first degree; none unless `expr` is rational in `variable`."""
    if not (expr.has(variable) and expr.is_rational_function(variable)):
        return []
    linear = (factor for factor, _ in factors_in(factored(expr), variable) if len(factor) == 2)
    return [factored(-constant / slope) for constant, slope in linear]


@dataclass(frozen=True)
class Root:
    """One zero of an irreducible polynomial.

    For a quadratic, `branch` is the sign of the slope there. For a higher degree with rational coefficients it counts
    the real zeros from below; with other coefficients there is no way to write one down, and it is 0.
    """

    coefficients: tuple[sympy.Expr, ...]
    branch: int

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def is_algebraic_number(self) -> bool:
        return all(value.is_Rational for value in self.coefficients)

    def polynomial(self, variable: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(factored(value) * variable**power for power, value in enumerate(self.coefficients)))

    @cached_property
    def closed_form(self) -> sympy.Expr | None:
        if self.degree == 1:
            return factored(-self.coefficients[0] / self.coefficients[1])
        if self.degree == 2:
            constant, linear, square = map(factored, self.coefficients)
            return (self.branch * sympy.sqrt(factored(linear**2 - 4 * constant * square)) - linear) / (2 * square)
        if self.is_algebraic_number:
            return sympy.CRootOf(sympy.Poly(self.coefficients[::-1], sympy.Symbol("x")), self.branch)
        return None


@dataclass(frozen=True)
class Zero:
    """A root, its value at a sample point, and its multiplicity in the drift."""

    root: Root
    value: sympy.Expr
    multiplicity: int


def _zeros(coefficients: tuple[sympy.Expr, ...], multiplicity: int, point: Point) -> Iterator[Zero]:
    values = [rational_at(value, point) for value in coefficients]
    if sympy.nan in values or values[-1] == 0:
        return
    if len(values) == 2:
        yield Zero(Root(coefficients, 0), -values[0] / values[1], multiplicity)
        return
    balls: list[Any] = fmpq_poly([RATIONALS.number(value) for value in values]).complex_roots()
    parts = [(ball.real.mid().man_exp(), count) for ball, count in balls if ball.imag.is_zero()]
    real = sorted((int(mantissa) * sympy.Integer(2) ** int(exponent), count) for (mantissa, exponent), count in parts)
    for index, (value, count) in enumerate(real):
        if len(values) == 3:
            branch = (2 * index - 1) * int(sympy.sign(values[-1]))
        else:
            branch = index if Root(coefficients, 0).is_algebraic_number else 0
        yield Zero(Root(coefficients, branch), value, multiplicity * count)


def real_zeros(factors: Iterable[Factor], point: Point) -> list[Zero]:
    """The real zeros of all `factors` at `point`, ascending."""
    return sorted((zero for factor in factors for zero in _zeros(*factor, point)), key=lambda zero: zero.value)


def _by_powers(polynomial: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """Collect the terms, so that a long formula for `variable` is written once for each power."""
    groups = defaultdict(list)
    for term in polynomial.args:
        coefficient, power = term.as_independent(variable, as_Add=False)
        groups[power].append(coefficient)
    return sympy.Add(*(sympy.Add(*coefficients) * power for power, coefficients in groups.items()))


class Adjoined:
    """An algebra that holds `sources` and a root, whose scalar is `value`.

    A root that depends on symbols and is not rational in them stays the symbol `name` until a result is written out.
    """

    algebra: Algebra
    value: Any

    def __init__(self, root: Root, name: str, sources: Sequence[sympy.Expr]) -> None:
        self.root, self.name = root, Named(name)
        closed = root.closed_form
        if closed is not None and root.degree == 1:
            self.algebra = compact_algebra(sources, closed)
            self.value = self.algebra.number(closed)
        elif closed is not None and all(value.is_Rational for value in (*root.coefficients, *sources)):
            field = NumberField(root.coefficients, self.name)
            self.algebra, self.value = field, field.generator
        else:
            self.algebra = compact_algebra(sources, self.name)
            self.value = self.algebra.number(self.name)

    def short(self, scalar: Any) -> sympy.Expr:
        """A scalar, or None for zero, with an irrational root under its name."""
        expr = self.algebra.expr(scalar or 0)
        if self.root.degree == 1 or isinstance(self.algebra, NumberField):
            return expr
        return expr.replace(lambda part: part.is_Add, lambda part: _by_powers(part, self.name))

    def closed(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with the root written out, where it can be."""
        closed = self.root.closed_form
        if closed is None or not expr.has(self.name):
            return expr
        written = expr.xreplace({self.name: closed})
        return sympy.expand(written) if isinstance(self.algebra, NumberField) and self.root.degree == 2 else written

    def expr(self, scalar: Any) -> sympy.Expr:
        return self.closed(self.short(scalar))

    def definitions(self, what: str) -> tuple[Equation, ...]:
        if self.root.closed_form is not None:
            return ()
        return (Equation(self.root.polynomial(self.name), sympy.S.Zero, f"the equation of the {what} {self.name}"),)

    def cautions(self, what: str) -> tuple[str, ...]:
        if self.root.closed_form is not None:
            return ()
        return (
            f"the {what} has no closed form: the results hold it as {self.name}, "
            f"the admissible root of {self.root.polynomial(self.name)} = 0",
        )


def cumulant(order: int, expansion: Expansion) -> Result:
    return Result(f"cumulant_{order}", expansion.total(), f"cumulant {order} of the level", expansion)
