"""What a guard or a rate in pieces comes to once the level is high, and from which level on."""

from itertools import combinations

import sympy
from sympy.logic.boolalg import Boolean

from ....symbolic.algebra import factored
from ....symbolic.errors import InputError
from ..signs import sign

_PIECES = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs)


class HighLevels:
    """Everything that it has been asked holds from the level `first` on.

    Where that level depends on symbols, `samples` gives them values, which serve only to find the chain's shape.
    """

    def __init__(self, level: sympy.Symbol, parameter: sympy.Symbol) -> None:
        self._level, self._parameter = level, parameter
        self.first = 0
        self.samples: dict[sympy.Symbol, sympy.Expr] = {}

    def _sign(self, expr: sympy.Expr) -> int:
        expr = self.value(expr)
        if not expr.is_rational_function(self._level):
            raise InputError(f"heavy load needs comparisons that are rational in {self._level}, and {expr} is not")
        parts = [sympy.Poly(part, self._level) for part in sympy.fraction(factored(expr))]
        if (result := sign(factored(parts[0].LC() / parts[1].LC()))) is None:
            raise InputError(f"the result depends on the sign of {expr} at a high level; give its symbols values")
        for polynomial in parts:
            if polynomial.degree() > 0:
                self._pass_zeros([factored(value / polynomial.LC()) for value in polynomial.all_coeffs()], expr)
        return result

    def _pass_zeros(self, coefficients: list[sympy.Expr], expr: sympy.Expr) -> None:
        for symbol in sorted(sympy.Tuple(*coefficients).free_symbols, key=str):
            if symbol == self._parameter:
                raise InputError(f"under heavy load, the level at which {expr} changes sign cannot depend on {symbol}")
            self.samples.setdefault(symbol, sympy.Integer(3 + 2 * len(self.samples)))
        values = (value.xreplace(self.samples) for value in coefficients)
        rational = sympy.Poly([x if x.is_Rational else sympy.Rational(x.evalf(30)) for x in values], self._level)
        for (_, high), _ in rational.intervals(eps=sympy.Rational(1, 1000)):
            self.first = max(self.first, int(sympy.floor(high)) + 1)

    def holds(self, condition: Boolean) -> bool:
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        if condition.is_Relational:
            return bool(condition.func(self._sign(condition.lhs - condition.rhs), 0))
        return bool(condition.func(*map(self.holds, condition.args)))

    def value(self, expr: sympy.Expr) -> sympy.Expr:
        if not expr.has(*_PIECES):
            return expr
        if isinstance(expr, sympy.Piecewise):
            return next((self.value(value) for value, when in expr.args if self.holds(when)), sympy.S.Zero)
        parts = [self.value(part) for part in expr.args]
        if not (isinstance(expr, _PIECES) and expr.has(self._level)):
            return expr.func(*parts)
        if isinstance(expr, sympy.Abs):
            return self._sign(parts[0]) * parts[0]
        side = 1 if isinstance(expr, sympy.Max) else -1
        beaten = {b if side * self._sign(a - b) >= 0 else a for a, b in combinations(dict.fromkeys(parts), 2)}
        return next(part for part in parts if part not in beaten)
