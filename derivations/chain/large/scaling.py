"""Formulas near the limit: with each level at x/ε^γ, a formula is a power of ε times a function regular at ε = 0."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from math import factorial
from typing import NamedTuple

import sympy

from ....symbolic.algebra import factored, vanishes
from ....symbolic.errors import InputError
from ....symbolic.notation import EPSILON, Named
from ..signs import sign

# A function that vanishes at ε = 0 to a higher order than this is taken for one that cannot be expanded.
_DEEPEST_ZERO = 8


@dataclass(frozen=True)
class Approach:
    """`symbol` tends to `to`, from above if `side` is 1 and from below if it is −1."""

    symbol: sympy.Symbol
    to: sympy.Expr
    side: int

    def parameter(self, distance: sympy.Expr) -> sympy.Expr:
        return 1 / distance if self.to is sympy.oo else self.to + self.side * distance

    def distance(self, parameter: sympy.Expr) -> sympy.Expr:
        return 1 / parameter if self.to is sympy.oo else self.side * (parameter - self.to)


class Scaled(NamedTuple):
    """ε^`order` · `rest`. `rest` is a formula in the scaled levels and ε, and vanishes at ε = 0 only if it is 0."""

    order: int
    rest: sympy.Expr

    @property
    def leading(self) -> sympy.Expr:
        return self.rest.xreplace({EPSILON: sympy.S.Zero})


ZERO = Scaled(0, sympy.S.Zero)


class FinerRootError(ArithmeticError):
    """A formula holds a root of ε. It is a whole power of the ε of `finer`."""

    def __init__(self, finer: "Scaling") -> None:
        self.finer = finer


class NotExpandableError(InputError):
    """A formula has no series in ε on this scale."""


def positions_of(levels: Sequence[sympy.Symbol]) -> tuple[Named, ...]:
    return (Named("x"),) if len(levels) == 1 else tuple(Named(f"x_{level}") for level in levels)


class Scaling:
    """ε is the `root`-th root of the parameter's distance, and the levels are `positions`/ε^`scale`.

    Where a function must be replaced by its series in ε, that series keeps `depth` terms.
    """

    def __init__(self, approach: Approach, levels: Sequence[sympy.Symbol], scale: int, root: int, depth: int) -> None:
        self.approach, self.levels, self.scale, self.root, self.depth = approach, tuple(levels), scale, root, depth
        self.positions, self.parameter = positions_of(levels), approach.parameter(EPSILON**root)
        self._known = {level: Scaled(-scale, x) for level, x in zip(levels, self.positions, strict=True)}
        if approach.to is sympy.oo:
            self._known[approach.symbol] = Scaled(-root, sympy.S.One)
        elif approach.to == 0:
            self._known[approach.symbol] = Scaled(root, sympy.Integer(approach.side))
        else:
            self._known[approach.symbol] = Scaled(0, self.parameter)

    def finer(self, degree: int) -> "Scaling":
        return Scaling(self.approach, self.levels, self.scale * degree, self.root * degree, self.depth)

    @property
    def exponent(self) -> Fraction:
        """The levels grow as this negative power of the parameter's distance."""
        return Fraction(self.scale, self.root)

    def meaning(self, parameter: sympy.Expr) -> sympy.Expr:
        """ε, when the parameter is this."""
        if self.approach.to is sympy.oo:
            return parameter ** sympy.Rational(-1, self.root)
        return self.approach.distance(parameter) ** sympy.Rational(1, self.root)

    def __call__(self, expr: sympy.Expr) -> Scaled:
        if expr not in self._known:
            self._known[expr] = self._scaled(expr) if expr.args else Scaled(0, expr)
        return self._known[expr]

    def _scaled(self, expr: sympy.Expr) -> Scaled:
        if not all(isinstance(part, sympy.Expr) for part in expr.args):
            return Scaled(0, expr)
        parts = [self(part) for part in expr.args]
        if all(part == (0, original) for part, original in zip(parts, expr.args, strict=True)):
            return Scaled(0, expr)
        if expr.is_Mul:
            return Scaled(sum(part.order for part in parts), sympy.Mul(*(part.rest for part in parts)))
        if expr.is_Add:
            order = min((part.order for part in parts if part.rest != 0), default=0)
            terms = (
                part.rest if part.order == order else part.rest * EPSILON ** (part.order - order) for part in parts
            )
            return self._regular(expr, order, sympy.Add(*terms))
        if expr.is_Pow and expr.args[1].is_Rational:
            order = parts[0].order * sympy.Rational(expr.args[1])
            if not order.is_Integer:
                raise FinerRootError(self.finer(order.q))
            return Scaled(int(order), parts[0].rest ** expr.args[1])
        if expr.is_Pow:
            return self(sympy.exp(expr.args[1] * sympy.log(expr.args[0], evaluate=False), evaluate=False))
        if expr.func is sympy.exp and parts[0].order < 0 and sign(parts[0].leading) == -1:
            return ZERO
        if any(part.order < 0 or (part.order and expr.func is sympy.log) for part in parts):
            raise self._refusal(expr)
        return self._regular(expr, 0, expr.func(*(part.rest * EPSILON**part.order for part in parts)))

    def _regular(self, expr: sympy.Expr, order: int, rest: sympy.Expr) -> Scaled:
        """Take out the power of ε that is left when the leading terms cancel."""
        if not rest.has(EPSILON):
            return Scaled(order, rest)
        if (leading := Scaled(order, rest).leading).has(sympy.zoo, sympy.nan):
            raise self._refusal(expr)
        if not vanishes(leading):
            return Scaled(order, rest)
        if rest.is_rational_function(EPSILON):
            power, rest = without_power(factored(rest))
            return Scaled(order + power, rest)
        series = coefficients(rest)
        for power, first in zip(range(_DEEPEST_ZERO), series, strict=False):
            if not vanishes(first):
                later = (value * EPSILON**k for k, value in zip(range(1, self.depth), series, strict=False))
                return Scaled(order + power, sympy.Add(first, *later))
        raise self._refusal(expr)

    def _refusal(self, expr: sympy.Expr) -> NotExpandableError:
        return NotExpandableError(
            f"the chain is outside the method: {str(expr)[:60]} has no series in powers of the distance of "
            f"{self.approach.symbol} from its limit"
        )


def without_power(product: sympy.Expr) -> Scaled:
    """A factored rational function of ε, with its factor ε taken out."""
    power = sum(part.as_base_exp()[1] for part in sympy.Mul.make_args(product) if part.as_base_exp()[0] == EPSILON)
    return Scaled(int(power), product / EPSILON**power)


def coefficients(rest: sympy.Expr) -> Iterator[sympy.Expr]:
    """The Taylor coefficients in ε."""
    for power in count():
        yield rest.xreplace({EPSILON: sympy.S.Zero}) / factorial(power)
        rest = rest.diff(EPSILON)


def place(exponent: Fraction, point: Iterable[float]) -> str:
    """A scaled point in a message, where ε is the parameter's distance from its limit."""
    values = [f"{value:.6g}" for value in point]
    shown = values[0] if len(values) == 1 else f"({', '.join(values[:8])}{', …' if len(values) > 8 else ''})"
    if exponent in (0, 1):
        return f"{shown}/ε" if exponent else shown
    return f"{shown}/ε^{exponent}" if exponent.denominator == 1 else f"{shown}/ε^({exponent})"
