"""The chain seen from a critical level: the level is `centre` + y/ε^`width`, and each rate is a series in ε."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import sympy

from ....symbolic.algebra import exact_algebra, factored, vanishes
from ....symbolic.graphs import closed_classes
from ....symbolic.notation import Named
from ..large.pieces import Pieces
from ..large.scaling import Scaling, coefficients
from ..signs import sign
from .line import Line, UnfitError

Y = Named("y")
# What is linear in the fractional parts has one sign for all of them if it has at these values.
_CORNERS = sympy.Rational(1, 10**6), 1 - sympy.Rational(1, 10**6)


class Place(NamedTuple):
    """The smooth formula of each move's rate, and the phases in which each event holds."""

    rates: tuple[sympy.Expr, ...]
    events: dict[str, set[int]]


class Frame:
    def __init__(self, line: Line, centre: sympy.Expr, scaling: Scaling, width: int) -> None:
        self.line, self.centre, self.scaling, self.width = line, centre, scaling, width
        self.meaning = scaling.meaning(line.core.parameter)
        self.fractions = dict(line.fractions)
        # The order in ε of the largest rates. Time is measured so that they are of order 1.
        self.pace = 0

    def level(self, y: sympy.Expr) -> sympy.Expr:
        return self.centre + y / self.meaning**self.width

    @property
    def scaled(self) -> sympy.Expr:
        """y, in the level and the parameter."""
        return self.line.named_level * self.meaning**self.width - self.centre * self.meaning**self.width

    def at_fractions(self, expr: sympy.Expr) -> Iterator[sympy.Expr]:
        """`expr` at the fractional parts' values, or at their extremes where they have none."""
        names = sorted(expr.free_symbols & self.fractions.keys(), key=str)
        values = (self.line.valued(self.fractions[name]) for name in names)
        choices = product(*([value] if value.is_number else _CORNERS for value in values))
        return (factored(expr.xreplace(dict(zip(names, choice, strict=True)))) for choice in choices)

    def side(self, formula: sympy.Expr) -> int:
        """The sign near the limit."""
        found, *others = {sign(value) for value in self.at_fractions(self.scaling(formula).leading)}
        if found is None or others:
            shown = factored(formula.xreplace(self.fractions))
            raise UnfitError(f"the sign of {str(shown)[:80]} decides which rates hold; give its symbols values")
        return found

    def place(self, level: sympy.Expr) -> Place:
        core, at = self.line.core, {self.line.level: level}
        pieces = Pieces(
            {*at, core.parameter, *self.fractions}, lambda formula: self.side(sympy.S(formula.xreplace(at)))
        )
        rates = tuple(pieces.smooth(move.rate) if pieces.holds(move.when) else sympy.S.Zero for move in core.moves)
        events = {
            name: {k for k, test in enumerate(tests) if pieces.holds(test)} for name, tests in core.events.items()
        }
        return Place(rates, events)

    def order(self, rate: sympy.Expr, level: sympy.Expr) -> int | None:
        """None for a rate that is 0."""
        order, rest = self.scaling(sympy.S(rate.xreplace({self.line.level: level})))
        return None if rest == 0 else order

    def series(self, expr: sympy.Expr, level: sympy.Expr, first: int, count: int) -> list[sympy.Expr]:
        """The coefficients from ε^`first` on."""
        order, rest = self.scaling(sympy.S(expr.xreplace({self.line.level: level})))
        later = coefficients(rest)
        return [next(later) if k >= order else sympy.S.Zero for k in range(first, first + count)]

    def rates(self, place: Place, level: sympy.Expr, count: int) -> list[list[sympy.Expr]]:
        """For each power of ε, the coefficient in each move's rate."""
        known = {rate: self.series(rate, level, self.pace, count) for rate in set(place.rates)}
        return [[known[rate][k] for rate in place.rates] for k in range(count)]


