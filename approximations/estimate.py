"""An approximate law with an estimate of its error, and how the best of a sequence of them is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..models.tables import ContinuousTable, LatticeTable, Table
from .curves import WideLattice


@dataclass(frozen=True)
class Approximation:
    """`table.error` is the estimate of the Kolmogorov distance to the true law. `form` says what the law is."""

    table: Table
    form: str
    cautions: tuple[str, ...] = ()

    def with_error(self, error: float) -> "Approximation":
        return replace(self, table=replace(self.table, error=min(float(error), 1.0)))


def _corners(table: Table) -> np.ndarray:
    if isinstance(table, LatticeTable):
        return table.values.astype(float)
    assert isinstance(table, ContinuousTable | WideLattice)
    return table.knots


def distance(first: Table, second: Table) -> float:
    """The Kolmogorov distance. Both cdfs are linear between their corners, so it is attained at or just before one."""
    points = np.concatenate([_corners(first), _corners(second)])
    if isinstance(first, ContinuousTable):
        points = np.concatenate([points, points * (1 - 1e-12)])
    return float(np.max(np.abs(first.cdf(points) - second.cdf(points))))


def settled(sequence: Sequence[Approximation]) -> Approximation:
    """The member of a sequence of rising orders that its successors change least, with that change as its error.

    An asymptotic series is best cut at its smallest term. One term may be small by accident, so the next two count,
    and so does the one before. Each table comes with its own defect, the probability that had to be repaired.
    """
    tables = [member.table for member in sequence]
    steps = [distance(first, second) for first, second in pairwise(tables)]

    def error(k: int) -> float:
        ahead = [distance(tables[k], later) for later in tables[k + 1 : k + 3]]
        behind = steps[k - 1] * (0.15, 0.3, 1.0)[2 - len(ahead)] if k else 0.0
        return max([behind, *ahead]) + tables[k].error

    errors = [error(k) for k in range(len(tables))]
    best = int(np.argmin(errors))
    return sequence[best].with_error(errors[best])
