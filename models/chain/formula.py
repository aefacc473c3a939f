"""A rate or a condition in floating point, at one state or at many. It holds no SymPy, so any executor can run it."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np
import sympy

from ...symbolic.errors import InputError
from ..tables import Floats
from ..values import brief

Values: TypeAlias = Any  # A float, a truth value, or an array of either.
_ROUNDING = 8 * np.finfo(float).eps
_NUMPY = {name: name for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign")} | {
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "Abs": "absolute",
    "Not": "logical_not",
    "ITE": "where",
}
_FOLDED = {"Min": np.minimum, "Max": np.maximum, "And": operator.and_, "Or": operator.or_}
_SPECIAL = {name: name for name in ("erf", "erfc", "gamma", "factorial")} | {
    "binomial": "binom",
    "besseli": "iv",
    "Ei": "expi",
    "RisingFactorial": "poch",
}
_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


@dataclass(frozen=True, slots=True)
class Formula:
    """`operation` of the `parts`; with none, the constant `value`, or the level of the number `level`."""

    operation: Callable[..., Values] | None = None
    parts: tuple["Formula", ...] = ()
    value: float = 0.0
    level: int | None = None

    def __call__(self, levels: Sequence[float | Floats] | Floats) -> Values:
        """`levels` holds a float or an array for each level. Floating-point faults are the caller's to silence."""
        if self.operation is not None:
            return self.operation(*[part(levels) for part in self.parts])
        return self.value if self.level is None else levels[self.level]

    def used_levels(self) -> set[int]:
        return {self.level} if self.level is not None else set().union(*(part.used_levels() for part in self.parts))


def _sum(*terms: Values) -> Values:
    """What cancels to within rounding is 0, so that 3 − i/10 ends a chain at 30."""
    total = sum(terms)
    return total * (abs(total) >= _ROUNDING * sum(map(abs, terms)))


def _folded(operation: Callable[[Values, Values], Values], *operands: Values) -> Values:
    return reduce(operation, operands)


def _choice(*branches: Values) -> Values:
    chosen = np.nan
    for k in range(len(branches) - 2, -1, -2):
        value, test = branches[k : k + 2]
        chosen = np.where(test, value, chosen) if isinstance(test, np.ndarray) else value if test else chosen
    return chosen


def _floor(value: Values) -> Values:
    return np.floor(value + _ROUNDING * abs(value))


def _ceiling(value: Values) -> Values:
    return -_floor(-value)


def guarded(rate: Formula, when: Formula) -> Formula:
    """The rate where the condition holds, and 0 elsewhere."""
    return Formula(_choice, (rate, when, Formula(), Formula(value=True)))


def numeric(part: sympy.Basic, levels: Mapping[sympy.Symbol, int]) -> Formula:
    """`levels` numbers the only symbols of the formula or condition."""
    if isinstance(part, sympy.Symbol):
        return Formula(level=levels[part])
    if part is sympy.true or part is sympy.false:
        return Formula(value=bool(part))
    if isinstance(part, sympy.Expr) and part.is_number:
        if not np.isfinite(value := float(part)):
            raise InputError("a parameter is beyond the range of floating point, about 1e308")
        return Formula(value=value)
    if isinstance(part, sympy.Rel):
        difference = Formula(_sum, tuple(numeric(side, levels) for side in (part.lhs, -part.rhs)))
        return Formula(getattr(operator, _COMPARISONS[part.rel_op]), (difference, Formula()))
    arguments = [x for branch in part.args for x in branch.args] if isinstance(part, sympy.Piecewise) else part.args
    operation = _operation(part)
    return Formula(operation, tuple(numeric(argument, levels) for argument in arguments))


def _operation(part: sympy.Basic) -> Callable[..., Values]:
    name = type(part).__name__
    if name == "Mul":
        return operator.mul if len(part.args) == 2 else partial(_folded, operator.mul)
    if name in _FOLDED:
        return partial(_folded, _FOLDED[name])
    if name in _NUMPY:
        return getattr(np, _NUMPY[name])
    if name in _SPECIAL:
        return getattr(import_module("scipy.special"), _SPECIAL[name])
    own = {"Add": _sum, "Pow": np.power, "Piecewise": _choice, "floor": _floor, "ceiling": _ceiling}
    if name not in own:
        raise InputError(f"a rate that holds {brief(part)} cannot be computed in floating point")
    return own[name]
