"""The matrix rate h(G) of a clock in numbers, where G = q(P − 1) and P does not expand. G needs no eigenvalues.

Summed by parts, h(G) = h(0) + Σ tₙ(Pⁿ − Pⁿ⁻¹). That converges as the weights t fall, and also as the powers of P
settle, so a heavy tail does no harm.
"""

from collections.abc import Callable
from functools import lru_cache

import mpmath
import sympy
from flint import acb, arb, ctx

from ....models import Law
from ....models.laws.laplace import laplace_value
from ....symbolic.algebra import Algebra
from ....symbolic.evaluation import to_mpf
from ....symbolic.matrices import Matrix

_FEWEST_TICKS, _MOST_TICKS, _STRIDE = 128, 8192, 8


class Unsettled(ArithmeticError):
    """An iteration did not reach its limit."""


@lru_cache(maxsize=32)
def _weights(law: Law, pace: sympy.Expr, count: int, bits: int) -> list[arb]:
    """t₀ = h(0), t₁, …, from h on a circle that is small enough for the later terms not to fold back."""
    with mpmath.workprec(2 * bits), ctx.workprec(2 * bits):
        radius, rate, values = mpmath.mpf(2) ** (-bits / (2 * count)), 1 / to_mpf(law.moment(1)), []
        for k in range(count + 1):
            tick = radius * mpmath.expjpi(mpmath.mpf(k) / count)
            transform = laplace_value(law, s := to_mpf(pace) * (1 - tick), 0)
            values.append(acb(mpmath.mpc((rate - tick * s * transform / (1 - transform)) / (1 - tick))))
        sums = acb.dft([*values, *(value.conjugate() for value in values[-2:0:-1])])
        return [(sums[n].real / (2 * count) / arb(radius) ** n).mid() for n in range(count)]


class Uniformised:
    """`pace` is q."""

    def __init__(self, law: Law, pace: sympy.Expr, algebra: Algebra) -> None:
        self._law, self._pace, self._kind, self._count = law, pace, type(algebra.number(1)), _FEWEST_TICKS

    def __call__(self, tick: Callable[[Matrix], Matrix], columns: Matrix, bits: int) -> Matrix:
        """h(G) times `columns`, to `bits` bits. `tick` multiplies by P."""
        weights = _weights(self._law, self._pace, self._count, bits + 20)
        result, change, small = columns * self._kind(weights[0]), tick(columns) - columns, weights[0] / arb(2) ** bits
        for first in range(1, _MOST_TICKS - _STRIDE, _STRIDE):
            if first + _STRIDE > self._count:
                self._count *= 2
                weights = _weights(self._law, self._pace, self._count, bits + 20)
            ahead = weights[first : first + _STRIDE]
            size = sum(abs(entry) for entry in change.entries())
            if (first * size * sum(map(abs, ahead), arb(0))).mid() < small:
                return result
            for weight in ahead:
                result, change = result + change * self._kind(weight), tick(change)
        raise Unsettled
