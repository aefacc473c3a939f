"""The formulas and values that a verdict quotes, and their plain text."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy
from sympy.core.function import AppliedUndef

from ..symbolic.errors import InputError
from ..symbolic.evaluation import decimal_text, evaluate
from ..symbolic.notation import IMAGINARY
from ..symbolic.printing import text

_LONGEST_EXACT_VALUE = 24
_SHOWN_DIGITS = 10


@dataclass(frozen=True)
class Line:
    """`sides[0] signs[0] sides[1] …`, and the text that it was read from, if any."""

    sides: tuple[sympy.Expr, ...]
    signs: tuple[str, ...]
    source: str = ""

    def parts(self) -> Iterator[tuple[str, sympy.Expr]]:
        """Each side with the sign before it, and its O-term apart, so that this is written last."""
        for sign, side in zip(("", *self.signs), self.sides, strict=True):
            terms = side.args if side.is_Add else ()
            orders = [term for term in terms if isinstance(term, AppliedUndef) and term.name in ("O", "o")]
            yield sign, sympy.Add(*(term for term in terms if term not in orders)) if orders else side
            yield from (("+", order) for order in orders)


def line_text(line: Line | str) -> str:
    if isinstance(line, str):
        return line
    return " ".join(f"{sign} {text(part)}" for sign, part in line.parts()).strip()


def value_text(value: Any) -> str:
    """Exact while that is short, and otherwise rounded."""
    if isinstance(value, sympy.MatrixBase):
        return value_text(value.tolist()[0] if value.rows == 1 else value.tolist())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if not isinstance(value, sympy.Expr):
        return str(value)
    exact = text(value.xreplace({sympy.I: IMAGINARY}))
    if len(exact) <= _LONGEST_EXACT_VALUE or value.free_symbols:
        return exact
    try:
        real, imaginary = (
            evaluate(part, _SHOWN_DIGITS)
            for part in (value.as_real_imag() if value.has(sympy.I) else (value, sympy.S.Zero))
        )
    except InputError:
        return exact
    tail = (
        f" {'-' if imaginary < 0 else '+'} {decimal_text(mpmath.fabs(imaginary), _SHOWN_DIGITS)}…j" if imaginary else ""
    )
    return (
        f"{decimal_text(real, _SHOWN_DIGITS)}…{tail}"
        if "e" not in decimal_text(real, 3)
        else decimal_text(real, _SHOWN_DIGITS) + tail
    )
