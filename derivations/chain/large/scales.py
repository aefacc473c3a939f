"""The scales on which the fluid point is sought."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

import sympy

from .pieces import is_smooth
from .scaling import Approach, FinerRootError, NotExpandableError, Scaling

Order = tuple[Fraction, Fraction]


class _Terms:
    """The orders of the terms of formulas. Each is a degree in the levels and a power of the distance."""

    def __init__(self, approach: Approach, levels: Sequence[sympy.Symbol]) -> None:
        self._scaling = Scaling(approach, levels, 0, 1, 1)
        self._known: dict[sympy.Basic, set[Order]] = {level: {(Fraction(1), Fraction(0))} for level in levels}
        # The terms that are added to, or compared with, each other.
        self.groups: set[frozenset[Order]] = set()

    def __call__(self, expr: sympy.Basic) -> set[Order]:
        if expr not in self._known:
            self._known[expr] = self._of_parts(expr, [self(part) for part in expr.args])
            if isinstance(expr, sympy.Expr) and is_smooth(expr) and expr.free_symbols.isdisjoint(self._scaling.levels):
                with suppress(NotExpandableError):
                    self._known[expr] = {(Fraction(0), self._power(expr))}
        return self._known[expr]

    def _power(self, constant: sympy.Expr) -> Fraction:
        while True:
            try:
                return Fraction(self._scaling(constant).order, self._scaling.root)
            except FinerRootError as error:
                self._scaling = error.finer

    def _of_parts(self, expr: sympy.Basic, parts: list[set[Order]]) -> set[Order]:
        found = {(Fraction(0), Fraction(0))}
        if expr.is_Mul:
            for part in parts:
                found = {(a + c, b + d) for a, b in found for c, d in part}
        elif expr.is_Pow and isinstance(power := expr.args[1], sympy.Rational):
            found = {(a * Fraction(power.p, power.q), b * Fraction(power.p, power.q)) for a, b in parts[0]}
        elif isinstance(expr, sympy.Piecewise):
            found = set().union(*(self(piece.args[0]) for piece in expr.args))
        elif expr.is_Add or isinstance(expr, sympy.Min | sympy.Max | sympy.Abs | sympy.Rel):
            self.groups.add(frozenset(found := set().union(*parts)))
        elif isinstance(expr, sympy.Function | sympy.Pow):
            self.groups.add(frozenset(found.union(*parts)))
        return found


def natural_scales(
    approach: Approach, levels: Sequence[sympy.Symbol], formulas: Iterable[sympy.Basic]
) -> set[Fraction]:
    """The exponents at which two terms of the rates and guards are of one order, so that a drift can change sign."""
    terms = _Terms(approach, levels)
    orders = [(formula, terms(formula)) for formula in formulas]
    rates = frozenset().union(*(found for formula, found in orders if isinstance(formula, sympy.Expr)))
    pairs = (pair for group in (rates, *terms.groups) for pair in combinations(group, 2))
    return {scale for (a, b), (c, d) in pairs if a != c and (scale := (b - d) / (a - c)) > 0}
