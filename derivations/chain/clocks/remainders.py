"""The rate function h at the zeros of a polynomial of the second degree or higher."""

from functools import lru_cache
from math import factorial
from typing import Any

import mpmath
import sympy
from flint import acb, acb_mat, acb_poly, ctx

from ....models import Law
from ....models.laws.integrals import unpacked
from ....models.laws.laplace import is_open, laplace, laplace_value
from ....symbolic.errors import InputError
from ....symbolic.evaluation import to_mpf
from ....symbolic.series import Series
from ....symbolic.threads import serial
from .spectrum import Factor

# Precision goes in these steps, so that all the coefficients of one remainder share their work.
_BITS_STEP, _MOST_SPARE_BITS = 80, 2000


def _rate_series(root: Any, transform: Series) -> Series:
    """h at root + t, from the series of B(−root − t)."""
    return Series.polynomial({(0,): root, (1,): 1}) * transform / (transform - Series.polynomial({(0,): 1}))


@lru_cache(maxsize=16)
def _at_roots(law: Law, factor: Factor, bits: int) -> tuple[acb_mat, list[Series]]:
    """The inverse of the zeros' Vandermonde matrix, and h near each."""
    with mpmath.workprec(2 * bits), ctx.workprec(2 * bits):
        polynomial = acb_poly([*(acb(to_mpf(value)) for value in factor), 1])
        try:
            roots = polynomial.roots(tol=acb(2).real ** -bits, maxprec=4 * bits)
        except ValueError:
            raise InputError("two eigenvalues of the moves under a clock coincide at these values") from None
        inverse = acb_mat([[root.mid() ** i for i in range(len(factor))] for root in roots]).inv()

        def near(root: mpmath.mpc) -> Series:
            return _rate_series(
                root, Series(lambda k: laplace_value(law, -root, k[0]) / ((-1) ** k[0] * factorial(k[0])))
            )

        return inverse, [near(mpmath.mpc(root.real.mid(), root.imag.mid())) for root in roots]


@lru_cache(maxsize=256)
def _coefficients(law: Law, factor: Factor, order: int, bits: int) -> list[mpmath.mpf]:
    inverse, series = _at_roots(law, factor, bits)
    with mpmath.workprec(bits), ctx.workprec(2 * bits):
        values = inverse * acb_mat([[acb(mpmath.mpc(near[(order,)]))] for near in series])
        return [mpmath.mpf(value.real.mid()) for value in values.entries()]


class Remainder(sympy.Expr):
    """The coefficient of zⁱ in the polynomial of least degree that equals h⁽ᵏ⁾(z)/k! at the zeros of a factor.

    The arguments are the packed law, the factor, k and i.
    """

    is_commutative = True
    is_real = True

    @property
    def law(self) -> Law:
        return unpacked(*self.args[:2])

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self.law.free_symbols | self.args[2].free_symbols

    @property
    def is_number(self) -> bool:
        return not (self.free_symbols or is_open(self.law))

    def _sympystr(self, printer: Any) -> str:
        return f"h_{self.args[3]}_{self.args[4]}"

    def _latex(self, printer: Any) -> str:
        return f"h_{{{self.args[3]},{self.args[4]}}}"

    @serial
    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not self.is_number:
            return None
        factor, order, power = tuple(self.args[2]), int(self.args[3]), int(self.args[4])
        bits, previous = (prec // _BITS_STEP + 1) * _BITS_STEP, None
        while bits < prec + _MOST_SPARE_BITS:
            value = _coefficients(self.law, factor, order, bits)[power]
            if previous is not None and abs(value - previous) <= mpmath.ldexp(abs(value), -prec):
                return sympy.Float(value or 0.0, precision=prec)
            bits, previous = bits + _BITS_STEP, value
        raise InputError("the rate of a clock cannot be computed: its terms cancel almost exactly")

    def written_out(self) -> sympy.Expr:
        """In the law's transform at the two zeros of a quadratic."""
        (constant, linear), order, power = self.args[2:]
        gap = sympy.sqrt(sympy.factor(linear**2 - 4 * constant))
        low, high = (-linear - gap) / 2, (gap - linear) / 2
        values = []
        for root in low, high:
            transform = Series(lambda k, at=-root: laplace(self.law, at, k[0]) * (-1) ** k[0] / factorial(k[0]))
            values.append(_rate_series(root, transform)[(int(order),)])
        return (values[1] - values[0]) / gap if power else (values[0] * high - values[1] * low) / gap


def written_out(expr: sympy.Expr, clock: str = "a clock") -> sympy.Expr:
    """`expr` in the transforms themselves. Only numbers may stay remainders."""
    parts = [part for part in expr.atoms(Remainder) if not part.is_number]
    if degree := next((len(part.args[2]) for part in parts if len(part.args[2]) > 2), None):
        raise InputError(
            f"a result needs the transform of {clock} at the zeros of a polynomial of degree {degree}, which have no "
            "short formula; name a particular law and give the symbols values"
        )
    return expr.xreplace({part: part.written_out() for part in parts})
