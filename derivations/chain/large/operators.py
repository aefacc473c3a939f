"""How a function of the scaled levels acts on a row V(w, ε).

With H = exp(K(w)/ε^c) V, the scaled level k acts on V as ∂K/∂wₖ + ε^c ∂/∂wₖ. These operators commute, so a formula acts
as it is written: a product by composition, a quotient by recursion, and any other function by its Taylor series.
A series has powers (degree in w, power of ε), and each coefficient has a row for each monomial of that degree.
"""

from collections.abc import Callable, Sequence

import numpy as np
import sympy

from ....symbolic.notation import EPSILON
from ....symbolic.series import Power, Series, splits, total
from .monomials import Monomials
from .numbers import Array, Scalar
from .values import Values, argument_of, is_arithmetic, taylor_coefficient

ORIGIN = (0, 0)


def most_changes(power: Power, spread: int) -> int:
    """A product of more changes than this has no term at `power`."""
    return power[0] + max(power[1], 2 * power[1] // spread)


def combination(terms: Sequence[tuple[Scalar, Series]]) -> Series:
    present = [(factor, series) for factor, series in terms if factor]

    def rule(power: Power) -> Array | None:
        return total(series[power] * factor for factor, series in present if series[power] is not None)

    return Series(rule, *(series for _, series in terms))


class Operators:
    """`slope` is the gradient of K, with a column for each level, and `spread` is c."""

    def __init__(self, values: Values, monomials: Monomials, slope: Series, spread: int) -> None:
        self._values, self._monomials, self._slope, self._spread = values, monomials, slope, spread
        self._applied: dict[tuple[sympy.Expr, Series], Series] = {}
        self._changes: dict[tuple[sympy.Expr, Series], Series] = {}

    def apply(self, expr: sympy.Expr, row: Series) -> Series:
        if expr == 1:
            return row
        if (expr, row) not in self._applied:
            scaled = combination([(self._values(expr), row)])
            self._applied[expr, row] = scaled + self.change(expr, row) if self._varies(expr) else scaled
        return self._applied[expr, row]

    def change(self, expr: sympy.Expr, row: Series) -> Series:
        """The action of `expr` less its value at the fluid point. At each power it reads only earlier ones of `row`."""
        if (expr, row) not in self._changes:
            self._changes[expr, row] = self._change(expr, row)
        return self._changes[expr, row]

    def most_changes(self, power: Power) -> int:
        return most_changes(power, self._spread)

    def _varies(self, expr: sympy.Expr) -> bool:
        return not self._values.variables.isdisjoint(expr.free_symbols)

    def _change(self, expr: sympy.Expr, row: Series) -> Series:
        if expr.as_base_exp()[0] == EPSILON:
            return row.shift((0, int(expr.as_base_exp()[1])))
        if expr.is_Symbol:
            return self._level(self._values.positions[expr], row)
        varying = [part for part in expr.args if self._varies(part)]
        if expr.is_Add:
            return combination([(1, self.change(part, row)) for part in varying])
        if expr.is_Mul and len(varying) < len(expr.args):
            constant = sympy.Mul(*(part for part in expr.args if part not in varying))
            return combination([(self._values(constant), self.change(sympy.Mul(*varying), row))])
        if expr.is_Mul:
            return self._product(varying[0], sympy.Mul(*varying[1:]), row)
        if not is_arithmetic(expr):
            argument = argument_of(expr, self._values.variables)
            return self._taylor(lambda k: self._values(taylor_coefficient(expr, argument, k)), argument, row)
        base, exponent = expr.args[0], int(expr.args[1])
        if exponent == -1:
            return self._reciprocal(base, row)
        factor = base if exponent > 0 else 1 / base
        return self._product(factor, base ** (exponent - np.sign(exponent).item()), row)

    def _product(self, left: sympy.Expr, right: sympy.Expr, row: Series) -> Series:
        scaled = combination([(self._values(left), self.change(right, row))])
        return scaled + self.change(left, self.apply(right, row))

    def _reciprocal(self, base: sympy.Expr, row: Series) -> Series:
        inverse = 1 / self._values(base)
        quotient = Series(lambda power: whole[power], row, self._slope)
        change = combination([(-inverse, self.change(base, quotient))])
        whole = combination([(inverse, row)]) + change
        return change

    def _taylor(self, coefficient: Callable[[int], Scalar], argument: sympy.Expr, row: Series) -> Series:
        terms: list[tuple[Scalar, Series]] = []

        def extend() -> None:
            count = len(terms) + 1
            changed = self.change(argument, terms[-1][1] if terms else row)
            cut = Series(lambda power: changed[power] if count <= self.most_changes(power) else None, changed)
            terms.append((coefficient(count), cut))

        def rule(power: Power) -> Array | None:
            while len(terms) < self.most_changes(power):
                extend()
            return total(series[power] * factor for factor, series in terms if series[power] is not None)

        return Series(rule, row, self._slope)

    def _level(self, level: int, row: Series) -> Series:
        monomials = self._monomials

        def entries(power: Power) -> tuple[Array, Array] | None:
            if power == ORIGIN or (slope := self._slope[power]) is None:
                return None
            places = np.flatnonzero(slope[:, level])
            return (places, slope[places, level]) if len(places) else None

        factor = Series(entries, self._slope)

        def rule(power: Power) -> Array | None:
            degree, found = power[0], None
            if (above := row[degree + 1, power[1] - self._spread]) is not None:
                found = monomials.derivative(above, degree + 1, level)
            for left, right in splits(power):
                if (polynomial := factor[left]) is not None and (rows := row[right]) is not None:
                    if found is None:
                        found = self._values.numbers.zeros(monomials.size(degree), rows.shape[1])
                    monomials.add_product(found, rows, right[0], polynomial[0], polynomial[1], left[0])
            return found

        return Series(rule, row, self._slope)
