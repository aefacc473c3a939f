"""Formulas at single states, in FLINT numbers: exact where the value is rational, and a ball where it is not."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import sympy
from flint import arb, ctx, fmpq

from ...symbolic.errors import InputError

State = tuple[int, ...]
Variables = tuple[sympy.Symbol, ...]
Evaluator = Callable[[Sequence[int]], Any]

_FOLDS = {sympy.Add: operator.add, sympy.Mul: operator.mul, sympy.Min: min, sympy.Max: max}
_FOLDS |= {sympy.And: operator.and_, sympy.Or: operator.or_}
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_RELATIONS |= {"==": operator.eq, "!=": operator.ne}


def moved(state: State, node: int, step: int) -> State:
    return (*state[:node], state[node] + step, *state[node + 1 :])


def shifted(expr: sympy.Expr, variable: sympy.Symbol, step: int) -> sympy.Expr:
    return expr.xreplace({variable: variable + step})


def at_state(expr: sympy.Expr, variables: Sequence[sympy.Symbol], state: Sequence[int]) -> sympy.Expr:
    return expr.xreplace({variable: sympy.Integer(count) for variable, count in zip(variables, state, strict=True)})


def state_text(state: State) -> str:
    return f"n = ({', '.join(map(str, state))})"


def _constant(expr: sympy.Expr) -> Any:
    if expr.is_Rational:
        return fmpq(expr.p, expr.q)
    number = expr.evalf(ctx.dps + 5)
    if not (number.is_Number and number.is_finite):
        raise ZeroDivisionError
    binary = sympy.Rational(number)
    return arb(fmpq(binary.p, binary.q)) * arb(1, (1, -ctx.prec))


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, fmpq) and exponent.q == 1:
        return base ** int(exponent.p)
    return arb(base) ** arb(exponent)


def _compile(expr: Any, variables: Variables) -> Evaluator:
    if expr is sympy.true:
        return lambda state: True
    if expr in variables:
        index = variables.index(expr)
        return lambda state: fmpq(state[index])
    if not expr.free_symbols:
        value = _constant(expr)
        return lambda state: value
    if isinstance(expr, sympy.Piecewise):
        branches = [(_compile(branch, variables), _compile(test, variables)) for branch, test in expr.args]
        return lambda state: next(branch for branch, test in branches if test(state))(state)
    if expr.func in (sympy.exp, sympy.log):
        inner, function = _compile(expr.args[0], variables), getattr(arb, expr.func.__name__)
        return lambda state: function(arb(inner(state)))
    fold = _power if expr.is_Pow else _RELATIONS[expr.rel_op] if expr.is_Relational else _FOLDS.get(expr.func)
    if fold is None:
        return lambda state: _constant(at_state(expr, variables, state))
    parts = [_compile(part, variables) for part in expr.args]
    if len(parts) == 2:
        first, second = parts
        return lambda state: fold(first(state), second(state))
    return lambda state: reduce(fold, [part(state) for part in parts])


def evaluator(expr: sympy.Expr, variables: Variables, name: str) -> Evaluator:
    """`expr` as a function of the state, at FLINT's current precision. Balls compare true only when it is certain."""
    compiled = _compile(expr, variables)

    def value_at(state: Sequence[int]) -> Any:
        try:
            value = compiled(state)
        except ZeroDivisionError:
            value = arb.nan()
        if isinstance(value, arb) and not value.is_finite():
            where = ", ".join(f"{variable} = {count}" for variable, count in zip(variables, state, strict=True))
            raise InputError(f"{name} has no finite value at {where}, which the network reaches")
        return value

    return value_at


def rational(value: Any) -> fmpq:
    """The value itself, or the centre of its ball."""
    if isinstance(value, fmpq):
        return value
    mantissa, exponent = value.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)
