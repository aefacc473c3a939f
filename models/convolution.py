"""The mean of f(x − T) for a time T of any law and a function f that is a polynomial on each piece."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .laws import Law
from .survival import NODES, Survival
from .tables import Floats

SIZE = len(NODES)
GAUSS_NODES, GAUSS_WEIGHTS = legendre.leggauss(SIZE)
_SLOPES = chebyshev.chebder(np.eye(SIZE))


@dataclass(frozen=True, eq=False)
class Convolution:
    survival: Survival

    @staticmethod
    def of(law: Law, upper: float, tolerance: float, speed: float = 1.0) -> "Convolution":
        """For the law divided by `speed`. Its mass above `upper` is left out."""
        fitted = Survival.of(law, upper * speed, tolerance * speed)
        return Convolution(Survival(fitted.edges / speed, fitted.coefficients, fitted.error / speed))

    @property
    def is_step(self) -> bool:
        return self.survival.coefficients.shape[1] == 1

    def weights(self, edges: Floats, x: Floats) -> Floats:
        """Entry [i, p, j] is the mean at x[i] when f is Chebyshev's polynomial j on piece p, and 0 elsewhere.

        The points lie in the last piece. The first pieces are left out if the law does not reach back to them.
        """
        edges = edges[max(0, np.searchsorted(edges, x.min() - self.survival.edges[-1]) - 1) :]
        return self._of_atoms(edges, x) if self.is_step else self._by_parts(edges, x)

    def _of_atoms(self, edges: Floats, x: Floats) -> Floats:
        heights = self.survival.coefficients[:, 0]
        points = x[:, None] - self.survival.edges[:-1]
        masses = -np.diff(heights, prepend=1) * (points >= edges[0])
        return _moments(edges, points, points[..., None], masses[..., None])

    def _by_parts(self, edges: Floats, x: Floats) -> Floats:
        """Only the survival function enters, so a density that is singular, or none, does no harm."""
        survival, ends = self.survival, x[:, None]
        own = survival.edges[survival.edges < x.max() - edges[0]]
        cuts = np.sort(np.clip(np.hstack([np.tile(edges, (len(x), 1)), ends - own]), edges[0], ends), axis=1)
        middles, halves = (cuts[:, 1:] + cuts[:, :-1]) / 2, np.diff(cuts)[..., None] / 2
        points = middles[..., None] + halves * GAUSS_NODES
        at_edges = np.column_stack([survival(np.maximum(ends - edges[:-1], 0)), np.ones(len(x))])
        piece = np.clip(np.searchsorted(edges, middles, "right") - 1, 0, len(edges) - 2)
        # Taking off the value at the piece's start keeps the digits of a small mass.
        rise = survival(ends[..., None] - points) - np.take_along_axis(at_edges, piece, axis=1)[..., None]
        inner = _moments(edges, middles, points, rise * halves * GAUSS_WEIGHTS)[..., :-1] @ _SLOPES
        boundary = np.repeat(np.diff(at_edges)[..., None], SIZE, axis=2)
        boundary[:, -1] *= chebyshev.chebvander((2 * x - edges[-2] - edges[-1]) / (edges[-1] - edges[-2]), SIZE - 1)
        return boundary - inner * (2 / np.diff(edges))[:, None]


def _moments(edges: Floats, places: Floats, points: Floats, masses: Floats) -> Floats:
    """For each row and piece, Σ mass · Tⱼ(point) over the groups of points whose place is in that piece."""
    piece = np.clip(np.searchsorted(edges, places, "right") - 1, 0, len(edges) - 2)
    low, high = edges[piece][..., None], edges[piece + 1][..., None]
    positions = np.clip((2 * points - low - high) / (high - low), -1, 1)
    count, flat = len(places) * (len(edges) - 1), (piece + (len(edges) - 1) * np.arange(len(places))[:, None]).ravel()
    sums, current, before = [], masses, masses * positions
    for _ in range(SIZE):
        sums.append(np.bincount(flat, current.sum(axis=-1).ravel(), count))
        current, before = 2 * positions * current - before, current
    return np.stack(sums, axis=-1).reshape(len(places), len(edges) - 1, SIZE)
