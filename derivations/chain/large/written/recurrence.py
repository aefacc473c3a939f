"""The linear systems for the derivatives of V and K at s = 0, power by power, in named quantities.

V_{p,b} and K_{p,b} are the coefficients of ε^b in the derivatives of order p. W_m is the row to which the level's
deviation from x has been applied m times, and the equation is Σ W_m ∂^m A/m! = 0.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import sympy

from .....symbolic.notation import ONES, Bracket, Column, Equation, Named, Row
from .....symbolic.program import Formula, Linear
from .....symbolic.series import Power
from ..time_scales import Vector
from . import sentences
from .generator import Generator, below, binomial, factorials, indices, minus, raised, subscript

ZERO = sympy.S.Zero


def _times(row: sympy.Expr, *columns: sympy.Expr) -> sympy.Expr:
    """A sum of multiples of rows, times matrices and a column."""
    parts = (term.args_cnc() for term in sympy.Add.make_args(row) if term != 0)
    return sympy.Add(*(sympy.Mul(*scalars) * Bracket(*rows, *columns) for scalars, rows in parts))


def _scaled(factor: sympy.Expr, total: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(factor * term for term in sympy.Add.make_args(total)))


class Recurrence:
    """`definitions` grows as the stages are solved. `matrices` and `coefficients` are the sentences that name them."""

    def __init__(self, generator: Generator, powers: Sequence[Power]) -> None:
        self.generator, self.powers, self.local = generator, powers, generator.local
        self.origin, self._has_terms = (0,) * generator.count, any(power for _, power in powers)
        self.definitions: list[Formula | Linear] = []
        self.matrix = cache(self._matrix)
        self._acted: dict[tuple[Vector, Vector, int], sympy.Expr] = {}
        self._unknowns: set[sympy.Symbol] = set()
        self._rarities = {k: Column(f"e_{k}") for k in sorted(set(self.local.time_scales.rarity.values()))}
        with_epsilon = generator.has_epsilon and self._has_terms
        self.matrices = sentences.matrices(generator, with_epsilon=with_epsilon)
        self.coefficients = sentences.coefficients(generator, with_epsilon=self._has_terms)

    def _power(self, power: int) -> int | None:
        return power if self._has_terms else None

    def row(self, index: Vector, power: int) -> sympy.Expr:
        if self.generator.size == 1:
            return sympy.Integer(not power and not any(index))
        return Row(f"V_{subscript(index, self._power(power))}" if power or any(index) else "r")

    def exponent(self, index: Vector, power: int) -> Named:
        if not power and sum(index) == 1:
            return self.generator.point[index.index(1)]
        return Named(f"K_{subscript(index, self._power(power))}")

    def _matrix(self, by_argument: Vector, by_level: Vector, power: int) -> sympy.Expr:
        if (value := self.generator.derivative(by_argument, by_level, power)) is None:
            return ZERO
        shown_power = self._power(power) if self.generator.has_epsilon else None
        name = type(self.generator.name)(f"A_{subscript(by_argument, by_level, shown_power)}")
        self.definitions.append(Formula(name, value, family=self.matrices))
        return name

    def _applied(self, times: Vector, index: Vector, power: int) -> sympy.Expr:
        """A derivative of W_m. It gets a name once it no longer holds an unknown, if it is a long sum."""
        if power < 0 or sum(times) > sum(index) + 2 * power:
            return ZERO
        if not any(times):
            return self.row(index, power)
        if (times, index, power) in self._acted:
            return self._acted[times, index, power]
        level = next(k for k, count in enumerate(times) if count)
        fewer = raised(times, level, -1)
        terms = [self._applied(fewer, raised(index, level), power - self.local.spread)]
        for part, early in ((part, early) for part in below(index) for early in range(power + 1) if early or any(part)):
            slope = binomial(index, part) * self.exponent(raised(part, level), early)
            terms.append(_scaled(slope, self._applied(fewer, minus(index, part), power - early)))
        total = sympy.Add(*terms)
        if self._unknowns.isdisjoint(total.free_symbols):
            if total.is_Add:
                name = (Row if self.generator.size > 1 else Named)(f"W_{subscript(times, index, power)}")
                self.definitions.append(Formula(name, total, family=self.coefficients))
                total = name
            self._acted[times, index, power] = total
        return total

    def _products(self, index: Vector, power: int, *, summed: bool) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
        """The rows and matrices in a derivative of the equation. In the sum of its entries, A at s = 0 drops out."""
        generator, known = self.generator, self.generator.powers_of_levels
        degrees = range(sum(index) + 2 * power + 1)
        for times in known or (m for degree in degrees for m in indices(generator.count, degree)):
            for part, early in ((p, b) for p in below(index) for b in range(power + 1) if any(p) or not summed):
                if sum(times) <= sum(index) - sum(part) + 2 * (power - early):
                    row = self._applied(times, minus(index, part), power - early)
                    if row != 0 and (matrix := self.matrix(part, times, early)) != 0:
                        yield _scaled(sympy.Rational(binomial(index, part), factorials(times)), row), matrix

    def balance(self, index: Vector, power: int) -> sympy.Expr:
        return sympy.Add(*(row * matrix for row, matrix in self._products(index, power, summed=False)))

    def total(self, index: Vector, power: int) -> sympy.Expr:
        pairs = self._products(index, power, summed=True)
        if self.generator.size == 1:
            return sympy.Add(*(_scaled(matrix, row) for row, matrix in pairs))
        return sympy.Add(*(_times(row, matrix, self.generator.summing) for row, matrix in pairs))

    def mass(self, index: Vector, power: int) -> sympy.Expr:
        if len(self._rarities) == 1:
            return Bracket(self.row(index, power), ONES)
        return sympy.Add(*(Bracket(self.row(index, power - k), e) for k, e in self._rarities.items() if k <= power))

    def columns(self) -> list[Formula]:
        """The column that picks the sum of all equations, and those that pick the phases of each rarity."""
        size, rarity = self.generator.size, self.local.time_scales.rarity
        found = [] if self.generator.is_plain else [(self.generator.summing, [k == size - 1 for k in range(size)])]
        if len(self._rarities) > 1:
            found += [(e, [rarity[phase] == k for phase in self.local.phases]) for k, e in self._rarities.items()]
        return [Formula(name, sympy.Matrix(list(map(int, ones))), family=self.matrices) for name, ones in found]

    def phases(self, index: Vector, power: int) -> list[Equation]:
        if self.generator.size == 1:
            return []
        is_first = not power and not any(index)
        return [Equation(self.balance(index, power), ZERO), Equation(self.mass(index, power), sympy.Integer(is_first))]

    def stage(self, degree: int, power: int, *, shown: bool) -> Linear:
        """The system for the derivatives of V of this degree, and those of K of the next."""
        generator = self.generator
        lower, higher = indices(generator.count, degree), indices(generator.count, degree + 1)
        rows = [self.row(index, power) for index in lower] if generator.size > 1 else []
        unknowns = (*rows, *(self.exponent(index, power) for index in higher))
        self._unknowns = set(unknowns)
        equations = [equation for index in lower for equation in self.phases(index, power)]
        equations += [Equation(self.total(index, power), ZERO) for index in higher]
        self._unknowns = set()
        shapes, family = dict.fromkeys(rows, (1, generator.size)), "" if shown else self.coefficients
        self.definitions.append(
            system := Linear(unknowns, tuple(equations), shapes, "", "variance" if shown else "", family)
        )
        return system
