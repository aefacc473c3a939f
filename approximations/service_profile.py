"""The chance S(x) that a customer of age x is counted, in the forms that the resummed law needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

from ..models import Law
from ..models.journey import Journey
from ..models.presence import Presence
from ..models.tables import Floats

_NODES, _MOST_STAIRS, _MOST_LEVELS = 20, 200, 600
# S moves by about this much in a step of the path, and in a cell.
_STRIDE = 0.03
_GAUSS = legendre.leggauss(8)
_LEVELS = np.concatenate([1 - np.geomspace(1e-9, 0.02, 10), np.linspace(0.95, 0.05, 19), np.geomspace(0.02, 1e-13, 16)])
# Lighter atoms, as in a large sample, count as part of a continuous law.
_HEAVY_ATOM = 1 / 64


def _quantiles(law: Law) -> Floats:
    low, high = np.full(len(_LEVELS), -120.0), np.full(len(_LEVELS), 120.0)
    for _ in range(22):
        middle = (low + high) / 2
        above = law.sf(np.exp(middle)) > _LEVELS
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.exp(high)


def _mean_decay(rate: Any, width: Floats) -> Any:
    """The mean of exp(−rate·x) for x uniform on [0, width]."""
    x = rate * width
    return np.where(abs(x) < 1e-6, 1, -np.expm1(-x) / np.where(x == 0, 1, x))


@dataclass(frozen=True)
class Profile:
    """S is a vector, with the chance of having each of the weights `classes`; so are the last axes of the arrays.

    ∫ f(S(x)) dx is `weights` @ f(`levels`), for a smooth f that vanishes at 0. `path` lists the levels that S passes
    from the oldest age to 0, and `abrupt` the steps of it that are jumps. The fall of S is also held roughly, as
    `masses` spread over cells; a jump's cell has the width 0. `light_atoms` sums the squares of the other jumps.
    `stairs` has the edges and heights of a coarse staircase for S, and `samples` the widths and heights of a fine one.
    """

    classes: NDArray[np.int64]
    levels: Floats
    weights: Floats
    path: NDArray[np.intp]
    abrupt: NDArray[np.bool_]
    probes: NDArray[np.intp]
    starts: Floats
    widths: Floats
    masses: Floats
    light_atoms: Floats
    stairs: tuple[Floats, Floats]
    samples: tuple[Floats, Floats]

    @staticmethod
    def of(journey: Journey, weights: Sequence[int], time: sympy.Expr | None) -> "Profile":
        nodes = journey.upstream([k for k, weight in enumerate(weights) if weight])
        journey, weights = journey.within(nodes), [weights[k] for k in nodes]
        if journey.is_one_service and journey.entry == (1,):
            return _of_law(journey.laws[0], weights[0], time)
        return _of_network(journey, np.array(weights))

    @property
    def areas(self) -> Floats:
        return self.weights @ self.levels

    @property
    def youngest(self) -> Floats:
        return self.levels[self.path[-1]]

    @property
    def beat(self) -> float:
        """The sum of the products of two different jumps of the mean weight, the one at the age 0 included."""
        jumps = abs(np.vstack([self.youngest, self.masses[self.widths == 0]]) @ self.classes)
        return float(jumps.sum() ** 2 - jumps @ jumps) / 2

    def overlap(self, rate: Any) -> Any:
        """∫∫ S(x)S(y) exp(−rate·(y − x)) over x < y, to a few percent at any rate, with S taken as a staircase."""
        total = carried = 0
        for width, height in zip(np.diff(self.stairs[0]), self.stairs[1] @ self.classes, strict=True):
            x, within = rate * width, _mean_decay(rate, width)
            own = np.where(abs(x) < 1e-3, 0.5, (1 - within) / np.where(x == 0, 1, x))
            total = total + height * width * (height * width * own + carried * within)
            carried = carried * np.exp(-x) + height * width * within
        return total

    def remainders(self, rate: Any, marks: Any) -> tuple[Any, Any]:
        """Two parts of ∫∫ S(x)S(y) exp(−rate·(y − x)) over x < y that its first two powers of 1/rate miss.

        Over rate², they are S(0)·E exp(−rate·X), and −E exp(−rate·|X − X′|)/2 over the pairs of draws that differ.
        Here S stands for its product with `marks`, which has a row for each entry of the first axis of `rate`.
        """
        rate, masses = rate[..., None], (marks @ self.masses.T)[:, None, None]
        top, light = (
            (marks @ self.youngest)[:, None, None],
            (marks @ self.light_atoms * marks).sum(axis=1)[:, None, None],
        )
        within = _mean_decay(rate, self.widths)
        at_end = top * np.sum(masses * np.exp(-rate * self.starts) * within, axis=-1)
        x = rate * self.widths
        own = np.where(abs(x) < 1e-3, 0.5, (1 - within) / np.where(x == 0, 1, x)) * (self.widths > 0)
        pairs, carried = np.sum(masses**2 * own, axis=-1) + light / 2, 0
        for k in range(len(self.masses) - 1):
            share, gap = masses[..., k] * within[..., k], max(self.starts[k + 1] - self.starts[k] - self.widths[k], 0)
            carried = (carried * np.exp(-x[..., k]) + share) * np.exp(-rate[..., 0] * gap)
            pairs = pairs + carried * masses[..., k + 1] * within[..., k + 1]
        return at_end / rate[..., 0] ** 2, -pairs / rate[..., 0] ** 2


def _of_law(law: Law, weight: int, time: sympy.Expr | None) -> Profile:
    """S only falls, so a few fixed levels serve for the integrals and for the path."""
    quantiles = _quantiles(law)
    end = quantiles[-1] if time is None else min(float(time), quantiles[-1])
    corners = np.array([float(point) for point in law.breakpoints(1.01 * end + 1)])
    if len(corners) and law.sf(corners[-1]) == 0:
        end = min(end, corners[-1])
    first = min(quantiles[0], end) if not law.is_step else end
    doubling = np.geomspace(first, end, 2 + int(np.log2(end / first)))
    edges = np.unique(np.clip([0, *corners, *([] if law.is_step else quantiles), *doubling], 0, end))
    half = np.diff(edges)[:, None] / 2
    nodes, spans = (_GAUSS[0], _GAUSS[1]) if not law.is_step else (np.zeros(1), np.full(1, 2.0))
    heights, top = law.sf(edges[:-1, None] + half * (nodes + 1)).ravel(), float(law.sf(0.0))
    moments = (heights * (half * spans).ravel()) @ chebyshev.chebvander(2 * heights / top - 1, _NODES - 1)
    if time is None or time > end:
        # What the tail holds beyond the last edge lies at the level 0.
        whole = law.integral((1,), sympy.oo if time is None else time)
        moments += (float(whole) - moments[0]) * (-1.0) ** np.arange(_NODES)
    points = chebyshev.chebpts1(_NODES)
    weights = np.linalg.solve(chebyshev.chebvander(points, _NODES - 1).T, moments)

    before, after = law.sf(edges[1:] * (1 - 1e-13)), np.append(law.sf(edges[1:-1]), 0)
    drops = before - after
    heavy = drops >= _HEAVY_ATOM
    heavy[-1] = drops[-1] > 1e-9
    coarse = np.unique([0, *edges[1:][heavy], *np.minimum(quantiles, end), end])
    spread = law.sf(coarse[:-1]) - law.sf(coarse[1:] * (1 - 1e-13))
    spread += np.where(np.isin(coarse[1:], edges[1:][heavy]), 0, law.sf(coarse[1:] * (1 - 1e-13)) - law.sf(coarse[1:]))
    cells = np.concatenate(
        [[coarse[:-1], np.diff(coarse), spread], [edges[1:][heavy], 0 * drops[heavy], drops[heavy]]], axis=1
    )
    cells = cells[:, cells[2] > 1e-9]
    jumps = list(zip(after[heavy], before[heavy], strict=True))
    starts, widths, masses = cells[:, np.lexsort((cells[1], cells[0]))]
    areas = np.append(0, np.cumsum((heights * (half * spans).ravel()).reshape(len(half), -1).sum(axis=1)))
    kept = np.unique(np.linspace(0, len(half), _MOST_STAIRS).round().astype(int))
    stairs = edges[kept], np.diff(areas[kept]) / np.diff(edges[kept])
    light = float(np.sum(drops[~heavy] ** 2))
    fitted = (points + 1) / 2 * top
    levels = np.unique([0, top, *fitted, *np.ravel(jumps)])
    shares = np.bincount(np.searchsorted(levels, fitted), weights / fitted, len(levels)).astype(float)
    path = np.flatnonzero([not any(low < s < high for low, high in jumps) for s in levels])
    abrupt, probes = np.isin(levels[path[:-1]], [low for low, _ in jumps]), np.searchsorted(levels, [0, top / 2, top])
    fall = starts, widths, masses[:, None], np.array([[light]]), (stairs[0], stairs[1][:, None])
    samples = (half * spans).ravel(), heights[:, None]
    return Profile(np.array([weight]), levels[:, None], shares, path, abrupt, probes, *fall, samples)


def _groups(values: Floats, stride: float) -> NDArray[np.intp]:
    """Number the rows so that each run with one number moves by about `stride` in all."""
    moved = np.append(0, np.cumsum(abs(np.diff(values, axis=0)).sum(axis=1)))
    return np.unique(moved // stride, return_inverse=True)[1]


def _means(values: Floats, lengths: Floats, groups: NDArray[np.intp]) -> tuple[Floats, Floats]:
    totals = np.bincount(groups, lengths).astype(float)
    return np.column_stack([np.bincount(groups, lengths * column) / totals for column in values.T]), totals


def _of_network(journey: Journey, weights: NDArray[np.int64]) -> Profile:
    """S rises and falls, so it is followed along the ages."""
    classes, stays = np.unique(weights[weights != 0]), np.array([float(stay) for stay in journey.stays])
    members = np.equal.outer(weights, classes).astype(float)
    table = Presence.of(journey, 1e-7, 1e-9 * stays.sum()).summed(members)
    nodes, spans = legendre.leggauss((table.coefficients.shape[1] + 2) * 2 // 3 - 1)
    values = table.at(nodes).reshape(-1, len(classes))
    lengths = np.outer(np.diff(table.edges) / 2, spans).ravel()
    heights, extents = _means(values, lengths, _groups(values, _STRIDE / 4))
    stairs, samples = (np.append(0, np.cumsum(extents)), heights), (lengths, values)
    if len(values) > _MOST_LEVELS:
        values, lengths = _means(values, lengths, _groups(values, abs(np.diff(values, axis=0)).sum() / _MOST_LEVELS))
    # What the tail holds beyond the table lies next to the level 0.
    faint = 1e-7 * np.eye(len(classes))
    levels, shares = np.vstack([values, faint]), np.append(lengths, (stays @ members - lengths @ values) / 1e-7)

    positions = np.linspace(-1, 1, 2 if len(nodes) == 1 else 33)
    curve = np.vstack([table.at(positions).reshape(-1, len(classes)), np.zeros(len(classes))])
    ages = np.append(table.edges[:-1, None] + np.outer(np.diff(table.edges), positions + 1) / 2, table.edges[-1])
    drops = (curve[:-1] - curve[1:])[len(positions) - 1 :: len(positions)]
    heavy = abs(drops).sum(axis=1) >= _HEAVY_ATOM
    before = (np.flatnonzero(heavy) + 1) * len(positions) - 1
    # The tail is followed by halvings of S, since a stride there would span ages of any size.
    fading = np.unique(np.maximum.accumulate(abs(curve[::-1]).sum(axis=1))[::-1].clip(1e-9) ** -1.0, return_index=True)
    halvings = fading[1][np.unique(np.log2(fading[0]) // 1, return_index=True)[1]]
    strides = np.unique(_groups(curve, _STRIDE), return_index=True)[1]
    kept = np.unique(np.concatenate([strides, halvings, before, before + 1, [len(curve) - 1]]))
    is_jump = np.isin(kept[:-1], before)
    widths = np.where(is_jump, 0, np.maximum(np.diff(ages[kept]), 1e-300))
    fall = ages[kept[:-1]], widths, -np.diff(curve[kept], axis=0), drops[~heavy].T @ drops[~heavy]

    path = len(levels) + np.arange(len(kept))[::-1]
    sizes = abs(curve[kept]) @ abs(classes)
    probes = len(levels) + np.array([len(kept) - 1, np.argmin(abs(sizes - sizes.max() / 2)), np.argmax(sizes)])
    levels, shares = np.vstack([levels, curve[kept]]), np.append(shares, np.zeros(len(kept)))
    return Profile(classes, levels, shares, path, is_jump[::-1], probes, *fall, stairs, samples)
