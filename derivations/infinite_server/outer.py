"""The slowly varying solution of the screened MAP equation, as a series in the survival function and its slopes.

Let x be the age of an arrival, z = e^{ju} − 1 and ε = 1/N. The equation is −ε ∂H/∂x = H(D + zS(x)D₁). With
H = V exp(N∫φ) and Ve = 1, both V and φ are power series in yᵢ = z εⁱ S⁽ⁱ⁾(x). A power lists the exponents of
y₀, y₁, …; its degree is the power of z, and its weight the power of ε.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

from ...symbolic.algebra import Algebra, Scalars
from ...symbolic.matrices import Matrix
from ...symbolic.series import Power, Series
from ...symbolic.solver import Elimination, Method, Solver


def weight(power: Power) -> int:
    return sum(i * exponent for i, exponent in enumerate(power))


def _slopes(total: int, orders: range, most: int) -> Iterator[Power]:
    """Exponents for the derivatives of the given orders, with this total weight and at most `most` factors."""
    if not orders or not total:
        yield from () if total else [(0,) * len(orders)]
        return
    for exponent in range(min(total // orders[0], most) + 1):
        for rest in _slopes(total - exponent * orders[0], orders[1:], most - exponent):
            yield (exponent, *rest)


def powers(degree: int, heaviest: int, variables: int) -> Iterator[Power]:
    """The powers of one degree up to a weight, lighter ones first, which is the order they are solved in."""
    for total in range(heaviest + 1):
        for slopes in _slopes(total, range(1, variables), degree):
            yield (degree - sum(slopes), *slopes)


def monomial(variable: int | None, variables: int) -> Power:
    return tuple(int(i == variable) for i in range(variables))


def drift(series: Series, variables: int) -> Series:
    """ε ∂/∂x, which turns yᵢ into yᵢ₊₁."""
    parts = [series.derivative(i).shift(monomial(i + 1, variables)) for i in range(variables - 1)]
    return reduce(add, parts) if parts else Series.polynomial({})


@dataclass(frozen=True)
class Screening:
    """The equation for one MAP, explicit or of any size, in `variables` of the yᵢ."""

    algebra: Scalars
    generator: Any
    arrivals: Any
    stationary: Any
    ones: Any
    variables: int

    @staticmethod
    def of(algebra: Algebra, generator: Matrix, arrivals: Matrix, variables: int) -> "Screening":
        stationary, ones = algebra.stationary(generator), algebra.ones(generator.shape[0])
        return Screening(algebra, generator, arrivals, stationary, ones, variables)

    def eliminations(self, algebra: Algebra) -> tuple[Elimination, Elimination]:
        """The methods for the forward and the adjoint equation of an explicit MAP."""
        size = self.generator.shape[0]
        forward, adjoint = (Elimination(algebra, [shape, None], [shape, None]) for shape in ((1, size), (size, 1)))
        return forward, adjoint

    def _pencil(self) -> Series:
        return Series.polynomial(
            {monomial(None, self.variables): self.generator, monomial(0, self.variables): self.arrivals}
        )

    def forward(self, wanted: Sequence[Power], method: Method) -> tuple[Series, Series]:
        """V and φ."""
        solver, origin = Solver(), monomial(None, self.variables)
        row, rate = solver.unknown({origin: self.stationary}), solver.unknown({origin: None})
        balance = row * self._pencil() - rate * row + drift(row, self.variables)
        solver.solve([balance, (row * self.ones).map(self.algebra.scalar)], wanted, method)
        return row, rate

    def adjoint(self, wanted: Sequence[Power], method: Method) -> Series:
        """The column R of the adjoint equation. Of any row, only its product with R survives the fast modes."""
        solver, origin = Solver(), monomial(None, self.variables)
        column, rate = solver.unknown({origin: self.ones}), solver.unknown({origin: None})
        balance = self._pencil() * column - rate * column - drift(column, self.variables)
        solver.solve([balance, column.map(lambda r: self.algebra.scalar(self.stationary * r))], wanted, method)
        return column
