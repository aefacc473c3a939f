"""Rational functions over FLINT polynomials, with the denominator kept as a product of irreducible factors.

A derivation divides by only a few distinct polynomials. Remembering them replaces every gcd by a trial
division, and the results come out with factored denominators.
"""

from collections.abc import Iterable

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz
from flint.utils.flint_exceptions import DomainError

from .coefficients import Scalar
from .limits import POLYNOMIAL_TERMS, PRODUCT_TERMS

_CONSTANTS = (int, fmpz, fmpq)


class FractionField:
    """The rational functions of `count` variables, and the irreducible denominators met so far."""

    def __init__(self, count: int) -> None:
        self.context = fmpq_mpoly_ctx.get(("x", count), "degrevlex")
        self.factors: list[fmpq_mpoly] = []
        self.variables = [Fraction(self, variable, {}) for variable in self.context.gens()]

    def constant(self, value: Scalar) -> "Fraction":
        return Fraction(self, self.context.constant(value), {})

    def index(self, factor: fmpq_mpoly) -> int:
        if factor not in self.factors:
            self.factors.append(factor)
        return self.factors.index(factor)


def _product(left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
    PRODUCT_TERMS.check(len(left) * len(right))
    product = left * right
    POLYNOMIAL_TERMS.check(len(product))
    return product


class Fraction:
    """`numerator / Π field.factors[i] ** denominator[i]`, in lowest terms. It mixes with integers and `fmpq`."""

    __slots__ = ("denominator", "field", "numerator")

    def __init__(self, field: FractionField, numerator: fmpq_mpoly, denominator: dict[int, int]) -> None:
        self.field, self.numerator = field, numerator
        self.denominator = denominator if numerator else {}

    def _cancel(self, numerator: fmpq_mpoly, powers: dict[int, int], candidates: Iterable[int]) -> fmpq_mpoly:
        """Divide `numerator` by the candidate factors as far as it goes, lowering `powers` in place."""
        for index in candidates if numerator else ():
            try:
                while powers[index]:
                    numerator = numerator / self.field.factors[index]
                    powers[index] -= 1
                del powers[index]
            except DomainError:
                continue
        return numerator

    def _numerator_over(self, powers: dict[int, int]) -> fmpq_mpoly:
        numerator = self.numerator
        for index, power in powers.items():
            for _ in range(power - self.denominator.get(index, 0)):
                numerator = _product(numerator, self.field.factors[index])
        return numerator

    def __add__(self, other: Scalar) -> "Fraction":
        if isinstance(other, _CONSTANTS):
            other = self.field.constant(other)
        elif not isinstance(other, Fraction):
            return NotImplemented
        if not (self and other):
            return self or other
        mine, theirs = self.denominator, other.denominator
        powers = {index: max(mine.get(index, 0), theirs.get(index, 0)) for index in mine.keys() | theirs.keys()}
        # Only a factor with the same power on both sides can cancel.
        shared = [index for index in powers if mine.get(index) == theirs.get(index)]
        total = self._cancel(self._numerator_over(powers) + other._numerator_over(powers), powers, shared)
        return Fraction(self.field, total, powers)

    def __mul__(self, other: Scalar) -> "Fraction":
        if isinstance(other, _CONSTANTS):
            return Fraction(self.field, self.numerator * other, self.denominator)
        if not isinstance(other, Fraction):
            return NotImplemented
        mine, theirs = dict(self.denominator), dict(other.denominator)
        left = self._cancel(self.numerator, theirs, other.denominator.keys() - self.denominator.keys())
        right = self._cancel(other.numerator, mine, self.denominator.keys() - other.denominator.keys())
        for index, power in theirs.items():
            mine[index] = mine.get(index, 0) + power
        return Fraction(self.field, _product(left, right), mine)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Fraction":
        return Fraction(self.field, -self.numerator, self.denominator)

    def __sub__(self, other: Scalar) -> "Fraction":
        return self + -other

    def __rsub__(self, other: Scalar) -> "Fraction":
        return -self + other

    def reciprocal(self) -> "Fraction":
        if not self:
            raise ZeroDivisionError("division by a rational function that is zero")
        content, factors = self.numerator.factor()
        numerator = self.field.constant(1 / content)._numerator_over(self.denominator)
        return Fraction(self.field, numerator, {self.field.index(factor): int(power) for factor, power in factors})

    def __truediv__(self, other: Scalar) -> "Fraction":
        return self * (other.reciprocal() if isinstance(other, Fraction) else 1 / fmpq(other))

    def __rtruediv__(self, other: Scalar) -> "Fraction":
        return self.reciprocal() * other

    def __pow__(self, exponent: int) -> "Fraction":
        if exponent < 0:
            return self.reciprocal() ** -exponent
        numerator = self.field.context.constant(1)
        for _ in range(exponent):
            numerator = _product(numerator, self.numerator)
        return Fraction(
            self.field, numerator, {i: power * exponent for i, power in self.denominator.items() if exponent}
        )

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (Fraction, *_CONSTANTS)) and not self - other

    def __repr__(self) -> str:
        return f"({self.numerator})" + "".join(f"/({self.field.factors[i]})^{k}" for i, k in self.denominator.items())
