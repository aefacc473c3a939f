"""The results in the named quantities of the recurrence."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, cached_property

import numpy as np
import sympy

from .....symbolic.errors import InputError
from .....symbolic.notation import EPSILON, Element, Named
from .....symbolic.program import Definition, Linear, Program, Root
from .....symbolic.record import Expansion, Statement
from .....symbolic.series import Power, Series
from ..diffusion import position
from ..equations import Solution
from ..monomials import Monomials
from ..numbers import Array, Numbers, RowSolver
from ..readout import Quantity, Readout
from ..solved import Solved
from ..time_scales import Vector
from ..values import Values
from . import sentences
from .frozen import frozen_level
from .generator import Generator, factorials, raised
from .recurrence import Recurrence

_LEADING = [(0, 0), (1, 0)]
# Past these sizes, nobody would read the equations: the numbers of levels and phases, and of scalar unknowns.
_MOST_LEVELS, _MOST_PHASES, _MOST_UNKNOWNS = 4, 24, 400
# A derivative's orders are written as digits side by side.
_HIGHEST_OF_SEVERAL, _HIGHEST_OF_ONE = 9, 20


class _Formulas(Numbers):
    """Scalars that stay as they are written."""

    def number(self, expr: sympy.Expr) -> sympy.Expr:
        return sympy.S(expr)

    def solver(self, matrix: Array) -> RowSolver:
        raise TypeError("formulas are only read")


class Written:
    """`is_whole` says that the program gives every result. Otherwise it ends at the Gaussian limit, if it `exists`."""

    def __init__(self, solved: Solved) -> None:
        self.solved, self.local = solved, solved.local
        count, size = len(self.local.core.levels), len(self.local.phases)
        self._monomials = Monomials(count)
        unknowns = sum(size * self._monomials.size(degree) for degree, _ in solved.powers)
        highest = _HIGHEST_OF_ONE if count == 1 else _HIGHEST_OF_SEVERAL
        self.exists = count <= _MOST_LEVELS and size <= _MOST_PHASES and not any(m.clock for m in self.local.core.moves)
        self.is_whole = self.exists and unknowns <= _MOST_UNKNOWNS and solved.degree <= highest
        self.powers: Sequence[Power] = solved.powers if self.is_whole else _LEADING

    @cached_property
    def generator(self) -> Generator:
        point, observed, closed = self.local.scaling.positions, self.solved.chain.observed, self.solved.fluid.closed
        # The results call the limit of what is observed x.
        is_named = closed is not None and any(form.has(*point) for form in closed.written.values())
        if len(point) == 1 and (observed.weights != (1,) or observed.constant.free_symbols) and not is_named:
            point = (Named(f"x_{self.local.core.levels[0]}"),)
        return Generator(self.local, point)

    @cached_property
    def recurrence(self) -> Recurrence:
        return Recurrence(self.generator, self.powers)

    def _closed(self) -> tuple[sympy.Expr, ...] | None:
        if (closed := self.solved.fluid.closed) is None:
            return None
        forms = tuple(closed.written[x] for x in self.local.scaling.positions)
        return None if any(form.has(Named, sympy.CRootOf) for form in forms) else forms

    @cached_property
    def fluid(self) -> Root:
        recurrence, fluid, origin = self.recurrence, self.solved.fluid, self.recurrence.origin
        recurrence.definitions += recurrence.columns()
        equations = recurrence.phases(origin, 0)
        drifts = tuple(recurrence.total(raised(origin, k), 0) for k in range(len(origin)))
        law = recurrence.row(origin, 0)
        phases = (
            [Linear((law,), tuple(equations), {law: (1, self.generator.size)}, label="phases")] if equations else []
        )
        given, recurrence.definitions = (*recurrence.definitions, *phases), []
        near = tuple(sympy.Rational(f"{value:.6g}") for value in fluid.near)
        root = Root(self.generator.point, drifts, near, given, self._closed(), sentences.FLUID, "fluid")
        if root.closed or not fluid.sample:
            return root
        # With symbols the search starts from the empty system, if that leads to the same point at the sample.
        empty = Root(root.unknowns, drifts, (0,) * len(near), given, None, root.meaning, root.label)
        with suppress(InputError):
            reached = [float(Program((empty,)).numbers(x, fluid.sample, 20)) for x in root.unknowns]
            if np.allclose(reached, fluid.near):
                return empty
        return root

    @cached_property
    def program(self) -> Program:
        fluid = self.fluid
        for degree, power in self.powers[1:]:
            self.recurrence.stage(degree, power, shown=(degree, power) == (1, 0))
        return Program((fluid, *self.recurrence.definitions))

    @cached_property
    def with_frozen_level(self) -> Program:
        return Program((*self.program.definitions, *self._frozen[0]))

    @cached_property
    def _frozen(self) -> tuple[list[Definition], dict[str, sympy.Expr]]:
        generator = self.generator
        if len(self.solved.fluid.regions) != 1 or generator.size == 1 or not generator.is_plain:
            return [], {}
        return frozen_level(generator, position(self.local))

    def at_any_position(self, name: str, meaning: sympy.Expr) -> Statement | None:
        """The drift or the diffusion, if the program gives it. `meaning` is that of ε."""
        formula, order = self._frozen[1].get(name), self.local.time_scales.whole.order
        if formula is None or not (order or self.generator.has_epsilon):
            return formula
        return Expansion(EPSILON, sympy.S.Zero, meaning, ((order, formula),), sympy.Integer(order + 1))

    def _indices(self, degree: int) -> list[Vector]:
        return [
            tuple(np.bincount(row, minlength=self.generator.count).tolist()) for row in self._monomials.lists(degree)
        ]

    @cached_property
    def _readout(self) -> Readout:
        """The engine's way from V and K to the results, run on their names."""
        recurrence, numbers, size, count = self.recurrence, _Formulas(), self.generator.size, self.generator.count

        def entry(row: sympy.Expr, column: int) -> sympy.Expr:
            return row if size == 1 else Element(row, sympy.Integer(column + 1))

        def table(rows: list[list[sympy.Expr]]) -> Array:
            return numbers.array([value for row in rows for value in row]).reshape(len(rows), -1)

        @cache
        def rows(power: Power) -> Array:
            named = ((recurrence.row(p, power[1]), factorials(p)) for p in self._indices(power[0]))
            return table([[entry(row, k) / scale for k in range(size)] for row, scale in named])

        def slopes(power: Power) -> Array:
            lower = self._indices(power[0])
            return table(
                [[recurrence.exponent(raised(p, k), power[1]) / factorials(p) for k in range(count)] for p in lower]
            )

        exponent = {
            (a + 1, b): numbers.array([recurrence.exponent(p, b) / factorials(p) for p in self._indices(a + 1)])
            for a, b in self.powers
        }
        solution = Solution(self._monomials, Series(rows), Series(slopes), exponent)
        return Readout(self.local, Values(numbers, {}), solution, self.solved.terms)

    def coefficients(self, quantity: Quantity) -> list[sympy.Expr]:
        rarity, law = self.local.time_scales.rarity, self.recurrence.row(self.recurrence.origin, 0)
        common = (sympy.Integer(k + 1) for phase, k in self.local.column.items() if not rarity[phase])
        one = {sympy.Add(*(Element(law, k) for k in common)): sympy.S.One} if self.generator.size > 1 else {}
        return [
            sympy.expand(sympy.S(value).xreplace(one), deep=True, power_exp=False, log=False)
            if sympy.S(value).has(Element)
            else sympy.S(value)
            for value in quantity.read(self._readout)
        ]
