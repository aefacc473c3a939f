"""The boundary terms, when no rate grows with the level.

They are sums over the low states. Watched only while it is low, the chain is finite, and its law gives the ratios of
their probabilities as series in ε. One common factor is left, which the equations of a high level determine.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, reduce
from operator import add

import sympy

from ....symbolic.algebra import Algebra, vanishes
from ....symbolic.balls import Balls
from ....symbolic.series import Series
from ....symbolic.solver import Solver
from ..clocks.clock import Clock
from ..clocks.ring_rate import RingRate
from .first_passage import first_passage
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
from .moves import LowState, Moves, Step, chance

_STILL = Step(0, 0, 0)
# Past these sizes only the leading term is given. The first passage has the square of the landings as unknowns.
_MOST_LOW_STATES, _MOST_LANDINGS = 200, 16


class Boundary:
    """`obstacle` says why the boundary cannot be solved, if so. `needs_law` asks for the low states' law."""

    def __init__(self, moves: Moves, needs_law: bool) -> None:
        self.moves, self._clock = moves, {phase: clock for clock in moves.clocks for phase in clock.phases}
        self._index = {(state.level, state.phase): k for k, state in enumerate(moves.low)}
        self._levels = max((state.level + 1 for state in moves.low), default=0)
        self._high = [phase for phase in range(moves.size) if phase not in moves.low_phases]
        self._falls = [step for step in moves.slow if step.jump < 0 and self._may_fall(step)]
        self._depth = max((-step.jump for step in self._falls), default=0)
        self._lands_in_one = self._depth == 1 and len({step.target for step in self._falls}) == 1
        kinds = [{bool(step.clock and state.clock) for step in state.missing} for state in moves.irregular]
        self._is_single = sum(map(len, kinds)) == 1
        self.obstacle = self._local_obstacle() or (None if self._is_single else self._passage_obstacle())
        self.has_law = not self.obstacle and (not self._is_single or (needs_law and not self._passage_obstacle()))
        self.is_computed = self.has_law and not self._lands_in_one

    @staticmethod
    def _may_fall(step: Step) -> bool:
        sizes = range(-step.jump)
        return step.batch is None or any(chance(step.batch, size) != 0 for size in sizes)

    def _local_obstacle(self) -> str | None:
        if not self.moves.is_listed:
            return "a threshold is a symbol, or a batch can go down by any amount"
        timed = (step for clock in self.moves.clocks for step, _ in self.moves.timed(clock))
        if any(step.falls and self._keeps_age(step) for step in timed) or not all(
            map(self._is_timed_alike, self.moves.low)
        ):
            return "the boundary changes what happens while a clock runs"
        return None

    def _keeps_age(self, step: Step) -> bool:
        return not step.clock and step.target in self._clock[step.source].phases

    def _is_timed_alike(self, state: LowState) -> bool:
        """Whether a clock that runs in the state goes on from there as it would at a high level."""
        if state.clock is None:
            return True
        if state.phase not in self._clock or self._clock[state.phase].name != state.clock:
            return False
        plain = {step: rate for step, rate in state.missing.items() if not step.clock}
        if any(map(self._keeps_age, plain)) or not vanishes(sympy.Add(*plain.values())):
            return False
        inner = [step for step in state.rates if self._keeps_age(step)]
        leaving = [step for step in state.rates if not step.clock and step not in inner]
        for other in self.moves.low:
            ends_there = (s.target == other.phase and _can_reach(s, other.level - state.level) for s in inner)
            if other.clock is None and any(ends_there):
                return False
            if other.clock == state.clock and any(s.target == other.phase for s in leaving):
                return False
        return True

    def _passage_obstacle(self) -> str | None:
        if len(self.moves.low) > _MOST_LOW_STATES:
            return f"there are more than {_MOST_LOW_STATES} low states"
        if self._lands_in_one:
            return None
        if self.moves.clocks or self.moves.batches:
            return "the chain has clocks or batches, and comes down in several phases"
        if any(rate.free_symbols - {self.moves.parameter} for rate in self._rates) or self.moves.symbols:
            return (
                "the chain comes down in several states, whose probabilities have no formula; give the symbols values"
            )
        if self._depth * len(self._high) > _MOST_LANDINGS:
            return f"the chain comes down in more than {_MOST_LANDINGS} states"
        return None

    @property
    def _rates(self) -> list[sympy.Expr]:
        return [rate for state in self.moves.low for rate in state.rates.values()]

    def at(self, generator: Generator) -> "LowLevels":
        return LowLevels(self, generator)


