"""The order-by-order solver that every derivation runs.

A model writes its equations as series in unknown series. At each power in turn, the coefficient of each equation
is affine in the unknowns' coefficients at that power, and a `Method` solves that linear system. Solvability
conditions are simply further equations: they fix the scalars that a singular matrix leaves open.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from itertools import islice
from math import prod

from .algebra import Algebra
from .coefficients import Coefficient, Scalar
from .matrices import Matrix, Shape
from .progress import track
from .series import Journal, Power, Series

Values = Sequence[Coefficient]
# The equations' coefficients at one power, given trial coefficients of the unknowns there.
Residual = Callable[[Values], Values]
Method = Callable[[Power, Residual], Values]


class Unknown(Series):
    """A series to solve for. `known` holds its coefficients at the powers that come before the solved ones."""

    def __init__(self, journal: Journal, known: Mapping[Power, Coefficient]) -> None:
        super().__init__(self._unsolved)
        self._journal = journal
        self._cache.update(known)

    @staticmethod
    def _unsolved(power: Power) -> Coefficient:
        raise LookupError(f"an equation reads the power {power} of an unknown before it is solved")


class Solver:
    """Holds the unknowns of one system of equations."""

    def __init__(self) -> None:
        self._journal: Journal = []
        self._unknowns: list[Unknown] = []

    def unknown(self, known: Mapping[Power, Coefficient]) -> Series:
        self._unknowns.append(Unknown(self._journal, known))
        return self._unknowns[-1]

    def _assign(self, power: Power, values: Values) -> None:
        for unknown, value in zip(self._unknowns, values, strict=True):
            unknown._cache[power] = value

    def residual(self, equations: Sequence[Series], power: Power, values: Values) -> Values:
        """The equations at `power` with `values` tried there. Nothing of the trial is kept."""
        self._journal.clear()
        self._assign(power, values)
        try:
            return [equation[power] for equation in equations]
        finally:
            for cache, entry in [*self._journal, *((unknown._cache, power) for unknown in self._unknowns)]:
                cache.pop(entry, None)

    def solve(self, equations: Sequence[Series], powers: Collection[Power], method: Method) -> None:
        """Make `equations` vanish at each of `powers`, in the order given."""
        for power in track(powers, "Solving power by power"):
            self._assign(power, method(power, lambda values, at=power: self.residual(equations, at, values)))


class Elimination:
    """The method for explicit scalars and matrices. It reads the linear system off the equations by trial.

    `unknowns` and `equations` give the shape of each, None for a scalar; spare equations may be among them.
    The system is inverted anew whenever `operator_key(power)` takes a new value; by default just once.
    A system that does not determine the unknowns raises `SingularError`.
    """

    def __init__(
        self,
        algebra: Algebra,
        unknowns: Sequence[Shape | None],
        equations: Sequence[Shape | None],
        operator_key: Callable[[Power], Hashable] = lambda power: None,
    ) -> None:
        self._algebra, self._unknowns, self._equations, self._key = algebra, unknowns, equations, operator_key
        self._zero = algebra.number(0)
        self._inverses: dict[Hashable, Matrix] = {}

    def _row(self, residuals: Values) -> Matrix:
        entries = []
        for shape, value in zip(self._equations, residuals, strict=True):
            if value is None:
                entries += [self._zero] * prod(shape or ())
            else:
                entries += value.entries() if shape else [value]
        return self._algebra.array((1, len(entries)), entries)

    def _values(self, entries: Sequence[Scalar]) -> Values:
        rest = iter(entries)
        values = (self._algebra.array(s, list(islice(rest, prod(s)))) if s else next(rest) for s in self._unknowns)
        return [value or None for value in values]

    def _invert(self, residual: Residual, forcing: Matrix) -> Matrix:
        count, one = sum(prod(shape or ()) for shape in self._unknowns), self._algebra.number(1)
        units = ([one if i == k else self._zero for i in range(count)] for k in range(count))
        entries = [entry for unit in units for entry in (forcing - self._row(residual(self._values(unit)))).entries()]
        return self._algebra.array((count, forcing.shape[1]), entries).right_inverse()

    def __call__(self, power: Power, residual: Residual) -> Values:
        forcing = self._row(residual([None] * len(self._unknowns)))
        if (key := self._key(power)) not in self._inverses:
            self._inverses[key] = self._invert(residual, forcing)
        values = self._values((forcing * self._inverses[key]).entries())
        # Substituting back guards against a spare equation that fails, or a system that is not the one inverted.
        if self._algebra.exact and any(residual(values)):
            raise UnsolvableError(f"the equations at the power {power} have no solution")
        return values


class UnsolvableError(ArithmeticError):
    """A solvability condition fails."""
