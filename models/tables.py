"""Numerical laws, as the exact solvers and the simulations return them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..symbolic.errors import InputError
from ..symbolic.limits import ORDER

Floats = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class Sampling:
    """How a simulated table was obtained: one table per independent replication, and the work done in all.

    `customers` counts arrivals, warm-up included; for a chain it counts transitions.
    """

    replications: tuple[Table, ...] = field(repr=False)
    customers: int
    confidence: float

    def interval(self, statistic: Callable[[Table], Any]) -> tuple[Any, Any]:
        """Student's confidence interval for a mean or a probability, such as `lambda table: table.cdf(3)`."""
        from scipy.special import stdtrit

        values = np.array([statistic(table) for table in self.replications], dtype=float)
        count = len(values)
        radius = stdtrit(count - 1, (1 + self.confidence) / 2) * values.std(axis=0, ddof=1) / count**0.5
        return values.mean(axis=0) - radius, values.mean(axis=0) + radius


class Doubt(NamedTuple):
    """At each of the rising `points`, the `relative` error of the cdf or of the tail, whichever is the smaller."""

    points: Floats
    relative: Floats

    def at(self, x: ArrayLike) -> Floats:
        """Infinite outside the points."""
        capped = np.minimum(self.relative, 1e300)
        return np.interp(np.asarray(x, dtype=float), self.points, capped, left=np.inf, right=np.inf)


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(ABC):
    """A law held as numbers. `error` estimates the largest error of its cdf, and `doubt` may know better far out.

    A simulated table has `sampling`, and its `error` holds with probability `sampling.confidence`. If `is_whole`, no
    value above the table's last is possible.
    """

    error: float
    doubt: Doubt | None = field(default=None, repr=False)
    is_whole: bool = False
    sampling: Sampling | None = None

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Any:
        """P(X ≤ x)."""

    @abstractmethod
    def ppf(self, q: ArrayLike) -> Any:
        """The least x with P(X ≤ x) ≥ q."""

    @abstractmethod
    def _quadrature(self, degree: int) -> tuple[Floats, Floats]:
        """Points and weights that integrate polynomials of this degree exactly."""

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x)."""
        return 1 - self.cdf(x)

    def mean(self) -> float:
        return float(self.cumulants(1)[0])

    def var(self) -> float:
        return float(self.cumulants(2)[1])

    def cumulants(self, order: int) -> Floats:
        """Cumulants 1 to `order` of the table itself, summed around the mean in extended precision."""
        if order < 1:
            raise InputError(f"the order must be at least 1, not {order}")
        ORDER.check(order)
        points, weights = (values.astype(np.longdouble) for values in self._quadrature(order))
        weights /= weights.sum()
        mean = (weights * points).sum()
        points -= mean
        central, cumulants = [np.longdouble(1)], [np.longdouble(0)]
        for j in range(1, order + 1):
            weights *= points
            central.append(weights.sum())
            lower = sum(np.longdouble(comb(j - 1, k - 1)) * cumulants[k] * central[j - k] for k in range(1, j))
            cumulants.append(central[j] - lower)
        return np.array([mean + cumulants[1], *cumulants[2:]], dtype=float)


@dataclass(frozen=True, eq=False)
class LatticeTable(Table):
    """A law on the integers: `probabilities[k]` is P(X = start + k).

    SciPy's `rv_discrete` would not do: its `sf` is 1 − cdf, which loses small tails, and its cdf takes quadratic time.

    >>> coin = LatticeTable(np.array([0.5, 0.5]), error=0.0)
    >>> float(coin.cdf(0)), coin.var()
    (0.5, 0.25)
    """

    probabilities: Floats = field(repr=False)
    start: int = 0

    @property
    def values(self) -> NDArray[np.int64]:
        """The integers that `probabilities` belong to."""
        return self.start + np.arange(len(self.probabilities))

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x)."""
        padded = np.concatenate([[0.0], self.probabilities, [0.0]])
        return self._look_up(padded, x) * (np.floor(x) == np.asarray(x))

    def cdf(self, x: ArrayLike) -> Any:
        return self._look_up(np.concatenate([[0.0], self._cumulative(), [1.0]]), x)

    def sf(self, x: ArrayLike) -> Any:
        # Summed from the far end, so that a small tail keeps its digits.
        tails = np.minimum(np.cumsum(self.probabilities[:0:-1])[::-1], 1)
        return self._look_up(np.concatenate([[1.0], tails, [0.0, 0.0]]), x)

    def ppf(self, q: ArrayLike) -> Any:
        q = np.asarray(q, dtype=float)
        index = np.minimum(np.searchsorted(self._cumulative(), q), len(self.probabilities) - 1)
        return np.where((q >= 0) & (q <= 1), self.start + index, np.nan)[()]

    def _cumulative(self) -> Floats:
        return np.minimum(np.cumsum(self.probabilities, dtype=np.longdouble).astype(float), 1)

    def _look_up(self, padded: Floats, x: ArrayLike) -> Any:
        position = np.clip(np.floor(np.asarray(x, dtype=float)) - self.start + 1, 0, len(padded) - 1)
        return np.where(np.isnan(position), np.nan, padded[np.nan_to_num(position).astype(int)])[()]

    def _quadrature(self, degree: int) -> tuple[Floats, Floats]:
        return self.values.astype(float), self.probabilities


