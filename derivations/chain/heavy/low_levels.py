"""The boundary terms around one value of the parameter.

They are sums over the low states. Watched only while it is low, the chain is finite, and its law gives the ratios of
their probabilities as series in ε. One common factor is left, which the equations of a high level determine.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce
from operator import add

import sympy
from flint import ctx

from ....symbolic.algebra import Algebra
from ....symbolic.matrices import Matrix
from ....symbolic.series import Series
from ....symbolic.solver import Solver
from ..clocks.clock import Clock
from ..clocks.ring_rate import RingRate
from .boundary import Boundary
from .first_passage import Passage
from .generator import (
    ORIGIN,
    Entry,
    Expander,
    Generator,
    Matrices,
    at_rest,
    constant,
    flows,
    indicator,
    ingredients,
    ring_rate,
    sparse,
)
from .moves import LowState, Step, chance
from .poles import at_zero, over_pole, vanishing_zero

_STILL = Step(0, 0, 0)


class LowLevels:
    """A boundary that can be solved, around one value of the parameter."""

    def __init__(self, boundary: Boundary, generator: Generator) -> None:
        self._boundary, self._generator, self._moves = boundary, generator, boundary.moves

    def _by_size(self, step: Step, rate: sympy.Expr, below: int) -> Iterator[tuple[Step, sympy.Expr]]:
        """The step's sizes that change the level by less than `below`."""
        if step.batch is None:
            yield from [(step, rate)] if step.jump < below else []
            return
        for size in range(max(0, -((step.jump - below) // step.direction))):
            yield step.of_size(size), rate * chance(step.batch, size)

    @cached_property
    def _timed(self) -> dict[Clock, dict[int, list[Entry]]]:
        """G for each clock, by the rise of the level, as far as the low levels go."""
        timed: dict[Clock, dict[int, list[Entry]]] = {}
        for clock in self._moves.clocks if self._boundary.has_law and self._boundary.is_alike else ():
            timed[clock] = defaultdict(list)
            for entry in self._generator.timed(clock):
                for step, rate in self._by_size(entry.step, entry.rate, self._boundary.levels):
                    timed[clock][step.jump].append(Entry(entry.row, entry.column, rate, _STILL))
        return timed

    @cached_property
    def _ring_rates(self) -> dict[Clock, RingRate]:
        point, reach = {self._moves.parameter: self._generator.centre}, self._generator.degree + self._boundary.levels
        matrices = {clock: at_rest(len(clock.phases), rises[0], point) for clock, rises in self._timed.items()}
        return {clock: RingRate(clock.law, matrix, reach) for clock, matrix in matrices.items()}

    @cached_property
    def _stacked(self) -> Generator | None:
        is_needed = not self._boundary.is_alike
        return replace(self._generator, moves=self._boundary.stacked) if is_needed else None

    @property
    def lost_bits(self) -> int:
        return self._stacked.lost_bits if self._stacked else 0

    @cached_property
    def sources(self) -> list[sympy.Expr]:
        sizes = range(self._boundary.levels + self._boundary.depth + 1)
        exprs = [*self._boundary.rates, *(chance(law, size) for law in self._moves.batches for size in sizes)]
        parts = [*self._ring_rates.values(), *([self._stacked] if self._stacked else [])]
        return ingredients(exprs, self._moves.parameter) + [x for part in parts for x in part.sources]

    def _rings(self, expander: Expander) -> Series:
        """The matrix that takes the low states' probabilities to the rates at which clocks ring in them."""
        low, algebra, by_rise = self._moves.low, expander.algebra, {}
        for clock, rate in self._ring_rates.items():
            own = len(clock.phases)
            blocks = (expander.matrix((own, own), entries).shift((n, 0)) for n, entries in self._timed[clock].items())
            generator = reduce(add, blocks, Series.polynomial({}))
            by_rise[clock] = ring_rate(algebra, rate, generator, own) * expander.series(1 / clock.scale)

        def entry(start: LowState, end: LowState, power: int) -> object:
            clock = self._boundary.clock.get(start.phase)
            if not (clock and start.clock and end.clock and end.phase in clock.phases):
                return algebra.number(0)
            if (matrix := by_rise[clock][end.level - start.level, power]) is None:
                return algebra.number(0)
            return matrix.rows()[clock.phases.index(start.phase)][clock.phases.index(end.phase)]

        shape = (len(low), len(low))
        return Series(lambda p: None if p[0] else algebra.array(shape, [entry(a, b, p[1]) for a in low for b in low]))

    def _lumped(self, algebra: Algebra) -> Matrix:
        """Takes the rows of the stack to the low states, with all high ones to the first landing."""
        stack, landing = self._boundary.stack, min(self._boundary.landings, default=0)
        rows = range(len(stack.states))
        return indicator(algebra, (len(rows), stack.low), ((k, k if k < stack.low else landing) for k in rows))

    def _watched(self, expander: Expander, ringing: bool) -> Series:
        """The plain or the clocks' moves among the low states. A move to a high level ends in the first landing."""
        stack = self._boundary.stack
        own = flows((step, rate) for step, rate in stack.from_low() if bool(step.clock) == ringing)
        entries = [entry._replace(step=_STILL) for entry in own]
        return expander.matrix((stack.low, len(stack.states)), entries) * self._lumped(expander.algebra)

    def _landed(self, expander: Expander, watched: Series) -> Series:
        """With the true columns of the landings."""
        stack, landings, algebra = self._boundary.stack, self._boundary.landings, expander.algebra
        lost_bits, count = max(self._generator.lost_bits, self.lost_bits), stack.low
        # The common factor has no constant term, so the law is read to one power fewer than the series.
        with ctx.workprec(ctx.prec - lost_bits):
            powers = Passage(stack, landings).flows(expander, self._generator.degree - 1)
        columns = Series.polynomial({(0, k): algebra.array(x.shape, x.ravel().tolist()) for k, x in enumerate(powers)})
        others = indicator(algebra, (count, count), ((k, k) for k in range(count) if k not in landings))
        return watched * others + columns * indicator(algebra, (len(landings), count), enumerate(landings))

    def _law(self, algebra: Algebra, watched: Series) -> Series:
        """The row that `watched` annihilates, with the sum 1 in place of the first equation."""
        count = len(self._moves.low) + self._boundary.sinks
        shape = (1, count)
        kept = indicator(algebra, (count, count), ((k, k) for k in range(1, count)))
        system = sparse(watched * kept) + constant(indicator(algebra, (count, count), ((k, 0) for k in range(count))))
        inverse, first = system[ORIGIN].right_inverse(), indicator(algebra, shape, [(0, 0)])
        solver = Solver()
        law = solver.unknown({ORIGIN: first * inverse})
        powers = [(0, k) for k in range(1, self._generator.degree - 1)]
        solver.solve([law * system], powers, lambda _, residual: [(x := residual([None])[0]) and -(x * inverse)])
        return Series(lambda power: law[power] if power == ORIGIN or power in powers else None)

    def _by_missing_moves(self, expander: Expander, matrices: Matrices) -> tuple[Series, Series | None]:
        """Each low state's boundary terms, and the watched chain if its law is wanted."""
        low, size = self._moves.low, self._moves.size
        plain, rung, stopped = [], [], []
        for row, state in enumerate(low):
            plain += flows(((s, rate) for s, rate in state.missing.items() if not s.clock), row, state.level)
            if state.clock:
                rung += flows(((s, rate) for s, rate in state.missing.items() if s.clock), row, state.level)
            else:
                stopped.append(Entry(row, state.phase, sympy.S.One, _STILL._replace(jump=state.level)))
        shape = (len(low), size)
        # Where a clock does not run, all that it would do from there is missing.
        lost = expander.matrix(shape, plain)
        lost = reduce(add, (expander.matrix(shape, stopped) * part for part in matrices.ringing.values()), lost)
        if not self._boundary.has_law:
            return lost + expander.matrix(shape, rung), None
        watched = self._watched(expander, False)
        if self._moves.clocks:
            rings = self._rings(expander)
            watched, lost = watched + rings * self._watched(expander, True), lost + rings * expander.matrix(shape, rung)
        return lost, watched

    def _marks(self, expander: Expander) -> Series:
        """Takes each row of the stack to its phase, marked with its level."""
        states = self._boundary.stack.states
        entries = [Entry(k, phase, sympy.S.One, _STILL._replace(jump=level)) for k, (level, phase) in enumerate(states)]
        return expander.matrix((len(states), self._moves.size), entries)

    def _by_stack(self, expander: Expander, matrices: Matrices, stacked: Series) -> tuple[Series, Series]:
        """The same, as what a high level's formulas would do from each low state, less what the chain does."""
        stack, marks = self._boundary.stack, self._marks(expander)
        low = constant(indicator(expander.algebra, (stack.low, len(stack.states)), ((k, k) for k in range(stack.low))))
        return low * marks * matrices.slow - low * stacked * marks, low * stacked * self._lumped(expander.algebra)

    def _geometric(self, expander: Expander, matrices: Matrices, stacked: Series) -> tuple[Series, Series]:
        """The boundary terms and the low states' law, when the high levels have the weights exp(−r(level − top))."""
        algebra, stack, degree = expander.algebra, self._boundary.stack, self._generator.degree
        count, marks = stack.low, self._marks(expander)
        top = constant(indicator(algebra, (1, count + 1), [(0, count)])) * marks
        row = top * matrices.slow
        decay = vanishing_zero(algebra, (row * algebra.ones(self._moves.size)).map(algebra.scalar), degree - 1)
        kept = indicator(algebra, (count + 2, count + 1), ((k, k + 1) for k in range(count)))
        rows = constant(indicator(algebra, (count + 1, count + 2), ((k, k) for k in range(count + 1))))
        law = self._law(algebra, at_zero(algebra, rows * stacked * kept, decay))
        low = law * indicator(algebra, (count + 1, count), ((k, k) for k in range(count)))
        weight = (law * indicator(algebra, (count + 1, 1), [(count, 0)])).map(algebra.scalar)
        below = low * indicator(algebra, (count, count + 1), ((k, k) for k in range(count))) * marks
        lost = below * matrices.slow + weight * over_pole(algebra, row, decay)
        return Series(lambda power: lost[power] if sum(power) < degree else None), low

    def solve(self, expander: Expander, matrices: Matrices) -> tuple[Series, Series | None]:
        """The row of the boundary terms and the law of the low states, up to one common factor."""
        low, algebra = self._moves.low, expander.algebra
        if self._stacked is None:
            lost, watched = self._by_missing_moves(expander, matrices)
        elif self._boundary.sinks:
            return self._geometric(expander, matrices, self._stacked.expanded(expander).slow)
        else:
            lost, watched = self._by_stack(expander, matrices, self._stacked.expanded(expander).slow)
        if watched is None:
            weights = indicator(algebra, (1, len(low)), ((0, k) for k, state in enumerate(low) if state.missing))
            return constant(weights) * lost, None
        law = self._law(algebra, self._landed(expander, watched) if self._boundary.is_computed else watched)
        return law * lost, law
