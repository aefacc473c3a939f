"""An approximate law with an estimate of its error, and how the best of a sequence of them is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..models.tables import ContinuousTable, Doubt, Floats, Table
from .curves import ROUNDING, corners

# A sequence whose steps shrink more slowly than this, or grow, is taken to have five such steps to go.
_SLOWEST_RATIO = 0.8
_FAR = 1e-9
# The most that a normal cdf moves when its mean moves by a deviation, and for a unit relative change of its variance.
BY_MEAN, BY_VARIANCE = (2 * np.pi) ** -0.5, (8 * np.pi * np.e) ** -0.5
_PROBABILITIES = np.geomspace(0.5, 1e-30, 150)


@dataclass(frozen=True)
class Approximation:
    """`table.error` is the estimate of the Kolmogorov distance to the true law. `form` says what the law is."""

    table: Table
    form: str
    cautions: tuple[str, ...] = ()

    def with_error(self, error: float) -> "Approximation":
        return replace(self, table=replace(self.table, error=min(float(error), 1.0)))

    def with_doubt(self, doubt: Doubt | None) -> "Approximation":
        return replace(self, table=replace(self.table, doubt=doubt))


def distance(first: Table, second: Table) -> float:
    """The Kolmogorov distance. Both cdfs are linear between their corners, so it is attained at or just before one."""
    points = np.concatenate([corners(first), corners(second)])
    if isinstance(first, ContinuousTable):
        points = np.concatenate([points, points * (1 - 1e-12)])
    return float(np.max(np.abs(first.cdf(points) - second.cdf(points))))


def disparity(first: Floats, second: Floats) -> Floats:
    """By what share the larger of two probabilities exceeds the smaller."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(abs(first - second) / np.minimum(first, second), nan=np.inf, posinf=np.inf)


def relative_error(table: Table, x: Floats) -> Floats:
    """Of the cdf or of the tail at x, whichever is the smaller."""
    with np.errstate(all="ignore"):
        # A tail that has underflowed may be −0.
        absolute = np.nan_to_num(table.error / abs(np.minimum(table.cdf(x), table.sf(x))), nan=np.inf, posinf=np.inf)
    return absolute if table.doubt is None else np.fmin(absolute, table.doubt.at(x))


def roughness(found: Approximation, aim: float = 1e-3, tail_aim: float = 0.1) -> float:
    """At most 1 for a law that needs no rival: its cdf is within `aim`, and its far tail within `tail_aim`."""
    far = np.array(found.table.ppf(1 - _FAR) - 1)
    return found.table.error / aim + min(float(relative_error(found.table, far)), 1) / tail_aim


def doubt_from(table: Table, others: Sequence[Table], own: bool = False) -> Doubt:
    """How far the `others` are from `table` in each tail, or nearer to the middle, since two laws cross here and there.

    With `own`, the errors of the others are added.
    """
    points = corners(table)
    below, above = table.cdf(points), table.sf(points)
    lower = points[np.searchsorted(below, _PROBABILITIES).clip(max=len(points) - 1)]
    upper = points[np.searchsorted(-above, -_PROBABILITIES).clip(max=np.count_nonzero(above) - 1)]
    upper = np.unique(upper)
    lower = np.unique(lower[lower < upper[0]])[::-1]

    def outward(x: Floats, side: str) -> Floats:
        mine = getattr(table, side)(x)
        gaps = [disparity(mine, getattr(other, side)(x)) + (relative_error(other, x) if own else 0) for other in others]
        return np.maximum.accumulate(np.max(gaps, axis=0)) + ROUNDING

    return Doubt(np.append(lower[::-1], upper), np.append(outward(lower, "cdf")[::-1], outward(upper, "sf")))


def compared(found: Approximation, other: Table) -> Approximation:
    """With errors that are no smaller than the distances from a law of about the same quality."""
    points, relative = doubt_from(found.table, [other])
    error = max(found.table.error, distance(found.table, other))
    return found.with_doubt(Doubt(points, np.maximum(relative, relative_error(found.table, points)))).with_error(error)


def no_nearer(found: Approximation, other: Table) -> Approximation:
    """Two laws cannot both be nearer to the truth than to each other. What `other` does not own up to is in `found`."""
    table = found.table
    if table.doubt:
        points, relative = table.doubt
        mine, theirs = (np.where(table.cdf(points) < 0.5, each.cdf(points), each.sf(points)) for each in (table, other))
        gaps, excuses = disparity(mine, theirs), relative_error(other, points)
        found = found.with_doubt(
            Doubt(points, np.maximum(relative, np.where(excuses < 1, gaps - excuses.clip(max=1), 0)))
        )
    return found.with_error(max(table.error, distance(table, other) - other.error))


def remainders(steps: Sequence[float], converges: bool = False) -> list[float]:
    """How far each member of a sequence is from its limit, if the steps from it on fall as they do next to it.

    In a series the last step may be small by accident, so it counts as no less than the two before it promise.
    """
    found = []
    for k, step in enumerate(steps):
        pair = steps[k : k + 2] if k + 1 < len(steps) else steps[-2:]
        ratio = min(pair[-1] / pair[0], _SLOWEST_RATIO) if len(pair) > 1 and pair[0] > 100 * ROUNDING else 0.0
        promised = steps[k - 1] * min(1.0, steps[k - 1] / steps[k - 2]) if k > 1 and steps[k - 2] else 0.0
        found.append(max(step / (1 - ratio), promised if k + 1 == len(steps) and not converges else 0.0))
    return found


def settled(sequence: Sequence[Approximation], converges: bool = False) -> Approximation:
    """The member of a sequence of rising orders that its successors change least, with that change as its error.

    An asymptotic series is best cut at its smallest term. Each table comes with its own defect, the probability that
    had to be repaired. If the sequence `converges`, in the tails too, all later members count, and give the doubt.
    """
    tables = [member.table for member in sequence]
    if len(tables) == 1:
        return sequence[0]
    steps = [distance(first, second) for first, second in pairwise(tables)]
    ahead = len(tables) if converges else 3
    errors = [
        max([left, *(distance(tables[k], later) for later in tables[k + 2 : k + ahead])]) + tables[k].error
        for k, left in enumerate(remainders(steps, converges))
    ]
    # Of members that are as good as exact in the middle, the last is the best in the tails.
    best = max(k for k, error in enumerate(errors) if error <= min(errors) + 100 * ROUNDING)
    choice = sequence[best].with_error(errors[best])
    if not converges:
        return choice
    # What is still to come after the last member is taken to be the same share in the tails as in the body.
    doubt, seen = doubt_from(tables[best], tables[best + 1 :]), distance(tables[best], tables[-1]) + 100 * ROUNDING
    return choice.with_doubt(Doubt(doubt.points, doubt.relative * max(1.0, (errors[best] - tables[best].error) / seen)))
