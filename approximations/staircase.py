"""An infinite-server system whose phases mix too slowly to resum: the other limit, in which S changes little per stay.

On a stretch of ages where S is held at its mean, every mode of D + zS·D₁ is kept, and not just the leading one.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm

from ..models.tables import Doubt, Floats
from .estimate import Approximation, settled
from .resummed import Resummation

_COUNTS = 2, 4, 8, 16
_MOST_WORK = 20_000_000
# What the Fourier transform's rounding leaves in a tail.
_NOISE = 1e-14


def _halves(widths: Floats, heights: Floats) -> Iterator[tuple[float, Floats]]:
    """Two stairs for several, the older first. They keep the mean of S and, as far as they can, its variance."""
    if len(widths) == 1:
        yield widths[0], heights[0]
        return
    total = widths.sum()
    mean, before = widths @ heights / total, np.cumsum(widths)[:-1, None]
    sums = np.cumsum(widths[:, None] * (heights - mean), axis=0)[:-1]
    kept = (sums**2 * total / (before * (total - before) + 1e-300)).sum(axis=1)
    cut = kept.argmax()
    steps = -sums[cut] / (total - before[cut]), sums[cut] / before[cut]
    room = np.min(np.where(np.minimum(*steps) < 0, mean / (1e-300 - np.minimum(*steps)), np.inf))
    stretch = min(np.sqrt(widths @ ((heights - mean) ** 2).sum(axis=1) / (kept[cut] + 1e-300)), room, 2)
    yield total - before[cut, 0], mean + stretch * steps[0]
    yield before[cut, 0], mean + stretch * steps[1]


def _stairs(widths: Floats, heights: Floats, count: int) -> Iterator[tuple[float, Floats]]:
    """Widths and heights, from the oldest age on. Each takes a like part of the area and of the change in S."""
    edges = np.append(0, np.cumsum(widths))
    areas, moves = widths * abs(heights).sum(axis=1), np.append(0, abs(np.diff(heights, axis=0)).sum(axis=1))
    # A long tail counts by the ages that it spans, since the phases have time to mix there.
    spans = np.log1p(edges[1:] / areas.sum()) - np.log1p(edges[:-1] / areas.sum())
    costs = (moves / (moves.sum() or 1) + areas / areas.sum()) + spans * np.sqrt(
        areas[::-1].cumsum()[::-1] / areas.sum()
    )
    groups = ((np.cumsum(costs) - costs / 2) / costs.sum() * count).astype(int)
    for group in np.unique(groups)[::-1]:
        yield from _halves(widths[groups == group], heights[groups == group])


def staircase(system: Resummation) -> Approximation | None:
    """None if it would take long."""
    profile, window, size = system.profile, system.window, len(system.arrivals)
    if len(window.frequencies) * sum(_COUNTS) * max(size, 6) ** 2 > _MOST_WORK:
        return None
    marks, (widths, heights) = np.expm1(1j * np.outer(window.frequencies, profile.classes)), profile.samples
    # Those so old that S is next to 0 come as a Poisson stream.
    rate = system.scale * (system.stationary @ system.arrivals).sum()
    oldest = np.exp(rate * marks @ (profile.areas - widths @ heights) + 1j * window.frequencies * system.shift)

    def member(count: int) -> Approximation:
        rows = np.outer(oldest, system.stationary)[:, None]
        for width, height in _stairs(widths, heights, count):
            tilted = system.generator + (marks @ height)[:, None, None] * system.arrivals
            rows = rows @ expm(system.scale * width * tilted)
        form = f"every mode, with the service law as up to {2 * count} stairs, since the phases mix too slowly to resum"
        return Approximation(window.table(rows.sum(axis=(1, 2))), form)

    with np.errstate(all="ignore"):
        found = settled([member(count) for count in _COUNTS], converges=True)
        assert found.table.doubt is not None
        points, relative = found.table.doubt
        noise = _NOISE / np.minimum(found.table.cdf(points), found.table.sf(points))
    return found.with_doubt(Doubt(points, relative + noise))
