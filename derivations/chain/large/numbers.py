"""Arrays in the three kinds of arithmetic: exact, double, and decimal at any precision."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray

from ....symbolic.algebra import RATIONALS, Algebra
from ....symbolic.errors import InputError
from ....symbolic.matrices import Matrix, SingularError

# A float, a Decimal or a scalar of an exact algebra. They share the operators, but no base class.
Scalar: TypeAlias = Any
Array: TypeAlias = NDArray[Scalar]
# A linear map of rows.
RowSolver: TypeAlias = Callable[[Array], Array]


class Numbers(ABC):
    """`digits` is the working precision, and None in exact arithmetic."""

    digits: int | None = None
    dtype: type = object

    @abstractmethod
    def number(self, expr: sympy.Expr) -> Scalar:
        """A constant as a scalar."""

    @abstractmethod
    def solver(self, matrix: Array) -> RowSolver:
        """Takes rows F to the rows X with X·matrix = F. Raises `SingularError` if that is exactly singular."""

    def mixer(self, reads: NDArray[np.intp], places: NDArray[np.intp], factors: Array, width: int) -> RowSolver:
        """Multiplies rows by the matrix with this many columns that has `factors` at (`reads`, `places`)."""

        def mix(rows: Array) -> Array:
            found = self.zeros(len(rows), width)
            np.add.at(found.T, places, (rows[:, reads] * factors).T)
            return found

        return mix

    def function(self, expr: sympy.Expr, arguments: Sequence[Scalar]) -> Scalar:
        """The function or power `expr`, given the values of its arguments. Not for exact arithmetic."""
        return self.number(expr.func(*(sympy.Float(str(value), self.digits) for value in arguments)))

    def zeros(self, *shape: int) -> Array:
        zeros = np.empty(shape, self.dtype)
        zeros.fill(self.number(sympy.S.Zero))
        return zeros

    def array(self, scalars: Sequence[Scalar]) -> Array:
        return np.fromiter(scalars, self.dtype, len(scalars))

    def _real(self, expr: sympy.Expr) -> sympy.Expr:
        value = expr.evalf(self.digits)
        if not (value.is_Number and value.is_finite):
            raise InputError(f"a rate is not a finite real number near the fluid point: it holds {str(expr)[:60]}")
        return value


class Exact(Numbers):
    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra

    def number(self, expr: sympy.Expr) -> Scalar:
        return self.algebra.number(expr)

    def _matrix(self, array: Array) -> Matrix:
        return self.algebra.array((len(array), array.shape[1]), array.ravel().tolist())

    def _times(self, matrix: Matrix) -> RowSolver:
        return lambda rows: self.array((self._matrix(rows) * matrix).entries()).reshape(len(rows), -1)

    def solver(self, matrix: Array) -> RowSolver:
        return self._times(self._matrix(matrix).right_inverse())

    def mixer(self, reads: NDArray[np.intp], places: NDArray[np.intp], factors: Array, width: int) -> RowSolver:
        # A dense rational matrix is multiplied over one denominator, which spares a gcd for each entry.
        if self.algebra is not RATIONALS or len(factors) <= 3 * (height := int(reads.max()) + 1):
            return super().mixer(reads, places, factors, width)
        matrix = self.zeros(height, width)
        matrix[reads, places] = factors
        times = self._times(self._matrix(matrix))
        return lambda rows: times(rows[:, :height])


class Doubles(Numbers):
    digits, dtype = 16, float

    def number(self, expr: sympy.Expr) -> float:
        return expr.numerator / expr.denominator if isinstance(expr, sympy.Rational) else float(self._real(expr))

    def zeros(self, *shape: int) -> Array:
        return np.zeros(shape)

    def solver(self, matrix: Array) -> RowSolver:
        try:
            inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            raise SingularError from None
        return lambda rows: rows @ inverse


class Decimals(Numbers):
    """The standard library's decimals are quick, and their precision belongs to the thread. See `decimals`."""

    def __init__(self, digits: int) -> None:
        self.digits = digits

    def number(self, expr: sympy.Expr) -> Decimal:
        if isinstance(expr, sympy.Rational):
            return Decimal(expr.numerator) / expr.denominator
        return Decimal(str(self._real(expr)))

    def function(self, expr: sympy.Expr, arguments: Sequence[Decimal]) -> Decimal:
        if expr.func is sympy.exp:
            return arguments[0].exp()
        if expr.is_Pow and arguments[0] > 0:
            return arguments[0] ** arguments[1]
        return super().function(expr, arguments)

    def solver(self, matrix: Array) -> RowSolver:
        # Gaussian elimination that passes over zeros, as most generators are sparse.
        factors, size = matrix.T.copy(), len(matrix)
        order = np.arange(size)
        for k in range(size):
            pivot = k + int(np.argmax(np.abs(factors[k:, k])))
            if not factors[pivot, k]:
                raise SingularError
            factors[[k, pivot]], order[[k, pivot]] = factors[[pivot, k]], order[[pivot, k]]
            below, right = (k + 1 + np.flatnonzero(part) for part in (factors[k + 1 :, k], factors[k, k + 1 :]))
            factors[below, k] /= factors[k, k]
            factors[np.ix_(below, right)] -= np.outer(factors[below, k], factors[k, right])
        filled = [np.flatnonzero(row) for row in factors]

        def solve(rows: Array) -> Array:
            found = rows.T[order]
            for k, places in enumerate(filled):
                found[k] -= factors[k, places[places < k]] @ found[places[places < k]]
            for k, places in reversed(list(enumerate(filled))):
                found[k] = (found[k] - factors[k, places[places > k]] @ found[places[places > k]]) / factors[k, k]
            return found.T

        return solve


@contextmanager
def decimals(digits: int) -> Iterator[Decimals]:
    with localcontext(Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        yield Decimals(digits)
