"""Taylor series at a zero ζ of an irreducible polynomial, computed without the zero itself.

A value is a polynomial in ζ of lower degree, given by its coefficients, so all the arithmetic is real and exact.
"""

from collections.abc import Sequence
from math import comb

from ....symbolic.coefficients import Scalar

Value = list[Scalar]


class AtZero:
    """`factor` holds the polynomial's coefficients by rising power, without the leading 1."""

    def __init__(self, factor: Sequence[Scalar]) -> None:
        self.factor, self.degree, self._zero = list(factor), len(factor), factor[0] * 0

    def value(self, polynomial: Sequence[Scalar]) -> Value:
        rest = [*polynomial, *[self._zero] * (self.degree - len(polynomial))]
        while len(rest) > self.degree:
            if top := rest.pop():
                for k, coefficient in enumerate(self.factor, len(rest) - self.degree):
                    rest[k] = rest[k] - top * coefficient
        return rest

    def product(self, left: Value, right: Value) -> Value:
        terms = [self._zero] * (2 * self.degree - 1)
        for i, a in enumerate(left):
            for k, b in enumerate(right if a else (), i):
                terms[k] = terms[k] + a * b
        return self.value(terms)

    def inverse(self, value: Value) -> Value:
        """By the theorem of Cayley and Hamilton, which needs no pivot: a rounded scalar cannot be tested for zero."""
        # Newton's identities give the sums of the powers of the zeros, and from them the trace of any value.
        sums = [self._zero + self.degree]
        for k in range(1, self.degree):
            sums.append(-sum((self.factor[-i] * sums[k - i] for i in range(1, k)), self.factor[-k] * k))
        adjugate = self.value([self._zero + 1])
        for k in range(1, self.degree):
            adjugate = self.product(value, adjugate)
            adjugate[0] = adjugate[0] - sum((a * b for a, b in zip(adjugate, sums, strict=True)), self._zero) / k
        norm = self.product(value, adjugate)[0]
        return [entry / norm for entry in adjugate]

    def taylor(self, polynomial: Sequence[Scalar]) -> list[Value]:
        """The coefficients of the powers of t in the polynomial at ζ + t."""
        return [
            self.value([c * comb(m, k) for m, c in enumerate(polynomial) if m >= k]) for k in range(len(polynomial))
        ]

    def quotient(self, above: Sequence[Value], below: Sequence[Value], length: int) -> list[Value]:
        """The first coefficients of one series divided by another. Those that are not listed are zero."""
        inverse, series = self.inverse(below[0]), []
        for k in range(length):
            rest = above[k] if k < len(above) else self.value([])
            for divisor, known in zip(below[1:], reversed(series), strict=False):
                rest = difference(rest, self.product(divisor, known))
            series.append(self.product(rest, inverse))
        return series


def difference(left: Value, right: Value) -> Value:
    return [a - b for a, b in zip(left, right, strict=True)]
