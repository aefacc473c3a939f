"""Running the solver on names instead of values, which gives each power's equation as a paper would print it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy

from .algebra import Scalars
from .notation import Named, Operand, Row
from .record import Equation
from .relations import Relations
from .series import Power
from .solver import Residual, Values
from .words import Words, collected


class FormalAlgebra(Scalars):
    """Scalars are `Words`, left as they are written."""

    def __init__(self, relations: Relations | None = None) -> None:
        self._relations = relations

    def number(self, expr: Any) -> Words:
        return Words.of(expr)

    def expr(self, scalar: Words) -> sympy.Expr:
        return scalar.scalar()

    def scalar(self, product: Words) -> Words:
        return self._relations.reduce(product) if self._relations else product


def isolate(symbol: sympy.Expr, vanishing: sympy.Expr) -> sympy.Expr:
    """The value of `symbol` at which an expression that is linear in it vanishes."""
    unknown = sympy.Dummy()
    vanishing = vanishing.xreplace({symbol: unknown})
    return -vanishing.xreplace({unknown: sympy.S.Zero}) / vanishing.diff(unknown)


class Naming:
    """The solver's method for one scalar unknown. `names(power)` gives its symbol and the factor that carries."""

    def __init__(self, names: Callable[[Power], tuple[Named, sympy.Expr]]) -> None:
        self._names = names
        self.residuals: dict[Power, sympy.Expr] = {}
        self.solutions: dict[Power, Equation] = {}

    def __call__(self, power: Power, residual: Residual) -> Values:
        symbol, factor = self._names(power)
        values = [Words.of(symbol * factor)]
        self.residuals[power] = sympy.expand(residual(values)[0].scalar())
        slope = sympy.factor_terms(self.residuals[power].diff(symbol))
        rest = -self.residuals[power].xreplace({symbol: sympy.S.Zero})
        scale, slope = slope.as_coeff_Mul()
        self.solutions[power] = Equation(symbol, sympy.factor_terms(rest / scale) / slope)
        return values


@dataclass(frozen=True)
class Stage:
    """One power, solved for any size: a vector's equation, the scalar that makes it solvable, and a normalisation."""

    equation: Equation
    scalar: Equation
    normalisation: Equation


class Fredholm:
    """The solver's method for matrices of any size. The unknowns are a vector and a scalar.

    `names(power)` gives the vector, the scalar's symbol and the factor it carries. The first equation must be
    singular in the generator, so its projection fixes the scalar; the vector stays defined by the equation.
    """

    def __init__(self, relations: Relations, names: Callable[[Power], tuple[Operand, Named, sympy.Expr]]) -> None:
        self._relations, self._names = relations, names
        self.stages: dict[Power, Stage] = {}

    def __call__(self, power: Power, residual: Residual) -> Values:
        relations = self._relations
        vector, symbol, factor = self._names(power)
        values = [Words.of(vector), Words.of(symbol * factor)]
        side = relations.right_side(vector, residual(values)[0])
        if side is None:
            raise ArithmeticError(f"the equation at the power {power} is not singular in {relations.generator}")
        left = vector * relations.generator if isinstance(vector, Row) else relations.generator * vector
        self.stages[power] = Stage(
            Equation(left, collected(side)),
            Equation(symbol, collected(Words.of(isolate(symbol, relations.project(side))))),
            Equation(relations.project(Words.of(vector)), sympy.S.Zero, "normalisation"),
        )
        return values
