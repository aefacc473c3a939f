"""Formulas in the scaled levels and ε: their values and slopes at the fluid point, where ε = 0."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache, reduce
from math import factorial
from operator import add, mul

import sympy

from ....symbolic.errors import InputError
from ....symbolic.notation import EPSILON
from .numbers import Numbers, Scalar

_ARGUMENT = sympy.Dummy("u")


def is_arithmetic(expr: sympy.Expr) -> bool:
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.args[1].is_Integer))


def argument_of(function: sympy.Expr, variables: frozenset[sympy.Symbol]) -> sympy.Expr:
    """The one argument that varies."""
    first, *others = {part for part in function.args if not variables.isdisjoint(part.free_symbols)}
    if others:
        raise InputError(
            f"the chain is outside the method: a rate holds {function.func} with several varying arguments"
        )
    return first


@lru_cache(maxsize=4096)
def _derivative(function: sympy.Expr, order: int) -> sympy.Expr:
    return _derivative(function, order - 1).diff(_ARGUMENT) if order else function


def taylor_coefficient(function: sympy.Expr, argument: sympy.Expr, order: int) -> sympy.Expr:
    general = function.func(*(_ARGUMENT if part == argument else part for part in function.args))
    return (_derivative(general, order) / factorial(order)).xreplace({_ARGUMENT: argument})


def ingredients(
    formulas: Iterable[sympy.Expr], point: Mapping[sympy.Symbol, sympy.Expr], order: int
) -> list[sympy.Expr]:
    """The constants that an exact algebra must hold, to expand `formulas` to this order."""
    variables, values = frozenset([*point, EPSILON]), {**point, EPSILON: sympy.S.Zero}

    def constants(expr: sympy.Expr, expanded: bool) -> Iterator[sympy.Expr]:
        if variables.isdisjoint(expr.free_symbols):
            yield expr
        elif is_arithmetic(expr):
            fixed = [part for part in expr.args if variables.isdisjoint(part.free_symbols)]
            yield expr.func(*fixed) if not expr.is_Pow else sympy.S.One
            yield from (found for part in expr.args if part not in fixed for found in constants(part, expanded))
        elif expr.args:
            yield expr.xreplace(values)
            if expanded:
                argument = argument_of(expr, variables)
                yield from constants(argument, True)
                for power in range(1, order + 1):
                    yield from constants(taylor_coefficient(expr, argument, power), False)

    return list(dict.fromkeys(found for formula in dict.fromkeys(formulas) for found in constants(formula, True)))


class Values:
    """`point` has the scalar of each scaled level. Exact arithmetic also needs them `written` as formulas."""

    def __init__(
        self,
        numbers: Numbers,
        point: Mapping[sympy.Symbol, Scalar],
        written: Mapping[sympy.Symbol, sympy.Expr] | None = None,
    ) -> None:
        self.numbers, self.positions = numbers, {position: k for k, position in enumerate(point)}
        self.variables = frozenset([*point, EPSILON])
        self.written = dict(written or {})
        self._written = {**self.written, EPSILON: sympy.S.Zero}
        self._known: dict[sympy.Expr, Scalar] = {**point, EPSILON: numbers.number(sympy.S.Zero)}
        self._slopes: dict[sympy.Expr, dict[int, Scalar]] = {
            position: {k: numbers.number(sympy.S.One)} for position, k in self.positions.items()
        }

    def __call__(self, expr: sympy.Expr) -> Scalar:
        if expr not in self._known:
            self._known[expr] = self._value(expr)
        return self._known[expr]

    def _value(self, expr: sympy.Expr) -> Scalar:
        if expr.is_Rational or self.variables.isdisjoint(expr.free_symbols):
            return self.numbers.number(expr)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self, expr.args))
        if is_arithmetic(expr):
            power = reduce(mul, [self(expr.args[0])] * abs(int(expr.args[1])))
            return power if int(expr.args[1]) > 0 else 1 / power
        if self.numbers.digits is None:
            return self.numbers.number(expr.xreplace(self._written))
        return self.numbers.function(expr, [self(part) for part in expr.args])

    def slopes(self, expr: sympy.Expr) -> dict[int, Scalar]:
        """The derivative in each scaled level that the formula holds."""
        if expr not in self._slopes:
            found: dict[int, Scalar] = {}
            for part, factor in self._chain_rule(expr):
                for level, slope in self.slopes(part).items():
                    found[level] = found[level] + slope * factor if level in found else slope * factor
            self._slopes[expr] = found
        return self._slopes[expr]

    def _chain_rule(self, expr: sympy.Expr) -> Iterator[tuple[sympy.Expr, Scalar]]:
        varying = [part for part in expr.args if not self.variables.isdisjoint(part.free_symbols)]
        for part in varying:
            if expr.is_Add:
                yield part, 1
            elif expr.is_Mul:
                yield part, reduce(mul, (self(other) for other in expr.args if other is not part))
            elif is_arithmetic(expr):
                yield part, self(part ** (expr.args[1] - 1)) * int(expr.args[1])
            else:
                yield part, self(taylor_coefficient(expr, argument_of(expr, self.variables), 1))
