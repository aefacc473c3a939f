"""What every simulator provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...models.tables import ContinuousTable, Floats, LatticeTable, Table

# Work comes in blocks that fit the processor's cache, and between which Ctrl-C is heard.
BLOCK = 2**16


@dataclass(frozen=True)
class Run:
    """One replication. `halves` shows whether its warm-up sufficed; `bias` bounds what is known to remain of it."""

    table: Table
    customers: int
    halves: tuple[Table, Table] | None = None
    bias: float = 0.0

    @classmethod
    def of_halves(cls, first: LatticeTable, second: LatticeTable, customers: int) -> "Run":
        return cls(pooled([first, second]), customers, (first, second))


@dataclass(frozen=True)
class Stay:
    """An excursion that every run may miss: the law during it, and its length in a run's `customers`."""

    table: Table
    moves: float


class Simulator(ABC):
    """A system that can be simulated. It must pickle, so that any executor can run it."""

    usual_effort: ClassVar[int]

    @abstractmethod
    def run(self, rng: np.random.Generator, customers: int) -> Run:
        """Simulate about this many customers, warm-up included."""

    def long_stays(self) -> tuple[Stay, ...]:
        return ()


def stages(customers: int) -> tuple[int, int, int]:
    """The effort for the warm-up, and for the two halves of what is kept."""
    half = 2 * customers // 5
    return customers - 2 * half, half, half


def blocks(total: int, size: int = BLOCK) -> Iterator[int]:
    for done in range(0, total, size):
        yield min(size, total - done)


class Histogram:
    """Weights on the integers, over a range that grows as needed."""

    def __init__(self) -> None:
        self.start, self.weights = 0, np.zeros(0)

    def add(self, start: int, weights: Floats) -> None:
        if not len(self.weights):
            self.start = start
        below, above = self.start - start, start + len(weights) - self.start - len(self.weights)
        if below > 0 or above > 0:
            self.weights = np.pad(self.weights, (max(below, 0), max(above, 0)))
            self.start = min(self.start, start)
        self.weights[start - self.start :][: len(weights)] += weights

    def count(self, values: np.ndarray) -> None:
        if len(values):
            self.add(least := int(values.min()), np.bincount(values - least).astype(float))

    def table(self) -> LatticeTable:
        seen = np.flatnonzero(self.weights)
        weights = self.weights[seen[0] : seen[-1] + 1]
        return LatticeTable(weights / weights.sum(), self.start + int(seen[0]), error=1.0)


def empirical(sample: Floats) -> ContinuousTable:
    """The broken line through a sample. Values that differ only by rounding are one atom."""
    sample = np.sort(sample)
    fresh = np.append(True, np.diff(sample) > 1e-13 * sample[1:])
    sample = np.maximum.accumulate(np.where(fresh, sample, 0))
    return ContinuousTable(sample, np.linspace(0, 1, len(sample)), error=1.0)


def pooled(tables: Sequence[Table]) -> Table:
    """The mean of lattice tables, or the table of all the samples."""
    if samples := [table.knots for table in tables if isinstance(table, ContinuousTable)]:
        return empirical(np.concatenate(samples))
    total = Histogram()
    for table in tables:
        assert isinstance(table, LatticeTable)
        total.add(table.start, table.probabilities)
    return total.table()
