"""A density that is Gaussian or exponential on a stretch, and its integrals."""

from collections.abc import Callable
from functools import cache
from math import prod

import sympy

from ....symbolic.algebra import Algebra, factored
from ....symbolic.coefficients import Scalar
from .frame import Stretch


def exponent(stretch: Stretch, start: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
    """The logarithm of the limit's density at `y`, less that at `start`."""
    constant, bend = stretch.slope
    return factored((y - start) * (constant + bend * (y + start) / 2))


def area(stretch: Stretch, start: sympy.Expr) -> sympy.Expr:
    """The integral of the limit's density over a stretch, in units of its value at `start`."""
    (constant, bend), low, high = stretch.slope, stretch.low, stretch.high
    if bend == 0:
        ends = [sympy.S.Zero if y.is_infinite else sympy.exp(exponent(stretch, start, y)) for y in (low, high)]
        return high - low if constant == 0 else (ends[1] - ends[0]) / constant
    root = sympy.sqrt(factored(-2 * bend))
    places = {y: factored(-constant - bend * y) / root for y in (low, high) if not y.is_infinite}
    tails = sympy.erfc(-places[high]) if low.is_infinite else sympy.erfc(places[low])
    if len(places) == 2:
        tails -= sympy.erfc(places[high])
    return sympy.sqrt(sympy.pi) * sympy.exp(factored(places[start] ** 2)) * tails / root


def moments(
    stretch: Stretch, algebra: Algebra, height: Callable[[sympy.Expr], sympy.Expr], mass: Callable[[], Scalar]
) -> Callable[[int], Scalar]:
    """Of each power of y times the density, by parts: from its `height` at the ends, and a Gaussian's `mass`."""
    number = algebra.number
    constant, bend = map(number, stretch.slope)

    def ends(power: int) -> Scalar:
        finite = ((side, y) for side, y in ((-1, stretch.low), (1, stretch.high)) if not y.is_infinite)
        return sum(number(height(y)) * side * prod([number(y)] * power) for side, y in finite)

    def lower(power: int) -> Scalar:
        return moment(power - 1) * power if power else 0

    @cache
    def moment(degree: int) -> Scalar:
        if not bend:
            return (ends(degree) - lower(degree)) / constant if constant else ends(degree + 1) / (degree + 1)
        return (ends(degree - 1) - lower(degree - 1) - constant * moment(degree - 1)) / bend if degree else mass()

    return moment
