"""Taylor series at a zero ζ of an irreducible polynomial, computed without the zero itself.

A value is a polynomial in ζ of lower degree, given by its coefficients, so all the arithmetic is real and exact.
"""

from collections.abc import Sequence
from math import comb
from typing import SupportsAbs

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
        """The x with x·value = 1, by elimination."""
        columns = [value]
        while len(columns) < self.degree:
            columns.append(self.value([self._zero, *columns[-1]]))
        rows = [[*row, self._zero + int(k == 0)] for k, row in enumerate(zip(*columns, strict=True))]
        for k in range(self.degree):
            best = max(range(k, self.degree), key=lambda i, k=k: _size(rows[i][k]))
            rows[k], rows[best] = rows[best], rows[k]
            rows[k] = pivot = [entry / rows[k][k] for entry in rows[k]]
            for i, row in enumerate(rows):
                if i != k and row[k]:
                    rows[i] = [a - row[k] * b for a, b in zip(row, pivot, strict=True)]
        return [row[-1] for row in rows]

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


def _size(scalar: Scalar) -> Scalar:
    """For choosing a pivot. A formula has no size, and any that is not zero will do."""
    return abs(scalar) if isinstance(scalar, SupportsAbs) else bool(scalar)


def difference(left: Value, right: Value) -> Value:
    return [a - b for a, b in zip(left, right, strict=True)]
