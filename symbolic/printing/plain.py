"""Formulas as plain text, in a form that both our reader and SymPy take back."""

from collections.abc import Iterable
from typing import Any

import sympy
from flint import fmpz
from sympy.printing.str import StrPrinter

from ..record import Equation, Expansion
from .arrangement import Sign, as_power, quotient, terms_of


class _Printer(StrPrinter):
    def __init__(self, sign: Sign | None, is_prose: bool) -> None:
        super().__init__()
        self._sign, self._is_prose = sign, is_prose

    def _print_MatrixBase(self, expr: Any) -> str:
        return "[" + ", ".join(f"[{', '.join(map(self._print, row))}]" for row in expr.tolist()) + "]"

    def _print_Integer(self, expr: Any) -> str:
        # Python refuses to write an integer of more than 4,300 digits.
        return str(fmpz(expr.p))

    def _print_Relational(self, expr: Any) -> str:
        sign = {"==": "=", "!=": "!="}.get(expr.rel_op) if self._is_prose else None
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}" if sign else super()._print_Relational(expr)

    def _print_Exp1(self, expr: Any) -> str:
        return "exp(1)"

    def _print_Float(self, expr: Any) -> str:
        return StrPrinter({"full_prec": False}).doprint(expr)

    def _grouped(self, expr: sympy.Expr) -> str:
        written = self._print(expr)
        is_whole = (expr.is_Atom or not (expr.is_Add or expr.is_Mul or expr.is_Pow)) and not written.startswith("-")
        return written if is_whole and (expr.is_Integer or not expr.is_Rational) else f"({written})"

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        if exponent == sympy.S.Half:
            return f"sqrt({self._print(base)})"
        return self._grouped(base) + ("" if exponent == 1 else f"**{self._grouped(exponent)}")

    def _print_Mul(self, expr: Any) -> str:
        parts = quotient(expr, self._sign)
        above = [] if parts.numerator == 1 else [self._print(parts.numerator)]
        above += [self._power(*pair) for pair in parts.above]
        above += [self._power(*as_power(operand)) for operand in parts.operands]
        below = [] if parts.denominator == 1 else [str(fmpz(parts.denominator))]
        below += [self._power(*pair) for pair in parts.below]
        written = ("-" if parts.negative else "") + ("*".join(above) or "1")
        return written + ("" if not below else f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})")

    _print_Pow = _print_Rational = _print_Half = _print_Mul  # pyright: ignore[reportAssignmentType]

    def _print_Add(self, expr: Any, order: Any = None) -> str:
        return _joined(map(self._print, terms_of(expr)))


def _joined(terms: Iterable[str]) -> str:
    first, *rest = terms
    return first + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in rest)


def _expansion(series: Expansion, printer: _Printer) -> str:
    def term(power: int, coefficient: sympy.Expr) -> str:
        if not power:
            return printer.doprint(coefficient)
        scale = printer._power(series.variable, sympy.Integer(abs(power)))
        if coefficient.is_Integer and abs(coefficient) == 1 and power > 0:
            return scale if coefficient == 1 else f"-{scale}"
        written = printer.doprint(coefficient)
        return (f"({written})" if coefficient.is_Add else written) + ("*" if power > 0 else "/") + scale

    terms = [term(power, coefficient) for power, coefficient in series.terms if coefficient != 0] or ["0"]
    if series.error is not None:
        terms.append(f"O({'1' if series.error == 0 else printer._power(series.variable, series.error)})")
    return _joined(terms)


def text(formula: Any, sign: Sign | None = None) -> str:
    """An expression, a relation, an `Equation`, or an `Expansion` with its O-term.

    >>> rho = sympy.Symbol("rho")
    >>> text(-rho**2 / (2 * (rho - 1) ** 3))
    'rho**2/(2*(1 - rho)**3)'
    """
    printer = _Printer(sign, is_prose=isinstance(formula, sympy.Rel))
    if isinstance(formula, Equation):
        return f"{text(formula.left, sign)} = {text(formula.right, sign)}"
    return _expansion(formula, printer) if isinstance(formula, Expansion) else printer.doprint(formula)
