"""How the low states of a chain in which no rate grows differ from a high level, and whether they can be solved."""

from functools import cached_property

import sympy

from ....models.laws.laplace import is_open, needs_quadrature
from ....symbolic.algebra import vanishes
from .moves import LowState, Moves, Step, chance
from .stacked import Stack

# Past these sizes only the leading term is given. The first passage has the square of the landings as unknowns.
_MOST_LOW_STATES, _MOST_LANDINGS, _MOST_TIMED_LANDINGS, _MOST_TIMED_STATES = 200, 16, 8, 12


class Boundary:
    """`obstacle` says why the boundary cannot be solved, if so. `needs_law` asks for the low states' law.

    The chain `sinks` if a clock keeps its age while a high level falls, as between the arrivals of GI/M/1. It
    `is_alike` if each clock goes on from a low state as it would at a high level.
    """

    def __init__(self, moves: Moves, needs_law: bool) -> None:
        self.moves, self.clock = moves, {phase: clock for clock in moves.clocks for phase in clock.phases}
        self.stack = Stack(moves)
        self.levels = self.stack.top
        falls = [step for step in moves.slow if step.jump < 0 and self._may_fall(step)]
        ends = {(level, step.target) for step in falls for level in range(self.levels + step.jump, self.levels)}
        self.landings = sorted(self.stack.rows[end] for end in ends if end in self.stack.rows)
        self.depth = max((-step.jump for step in falls), default=0)
        self.sinks = any(map(self._falls_in_time, falls))
        self.is_alike = not self.sinks and all(map(self._is_timed_alike, moves.low))
        kinds = [{bool(step.clock and state.clock) for step in state.missing} for state in moves.irregular]
        is_single = self.is_alike and sum(map(len, kinds)) == 1
        self.obstacle = self._local_obstacle() or (None if is_single else self._passage_obstacle())
        self.has_law = not self.obstacle and (not is_single or (needs_law and not self._passage_obstacle()))
        self.is_computed = self.has_law and not self.sinks and len(self.landings) > 1

    @staticmethod
    def _may_fall(step: Step) -> bool:
        sizes = range(-step.jump)
        return step.batch is None or any(chance(step.batch, size) != 0 for size in sizes)

    def _local_obstacle(self) -> str | None:
        if not self.moves.is_listed:
            return "a threshold is a symbol, or a batch can go down by any amount"
        if self.is_alike:
            return None
        if self.sinks and not self._is_geometric():
            return "a high level can fall while a clock runs, and it has several phases or rises not just by one a ring"
        if any(len(clock.phases) > _MOST_TIMED_STATES for clock in self.stacked.clocks):
            return f"the boundary changes what happens while a clock runs, in more than {_MOST_TIMED_STATES} states"
        return None

    @cached_property
    def stacked(self) -> Moves:
        stack = self.stack
        return stack.chain([*stack.from_low(), *(stack.from_geometric() if self.sinks else stack.from_top())])

    def _falls_in_time(self, step: Step) -> bool:
        if step.clock or step.source not in self.clock:
            return False
        ends = (low for low in self.moves.low if low.phase == step.target and low.level >= self.levels + step.jump)
        return self._keeps_age(step) or any(end.clock == self.clock[step.source].name for end in ends)

    def _is_geometric(self) -> bool:
        """Whether each high level is entered only from the one below, and with a fresh clock."""
        stack = self.stack
        if len(stack.high) > 1 or self.moves.batches or any(s.jump > bool(s.clock) for s in self.moves.slow):
            return False
        name = self.clock[stack.high[0]].name
        rises = (step for step, _ in stack.from_low() if step.target == stack.low)
        return not any(s.jump or (not s.clock and self.moves.low[s.source].clock == name) for s in rises)

    def _keeps_age(self, step: Step) -> bool:
        return not step.clock and step.target in self.clock[step.source].phases

    def _is_timed_alike(self, state: LowState) -> bool:
        """Whether a clock that runs in the state goes on from there as it would at a high level."""
        if state.clock is None:
            return True
        if state.phase not in self.clock or self.clock[state.phase].name != state.clock:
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
        if self.sinks or len(self.landings) <= 1:
            return None
        if (stride := self.moves.stride(self.moves.classes[0])) > 1:
            return f"the level moves in steps of {stride}; count it in that unit"
        several, timed = "the chain comes down in several states", {state.clock for state in self.moves.low}
        laws = [self.moves.laws[name] for name in (timed | {clock.name for clock in self.moves.clocks}) if name]
        symbols = {*self.moves.symbols}.union(*(part.free_symbols for part in (*self.rates, *laws)))
        if symbols - {self.moves.parameter} or any(map(is_open, (*laws, *self.moves.batches))):
            return f"{several}, whose probabilities have no formula; give the symbols values, and name the laws"
        if any(map(needs_quadrature, laws)) or any(law.name != "geometric" for law in self.moves.batches):
            return f"{several}, and has a law whose transform has no formula"
        if len(self.landings) > (most := _MOST_TIMED_LANDINGS if laws else _MOST_LANDINGS):
            return f"the chain comes down in more than {most} states"
        return None

    @property
    def rates(self) -> list[sympy.Expr]:
        return [rate for state in self.moves.low for rate in state.rates.values()]


def _can_reach(step: Step, rise: int) -> bool:
    return step.jump == rise or (step.batch is not None and step.jump < rise)
