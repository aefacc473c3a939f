"""Arranged expressions in a language with the usual operators."""

from abc import ABC, abstractmethod
from textwrap import wrap
from typing import Any
from zlib import crc32

import mpmath
import sympy

from ...symbolic.errors import InputError
from ...symbolic.evaluation import to_mpf
from ...symbolic.printing.arrangement import quotient, terms_of
from .routine import CONSTANT_DIGITS, Horner

NUDGE = "asymq_nudge"
_ROUNDED = {"erfcx", "exp", "log", "gamma", "erf", "erfc", "power"}


def decimal(number: sympy.Expr) -> str:
    with mpmath.workdps(CONSTANT_DIGITS + 6):
        value = to_mpf(number)
        if value and not 1e-300 < abs(value) < 1e300:
            raise InputError("a coefficient is beyond the range of doubles; lower the order, or use to_mpmath")
        return str(mpmath.nstr(value, CONSTANT_DIGITS))


def pair(number: sympy.Expr) -> tuple[float, float]:
    """Two doubles whose sum is the number."""
    with mpmath.workdps(CONSTANT_DIGITS + 6):
        value = mpmath.mpf(decimal(number))
        return float(value), float(value - float(value))


def is_small_integer(expr: sympy.Expr) -> bool:
    return bool(expr.is_Integer) and abs(expr) < 2**31


def wrapped(code: str, indent: str, continuation: str = "") -> str:
    return f"{continuation}\n".join(
        wrap(
            code,
            110,
            initial_indent=indent,
            subsequent_indent=indent + "    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


class Language(ABC):
    """Calling it writes an expression.

    If it `nudges`, the arguments and the value of each function that is good to a double only are disturbed in
    proportion to the variable `NUDGE`. How far the result then moves tells how many of its digits are lost.
    """

    infinity: str

    def __init__(self, *, nudges: bool = False) -> None:
        self._nudges = nudges

    @abstractmethod
    def constant(self, number: sympy.Expr) -> str: ...

    @abstractmethod
    def call(self, name: str, arguments: list[str]) -> str:
        """A function, by its name in NumPy."""

    @abstractmethod
    def whole_power(self, base: str, exponent: int) -> str: ...

    @abstractmethod
    def horner(self, variable: str, coefficients: list[str]) -> str: ...

    def operand(self, expr: sympy.Expr) -> str:
        code = self(expr)
        return f"({code})" if expr.is_Add or expr.is_Mul or expr.is_Pow or code.startswith("-") else code

    def _nudged(self, code: str) -> str:
        # Weights of about 2^20 that differ keep the disturbances from cancelling as the terms do.
        weight = self.constant(sympy.Integer(2**19 + crc32(code.encode()) % 2**20))
        change = self.product([weight, NUDGE], [], negative=False)
        return self.product([code, self.total([self.constant(sympy.S.One), change])], [], negative=False)

    def _called(self, name: str, arguments: list[str]) -> str:
        if self._nudges and name in _ROUNDED:
            return self._nudged(self.call(name, list(map(self._nudged, arguments))))
        return self.call(name, arguments)

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        if not (2 * exponent).is_Integer:
            return self._called("power", [self(base), self(exponent)])
        whole = self.operand(base) if exponent.is_Integer else self.call("sqrt", [self(base)])
        return whole if exponent.p == 1 else self.whole_power(whole, exponent.p)

    def product(self, above: list[str], below: list[str], negative: bool) -> str:
        code = " / ".join([" * ".join(above) or self.constant(sympy.S.One), *below])
        return f"-{code}" if negative else code

    def total(self, terms: list[str]) -> str:
        return terms[0] + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in terms[1:])

    def __call__(self, expr: Any) -> str:
        if expr.is_Symbol:
            return expr.name
        if expr.is_Number:
            return self.infinity if expr is sympy.oo else self.constant(expr)
        if isinstance(expr, Horner):
            variable, *coefficients = expr.args
            return (
                self.horner(self.operand(variable), list(map(self, coefficients)))
                if coefficients[1:]
                else self.operand(coefficients[0])
            )
        if expr.is_Add:
            return self.total(list(map(self, terms_of(expr))))
        if expr.is_Mul or expr.is_Pow:
            parts = quotient(expr)
            number = parts.numerator / parts.denominator
            above = [self.power(*factor) for factor in parts.above]
            if number != 1:
                above.insert(0, self.constant(number))
            return self.product(above, [self.power(*factor) for factor in parts.below], parts.negative)
        return self._function(expr)

    def _function(self, expr: Any) -> str:
        if isinstance(expr, sympy.Piecewise):
            code = self.constant(sympy.S.Zero)
            for value, test in reversed(expr.args):
                code = self(value) if test is sympy.true else self.call("where", [self(test), self(value), code])
            return code
        name = expr.rel_op if isinstance(expr, sympy.Rel) else type(expr).__name__
        name, arguments = _NUMPY_NAMES.get(name, name), list(map(self, expr.args))
        while len(arguments) > 2:
            arguments[:2] = [self.call(name, arguments[:2])]
        return self._called(name, arguments)


COMPARISONS = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "equal": "==", "not_equal": "!="}
_NUMPY_NAMES = {sign: name for name, sign in COMPARISONS.items()} | {
    "Abs": "fabs",
    "ceiling": "ceil",
    "Min": "fmin",
    "Max": "fmax",
    "And": "logical_and",
    "Or": "logical_or",
    "Not": "logical_not",
}
