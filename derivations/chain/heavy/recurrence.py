"""The states in which a chain with one level lives in the long run.

A series describes high levels. It is blind to a set of low states that the chain cannot leave, and must not count the
states that are passed only at the start.
"""

from collections.abc import Iterator, Sequence
from math import inf

import sympy

from ....models.chain import Core
from ....symbolic.errors import InputError
from ....symbolic.graphs import closed_classes, reached
from ....symbolic.limits import TRAP_STATES
from .high_levels import HighLevels
from .moves import Rates, Step

# All levels above a certain one are taken as one.
HIGH = inf
State = tuple[float, int]


class Recurrence:
    """`rates` hold at a high level, and `listed` has the rates of each phase at the first levels."""

    def __init__(self, core: Core, high: HighLevels, rates: Rates, listed: Sequence[Sequence[Rates]]) -> None:
        self._core, self._listed = core, listed
        self._high: list[list[Step]] = [[] for _ in core.phases]
        for step in rates:
            self._high[step.source].append(step)
        # Above the listed levels all have the same moves. If a cycle of them rises, it does so within this margin.
        self._longest = max(
            (abs(s.jump) for own in (rates, *(x for row in listed for x in row)) for s in own), default=0
        )
        self._top = len(listed) + (len(core.phases) + 1) * max(self._longest, 1)
        TRAP_STATES.check((self._top + 1) * len(core.phases))
        (first,) = core.start.levels
        start = (int(first) if first.is_Integer and first <= self._top else HIGH, core.start.phase)
        onward = reached(start, self._onward)
        self._refuse_faults(high, set(onward))
        self.states = self._one_class(onward)
        levels = [level for level, phase in self.states if (HIGH, phase) not in self.states]
        self.low_levels = max(len(listed), int(max(levels, default=0)) + 1)

    def _onward(self, state: State) -> Iterator[State]:
        level, phase = state
        for step in self._listed[int(level)][phase] if level < len(self._listed) else self._high[phase]:
            if step.direction > 0:
                lowest = min(level + step.jump + step.direction, self._top + 1)
                ends = [*range(max(int(lowest), 0), self._top + 1), HIGH]
            elif step.direction < 0:
                ends = [*range(int(min(level + step.jump, self._top + 1))), *([HIGH] if level == HIGH else [])]
            elif level == HIGH:
                ends = [HIGH, *range(self._top + 1 + step.jump, self._top + 1)]
            else:
                ends = [level + step.jump if level + step.jump <= self._top else HIGH]
            yield from ((end, step.target) for end in ends)

    def _refuse_faults(self, high: HighLevels, states: set[State]) -> None:
        (level,) = self._core.levels
        for fault in self._core.faults:
            for at in (at for at, phase in states if phase == fault.phase):
                when = fault.when.xreplace({**high.samples, level: sympy.Integer(min(at, 10**9))})
                if when is sympy.true:
                    raise InputError(fault.cause)

    def _one_class(self, onward: dict[State, list[State]]) -> set[State]:
        classes = closed_classes(onward, ((state, end) for state, ends in onward.items() for end in ends))
        for states in classes:
            (low, phase), high = states[0], states[-1][0]
            if high != HIGH:
                raise InputError(
                    f"the chain is outside the method: once at level {low}{self._place(phase)}, it never rises above "
                    f"level {high}, so its stationary level is not large"
                )
        passed = [phase for level, phase in onward if level == HIGH and (level, phase) not in classes[0]]
        edges = [(phase, step.target) for phase in passed for step in self._high[phase]]
        for phases in closed_classes({*passed, *(target for _, target in edges)}, edges):
            if phases[0] in passed:
                raise InputError(
                    f"the chain is outside the method: at a high level{self._place(phases[0])}, it may never reach the "
                    "rest of its states"
                )
        return set(classes[0])

    def _place(self, phase: int) -> str:
        label = self._core.phases[phase].label
        return f" in phase '{label}'" if label else ""
