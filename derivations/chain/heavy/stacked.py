"""The low states and the first high level as the phases of one chain, whose level counts the rise above that one.

A clock keeps its age from the low states into the high ones, so its rate h(G) is a matrix over both.
"""

from collections.abc import Iterator
from dataclasses import replace

import sympy

from ..clocks.clock import find_clocks
from .moves import Moves, Step, chance, merged

Pairs = list[tuple[Step, sympy.Expr]]


class Stack:
    """The rows are the low states, then the phases at the level `top`. `states` gives each its level and phase."""

    def __init__(self, moves: Moves) -> None:
        self._moves, self.low = moves, len(moves.low)
        self.top = max((state.level + 1 for state in moves.low), default=0)
        self.high = [phase for phase in range(moves.size) if phase not in moves.low_phases]
        self.states = [(state.level, state.phase) for state in moves.low] + [(self.top, phase) for phase in self.high]
        self.rows = {state: row for row, state in enumerate(self.states)}

    def _placed(self, row: int, step: Step, rate: sympy.Expr) -> Iterator[tuple[Step, sympy.Expr]]:
        """A move from a row. One that would go below 0 stays, and cancels against the state's own entry for it."""
        gap, (level, _) = self.top - self.states[row][0], self.states[row]
        sizes = range(gap - step.jump) if step.batch else ()
        inside = [(step.of_size(size), rate * chance(step.batch, size)) for size in sizes if step.batch]
        rest = [(step, rate), *((own, -share) for own, share in inside)]
        if step.batch is None and step.jump < gap:
            inside, rest = rest, []
        elif inside and step.batch and step.batch.name == "geometric":
            # The rest of a geometric batch is geometric, so no rise is negative.
            rest = [(step._replace(jump=gap - 1), rate - sympy.Add(*(share for _, share in inside)))]
        for own, share in inside:
            yield Step(row, self.rows.get((level + own.jump, own.target), row), 0, clock=own.clock), share
        for own, share in rest:
            target = self.rows.get((self.top, own.target), row)
            yield own._replace(source=row, target=target, jump=own.jump - gap), share

    def from_low(self) -> Pairs:
        own = ((row, pair) for row, state in enumerate(self._moves.low) for pair in state.rates.items())
        return [pair for row, (step, rate) in own for pair in self._placed(row, step, rate)]

    def from_top(self) -> Pairs:
        own = ((self.rows.get((self.top, step.source)), step, rate) for step, rate in self._moves.slow.items())
        return [pair for row, step, rate in own if row is not None for pair in self._placed(row, step, rate)]

    def from_geometric(self) -> Pairs:
        """For one high phase, when its row stands for all high levels, each with the weight exp(−s(level − top)).

        A fall then feeds several rows at once. A move into one more row, at a negative rate, takes back what that
        charges to the source.
        """
        (phase,), row, pairs = self.high, self.low, []
        for step, rate in self._moves.slow.items():
            if step.source == phase:
                pairs.append((step._replace(source=row, target=row), rate))
                for level in range(self.top + step.jump, self.top):
                    fall = Step(row, self.rows[level, phase], self.top + step.jump - level, clock=step.clock)
                    pairs += [(fall, rate), (Step(row, row + 1, 0, clock=step.clock), -rate)]
        return pairs

    def chain(self, pairs: Pairs) -> Moves:
        steps = merged(pairs)
        rings = [(step.source, step.clock) for step, _ in pairs if step.clock]
        links = [(step.source, step.target) for step in steps if not step.clock]
        clocks = find_clocks(rings, links, self._moves.laws, self._moves.parameter)
        size = max(len(self.states), *(step.target + 1 for step in steps))
        return replace(self._moves, labels=tuple(map(str, range(size))), slow=steps, clocks=clocks, low=())
