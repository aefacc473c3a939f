"""The equation Σ wₖ J[l, k] ∂K/∂wₗ = F between polynomials of one degree. At degree 2 it is Lyapunov's equation."""

from collections.abc import Callable
from decimal import Decimal
from functools import cached_property

import numpy as np

from ....symbolic.errors import InputError
from ....symbolic.limits import TENSOR_ENTRIES
from .monomials import Monomials
from .numbers import Array, Doubles, Numbers

Solve = Callable[[Array], Array]

# Up to these numbers of monomials, the equation is solved as one linear system.
_DIRECT_DOUBLES, _DIRECT_DECIMALS = 400, 30


def _symmetric_entries(count: int, degree: int) -> int:
    size = Monomials(count).size
    return max(size(degree - 1) * count**2, size(degree // 2) * size((degree - 1) // 2) * count)


def tensor_entries(count: int, degree: int) -> int:
    """The size of the largest array that solving in floating point needs."""
    return min(count**degree, _symmetric_entries(count, degree))


def _along_each_axis(matrix: Array, tensor: Array) -> Array:
    for _ in range(tensor.ndim):
        tensor = np.tensordot(tensor, matrix, (0, 1))
    return tensor


def _triangular(upper: Array, tensor: Array) -> Array:
    """Solve (Σ over the axes of `upper` acting along that axis) X = tensor, overwriting `tensor`."""
    from scipy.linalg.lapack import get_lapack_funcs

    sylvester, identity = get_lapack_funcs("trsyl", (upper,)), np.eye(len(upper))

    def solve(part: Array, shift: complex) -> None:
        if part.ndim == 2:
            solution, scale, _ = sylvester(upper + shift * identity, upper.conj(), part, tranb="C")
            part[:] = solution / scale
            return
        flat = part.reshape(len(upper), -1)
        for k in reversed(range(len(upper))):
            flat[k] -= upper[k, k + 1 :] @ flat[k + 1 :]
            solve(part[k], shift + upper[k, k])

    solve(tensor, 0)
    return tensor


class Lyapunov:
    """`jacobian[l, k]` is the slope of the drift of level k in level l."""

    def __init__(self, numbers: Numbers, monomials: Monomials, jacobian: Array) -> None:
        self._numbers, self._monomials, self._jacobian = numbers, monomials, jacobian
        self._solvers: dict[int, Solve] = {}

    def solve(self, forcing: Array, degree: int) -> Array:
        if degree not in self._solvers:
            self._solvers[degree] = self._method(degree)(degree)
        return self._solvers[degree](forcing)

    def _method(self, degree: int) -> Callable[[int], Solve]:
        size, count = self._monomials.size(degree), self._monomials.count
        if self._numbers.digits is None or degree == 1:
            return self._direct
        if self._numbers.dtype is object:
            return self._direct if size <= _DIRECT_DECIMALS else self._refined
        TENSOR_ENTRIES.check(tensor_entries(count, degree))
        if size <= _DIRECT_DOUBLES:
            return self._direct
        return self._by_monomials if _symmetric_entries(count, degree) < count**degree else self._by_axes

    def _direct(self, degree: int) -> Solve:
        size = self._monomials.size(degree)
        raised, factors = self._monomials.raised(degree - 1), self._monomials.factors(degree - 1)
        matrix = self._numbers.zeros(size, size)
        for slope, level in zip(*np.nonzero(self._jacobian), strict=True):
            factor = factors[:, slope].astype(self._numbers.dtype)
            matrix[raised[:, slope], raised[:, level]] += factor * self._jacobian[slope, level]
        solve = self._numbers.solver(matrix)
        return lambda forcing: solve(forcing[None])[0]

    @cached_property
    def _schur(self) -> tuple[Array, Array]:
        from scipy.linalg import schur

        upper, basis = schur(self._jacobian.T, output="complex")[:2]
        return upper, basis

    def _by_axes(self, degree: int) -> Solve:
        """For many levels: the polynomial as a full tensor, on whose axes the Jacobian is made triangular."""
        upper, basis = self._schur
        places = np.zeros((), np.intp)
        for lower in range(degree):
            places = self._monomials.raised(lower)[places]
        flat = places.ravel()
        repeats = np.bincount(flat)

        def solve(forcing: Array) -> Array:
            tensor = np.ascontiguousarray(_along_each_axis(basis.conj().T, (forcing / repeats)[places]))
            return np.bincount(flat, np.real(_along_each_axis(basis, _triangular(upper, tensor))).ravel())

        return solve

    def _by_monomials(self, degree: int) -> Solve:
        """For a high degree: the Schur basis makes the system triangular, and each monomial is held only once."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        (upper, basis), monomials = self._schur, self._monomials
        raised, size = monomials.raised(degree - 1), monomials.size(degree)
        levels, slopes = np.nonzero(np.triu(upper))
        entries = monomials.factors(degree - 1)[:, slopes] * upper[levels, slopes]
        matrix = csc_array((entries.ravel(), (raised[:, levels].ravel(), raised[:, slopes].ravel())), (size, size))
        triangular = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0)

        def solve(forcing: Array) -> Array:
            found = triangular.solve(monomials.substituted(forcing, degree, basis.conj().T))
            return np.real(monomials.substituted(found, degree, basis))

        return solve

    @cached_property
    def _rough(self) -> "Lyapunov":
        return Lyapunov(Doubles(), self._monomials, self._jacobian.astype(float))

    def _applied(self, polynomial: Array, degree: int) -> Array:
        gradient = self._monomials.gradient(polynomial, degree)
        drifts = self._numbers.zeros(*gradient.shape)
        for slope, level in zip(*np.nonzero(self._jacobian), strict=True):
            drifts[:, level] += gradient[:, slope] * self._jacobian[slope, level]
        return self._monomials.contracted(self._numbers, drifts, degree - 1)

    def _refined(self, degree: int) -> Solve:
        """Each round solves for the residual in doubles, and gains up to 15 digits."""
        tolerance = Decimal(10) ** -(self._numbers.digits or 0)

        def solve(forcing: Array) -> Array:
            found, residual = self._numbers.zeros(len(forcing)), forcing
            first = size = np.abs(forcing).max()
            while size > tolerance * first:
                step = self._rough.solve((residual / size).astype(float), degree)
                step = self._numbers.array([Decimal(value) for value in step.tolist()]) * size
                found, residual = found + step, residual - self._applied(step, degree)
                before, size = size, np.abs(residual).max()
                if size > before / 10:
                    raise InputError("the levels relax at rates too far apart for the equations to be solved")
            return found

        return solve
