"""A chain with clocks, seen only while no clock has an age. What happens while one runs is found by uniformisation."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.sparse import csgraph, csr_array, diags_array, eye_array

from ...models.laws import Law
from ...models.tables import Floats
from ...symbolic.errors import InputError
from ..moments import moment
from .rates import NO_CLOCK, Integers
from .ticks import outlasting
from .window import too_large

_NEGLIGIBLE = 1e-28
_STEADY = 1e-15
_MOST_TICKS = 200_000
_MOST_ENTRIES = 12_000_000
_MOST_WORK = 500_000_000


class _Sum:
    """Of sparse matrices. They are added in pairs of like size, so that a small one never costs a large one's time."""

    def __init__(self, size: int) -> None:
        self._parts = [csr_array((size, size))]

    def add(self, matrix: csr_array) -> None:
        while self._parts and self._parts[-1].nnz <= 2 * matrix.nnz:
            matrix = matrix + self._parts.pop()
        if matrix.nnz > _MOST_ENTRIES:
            raise too_large(f"its clock links more than {_MOST_ENTRIES:,} pairs of states")
        self._parts.append(matrix)

    def total(self) -> csr_array:
        return sum(self._parts[-2::-1], self._parts[-1])


def _tails(law: Law, speed: float) -> Iterator[float]:
    first, last, previous = 0, 64, 1.0
    while True:
        for tail in outlasting(law, speed, first, last).tolist():
            yield (previous := min(previous, tail))
        first, last = last, 4 * last


@dataclass(frozen=True, eq=False)
class _Run:
    """One clock over the `states` in which it runs. `step` is a tick's move, and `stays[n]` the time after n ticks."""

    states: Integers
    step: csr_array
    stays: list[float]
    # From each of the states with a fresh clock, where the chain is when that clock has rung or been cancelled.
    ends: csr_array
    work: int

    @classmethod
    def of(cls, law: Law, states: Integers, plain: csr_array, rings: csr_array) -> "_Run":
        """`plain` and `rings` hold the rates and the probabilities from these states to all states."""
        within, totals, size = plain[:, states], plain.sum(axis=1), len(states)
        leaving = plain @ diags_array(np.isin(np.arange(plain.shape[1]), states, invert=True).astype(float))
        leaving.eliminate_zeros()
        # Idle ticks make the powers converge where the moves have cycles.
        has_cycles = csgraph.connected_components(within, connection="strong")[0] < size
        speed = float(totals.max()) * (1.1 if has_cycles else 1) or 1.0
        step = csr_array(within / speed + diags_array((speed - totals) / speed))
        step.eliminate_zeros()
        power, rung, spent = eye_array(size, format="csr"), _Sum(size), _Sum(size)
        stays, before, work = [], 1.0, 0
        mean = float(moment(law, 1)) if law.has_moment(1) else np.inf
        for ticks, tail in zip(count(), _tails(law, speed)):
            following = power @ step
            following.data[following.data * tail < _NEGLIGIBLE] = 0
            following.eliminate_zeros()
            is_steady = ticks % 16 == 15 and following.nnz and abs(following - power).max() < _STEADY
            if is_steady:
                # From here on the ticks change nothing, so the rest of the law is taken at once.
                if mean == np.inf and following.max() > _STEADY**0.5:
                    raise InputError("the chain has no stationary law: a clock that nothing cancels has no mean")
                stays.append(max(mean - sum(stays), 0) if mean < np.inf else 0.0)
            else:
                stays.append(tail / speed)
            rung.add(power * (before if is_steady else before - tail))
            if leaving.nnz:
                spent.add(power * stays[-1])
            if is_steady or not following.nnz:
                break
            power, before, work = following, tail, work + following.nnz
            if ticks > _MOST_TICKS or work > _MOST_WORK or following.nnz > _MOST_ENTRIES:
                raise too_large("too much happens while its clock runs")
        return cls(states, step, stays, rung.total() @ rings + spent.total() @ leaving, work)

    def times(self, starts: Floats) -> Floats:
        """The share of time in each state, given the rate at which the clock starts in each."""
        times, backward = np.zeros(len(starts)), self.step.T.tocsr()
        for stay in self.stays[::-1]:
            times = backward @ times + stay * starts
        return times


class Embedding:
    """In `moves`, a state in which a clock runs stands for that clock's start there, and is left at the rate 1."""

    def __init__(self, laws: tuple[Law, ...], running: Integers, plain: csr_array, rings: csr_array) -> None:
        """`running` has each state's clock. A ring whose move was cut starts the clock again."""
        rings = csr_array(rings + diags_array(np.where(running == NO_CLOCK, 0, np.maximum(1 - rings.sum(axis=1), 0))))
        self.moves = csr_array(diags_array((running == NO_CLOCK).astype(float)) @ plain)
        self._runs, identity = [], eye_array(len(running), format="csr")
        for clock, law in enumerate(laws):
            if len(states := np.flatnonzero(running == clock)):
                self._runs.append(run := _Run.of(law, states, plain[states], rings[states]))
                self.moves += identity[:, states] @ run.ends
        self.moves.eliminate_zeros()
        self.work = sum(run.work for run in self._runs)

    def law(self, embedded: Floats) -> Floats:
        """The law over all time, from the stationary law of `moves`."""
        law = embedded.copy()
        for run in self._runs:
            law[run.states] = run.times(embedded[run.states])
        return law / law.sum()
