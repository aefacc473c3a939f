"""An integral of a law's survival function that has no closed form, as a SymPy number or function of its symbols."""

from functools import lru_cache
from typing import Any

import sympy
from sympy.core.symbol import Str

from ...symbolic.threads import serial
from .base import Law, built
from .quadrature import Grid

# Precision is rounded up to a multiple of this, so that nearby requests share their nodes and values.
_BITS_STEP = 80


def _plain(value: sympy.Basic) -> Any:
    return tuple(value) if isinstance(value, sympy.Tuple) else value


def packed(law: Law) -> tuple[Str, sympy.Tuple]:
    """The law as arguments of a SymPy expression, so that values can be put into it."""
    return Str(law.name), sympy.Tuple(*(sympy.Tuple(Str(key), value) for key, value in law.parameters.items()))


@lru_cache(maxsize=64)
def unpacked(name: Str, parameters: sympy.Tuple) -> Law:
    return built(name.name, **{key.name: _plain(value) for key, value in parameters})


@lru_cache(maxsize=16)
def _grid(law: Law, upper: sympy.Expr, bits: int) -> Grid:
    return Grid(law, upper, bits)


def grid(law: Law, upper: sympy.Expr, bits: int) -> Grid:
    return _grid(law, upper, -(-bits // _BITS_STEP) * _BITS_STEP)


class ServiceIntegral(sympy.Expr):
    """∫ xᵖ Π (S⁽ⁱ⁾)^exponents[i] dx from 0 to `upper`. `evalf` gives it to any precision, or raises an error."""

    is_commutative = True
    is_real = True

    @classmethod
    def of(cls, law: Law, exponents: tuple[int, ...], upper: sympy.Expr, power: int = 0) -> "ServiceIntegral":
        return cls(*packed(law), sympy.Tuple(*exponents), upper, sympy.Integer(power))

    @property
    def law(self) -> Law:
        return unpacked(*self.args[:2])

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self.law.free_symbols | self.args[3].free_symbols

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_is_extended_positive(self) -> bool | None:
        return True if len(self.args[2]) == 1 else None

    def as_integral(self) -> sympy.Integral:
        """For printing."""
        exponents, upper, power = self.args[2:]
        taken = {symbol.name for symbol in self.free_symbols}
        x = sympy.Symbol(next(name for name in ("x", "y", "x_0", "x_00") if name not in taken))
        survival = self.law.survival(x)
        factors = (survival.diff(x, m) ** exponent for m, exponent in enumerate(exponents))
        return sympy.Integral(x**power * sympy.Mul(*factors), (x, 0, upper))

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.as_integral())

    _latex = _sympystr

    @serial
    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        exponents, upper, power = self.args[2:]
        # A value put in after the integral was formed may have made it divergent.
        if power:
            self.law.moment(int(power) + 1)
        else:
            self.law.integral(tuple(map(int, exponents)), upper)
        nodes = grid(self.law, upper, prec)
        # SymPy makes mpmath's zero an integer, and `evalf` needs a float.
        return sympy.Float(nodes.integral(tuple(map(int, exponents)), int(power)) or 0.0, precision=prec)


def scaled_integral(unit: Law, scale: sympy.Expr, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
    """The integral for `scale` times the law `unit`. Taking the scale out leaves a constant more often."""
    weight = sum(i * exponent for i, exponent in enumerate(exponents))
    return scale ** (1 - weight) * ServiceIntegral.of(unit, exponents, upper if upper is sympy.oo else upper / scale)