def _can_reach(step: Step, rise: int) -> bool:
    return step.jump == rise or (step.batch is not None and step.jump < rise)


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
        for clock in self._moves.clocks if self._boundary.has_law else ():
            timed[clock] = defaultdict(list)
            for entry in self._generator.timed(clock):
                for step, rate in self._by_size(entry.step, entry.rate, self._boundary._levels):
                    timed[clock][step.jump].append(Entry(entry.row, entry.column, rate, _STILL))
        return timed

    @cached_property
    def _ring_rates(self) -> dict[Clock, RingRate]:
        point, reach = {self._moves.parameter: self._generator.centre}, self._generator.degree + self._boundary._levels
        matrices = {clock: at_rest(len(clock.phases), rises[0], point) for clock, rises in self._timed.items()}
        return {clock: RingRate(clock.law, matrix, reach) for clock, matrix in matrices.items()}

    @cached_property
    def sources(self) -> list[sympy.Expr]:
        sizes = range(self._boundary._levels + self._boundary._depth + 1)
        exprs = [*self._boundary._rates, *(chance(law, size) for law in self._moves.batches for size in sizes)]
        return ingredients(exprs, self._moves.parameter) + [x for h in self._ring_rates.values() for x in h.sources]

    def _rings(self, expander: Expander) -> Series:
        """The matrix that takes the low states' probabilities to the rates at which clocks ring in them."""
        low, algebra, by_rise = self._moves.low, expander.algebra, {}
        for clock, rate in self._ring_rates.items():
            own = len(clock.phases)
            blocks = (expander.matrix((own, own), entries).shift((n, 0)) for n, entries in self._timed[clock].items())
            generator = reduce(add, blocks, Series.polynomial({}))
            by_rise[clock] = ring_rate(algebra, rate, generator, own) * expander.series(1 / clock.scale)

        def entry(start: LowState, end: LowState, power: int) -> object:
            clock = self._boundary._clock.get(start.phase)
            if not (clock and start.clock and end.clock and end.phase in clock.phases):
                return algebra.number(0)
            if (matrix := by_rise[clock][end.level - start.level, power]) is None:
                return algebra.number(0)
            return matrix.rows()[clock.phases.index(start.phase)][clock.phases.index(end.phase)]

        shape = (len(low), len(low))
        return Series(lambda p: None if p[0] else algebra.array(shape, [entry(a, b, p[1]) for a in low for b in low]))

    def _watched(self, expander: Expander, ringing: bool) -> Series:
        """The plain or the clocks' moves among the low states. A move to a high level ends where it comes back."""
        boundary, count = self._boundary, len(self._moves.low)
        inside, outside = [], defaultdict(list)
        for row, state in enumerate(self._moves.low):
            for step, rate in state.rates.items():
                if bool(step.clock) != ringing:
                    continue
                sizes = list(self._by_size(step, rate, boundary._levels - state.level))
                rest = rate - sympy.Add(*(share for _, share in sizes))
                # Sizes that would go below 0 cancel against the state's own entries for them.
                ends = [(boundary._index.get((state.level + s.jump, s.target), row), share) for s, share in sizes]
                if boundary._lands_in_one:
                    ends.append((boundary._index.get((boundary._levels - 1, boundary._falls[0].target), row), rest))
                elif not sizes:
                    block, place = divmod(state.level + step.jump - boundary._levels, boundary._depth)
                    outside[block].append(Entry(row, self._place(place, step.target), rate, _STILL))
                inside += [Entry(row, column, share, _STILL) for column, share in [*ends, (row, -rate)]]
        watched = expander.matrix((count, count), inside)
        return watched + self._returns(expander, outside) if outside else watched

    def _place(self, level: int, phase: int) -> int:
        return level * len(self._boundary._high) + self._boundary._high.index(phase)

    def _returns(self, expander: Expander, outside: dict[int, list[Entry]]) -> Series:
        boundary, balls = self._boundary, expander.algebra
        assert isinstance(balls, Balls)
        depth, size, count = boundary._depth, boundary._depth * len(boundary._high), len(self._moves.low)
        blocks = defaultdict(list)
        for entry in self._generator.plain:
            for level in range(depth) if entry.row in boundary._high else ():
                block, place = divmod(level + entry.step.jump, depth)
                ends = self._place(level, entry.row), self._place(place, entry.column)
                blocks[block].append(Entry(*ends, entry.rate, _STILL))
        series = [expander.matrix((size, size), blocks[k]) for k in range(-1, max(blocks) + 1)]
        passage = first_passage(balls, series, size, self._generator.degree)
        total = Series.polynomial({})
        for block in range(max(outside), -1, -1):
            total = (total + expander.matrix((count, size), outside[block])) * passage
        first = boundary._levels - depth
        last_block = ((state, k) for k, state in enumerate(self._moves.low) if state.level >= first)
        places = ((self._place(s.level - first, s.phase), k) for s, k in last_block if s.phase in boundary._high)
        return total * indicator(balls, (size, count), places)

    def _law(self, algebra: Algebra, watched: Series) -> Series:
        shape, count = (1, len(self._moves.low)), len(self._moves.low)
        kept = indicator(algebra, (count, count), ((k, k) for k in range(1, count)))
        system = sparse(watched * kept) + constant(indicator(algebra, (count, count), ((k, 0) for k in range(count))))
        inverse, first = system[ORIGIN].right_inverse(), indicator(algebra, shape, [(0, 0)])
        solver = Solver()
        law = solver.unknown({ORIGIN: first * inverse})
        powers = [(0, k) for k in range(1, self._generator.degree + 1)]
        solver.solve([law * system], powers, lambda _, residual: [(x := residual([None])[0]) and -(x * inverse)])
        return Series(lambda power: None if power[0] else law[power])

    def solve(self, expander: Expander, matrices: Matrices) -> tuple[Series, Series | None]:
        """The row of the boundary terms and the law of the low states, up to one common factor."""
        low, size, algebra = self._moves.low, self._moves.size, expander.algebra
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
            weights = indicator(algebra, (1, len(low)), ((0, k) for k, state in enumerate(low) if state.missing))
            return constant(weights) * (lost + expander.matrix(shape, rung)), None
        watched = self._watched(expander, False)
        if self._moves.clocks:
            rings = self._rings(expander)
            watched, lost = watched + rings * self._watched(expander, True), lost + rings * expander.matrix(shape, rung)
        law = self._law(algebra, watched)
        return law * lost, law
