"""The heavy-load results as a short program: the coefficients of the equations, and a linear system for each power."""

from collections.abc import Iterator
from functools import cached_property

import sympy

from ....symbolic.algebra import exact_algebra
from ....symbolic.matrices import Matrix
from ....symbolic.notation import ONES, Bracket, Column, Equation, Named, Operand, Row, Square
from ....symbolic.program import Definition, Formula, Linear, Program, Root
from ....symbolic.series import Power, Series
from ....symbolic.words import Words
from ..clocks.remainders import written_out
from . import proof_sentences as say
from .generator import BY_EPSILON, BY_S, ORIGIN
from .series import cumulant_coefficients, powers_of
from .solving import CAPACITY, Solved

ALPHA, BETA = Named("alpha"), Named("beta")
PHASES, BY_TILT, BY_LOAD, BY_LEVEL = Row("r"), Row("g"), Row("f"), Row("v")
SPREAD, SLACK, PULL = Named("kappa"), Named("delta"), Named("m")
ZERO = sympy.S.Zero


def indexed(stem: Operand | Named, power: Power) -> sympy.Symbol:
    return type(stem)(f"{stem.name}_{power[0]}_{power[1]}")


class Steps:
    """The definitions as far as the degree `degree`. Each matrix in them is one that the solver used."""

    def __init__(self, solved: Solved, degree: int) -> None:
        self._solved, self.degree, equations = solved, degree, solved.equations
        self._row, self._drifts = equations.row, bool(equations.fast.drifting)
        self.has_fast_moves = bool(equations.fast.differential_order)
        self.functions: dict[Operand, Series] = {
            Square("M"): equations.slow,
            Square("N"): equations.quick,
            Square("K"): equations.algebraic,
            Column("a"): equations.slow_drift,
            Column("q"): equations.quick_drift if self._drifts else Series.polynomial({}),
        }
        self._used: dict[sympy.Symbol, Matrix] = {}

    def explicit(self, matrix: Matrix) -> sympy.ImmutableMatrix:
        return sympy.ImmutableMatrix(*matrix.shape, [self._solved.centre.short(x) for x in matrix.entries()])

    def _named(self, stem: Operand) -> Series:
        def rule(power: Power) -> Words | None:
            if not (matrix := self.functions[stem][power]):
                return None
            self._used[indexed(stem, power)] = matrix
            return Words.of(indexed(stem, power))

        return Series(rule)

    def _sides(self, row: Series, slow: Series, quick: Series, power: Power) -> list[sympy.Expr]:
        """The equations at a power, in the rows V, uV and V + uV′: those with N, those with K, and the condition."""
        m, n, k, a, q = map(self._named, self.functions)
        condition = slow * a + quick * q if self._drifts else row * a
        return [(side[power] or Words()).expr() for side in (slow * m + quick * n, row * k, condition)]

    def _linear(self, unknowns: tuple[sympy.Symbol, ...], sides: list[sympy.Expr], total: int, text: str) -> Linear:
        equations = [Equation(side, ZERO) for side in sides if side != 0]
        equations.append(Equation(Bracket(unknowns[0], ONES), sympy.Integer(total)))
        return Linear(unknowns, tuple(equations), {unknowns[0]: self._row}, text)

    @cached_property
    def first_degree(self) -> list[Definition]:
        none, start = Series.polynomial({}), Series.polynomial({ORIGIN: Words.of(PHASES)})
        *sides, self.capacity_condition = self._sides(start, none, start, ORIGIN)
        definitions: list[Definition] = [self._linear((PHASES,), sides, 1, say.PHASE_LAW)]
        for row, scalar, power, texts in (
            (BY_TILT, SPREAD, BY_S, say.BY_TILT),
            (BY_LOAD, SLACK, BY_EPSILON, say.BY_LOAD),
        ):
            rows = start + Series.polynomial({power: Words.of(row)})
            *sides, condition = self._sides(rows, none, rows, power)
            definitions += [self._linear((row,), sides, 0, texts[0]), Formula(scalar, condition, texts[1])]
        if self.has_fast_moves:
            # The part of the power s that is proportional to the slope of u, after multiplying through by 1 + slope.
            rows, moved = (Series.polynomial({BY_S: Words.of(row)}) for row in (BY_LEVEL, PHASES))
            *sides, condition = self._sides(start + rows, moved, rows, BY_S)
            definitions += [
                self._linear((BY_LEVEL,), sides, 0, say.BY_LEVEL[0]),
                Formula(PULL, condition, say.BY_LEVEL[1]),
            ]
        shape = PULL / SPREAD if self.has_fast_moves else sympy.S.One
        return [*definitions, Formula(ALPHA, shape, label="shape"), Formula(BETA, -SLACK / SPREAD, label="rate")]

    @staticmethod
    def slope(power: Power) -> sympy.Expr:
        """A coefficient of u."""
        first: dict[Power, sympy.Expr] = {ORIGIN: ZERO, BY_S: -1 / ALPHA, BY_EPSILON: BETA / ALPHA}
        return first[power] if power in first else indexed(Named("u"), power)

    def _higher_degrees(self) -> Iterator[Definition]:
        if self.degree == 1:
            return
        tilted, loaded = indexed(Row("V"), BY_S), indexed(Row("V"), BY_EPSILON)
        yield Formula(tilted, (ALPHA * BY_TILT - BY_LEVEL) / (ALPHA - 1))
        yield Formula(loaded, BY_LOAD + BETA / ALPHA * (BY_LEVEL - tilted))
        rows = Series(lambda power: Words.of(indexed(Row("V"), power) if any(power) else PHASES))
        u = Series(lambda power: Words.of(self.slope(power)) if any(power) else None)
        for power in powers_of(range(2, self.degree + 1)):
            sides = self._sides(rows, u * rows, rows + u * rows.derivative(), power)
            yield self._linear((indexed(Row("V"), power), self.slope(power)), sides, 0, "")

    @cached_property
    def higher_degrees(self) -> list[Definition]:
        return list(self._higher_degrees())

    @cached_property
    def coefficients(self) -> dict[sympy.Symbol, sympy.ImmutableMatrix]:
        """The matrices that the systems hold."""
        _ = self.first_degree, self.higher_degrees
        return {name: self.explicit(self._used[name]) for name in sorted(self._used, key=str)}

    @cached_property
    def capacity(self) -> Definition:
        centre, problem = self._solved.centre, self._solved.problem
        if (closed := centre.expr(centre.value)) != CAPACITY:
            return Formula(CAPACITY, closed, say.CAPACITY, "capacity")
        assert problem.capacity.drift is not None
        drift = problem.capacity.drift.xreplace({problem.moves.parameter: CAPACITY})
        return Root((CAPACITY,), (-problem.capacity.side * drift,), (1,), meaning=say.CAPACITY, label="capacity")

    @cached_property
    def program(self) -> Program:
        matrices = [Formula(name, matrix.applyfunc(written_out)) for name, matrix in self.coefficients.items()]
        return Program((self.capacity, *matrices, *self.first_degree, *self.higher_degrees))

    def cumulants(self, order: int) -> list[list[sympy.Expr]]:
        """The coefficients of the level's cumulants, in the program's names."""
        powers = powers_of(range(1, self.degree + 1))
        algebra = exact_algebra([self.slope(power) for power in powers])
        u = Series.polynomial({power: algebra.number(self.slope(power)) for power in powers})
        return [list(map(algebra.expr, row)) for row in cumulant_coefficients(algebra, u, order, self.degree)]
