"""A relation broken into lines, with long numbers rounded."""

import re
from dataclasses import replace
from typing import Any

import sympy

from ..record import Expansion
from .measuring import width
from .spelling import LINE, Notation
from .typesetting import Typesetter

INDENT = 2.0
# An exact number of up to this many digits still fits a line, and one of up to READABLE digits is worth reading.
FITTING, READABLE = 45, 13
_SHORT, _ROUNDED_DIGITS = 4, 10


def _is_long(value: Any, digits: int) -> bool:
    return bool(value.is_Rational) and max(abs(value.p), value.q) >= 10**digits


def rounded(formula: Any, digits: int) -> Any:
    """If any number has more than `digits` digits, all but the short ones become decimals."""
    parts = [value for _, value in formula.terms] if isinstance(formula, Expansion) else [formula]
    numbers = (x for part in parts if isinstance(part, sympy.Expr) for x in part.atoms(sympy.Rational))
    return _decimals(formula, _SHORT) if any(_is_long(x, digits) for x in numbers) else formula


def decimals(formula: Any) -> Any:
    """All but the short numbers as decimals."""
    return _decimals(formula, _SHORT)


def _decimals(formula: Any, digits: int) -> Any:
    """A sum is first scaled, so that its numbers stay small."""
    if isinstance(formula, Expansion):
        return replace(formula, terms=tuple((power, _decimals(value, digits)) for power, value in formula.terms))
    if isinstance(formula, sympy.MatrixBase):
        return formula.applyfunc(lambda entry: _decimals(entry, digits))
    if not isinstance(formula, sympy.Expr) or not any(_is_long(x, digits) for x in formula.atoms(sympy.Rational)):
        return formula
    if formula.is_Rational:
        return sympy.Float(formula, _ROUNDED_DIGITS)
    if formula.is_Mul or formula.is_Pow:
        factors = []
        for base, exponent in (factor.as_base_exp() for factor in sympy.Mul.make_args(formula)):
            numbers = [term.as_coeff_Mul()[0] for term in base.args] if base.is_Add and exponent.is_Integer else []
            scale = abs(numbers[0]) if numbers and any(_is_long(x, digits) for x in numbers) else sympy.S.One
            factors += [scale**exponent, sympy.Pow(base / scale if scale != 1 else base, exponent)]
        number = sympy.Mul(*(factor for factor in factors if factor.is_Rational))
        rest = (
            _decimals(base, digits) ** power for base, power in (f.as_base_exp() for f in factors if not f.is_Rational)
        )
        return (
            sympy.Mul(_decimals(number, digits), sympy.Mul(*rest), evaluate=False) if number != 1 else sympy.Mul(*rest)
        )
    return (
        formula.func(*(_decimals(part, digits) for part in formula.args))
        if formula.is_Add or formula.is_Function
        else formula
    )


def broken(pieces: list[str], room: float = LINE) -> list[str]:
    """As many pieces to a line as fit."""
    lines, used = [pieces[0]], width(pieces[0])
    for piece in pieces[1:]:
        if used + width(piece) <= room:
            # A product needs its sign only where it is broken.
            joined = re.sub(r"^\\times (?!\d|\\frac)", "", piece)
            lines[-1], used = f"{lines[-1]} {joined}", used + width(piece)
        else:
            lines.append(piece)
            used = INDENT + width(piece)
    return lines


def relation_lines(
    left: Any, right: Any, notation: Notation, digits: int = READABLE, *, is_approximate: bool = False
) -> list[str]:
    """`left = right`, or `left ≈ right` if a number had to be rounded. Without `left`, the right side alone."""
    typesetter, short = Typesetter(notation, notation.line - INDENT - 5), rounded(right, digits)
    if left is None:
        first, *rest = typesetter.pieces(short)
        return broken([first if short == right else rf"\approx {first}", *rest], notation.line)
    short_left = rounded(left, digits)
    is_exact = (short_left, short) == (left, right) and not is_approximate
    return broken(typesetter.related(short_left, "=" if is_exact else r"\approx", short), notation.line)


def aligned(lines: list[str]) -> str:
    """For use inside any display, in LaTeX or in MathJax."""
    if len(lines) == 1:
        return lines[0]
    return "\\begin{aligned}\n& " + " \\\\\n& \\qquad ".join(lines) + "\n\\end{aligned}"
