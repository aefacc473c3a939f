"""Kolmogorov's equations of each phase, from the moves that the derivation uses."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import sympy

from ....models.chain.core import Phase
from ....symbolic.notation import At, Named
from ....symbolic.proof import Balance, Item, Let
from ..claimed import claimed
from . import proof_sentences as say
from .moves import Moves, Step

_MOST_PHASES, _MOST_LOW_STATES = 6, 4


class _Flows:
    def __init__(self, moves: Moves) -> None:
        self._moves, self._low = moves, {(state.phase, state.level): state.rates for state in moves.low}
        self.top = 1 + max((level for _, level in self._low), default=-1)
        parts = moves.slow, moves.fast, *self._low.values()
        self.steps = list(dict.fromkeys(step for part in parts for step in part))
        self.laws = tuple(Named("P" if moves.size == 1 else f"P_{k + 1}") for k in range(moves.size))

    def occurs(self, phase: int, level: sympy.Expr) -> bool:
        return not level.is_Integer or int(level) >= self.top or (phase, int(level)) in self._low

    def _rate(self, step: Step, level: sympy.Expr, as_high: bool) -> sympy.Expr:
        if not self.occurs(step.source, level):
            return sympy.S.Zero
        if as_high or int(level) >= self.top:
            return sympy.S(self._moves.slow.get(step, 0) + level * self._moves.fast.get(step, 0))
        return sympy.S(self._low[step.source, int(level)].get(step, 0))

    def sides(self, phase: int, level: sympy.Expr, *, as_high: bool) -> tuple[sympy.Expr, sympy.Expr]:
        """The flows out of a state and into it, by the formulas of a high level or by the state's own moves."""
        leaving = sympy.Add(*(self._rate(step, level, as_high) for step in self.steps if step.source == phase))
        entering = defaultdict(int)
        for step in (step for step in self.steps if step.target == phase):
            entering[At(self.laws[step.source], level - step.jump)] += self._rate(step, level - step.jump, as_high)
        return leaving * At(self.laws[phase], level), sympy.Add(*(rate * law for law, rate in entering.items()))

    def is_regular(self, phase: int, level: sympy.Expr) -> bool:
        own, high = self.sides(phase, level, as_high=False), self.sides(phase, level, as_high=True)
        return sympy.expand(own[0] - own[1] - high[0] + high[1]) == 0


def balances(moves: Moves, phases: Sequence[Phase], level: Named) -> Iterator[Item]:
    """Nothing where they would hold an age or a sum over a batch, or be too many to read."""
    if moves.clocks or moves.batches or moves.low_phases or not moves.is_listed or moves.size > _MOST_PHASES:
        return
    flows = _Flows(moves)
    reach = flows.top + max(0, *(step.jump for step in flows.steps))
    states = [(phase, sympy.Integer(k)) for k in range(reach) for phase in range(moves.size)]
    first = 1 + max((int(k) for phase, k in states if not flows.is_regular(phase, k)), default=-1)
    laws = [At(law, level) for law in flows.laws]
    text = say.ENTRIES(laws=laws) if moves.size > 1 else say.ENTRY(law=laws[0])
    yield Let(flows.laws, text, (level,), claimed=claimed("P", phases, [level]))
    yield say.BALANCE_FROM(i=level, first=first) if first else say.BALANCE
    for phase, law in enumerate(flows.laws):
        when = f"{level} >= {first}" if first else ""
        yield Balance(*flows.sides(phase, level, as_high=True), f"balance{law.name[1:]}", when=when)
    below = [(phase, k) for phase, k in states if k < first and flows.occurs(phase, k)]
    if 0 < len(below) <= _MOST_LOW_STATES:
        yield say.BALANCE_BELOW
        yield from (Balance(*flows.sides(phase, k, as_high=False), f"low_{phase + 1}_{k}") for phase, k in below)
