"""The smooth piece of a rate, and the truth of a condition, that hold around one point."""

from collections.abc import Callable

import sympy
from sympy.logic.boolalg import Boolean

from ....symbolic.errors import InputError

_KINKS = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.sign, sympy.Heaviside)
_STEPS = (sympy.floor, sympy.ceiling, sympy.Mod)


def is_smooth(expr: sympy.Basic) -> bool:
    return not expr.has(*_KINKS, *_STEPS)


class Pieces:
    """`side` gives the sign, at the point, of a smooth formula. `variables` are the levels and the parameter."""

    def __init__(self, variables: set[sympy.Symbol], side: Callable[[sympy.Expr], int]) -> None:
        self._variables, self._side = variables, side
        self._known: dict[sympy.Expr, sympy.Expr] = {}

    def holds(self, condition: Boolean | sympy.Basic) -> bool:
        if isinstance(condition, sympy.Rel):
            return bool(condition.func(self._side(self.smooth(condition.args[0] - condition.args[1])), 0))
        if isinstance(condition, sympy.And):
            return all(map(self.holds, condition.args))
        if isinstance(condition, sympy.Or):
            return any(map(self.holds, condition.args))
        return bool(condition.func(*map(self.holds, condition.args)) if condition.args else condition)

    def smooth(self, expr: sympy.Expr) -> sympy.Expr:
        if expr not in self._known:
            is_fixed = is_smooth(expr) or self._variables.isdisjoint(expr.free_symbols)
            self._known[expr] = expr if is_fixed else self._piece(expr)
        return self._known[expr]

    def _piece(self, expr: sympy.Expr) -> sympy.Expr:
        if isinstance(expr, _STEPS):
            raise InputError(f"the chain is outside the method: {str(expr)[:60]} has steps at every scale")
        if isinstance(expr, sympy.Piecewise):
            pieces = (piece.args for piece in expr.args)
            return next((self.smooth(value) for value, when in pieces if self.holds(when)), sympy.S.Zero)
        parts = [self.smooth(part) for part in expr.args]
        if isinstance(expr, sympy.Min | sympy.Max):
            best, wanted = parts[0], 1 if isinstance(expr, sympy.Max) else -1
            for part in parts[1:]:
                if self._side(part - best) == wanted:
                    best = part
            return best
        if isinstance(expr, sympy.Abs):
            return self._side(parts[0]) * parts[0]
        if isinstance(expr, sympy.sign | sympy.Heaviside):
            return expr.func(self._side(parts[0]), *parts[1:])
        return expr.func(*parts)