@dataclass(frozen=True, eq=False)
class ContinuousTable(Table):
    """A law whose cdf is the broken line through (`knots`, `cumulative`), from 0 to 1. A repeated knot is an atom.

    `survival` is 1 − `cumulative` with the digits that the subtraction would lose.

    >>> table = ContinuousTable(np.array([1.0, 1.0, 3.0]), np.array([0.0, 0.5, 1.0]), error=0.0)
    >>> table.cdf([0.9, 1, 2]).tolist(), table.mean()
    ([0.0, 0.5, 0.75], 1.5)
    """

    knots: Floats = field(repr=False)
    cumulative: Floats = field(repr=False)
    survival: Floats | None = field(default=None, repr=False)

    def atoms(self) -> tuple[Floats, Floats]:
        """The points that have a probability of their own, and those probabilities."""
        masses = np.diff(self.cumulative)
        atomic = (np.diff(self.knots) == 0) & (masses > 0)
        return self.knots[1:][atomic], masses[atomic]

    def cdf(self, x: ArrayLike) -> Any:
        return self._along(self.cumulative, x, 1)

    def sf(self, x: ArrayLike) -> Any:
        return super().sf(x) if self.survival is None else np.maximum(self._along(self.survival, x, -1), 0)

    def _along(self, values: Floats, x: ArrayLike, sign: int) -> Any:
        x = np.asarray(x, dtype=float)
        # An atom at 0.1 + 0.2 must count as being at 0.3.
        places = np.append(-np.inf, self.atoms()[0])
        x = np.maximum(x, places[np.searchsorted(places, x * (1 + 1e-14), side="right") - 1])
        left = np.searchsorted(self.knots, x, side="right") - 1
        inside = np.clip(left, 0, len(self.knots) - 1)
        run = np.maximum(np.minimum(x, self.knots[-1]) - self.knots[inside], 0)
        return np.where(left < 0, float(sign < 0), values[inside] + sign * self._slopes()[inside] * run)[()]

    def pdf(self, x: ArrayLike) -> Any:
        """The density of the part without atoms; constant between knots."""
        return np.concatenate([[0.0], self._slopes()])[np.searchsorted(self.knots, x, side="right")]

    def ppf(self, q: ArrayLike) -> Any:
        q = np.asarray(q, dtype=float)
        right = np.clip(np.searchsorted(self.cumulative, q), 1, len(self.knots) - 1)
        low, high = self.cumulative[right - 1], self.cumulative[right]
        share = np.clip((q - low) / np.where(high > low, high - low, 1), 0, 1)
        x = self.knots[right - 1] + share * (self.knots[right] - self.knots[right - 1])
        return np.where((q >= 0) & (q <= 1), x, np.nan)[()]

    def _slopes(self) -> Floats:
        widths, masses = np.diff(self.knots), np.diff(self.cumulative)
        if self.survival is not None:
            masses = np.where(self.survival[:-1] < 0.5, -np.diff(self.survival), masses)
        return np.append(masses / np.where(widths > 0, widths, np.inf), 0.0)

    def _quadrature(self, degree: int) -> tuple[Floats, Floats]:
        nodes, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
        points = self.knots[:-1, None] + np.diff(self.knots)[:, None] * (nodes + 1) / 2
        return points.ravel(), np.outer(np.diff(self.cumulative), weights / 2).ravel()
