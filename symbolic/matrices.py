"""Matrices of rationals, of rational functions and of floats, behind one small interface.

`*` is the matrix product or a product with a scalar, so that series can hold any of them as coefficients.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat
from numpy.typing import NDArray

from .coefficients import Coefficient, Scalar
from .progress import track

Shape = tuple[int, int]


class SingularError(ArithmeticError):
    """A linear system does not determine its unknowns."""


class Matrix(ABC):
    shape: Shape

    @abstractmethod
    def entries(self) -> list[Scalar]:
        """The entries, row by row."""

    @abstractmethod
    def right_inverse(self) -> Self:
        """R with `self * R` the identity. If x·self = f has a solution, it is f·R."""

    @abstractmethod
    def __add__(self, other: Coefficient) -> Self: ...

    @abstractmethod
    def __mul__(self, other: Coefficient) -> Self: ...

    def __rmul__(self, scalar: Scalar) -> Self:
        return self * scalar

    def __truediv__(self, scalar: Scalar) -> Self:
        return self * (fmpq(1) / scalar)

    def __neg__(self) -> Self:
        return self * -1

    def __sub__(self, other: Self) -> Self:
        return self + -other

    def __bool__(self) -> bool:
        return any(self.entries())

    def rows(self) -> list[list[Scalar]]:
        entries, width = self.entries(), self.shape[1]
        return [entries[start : start + width] for start in range(0, len(entries), width)]


class RationalMatrix(Matrix):
    """Integers over one denominator, reduced only when read: a gcd per entry would cost more than the arithmetic."""

    def __init__(self, numerators: fmpz_mat, denominator: fmpz) -> None:
        self.numerators, self.denominator = numerators, denominator
        self.shape = numerators.nrows(), numerators.ncols()

    @classmethod
    def of(cls, shape: Shape, entries: Sequence[Scalar]) -> "RationalMatrix":
        return cls(*fmpq_mat(*shape, entries).numer_denom())

    def entries(self) -> list[Scalar]:
        return [fmpq(numerator, self.denominator) for numerator in self.numerators.entries()]

    def right_inverse(self) -> "RationalMatrix":
        height, width = self.shape
        rows = self.numerators.tolist()
        pivots = list(range(width))
        if height != width:
            echelon, _, rank = self.numerators.rref()
            pivots = [next(j for j, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]]
        if len(pivots) < height:
            raise SingularError
        try:
            inverse, denominator = fmpq_mat([[row[j] for j in pivots] for row in rows]).inv().numer_denom()
        except ZeroDivisionError:
            raise SingularError from None
        placed = dict(zip(pivots, inverse.tolist(), strict=True))
        return (
            RationalMatrix(fmpz_mat([placed.get(j, [0] * height) for j in range(width)]), denominator)
            * self.denominator
        )

    def __add__(self, other: Coefficient) -> "RationalMatrix":
        common = self.denominator.gcd(other.denominator)
        mine, theirs = other.denominator // common, self.denominator // common
        return RationalMatrix(self.numerators * mine + other.numerators * theirs, self.denominator * mine)

    def __mul__(self, other: Coefficient) -> "RationalMatrix":
        if isinstance(other, RationalMatrix):
            return RationalMatrix(self.numerators * other.numerators, self.denominator * other.denominator)
        return RationalMatrix(self.numerators * other.numerator, self.denominator * other.denominator)

    def __bool__(self) -> bool:
        return not self.numerators.is_zero()


class FractionMatrix(Matrix):
    """Entries that are `Fraction`s."""

    def __init__(self, shape: Shape, entries: Sequence[Scalar]) -> None:
        self.shape, self._entries = shape, list(entries)

    def entries(self) -> list[Scalar]:
        return self._entries

    def right_inverse(self) -> "FractionMatrix":
        height, width = self.shape
        zero = self._entries[0] * 0
        rows = [row + [zero + int(i == k) for k in range(height)] for i, row in enumerate(self.rows())]
        pivots: dict[int, int] = {}
        for _ in track(range(height), "Eliminating"):
            free = [(i, j) for i in range(height) if i not in pivots.values() for j in range(width) if rows[i][j]]
            if not free:
                raise SingularError
            # The shortest pivot keeps the intermediate fractions small.
            i, j = min(free, key=lambda at: len(rows[at[0]][at[1]].numerator))
            pivots[j], scale = i, 1 / rows[i][j]
            rows[i] = [entry * scale for entry in rows[i]]
            for k, row in enumerate(rows):
                if k != i and row[j]:
                    rows[k] = [a - row[j] * b if b else a for a, b in zip(row, rows[i], strict=True)]
        placed = [rows[pivots[j]][width:] if j in pivots else [zero] * height for j in range(width)]
        return FractionMatrix((width, height), [entry for row in placed for entry in row])

    def __add__(self, other: Coefficient) -> "FractionMatrix":
        return FractionMatrix(self.shape, [a + b for a, b in zip(self._entries, other._entries, strict=True)])

    def __mul__(self, other: Coefficient) -> "FractionMatrix":
        if not isinstance(other, FractionMatrix):
            return FractionMatrix(self.shape, [entry * other if entry else entry for entry in self._entries])
        zero, width = self._entries[0] * 0, other.shape[1]
        products = [
            sum((a * b for a, b in zip(row, other._entries[j::width], strict=True) if a and b), zero)
            for row in self.rows()
            for j in range(width)
        ]
        return FractionMatrix((self.shape[0], width), products)


class FloatMatrix(Matrix):
    def __init__(self, array: NDArray[np.float64]) -> None:
        self.array, self.shape = array, array.shape

    def entries(self) -> list[Scalar]:
        return self.array.ravel().tolist()

    def right_inverse(self) -> "FloatMatrix":
        # Scaling the columns keeps equations in fast and slow states on an equal footing.
        scales = np.abs(self.array).max(axis=0)
        scales[scales == 0] = 1
        orthogonal, triangular = np.linalg.qr((self.array / scales).T)
        try:
            return FloatMatrix(np.linalg.solve(triangular, orthogonal.T).T / scales[:, None])
        except np.linalg.LinAlgError:
            raise SingularError from None

    def __add__(self, other: Coefficient) -> "FloatMatrix":
        return FloatMatrix(self.array + other.array)

    def __mul__(self, other: Coefficient) -> "FloatMatrix":
        return FloatMatrix(self.array @ other.array if isinstance(other, FloatMatrix) else self.array * float(other))

    def __truediv__(self, scalar: Scalar) -> "FloatMatrix":
        return FloatMatrix(self.array / float(scalar))
