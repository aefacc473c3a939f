"""The survival function S of MAP/GI/∞ in the forms that the resummed law needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.polynomial import chebyshev, legendre

from ..models import MapGiInf
from ..models.tables import Floats

_NODES, _MOST_STAIRS = 20, 200
_GAUSS = legendre.leggauss(8)
_LEVELS = np.concatenate([1 - np.geomspace(1e-9, 0.02, 10), np.linspace(0.95, 0.05, 19), np.geomspace(0.02, 1e-13, 16)])
# Lighter atoms, as in a large sample, count as part of a continuous law.
_HEAVY_ATOM = 1 / 64


def _quantiles(model: MapGiInf) -> Floats:
    low, high = np.full(len(_LEVELS), -120.0), np.full(len(_LEVELS), 120.0)
    for _ in range(22):
        middle = (low + high) / 2
        above = model.service.sf(np.exp(middle)) > _LEVELS
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.exp(high)


def _mean_decay(rate: Any, width: Floats) -> Any:
    """The mean of exp(−rate·x) for x uniform on [0, width]."""
    x = rate * width
    return np.where(abs(x) < 1e-6, 1, -np.expm1(-x) / np.where(x == 0, 1, x))


@dataclass(frozen=True)
class Profile:
    """∫ f(S(x)) dx is `weights` @ f(`levels`)/`levels`, for a smooth f that vanishes at 0.

    `jumps` pair the values of S below and above each jump. The law of the service time is also held roughly, as
    `masses` spread over cells; an atom's cell has the width 0.
    """

    levels: Floats
    weights: Floats
    top: float
    jumps: list[tuple[float, float]]
    starts: Floats
    widths: Floats
    masses: Floats
    light_atoms: float
    stairs: tuple[Floats, Floats]

    @staticmethod
    def of(model: MapGiInf) -> "Profile":
        law, quantiles = model.service, _quantiles(model)
        end = quantiles[-1] if model.time is None else min(float(model.time), quantiles[-1])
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
        if model.time is None or model.time > end:
            # What the tail holds beyond the last edge lies at the level 0.
            whole = law.integral((1,), sympy.oo if model.time is None else model.time)
            moments += (float(whole) - moments[0]) * (-1.0) ** np.arange(_NODES)
        points = chebyshev.chebpts1(_NODES)
        weights = np.linalg.solve(chebyshev.chebvander(points, _NODES - 1).T, moments)

        before, after = law.sf(edges[1:] * (1 - 1e-13)), np.append(law.sf(edges[1:-1]), 0)
        drops = before - after
        heavy = drops >= _HEAVY_ATOM
        heavy[-1] = drops[-1] > 1e-9
        coarse = np.unique([0, *edges[1:][heavy], *np.minimum(quantiles, end), end])
        spread = law.sf(coarse[:-1]) - law.sf(coarse[1:] * (1 - 1e-13))
        spread += np.where(
            np.isin(coarse[1:], edges[1:][heavy]), 0, law.sf(coarse[1:] * (1 - 1e-13)) - law.sf(coarse[1:])
        )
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
        return Profile((points + 1) / 2 * top, weights, top, jumps, starts, widths, masses, light, stairs)

    def overlap(self, rate: Any) -> Any:
        """∫∫ S(x)S(y) exp(−rate·(y − x)) over x < y, to a few percent at any rate, with S taken as a staircase."""
        total = carried = 0
        for width, height in zip(np.diff(self.stairs[0]), self.stairs[1], strict=True):
            x, within = rate * width, _mean_decay(rate, width)
            own = np.where(abs(x) < 1e-3, 0.5, (1 - within) / np.where(x == 0, 1, x))
            total = total + height * width * (height * width * own + carried * within)
            carried = carried * np.exp(-x) + height * width * within
        return total

    def remainders(self, rate: Any) -> tuple[Any, Any]:
        """Two parts of ∫∫ S(x)S(y) exp(−rate·(y − x)) over x < y that its first two powers of 1/rate miss.

        Over rate², they are S(0)·E exp(−rate·X), and −E exp(−rate·|X − X′|)/2 over the pairs of draws that differ.
        """
        rate = rate[..., None]
        within = _mean_decay(rate, self.widths)
        at_end = self.top * np.sum(self.masses * np.exp(-rate * self.starts) * within, axis=-1)
        x = rate * self.widths
        own = np.where(abs(x) < 1e-3, 0.5, (1 - within) / np.where(x == 0, 1, x)) * (self.widths > 0)
        pairs, carried = np.sum(self.masses**2 * own, axis=-1) + self.light_atoms / 2, 0
        for k in range(len(self.masses) - 1):
            share, gap = self.masses[k] * within[..., k], max(self.starts[k + 1] - self.starts[k] - self.widths[k], 0)
            carried = (carried * np.exp(-x[..., k]) + share) * np.exp(-rate[..., 0] * gap)
            pairs = pairs + carried * self.masses[k + 1] * within[..., k + 1]
        return at_end / rate[..., 0] ** 2, -pairs / rate[..., 0] ** 2
