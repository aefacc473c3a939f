"""The symbols a derivation introduces, and the matrix expressions built from them.

They are SymPy objects of their own classes, so none of them ever equals a user's symbol of the same name.
Rows, squares and columns do not commute. A product from a row to a column is a scalar, a `Bracket`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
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
    """A row vector."""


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


class At(sympy.Expr):
    """A named function at some arguments, differentiated `by[k]` times in argument k.

    >>> s = Named("s")
    >>> At(Row("H"), s, by=(2,))
    H''(s)
    """

    def __new__(cls, function: sympy.Symbol, *arguments: Any, by: Sequence[int] | None = None) -> "At":
        # SymPy rebuilds an expression from its args, in which the orders come last.
        if arguments and isinstance(arguments[-1], sympy.Tuple):
            arguments, by = arguments[:-1], arguments[-1].args
        orders = sympy.Tuple(*(by or [0] * len(arguments)))
        return super().__new__(cls, function, *map(sympy.S, arguments), orders)

    def _eval_is_commutative(self) -> bool:
        return self.function.is_commutative

    @property
    def function(self) -> sympy.Symbol:
        return self.args[0]

    @property
    def arguments(self) -> tuple[sympy.Expr, ...]:
        return self.args[1:-1]

    @property
    def by(self) -> tuple[int, ...]:
        return tuple(map(int, self.args[-1]))

    def _sympystr(self, printer: Any) -> str:
        arguments = ", ".join(map(printer.doprint, self.arguments))
        if len(self.by) == 1 or not any(self.by):
            return f"{self.function}{chr(39) * sum(self.by)}({arguments})"
        return "".join(f"∂_{k} " * order for k, order in enumerate(self.by, 1)) + f"{self.function}({arguments})"


class Element(sympy.Expr):
    """`Element(matrix, row, column)`, or `Element(vector, place)`: one entry, counted from 1."""

    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        whole, *place = map(printer.doprint, self.args)
        return f"{whole}[{', '.join(place)}]"


class Tends(sympy.Basic):
    """`Tends(σ, 0)` is printed as σ → 0."""

    def _sympystr(self, printer: Any) -> str:
        return " → ".join("∞" if part is sympy.oo else printer.doprint(part) for part in self.args)


@dataclass(frozen=True)
class Equation:
    """`left = right`, with a few words on what it is."""

    left: sympy.Expr
    right: sympy.Expr
    label: str = ""


ONES = Column("e")
IDENTITY = Square("I")
EPSILON = Named("epsilon")
IMAGINARY = Named("j")
