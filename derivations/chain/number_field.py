"""Exact arithmetic in the rationals extended by one algebraic number."""

from collections.abc import Sequence

import sympy
from flint import fmpq, fmpq_poly, fmpz

from ...symbolic.algebra import RATIONALS, Algebra
from ...symbolic.coefficients import Scalar
from ...symbolic.matrices import FractionMatrix, Matrix, Shape


class Residue:
    """A polynomial in the algebraic number, reduced by its minimal polynomial. It mixes with integers and `fmpq`."""

    __slots__ = ("modulus", "numerator")

    def __init__(self, numerator: fmpq_poly, modulus: fmpq_poly) -> None:
        self.numerator, self.modulus = numerator % modulus, modulus

    @staticmethod
    def _polynomial(other: Scalar) -> fmpq_poly | None:
        if isinstance(other, Residue):
            return other.numerator
        return fmpq_poly([other]) if isinstance(other, int | fmpz | fmpq) else None

    def __add__(self, other: Scalar) -> "Residue":
        term = self._polynomial(other)
        return NotImplemented if term is None else Residue(self.numerator + term, self.modulus)

    def __mul__(self, other: Scalar) -> "Residue":
        factor = self._polynomial(other)
        return NotImplemented if factor is None else Residue(self.numerator * factor, self.modulus)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Residue":
        return self * -1

    def __sub__(self, other: Scalar) -> "Residue":
        return self + -other

    def __rsub__(self, other: Scalar) -> "Residue":
        return -self + other

    def __rtruediv__(self, other: Scalar) -> "Residue":
        if not self:
            raise ZeroDivisionError("division by an algebraic number that is zero")
        common, inverse, _ = self.numerator.xgcd(self.modulus)
        return Residue(inverse / common[0], self.modulus) * other

    def __truediv__(self, other: Scalar) -> "Residue":
        return self * (fmpq(1) / other)

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()


class NumberField(Algebra):
    """The rationals with `root`, a zero of the irreducible polynomial whose `coefficients` rise by power."""

    def __init__(self, coefficients: Sequence[sympy.Expr], root: sympy.Expr) -> None:
        self._modulus = fmpq_poly([RATIONALS.number(value) for value in coefficients])
        self._root = root
        self.generator = Residue(fmpq_poly([0, 1]), self._modulus)

    def number(self, expr: sympy.Expr | int) -> Residue:
        return Residue(fmpq_poly([RATIONALS.number(expr)]), self._modulus)

    def expr(self, scalar: Scalar) -> sympy.Expr:
        coefficients = (self.number(0) + scalar).numerator.coeffs()
        return sympy.Add(*(RATIONALS.expr(value) * self._root**power for power, value in enumerate(coefficients)))

    def array(self, shape: Shape, scalars: Sequence[Scalar]) -> Matrix:
        zero = self.number(0)
        return FractionMatrix(shape, [x if isinstance(x, Residue) else zero + x for x in scalars])
