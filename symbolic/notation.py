"""The symbols a derivation introduces, and the matrix expressions built from them.

They are SymPy objects of their own classes, so none of them ever equals a user's symbol of the same name.
Rows, squares and columns do not commute. A product from a row to a column is a scalar, a `Bracket`.
"""

from typing import Any

import sympy


class Named(sympy.Symbol):
    """A scalar that a derivation names: `lambda`, `chi_4`, `epsilon`, the imaginary unit `j`."""

    def __new__(cls, name: str, **assumptions: Any) -> Any:
        return super().__new__(cls, name, **assumptions)


class Operand(sympy.Symbol):
    """A vector or matrix of any size."""

    def __new__(cls, name: str, **_: Any) -> Any:
        return super().__new__(cls, name, commutative=False)


class Row(Operand):
    """A row vector. Its name may carry primes and arguments, as in `F_0'(w)`."""


class Square(Operand):
    """A square matrix."""


class Column(Operand):
    """A column vector."""


class Bracket(sympy.Expr):
    """The scalar `row · square ⋯ square · column`. A middle factor may be a sum, as in g (D₁ − λI) e."""

    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        factors = (f"({printer.doprint(f)})" if f.is_Add else printer.doprint(f) for f in self.args)
        return "(" + "*".join(factors) + ")"


ONES = Column("e")
IDENTITY = Square("I")
EPSILON = Named("epsilon")
IMAGINARY = Named("j")
