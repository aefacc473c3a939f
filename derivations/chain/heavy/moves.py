"""A chain with one level as heavy load sees it: its moves at a high level, and how the low states differ."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy

from ....models import Law
from ....symbolic.algebra import factored
from ....symbolic.graphs import communicating_classes, period
from ..clocks.clock import Clock


class Step(NamedTuple):
    """What a move does. The level changes by `jump`, plus `direction` times a draw from `batch`."""

    source: int
    target: int
    jump: int
    batch: Law | None = None
    direction: int = 0
    clock: str | None = None

    @property
    def is_idle(self) -> bool:
        return self.source == self.target and not self.jump and self.batch is None

    @property
    def falls(self) -> bool:
        return self.jump < 0 or self.direction < 0

    def moment(self, k: int) -> sympy.Expr:
        """Of the level's change. A moment that the batch lacks is taken as 0, and the terms with it are left out."""
        if (law := self.batch) is None:
            return sympy.Integer(self.jump**k)
        weights = {m: sympy.binomial(k, m) * self.jump ** (k - m) * self.direction**m for m in range(k + 1)}
        return sympy.Add(*(weight * law.moment(m) for m, weight in weights.items() if law.has_moment(m)))

    def of_size(self, size: int) -> "Step":
        return self._replace(jump=self.jump + size * self.direction, batch=None, direction=0)


# The rate of each step; for a clock's step, its probability.
Rates = Mapping[Step, sympy.Expr]


def merged(pairs: Iterable[tuple[Step, sympy.Expr]]) -> dict[Step, sympy.Expr]:
    """One rate for each step, and none that is zero."""
    parts = defaultdict(list)
    for step, rate in pairs:
        parts[step].append(rate)
    sums = ((step, factored(sympy.Add(*rates))) for step, rates in parts.items())
    return {step: rate for step, rate in sums if rate != 0}


class Chance(sympy.Symbol):
    """The probability of one size, for a law that does not give it."""


def chance(law: Law, size: int) -> sympy.Expr:
    """The probability that a batch has this size."""
    if law.name in ("moments", "general"):
        return Chance(f"P({law!r} = {size})")
    if law.name == "geometric":
        return (1 - 1 / law.moment(1)) ** (size - 1) / law.moment(1) if size else sympy.S.Zero
    return dict(law.atoms()).get(sympy.Integer(size), sympy.S.Zero)


def _sizes(batch: Law) -> list[int]:
    """Enough of them to tell their lattice."""
    return [1, 2] if batch.name in ("moments", "general", "geometric") else [int(size) for size, _ in batch.atoms()]


@dataclass(frozen=True)
class LowState:
    """`rates` are the moves that the state has. `missing` is what the formulas of a high level add to them."""

    phase: int
    level: int
    rates: Rates
    missing: Rates

    @property
    def clock(self) -> str | None:
        return next((step.clock for step in self.rates if step.clock), None)


@dataclass(frozen=True)
class Moves:
    """At a high level i a step has the rate `slow` + i·`fast`. `low` lists the states below all such levels.

    `is_listed` is false if that list only shows the chain's shape: a threshold is a symbol, or batches go down.
    The phases `low_phases` do not occur at a high level. Each gets a made-up move there, which its states then miss.
    `origins` gives each phase's number in the core.
    """

    labels: tuple[str, ...]
    origins: tuple[int, ...]
    level: sympy.Symbol
    parameter: sympy.Symbol
    slow: Rates
    fast: Rates
    clocks: tuple[Clock, ...]
    low: tuple[LowState, ...]
    low_phases: frozenset[int]
    is_listed: bool
    laws: Mapping[str, Law]

    @property
    def size(self) -> int:
        return len(self.labels)

    @cached_property
    def irregular(self) -> tuple[LowState, ...]:
        return tuple(state for state in self.low if state.missing)

    @property
    def has_boundary(self) -> bool:
        return bool(self.irregular) or not self.is_listed

    @cached_property
    def batches(self) -> tuple[Law, ...]:
        steps = (step for rates in (self.slow, self.fast, *(state.rates for state in self.low)) for step in rates)
        return tuple(dict.fromkeys(step.batch for step in steps if step.batch))

    @cached_property
    def classes(self) -> list[list[int]]:
        """The phases that reach each other at a high level. The first class is never left; the others are passed."""
        edges = [(s.source, s.target) for s in (*self.slow, *self.fast) if s.source not in self.low_phases]
        return communicating_classes(sorted(set(range(self.size)) - self.low_phases), edges)

    def within(self, phases: list[int]) -> list[Step]:
        return [step for step in (*self.slow, *self.fast) if step.source in phases and step.target in phases]

    def stride(self, phases: list[int]) -> int:
        """Within a class, a high level comes back to a phase only by multiples of this."""
        ends = ((s, size) for s in self.within(phases) for size in (_sizes(s.batch) if s.batch else [0]))
        return period((s.source, s.target, s.jump + s.direction * size) for s, size in ends)

    @property
    def batch_names(self) -> dict[str, Law]:
        return {name: law for name, law in self.laws.items() if law in self.batches}

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The free symbols of a high level, other than the limit's parameter."""
        laws = [*self.batches, *(clock.law for clock in self.clocks)]
        parts = [*self.slow.values(), *self.fast.values(), *laws, *(clock.scale for clock in self.clocks)]
        parts += [law.moment(k) for law in laws for k in (1, 2) if law.has_moment(k)]
        return tuple(sorted({symbol for part in parts for symbol in part.free_symbols} - {self.parameter}, key=str))

    def timed(self, clock: Clock) -> Iterator[tuple[Step, sympy.Expr]]:
        """The other moves out of the clock's phases, at their rates in the clock's own unit of time."""
        for step, rate in self.slow.items():
            if step.source in clock.phases and not step.clock:
                yield step, rate * clock.scale

    def names(self, phases: Iterable[int]) -> str:
        return ", ".join(f"'{self.labels[phase]}'" for phase in sorted(phases))
