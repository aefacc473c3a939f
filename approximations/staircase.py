"""An infinite-server system whose phases mix too slowly to resum: the other limit, in which S changes little per stay.

On a stretch of ages where S is held at its mean, every mode of D + zS·D₁ is kept, and not just the leading one.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm

from ..models.tables import Doubt, Floats
from .estimate import Approximation, roughness, settled
from .resummed import Resummation

_COUNTS = 4, 8, 16, 32, 64, 128
# In the cdf, and in the far tail.
_AIMS = 2e-3, 0.05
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
    """With twice as many stairs until the law settles, or until that would take long. None if even a few would."""
    profile, window, size = system.profile, system.window, len(system.arrivals)
    marks, (widths, heights) = np.expm1(1j * np.outer(window.frequencies, profile.classes)), profile.samples
    # Those so old that S is next to 0 come as a Poisson stream.
    rate = system.scale * (system.stationary @ system.arrivals).sum()
    oldest = np.exp(rate * marks @ (profile.areas - widths @ heights) + 1j * window.frequencies * system.shift)
    members, found, left = [], None, _MOST_WORK // max(size, 6) ** 2
    for count in _COUNTS:
        live, columns = np.arange(len(marks)), np.ones((len(marks), size, 1), complex)
        for width, height in reversed(list(_stairs(widths, heights, count))):
            if (left := left - len(live)) < 0:
                return found
            tilted = system.generator + (marks[live] @ height)[:, None, None] * system.arrivals
            columns = expm(system.scale * width * tilted) @ columns
            is_live = ~(abs(columns).max(axis=(1, 2)) < _NOISE / len(marks))
            live, columns = live[is_live], columns[is_live]
        transform = np.zeros(len(marks), complex)
        transform[live] = oldest[live] * (columns[..., 0] @ system.stationary)
        form = f"every mode of the arrivals, with the service law as up to {2 * count} stairs"
        members.append(Approximation(window.table(transform), form))
        if len(members) > 2 and roughness(found := _with_noise(settled(members, converges=True)), *_AIMS) <= 1:
            break
    return found


def _with_noise(found: Approximation) -> Approximation:
    assert found.table.doubt is not None
    points, relative = found.table.doubt
    smaller = np.minimum(found.table.cdf(points), found.table.sf(points))
    return found.with_doubt(Doubt(points, relative + _NOISE / np.maximum(smaller, 1e-300)))