class Motion(NamedTuple):
    """With the phases averaged out: their `law`, and the mean of the level's change and of its square in unit time.

    `drift` is the coefficient of ε^`order`, the first that is not 0. With `heights` added to the level, its leading
    drift is the same in all phases.
    """

    law: tuple[sympy.Expr, ...]
    heights: tuple[sympy.Expr, ...]
    order: int
    drift: sympy.Expr
    variance: sympy.Expr


@dataclass(frozen=True)
class Stretch:
    """The values of y from `low` to `high`, between which the formulas of `place` hold."""

    frame: Frame
    low: sympy.Expr
    high: sympy.Expr
    place: Place

    def rates(self, count: int) -> list[list[sympy.Expr]]:
        return self.frame.rates(self.place, self.frame.level(Y), count)

    @cached_property
    def motion(self) -> Motion:
        core, width = self.frame.line.core, self.frame.width
        rates, size = self.rates(width + 1), len(core.phases)
        if any(factored(rate).has(Y) for rate in rates[0]):
            raise UnfitError("the largest rates vanish there, or change as much as they are within the level's spread")
        links = [(move.source, move.target) for move, rate in zip(core.moves, rates[0], strict=True) if rate != 0]
        if len(closed_classes(range(size), links)) > 1:
            raise UnfitError("the phases switch more slowly than the level jumps")
        means, spreads = zip(*(self._jump(k) for k in range(len(core.moves))), strict=True)
        algebra = exact_algebra(*rates, means, spreads)
        number, zero = algebra.number, algebra.number(0)
        generator, rises = [[zero] * size for _ in range(size)], [zero] * size
        for move, rate, mean in zip(core.moves, map(number, rates[0]), means, strict=True):
            generator[move.source][move.target] += rate
            generator[move.source][move.source] -= rate
            rises[move.source] += rate * number(mean)
        # As the normalisation takes the last column's place, the last row of the inverse is the law of the phases.
        inverse = algebra.array((size, size), [x for row in generator for x in (*row[:-1], number(1))]).right_inverse()
        *heights, _ = (inverse * algebra.array((size, 1), [-rise for rise in rises])).entries()
        heights, law = [*heights, zero], inverse.rows()[-1]
        steps = [
            number(mean) + heights[m.target] - heights[m.source] for m, mean in zip(core.moves, means, strict=True)
        ]

        def average(row: list[sympy.Expr], values: list) -> sympy.Expr:
            terms = zip(core.moves, row, values, strict=True)
            return algebra.expr(sum((law[move.source] * number(rate) * value for move, rate, value in terms), zero))

        drifts = [average(row, steps) for row in rates]
        order = next((k for k, drift in enumerate(drifts) if not vanishes(drift)), width)
        if order and size > 1 and any(rate != 0 for row in rates[1:width] for rate in row):
            raise UnfitError("with several phases, the rates must be series in the square root of the scale")
        variance = average(rates[0], [step * step + number(s) for step, s in zip(steps, spreads, strict=True)])
        return Motion(tuple(map(algebra.expr, law)), tuple(map(algebra.expr, heights)), order, drifts[order], variance)

    def _jump(self, index: int) -> tuple[sympy.Expr, sympy.Expr]:
        """The mean and the variance of a move's jump."""
        core = self.frame.line.core
        move = core.moves[index]
        if move.batch is None:
            return sympy.Integer(move.jump[0]), sympy.S.Zero
        law, (way,) = core.laws[move.batch.law], move.batch.direction
        return move.jump[0] + way * law.moment(1), way**2 * (law.moment(2) - law.moment(1) ** 2)

    @cached_property
    def slope(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The limit's density has the logarithmic derivative `slope[0]` + `slope[1]`·y here."""
        slope = factored(2 * self.motion.drift / self.motion.variance)
        if (bend := factored(slope.diff(Y))).has(Y):
            raise UnfitError("the drift is not linear on the scale of the level's spread")
        return factored(slope.xreplace({Y: sympy.S.Zero})), bend
