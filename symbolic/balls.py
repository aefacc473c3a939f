"""Real numbers to any precision, in FLINT's ball arithmetic: each carries a bound on its rounding error."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import ceil, log2
from typing import TypeVar

import mpmath
import sympy
from flint import arb, arb_mat, ctx

from .algebra import RATIONALS, Algebra
from .coefficients import Coefficient, Scalar
from .errors import InputError
from .evaluation import to_mpf
from .matrices import Matrix, Shape, SingularError

Value = TypeVar("Value")

_GUARD_BITS, _DOUBLINGS = 120, 4
# A ball around 0 counts as 0 once it is this many digits smaller than the last digit of a number of size 1.
_ZERO_DIGITS = 15


class ImpreciseError(ArithmeticError):
    """A ball is too wide to give the digits that are wanted."""


class BallMatrix(Matrix):
    def __init__(self, balls: arb_mat) -> None:
        self.balls, self.shape = balls, (balls.nrows(), balls.ncols())

    def entries(self) -> list[Scalar]:
        return self.balls.entries()

    def right_inverse(self) -> "BallMatrix":
        try:
            if self.shape[0] == self.shape[1]:
                return BallMatrix(self.balls.inv())
            return BallMatrix(self.balls.transpose() * (self.balls * self.balls.transpose()).inv())
        except ZeroDivisionError:
            raise SingularError from None

    def __add__(self, other: Coefficient) -> "BallMatrix":
        return BallMatrix(self.balls + other.balls)

    def __mul__(self, other: Coefficient) -> "BallMatrix":
        return BallMatrix(self.balls * (other.balls if isinstance(other, BallMatrix) else arb(other)))

    def __bool__(self) -> bool:
        return not all(entry.is_zero() for entry in self.entries())


class Balls(Algebra):
    """Arithmetic of `bits` bits, within `working`, for results of `digits` digits. A scalar is never false."""

    exact = False

    def __init__(self, digits: int, bits: int) -> None:
        self.digits, self._bits = digits, bits
        self._known: dict[sympy.Expr, arb] = {}

    @contextmanager
    def working(self) -> Iterator[None]:
        with ctx.workprec(self._bits), mpmath.workprec(self._bits):
            yield

    def number(self, expr: sympy.Expr | int) -> arb:
        if isinstance(expr, int):
            return arb(expr)
        if expr.is_Rational:
            return arb(RATIONALS.number(expr))
        if expr not in self._known:
            self._known[expr] = rounded(to_mpf(expr))
        return self._known[expr]

    def expr(self, scalar: Scalar) -> sympy.Expr:
        ball = arb(scalar)
        if ball.contains(0) and ball.rad() < arb(10) ** -(self.digits + _ZERO_DIGITS):
            return sympy.S.Zero
        if ball.rel_accuracy_bits() < self.digits * log2(10):
            raise ImpreciseError
        return sympy.Float(mpmath.mpf(ball.mid()), self.digits)

    def array(self, shape: Shape, scalars: Sequence[Scalar]) -> Matrix:
        return BallMatrix(arb_mat(*shape, scalars))


def rounded(value: mpmath.mpf | arb) -> arb:
    """A number that is right but for its last few bits."""
    return arb(value).mid() * arb(1, arb(2) ** (8 - ctx.prec))


def with_balls(digits: int, compute: Callable[[Balls], Value], spare: int = 0) -> Value:
    """`compute`, repeated at a higher precision while its results are too wide or its systems look singular.

    `spare` is the number of bits that it is expected to lose.
    """
    bits = ceil(digits * log2(10)) + _GUARD_BITS + spare
    for doubling in range(_DOUBLINGS + 1):
        try:
            with (balls := Balls(digits, bits << doubling)).working():
                return compute(balls)
        except ImpreciseError:
            continue
        except SingularError:
            if doubling >= _DOUBLINGS // 2:
                raise
    raise InputError(f"cannot find {digits} digits of a result: its terms cancel almost exactly")
