"""The equations of heavy load.

With H(s) = Σ exp(si) P(i), the balance equations read H A + H′B = boundary terms. Put V = H/(He), and let u be the
reciprocal of (log He)′. The solution that is singular near s = 0 has V and u analytic in (s, ε), and

    u V A + (V + u V′) B = 0,   V e = 1.

A column c(s) with B c = 0 leaves V A c = 0, which is free of u. The sum of those columns is e at s = 0, so its equation
vanishes there and is divided by s: it is the solvability condition.
"""

from collections.abc import Mapping

from ....symbolic.algebra import Algebra
from ....symbolic.coefficients import Scalar
from ....symbolic.matrices import Matrix
from ....symbolic.series import Power, Series, splits, total
from ....symbolic.solver import Elimination, Solver
from .fast_phases import FastPhases
from .generator import ORIGIN, Matrices, constant, indicator, sparse


def _left_quotient(divisor: Series, right: Matrix) -> Series:
    """The series X with divisor · X = right."""
    inverse = divisor[ORIGIN].right_inverse()

    def rule(power: Power) -> Matrix | None:
        if power == ORIGIN:
            return inverse * right
        pairs = ((divisor[rest], quotient[low]) for low, rest in splits(power) if low != power)
        known = total(a * b for a, b in pairs if a is not None and b is not None)
        return -(inverse * known) if known else None

    quotient = Series(rule)
    return quotient


class HeavyEquations:
    def __init__(self, algebra: Algebra, fast: FastPhases, matrices: Matrices) -> None:
        self.algebra, self.fast, self.row = algebra, fast, (1, fast.size)
        size, first = fast.size, fast.leaders[0]
        slow, quick = matrices.slow, matrices.quick
        leaders, self._followers = self._select(fast.leaders), self._select(fast.followers)
        # One column per class: 1 at its leader, 0 at the other leaders, and in B's kernel in the rows of the followers.
        kernel = _left_quotient(constant(self._followers) * quick + constant(leaders), leaders)
        # The first leader's column is implied by the solvability condition, so the normalisation takes its place.
        self._others = self._select(fast.leaders[1:])
        summing = constant(indicator(algebra, (size, size), ((phase, first) for phase in range(size))))
        self._total = constant(indicator(algebra, self.row, [(0, first)]))
        self.kernel, self.algebraic = kernel, sparse(slow * (kernel * self._others))
        self._algebraic = self.algebraic + summing
        self.slow, self.quick = sparse(slow * self._followers), sparse(quick * self._followers)
        conserved = kernel * algebra.ones(size)
        self.slow_drift = sparse((slow * conserved).shift((-1, 0)))
        self.quick_drift = sparse((quick * conserved).shift((-1, 0)))
        self.class_drifts = (quick * kernel).shift((-1, 0))

    def _select(self, phases: list[int]) -> Matrix:
        return indicator(self.algebra, (self.fast.size, self.fast.size), ((phase, phase) for phase in phases))

    def system(self, phases: Series, u: Series) -> list[Series]:
        """A row of equations that fixes V when u is given, then the solvability condition."""
        slow, quick = u * phases, phases + u * phases.derivative()
        row = slow * self.slow + quick * self.quick + phases * self._algebraic - self._total
        if self.fast.drifting:
            return [row, (slow * self.slow_drift + quick * self.quick_drift).map(self.algebra.scalar)]
        return [row, (phases * self.slow_drift).map(self.algebra.scalar)]

    def system_with_boundary(self, phases: Series, share: Series, lost: Series) -> list[Series]:
        """The same for B = 0, when the boundary terms are `share` times He times the row `lost`."""
        lost_drift = (lost * self.algebra.ones(self.fast.size)).shift((-1, 0)).map(self.algebra.scalar)
        row, condition = self.system(phases, Series.polynomial({}))
        return [row - share * (lost * self._others), condition - share * lost_drift]

    def quick_part(self, phases: Matrix) -> Matrix:
        """V B(0) in the columns of the differential equations."""
        return phases * self.quick[ORIGIN]

    def response(self, u: Mapping[Power, Scalar], powers: list[Power]) -> tuple[Series, Series]:
        """V at `powers` for a given polynomial u, and what is left of the solvability condition."""
        solver = Solver()
        phases = solver.unknown({})
        row, condition = self.system(phases, Series.polynomial(u))
        # The operator depends on the power of s only through the slope of u.
        method = Elimination(self.algebra, [self.row], [self.row], lambda power: power[0] if u else 0)
        solver.solve([row], powers, method)
        return phases, condition
