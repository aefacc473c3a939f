"""A table's tails and quantiles, with their relative errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..models.tables import ContinuousTable, Floats, Table
from .curves import corners
from .estimate import relative_error
from .saddle import NO_DIGIT

_SMALLEST = float(np.finfo(float).tiny)
# Below this, a quantile is read from the tail, whose digits 1 − cdf would lose.
_FAR = 1e-6


@dataclass(frozen=True, eq=False)
class Tails:
    """Past the table's end the tail goes on at its last rate, with no correct digit: no possible event has 0."""

    table: Table

    @cached_property
    def _known(self) -> tuple[Floats, Floats]:
        points = corners(self.table)
        return points, self.table.sf(points)

    @cached_property
    def _end(self) -> tuple[float, float, float]:
        """The last point with a positive tail, that tail, and the rate at which it fell over its last few digits."""
        points, tails = self._known
        if not (count := np.count_nonzero(tails)):
            return float(points[0]), max(self.table.error, _SMALLEST), 1.0
        near, far = (np.count_nonzero(tails > factor * tails[count - 1]) - 1 for factor in (1e2, 1e6))
        if far < 0 or points[near] <= points[far]:
            near, far = count - 1, 0
        rate = np.log(tails[far] / tails[near]) / (points[near] - points[far]) if points[near] > points[far] else 0
        return float(points[count - 1]), float(tails[count - 1]), float(rate) or 1.0

    def _is_past(self, x: Floats) -> np.ndarray:
        return (self.table.sf(x) == 0) & np.isfinite(x) & (not self.table.is_whole)

    def sf(self, x: Floats) -> Floats:
        if not (is_past := self._is_past(x)).any():
            return self.table.sf(x)
        point, tail, rate = self._end
        beyond = np.maximum((x if isinstance(self.table, ContinuousTable) else np.floor(x)) - point, 0)
        return np.where(is_past, np.maximum(tail * np.exp(-rate * beyond), _SMALLEST), self.table.sf(x))[()]

    def _smaller_error(self, x: Floats) -> Floats:
        is_certain = ~np.isfinite(x) | ((self.table.sf(x) == 0) & self.table.is_whole)
        return np.where(is_certain, 0.0, relative_error(self.table, x))

    def sf_error(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            below, above = self.table.cdf(x), self.table.sf(x)
            in_the_body = np.fmin(self.table.error, self._smaller_error(x) * below) / above
        return np.where(above > 0.5, in_the_body, self._smaller_error(x))[()]

    def isf(self, q: Floats) -> Floats:
        """The least x with P(X > x) ≤ q."""
        (points, tails), (point, tail, rate) = self._known, self._end
        after = np.searchsorted(-tails, -q).clip(1, max(len(points) - 1, 1))
        before, after = after - 1, after.clip(max=len(points) - 1)
        with np.errstate(all="ignore"):
            share = np.nan_to_num((tails[before] - q) / (tails[before] - tails[after])).clip(0, 1)
            x = points[before] + share * (points[after] - points[before])
            if not self.table.is_whole:
                x = np.where(q < tail, point + np.log(tail / q) / rate, x)
        if not isinstance(self.table, ContinuousTable):
            # Rounding can move the answer by one.
            x = np.ceil(x)
            x = x + (self.sf(x) > np.maximum(q, _SMALLEST)) - ((self.sf(x - 1) <= q) & (x > points[0]))
        is_far = (q > 0) & (q < (_FAR if isinstance(self.table, ContinuousTable) else 1))
        return np.where(is_far, x, np.where((q == 0) & (not self.table.is_whole), np.inf, self.table.ppf(1 - q)))[()]

    def ppf(self, q: Floats) -> Floats:
        if not (is_far := q > 1 - _FAR).any():
            return self.table.ppf(q)
        return np.where(is_far, self.isf(1 - q), self.table.ppf(q))[()]

    def quantile_errors(self, x: Floats, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """For the quantile x with these two probabilities: the smaller one's relative error, and that of x."""
        errors = self._smaller_error(x)
        if not isinstance(self.table, ContinuousTable):
            errors = np.where(above < 0.5, np.maximum(errors, self.sf_error(x - 1)), errors)
        errors = np.where((below > 0) & (above > 0), errors, 0.0)
        factor = 1 + np.minimum(errors, 1e100)
        moved = [
            np.where(above < 0.5, self.isf(np.minimum(above * by, 1)), self.table.ppf(np.minimum(below * by, 1)))
            for by in (factor, 1 / factor)
        ]
        size = np.maximum(abs(x), _SMALLEST if isinstance(self.table, ContinuousTable) else 1)
        with np.errstate(invalid="ignore"):
            return errors, np.where(errors > 0, np.maximum(abs(moved[0] - x), abs(moved[1] - x)) / size, 0.0)

    def lost_share(self, order: int) -> float:
        """The share of the absolute moment that comes from the far tail, where it has no correct digit or ends."""
        points, weights = self.table._quadrature(1)
        terms = weights * (abs(points) / max(abs(points).max(), 1)) ** order
        tails = self.table.sf(points)
        is_lost = (tails < 0.01) & ((self.sf_error(points) > NO_DIGIT) | (tails < 100 * self._end[1]))
        return float(terms[is_lost].sum() / terms.sum()) if terms.any() and not self.table.is_whole else 0.0
