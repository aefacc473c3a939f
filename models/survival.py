"""A survival function as polynomials on pieces, which are short wherever it is singular or steep."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..symbolic.errors import InputError
from ..symbolic.limits import LATTICE_POINTS
from .laws import Law
from .tables import Floats

NODES = chebyshev.chebpts1(18)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, len(NODES) - 1)).T
NOISE = 3e-14
# A function whose values are noisy cannot be fitted better; its misfit goes into the error.
MOST_ROUGH_PIECES = 2000


@dataclass(frozen=True, eq=False)
class Piece:
    """S on [low, high], as a Chebyshev series. Further axes of `coefficients` hold several functions."""

    low: float
    high: float
    coefficients: Floats

    @property
    def is_constant(self) -> bool:
        return not self.coefficients[1:].any()

    def __call__(self, x: Floats) -> Floats:
        position = np.clip((2 * x - self.low - self.high) / (self.high - self.low), -1, 1)
        return np.cos(np.outer(np.arccos(position), np.arange(len(self.coefficients)))) @ self.coefficients


@dataclass(frozen=True, eq=False)
class Survival:
    """S on [0, edges[-1]]; `error` bounds the integral of the misfit."""

    edges: Floats
    coefficients: Floats
    error: float

    @classmethod
    def of(cls, law: Law, upper: float, tolerance: float, *, graded: bool = False) -> "Survival":
        """Halve pieces until each one's width times its misfit is within `tolerance`.

        If `graded`, pieces shrink towards 0 in any case, so that tiny integrals from 0 keep their digits.
        """
        edges = np.unique([0.0, *breakpoints(law, upper), upper, *(upper / 8.0 ** np.arange(20 * graded))])
        if law.is_step:
            return cls(edges, law.sf((edges[:-1] + edges[1:]) / 2)[:, None], 0.0)
        low, high = edges[:-1], edges[1:]
        starts, series, error = [], [], 0.0
        while len(low):
            coefficients, misfit, height = _fit(law, low, high)
            good = (misfit * (high - low) <= tolerance) | (misfit <= NOISE * height) | (high - low <= 1e-14 * high)
            good |= len(low) > MOST_ROUGH_PIECES
            starts.append(low[good])
            series.append(coefficients[good])
            error += float((misfit * (high - low))[good].sum())
            low, high = low[~good], high[~good]
            # Towards 0 the pieces shrink faster, since S may be singular there or the range may be vast.
            middle = np.where(low == 0, high / 3, (low + high) / 2)
            low, high = np.append(low, middle), np.append(middle, high)
        order = np.argsort(np.concatenate(starts))
        return cls(np.append(np.concatenate(starts)[order], upper), np.concatenate(series)[order], error)

    @cached_property
    def pieces(self) -> list[Piece]:
        return [Piece(*parts) for parts in zip(self.edges[:-1], self.edges[1:], self.coefficients, strict=True)]

    @property
    def area(self) -> float:
        return float(self._areas[-1])

    def __call__(self, x: Floats) -> Floats:
        """S, which is taken as 0 past the last edge."""
        piece = np.clip(np.searchsorted(self.edges, x, "right") - 1, 0, len(self.coefficients) - 1)
        return np.where(x < self.edges[-1], self._summed(self.coefficients, piece, x), 0)

    def integral(self, x: Floats) -> Floats:
        """∫S from 0 to each x."""
        piece = np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.coefficients) - 1)
        return self._areas[piece] + self._summed(self._antiderivatives, piece, x)

    def _summed(self, series: Floats, piece: NDArray[np.intp], x: Floats) -> Floats:
        low, high = self.edges[piece], self.edges[piece + 1]
        twice = 2 * np.clip((2 * x - low - high) / (high - low), -1, 1)
        # Clenshaw's recurrence, gathering one coefficient at a time to spare memory.
        ahead = behind = np.zeros(np.shape(x))
        for column in series.T[:0:-1]:
            ahead, behind = column[piece] + twice * ahead - behind, ahead
        return series[piece, 0] + twice / 2 * ahead - behind

    def cell_means(self, step: float, count: int) -> Floats:
        """The mean of S over each cell of a lattice: the tails of the law rounded to it without changing its mean."""
        return np.diff(self.integral(step * np.arange(count + 1))) / step

    def length(self, least: float, most: float) -> float:
        """A lower bound on the length of the ages at which least ≤ S ≤ most."""
        positions = np.linspace(-1, 1, 33 if self.coefficients.shape[1] > 1 else 2)
        values = chebyshev.chebval(positions, self.coefficients.T)
        inside = (values[:, :-1] <= most) & (values[:, 1:] >= least)
        return float(inside.mean(axis=1) @ np.diff(self.edges))

    def jumps(self) -> tuple[Floats, Floats]:
        """Where S jumps, and by how much."""
        left, right = chebyshev.chebval(np.array([-1.0, 1.0]), self.coefficients.T).T
        drops = right[:-1] - left[1:]
        return self.edges[1:-1][drops > 1e-9], drops[drops > 1e-9]

    @cached_property
    def _antiderivatives(self) -> Floats:
        return chebyshev.chebint(self.coefficients, lbnd=-1, axis=1) * np.diff(self.edges)[:, None] / 2

    @cached_property
    def _areas(self) -> Floats:
        return np.append(0, np.cumsum(self._antiderivatives.sum(axis=1), dtype=np.longdouble).astype(float))


def _fit(law: Law, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """Each piece's coefficients, misfit and largest value. S is monotone, so its ends reveal a drop between nodes."""
    values = law.sf(low[:, None] + (high - low)[:, None] * (NODES + 1) / 2)
    ends = law.sf(np.column_stack([low * (1 + 4e-16), high * (1 - 4e-16)]))
    if not (np.isfinite(values).all() and np.isfinite(ends).all()):
        raise InputError(f"the service law's survival function is not a number somewhere below {high.max():g}")
    coefficients = values @ TO_COEFFICIENTS
    coefficients[values[:, 0] == values[:, -1], 1:] = 0
    at_ends = chebyshev.chebval(np.array([-1.0, 1.0]), coefficients.T)
    return coefficients, np.maximum(abs(at_ends - ends).max(axis=1), abs(coefficients[:, -2:]).sum(axis=1)), ends[:, 0]


def breakpoints(law: Law, upper: float) -> list[float]:
    """The points below `upper` at which S or a derivative may jump."""
    if law.name == "geometric":
        # Its jumps never end, but beyond this many means they are below 1e-26.
        count = int(min(np.ceil(upper), 60 * float(law.moment(1))))
        LATTICE_POINTS.check(count, "service")
        return np.arange(1.0, count).tolist()
    return [point for point in map(float, law.breakpoints(upper)) if point < upper]


def horizon(law: Law, reached: Callable[[float], bool]) -> float:
    """An age, not much above the least, that is `reached`."""
    age = float(law.moment(1)) or 1.0
    while not reached(age):
        age *= 1.5
        if age > 1e200:
            raise InputError("the service law's tail falls too slowly to be integrated in floating point")
    return age
