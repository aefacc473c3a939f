"""Reading a claim with the model's own matrices put in, so that each product from a row to a column is a formula."""

from functools import cached_property

import sympy

from ...symbolic.algebra import exact_algebra, factored
from ...symbolic.matrices import SingularError
from ...symbolic.notation import Bracket, Operand, Square
from ...symbolic.words import ShapeError, instantiate
from .subject import Subject


class OwnMatrices:
    def __init__(self, subject: Subject) -> None:
        self._subject = subject

    @cached_property
    def _values(self) -> dict[sympy.Expr, sympy.Matrix]:
        subject, key = self._subject, ("matrices", self._subject.model)
        if key not in subject.memory and subject.system:
            subject.memory[key] = subject.system.values(subject.model)
        return dict(subject.memory[key])

    def closed(self, expr: sympy.Expr) -> sympy.Expr:
        """A bracket stays if it holds a vector that is still being solved for."""
        known = (part for part in expr.atoms(Bracket) if part.atoms(Operand) <= self._values.keys())
        return expr.xreplace({part: factored(instantiate(part, self._values)) for part in known})

    def inverse(self, matrix: sympy.Expr) -> Square:
        explicit, name = instantiate(matrix, self._values), Square(f"inverse_{len(self._values)}")
        algebra = exact_algebra(explicit)
        try:
            self._values[name] = algebra.matrix_expr(algebra.matrix(explicit).right_inverse())
        except SingularError:
            raise ShapeError(f"{matrix} has no inverse") from None
        return name
