"""The matrix A(s, y) of the transformed equations at the scaled level y, and its derivatives at the fluid point."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import product
from math import comb, factorial, prod

import sympy

from .....symbolic.notation import EPSILON, ONES, At, Column, Named, Square
from ..local import Local, Term, Tilt
from ..time_scales import Vector


def indices(count: int, degree: int) -> list[Vector]:
    """The orders of all partial derivatives of this degree."""
    if count == 1:
        return [(degree,)]
    return [(first, *rest) for first in range(degree, -1, -1) for rest in indices(count - 1, degree - first)]


def below(index: Vector) -> Iterator[Vector]:
    return product(*(range(k + 1) for k in index))


def minus(left: Vector, right: Vector) -> Vector:
    return tuple(a - b for a, b in zip(left, right, strict=True))


def raised(index: Vector, place: int, by: int = 1) -> Vector:
    return tuple(k + by * (j == place) for j, k in enumerate(index))


def binomial(upper: Vector, lower: Vector) -> int:
    return prod(map(comb, upper, lower))


def factorials(index: Vector) -> int:
    return prod(map(factorial, index))


def subscript(*parts: Vector | int | None) -> str:
    return ",".join("".join(map(str, p)) if isinstance(p, tuple) else str(p) for p in parts if p is not None)


def variables(letter: str, count: int) -> tuple[Named, ...]:
    return (Named(letter),) if count == 1 else tuple(Named(f"{letter}_{k}") for k in range(1, count + 1))


class Generator:
    """Where all rates are of one order, A is the chain's own generator, tilted, and `summing` is e.

    Otherwise its columns are the sums of equations that lead, and `summing` picks the last, the sum of them all.
    """

    def __init__(self, local: Local, point: tuple[Named, ...]) -> None:
        scales = local.time_scales
        self.local, self.point, self.size, self.count = local, point, len(local.phases), len(point)
        self.is_plain = not (scales.tilt or any(scales.rarity.values())) and all(
            group.order == scales.whole.order for group in scales.groups
        )
        self.summing = ONES if self.is_plain else Column("u")
        self.arguments, self.levels = variables("s", self.count), variables("y", self.count)
        self.rates = [
            rate.rest.xreplace(dict(zip(local.scaling.positions, point, strict=True))) for rate in local.rates
        ]
        self.transforms = {
            law: Named(f"G_{k}" if k > 1 else "G")
            for k, law in enumerate(dict.fromkeys(move.batch.law for move in local.moves if move.batch), 1)
        }
        self.name = (Square if self.size > 1 else Named)("A")
        self._rate, self._tilt = cache(self._rate_derivative), cache(self._tilt_derivative)

    @cached_property
    def terms(self) -> list[Term]:
        local = self.local
        if not self.is_plain:
            return [*local.balances, *(term._replace(column=self.size - 1) for term in local.total)]
        still, terms = (0,) * self.count, []
        for number, (move, rate) in enumerate(zip(local.moves, local.rates, strict=True)):
            shift = rate.order - local.time_scales.whole.order
            if move.source == move.target:
                terms.append(Term(number, local.column[move.source], shift, Tilt(move.jump, still, move.batch)))
            else:
                terms.append(Term(number, local.column[move.target], shift, Tilt(move.jump, None, move.batch)))
                terms.append(Term(number, local.column[move.source], shift, Tilt(None, still, None)))
        return terms

    @cached_property
    def has_epsilon(self) -> bool:
        return bool(self.local.time_scales.tilt) or any(t.shift or self.rates[t.move].has(EPSILON) for t in self.terms)

    @cached_property
    def powers_of_levels(self) -> list[Vector] | None:
        """The derivatives in y that do not vanish; None unless the rates are polynomials."""
        if not all(rate.is_polynomial(*self.point) for rate in self.rates):
            return None
        highest = {index for rate in self.rates for index in sympy.Poly(rate, *self.point).monoms()}
        return sorted({low for index in highest for low in below(index)}, key=lambda m: (sum(m), [-k for k in m]))

    def along(self, vector: Vector, scale: sympy.Expr = sympy.S.One) -> sympy.Expr:
        return scale * sympy.Add(*(step * s for step, s in zip(vector, self.arguments, strict=True)))

    def weight(self, tilt: Tilt, scale: sympy.Expr = sympy.S.One) -> sympy.Expr:
        gain, loss = (0 if vector is None else sympy.exp(self.along(vector, scale)) for vector in tilt[:2])
        if tilt.batch:
            gain *= At(self.transforms[tilt.batch.law], self.along(tilt.batch.direction, scale))
        return gain - loss

    def _assembled(self, entries: dict[tuple[int, int], sympy.Expr]) -> sympy.Basic:
        if self.size == 1:
            return sympy.S(entries.get((0, 0), 0))
        return sympy.ImmutableMatrix(self.size, self.size, lambda row, column: entries.get((row, column), 0))

    def _place(self, term: Term) -> tuple[int, int]:
        return self.local.column[self.local.moves[term.move].source], term.column

    def explicit(self) -> sympy.Basic:
        """A(s, y). The rates that share a weight are collected."""
        rates, frozen = defaultdict(int), dict(zip(self.point, self.levels, strict=True))
        for term in self.terms:
            weight = self.weight(term.tilt, EPSILON**self.local.time_scales.tilt)
            rates[self._place(term), weight] += EPSILON**term.shift * self.rates[term.move].xreplace(frozen)
        entries = defaultdict(int)
        for (place, weight), rate in rates.items():
            entries[place] += rate * weight
        return self._assembled(entries)

    def _rate_derivative(self, move: int, by_level: Vector, power: int) -> sympy.Expr:
        derivative = self.rates[move].diff(*zip(self.point, by_level, strict=True), (EPSILON, power))
        return derivative.xreplace({EPSILON: sympy.S.Zero}) / factorial(power)

    def _tilt_derivative(self, tilt: Tilt, index: Vector) -> sympy.Expr:
        gain, loss = (0 if vector is None else prod(map(pow, vector, index)) for vector in tilt[:2])
        if tilt.batch and tilt.gain is not None:
            law, gain = self.local.core.laws[tilt.batch.law], 0
            for part in below(index):
                factor = prod(map(pow, tilt.batch.direction, part)) * prod(map(pow, tilt.gain, minus(index, part)))
                gain += binomial(index, part) * factor * (law.moment(sum(part)) if any(part) and factor else 1)
        return sympy.S(gain - loss)

    def derivative(self, by_argument: Vector, by_level: Vector, power: int) -> sympy.Basic | None:
        """The coefficient of this power of ε in a derivative of A at s = 0 and y = x. None if it is zero."""
        entries = defaultdict(int)
        for term in self.terms:
            if (left := power - term.shift - self.local.time_scales.tilt * sum(by_argument)) >= 0:
                entries[self._place(term)] += self._tilt(term.tilt, by_argument) * self._rate(term.move, by_level, left)
        return self._assembled(entries) if any(entry != 0 for entry in entries.values()) else None

    def combinations(self) -> sympy.ImmutableMatrix:
        """The matrix whose columns sum the equations of the phases into those of A, less their powers of ε."""
        scales = self.local.time_scales

        def entry(row: int, column: int) -> sympy.Expr:
            phase, balance = self.local.phases[row], (*scales.groups, scales.whole)[column]
            weight = sympy.exp(self.along(scales.potential[phase], EPSILON**scales.tilt))
            return weight / EPSILON**balance.order if phase in balance.phases else sympy.S.Zero

        return sympy.ImmutableMatrix(self.size, self.size, entry)
