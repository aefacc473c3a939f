"""From a formula's cdf or characteristic function, which may be no law at all, to a valid table.

Each table's `error` is its defect: how far the cdf had to be moved to stay in [0, 1] and never fall.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..models.tables import ContinuousTable, Doubt, Floats, LatticeTable, Table
from ..symbolic.errors import InputError
from ..symbolic.limits import LATTICE_POINTS

KNOTS = 2**14
# What rounding leaves of a cdf computed in doubles.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class WideLattice(Table):
    """A law on too many integers to list. Its cdf is interpolated between the integer `knots`."""

    knots: Floats = field(repr=False)
    cumulative: Floats = field(repr=False)
    survival: Floats | None = field(default=None, repr=False)

    @cached_property
    def _line(self) -> ContinuousTable:
        knots, survival = np.append(self.knots[0] - 1, self.knots), self.survival
        survival = None if survival is None else np.append(1, survival)
        return ContinuousTable(knots, np.append(0, self.cumulative), survival, error=0.0)

    def sf(self, x: ArrayLike) -> Any:
        return self._line.sf(np.floor(x))

    def cdf(self, x: ArrayLike) -> Any:
        return self._line.cdf(np.floor(x))

    def pmf(self, x: ArrayLike) -> Any:
        return self._line.pdf(np.asarray(x) - 0.5) * (np.floor(x) == np.asarray(x))

    def ppf(self, q: ArrayLike) -> Any:
        near = np.ceil(self._line.ppf(q))
        return np.maximum(near - (self.cdf(near - 1) >= q), self.knots[0])

    def _quadrature(self, degree: int) -> tuple[Floats, Floats]:
        points, weights = self._line._quadrature(degree)
        return points + 0.5, weights


def corners(table: Table) -> Floats:
    """The points between which the cdf is constant or linear."""
    if isinstance(table, LatticeTable):
        return table.values.astype(float)
    assert isinstance(table, ContinuousTable | WideLattice)
    return table.knots


def from_masses(points: Floats, masses: Floats) -> Table:
    """A law on the integers with these masses up to each of the rising `points`, from the one before."""
    masses = masses / masses.sum()
    if points[-1] - points[0] < len(points):
        return LatticeTable(masses, int(points[0]), error=ROUNDING)
    cumulative, survival = np.minimum(np.cumsum(masses), 1), np.append(np.cumsum(masses[:0:-1])[::-1], 0)
    return WideLattice(points, cumulative, survival, error=ROUNDING + _interpolation_error(points, cumulative))


def stretched(table: Table, step: int, shift: int) -> Table:
    """The law of step·X + shift."""
    if (step, shift) == (1, 0):
        return table
    doubt = table.doubt and Doubt(step * table.doubt.points + shift, table.doubt.relative)
    if isinstance(table, WideLattice):
        # The line between the knots fills the values that are skipped.
        skipped = (step - 1) * float(table.pmf(table.knots).max())
        return replace(table, knots=step * table.knots + shift, doubt=doubt, error=table.error + skipped)
    assert isinstance(table, LatticeTable)
    masses = np.zeros(step * (len(table.probabilities) - 1) + 1)
    masses[::step] = table.probabilities
    return replace(table, probabilities=masses, start=step * table.start + shift, doubt=doubt)


def _repaired(raw: Floats) -> tuple[Floats, float]:
    """The monotone cdf nearest to `raw` in the Kolmogorov distance, and that distance."""
    if not np.isfinite(raw).all():
        return np.linspace(0, 1, len(raw) + 1)[1:], 1.0
    valid = np.clip((np.maximum.accumulate(raw) + np.minimum.accumulate(raw[::-1])[::-1]) / 2, 0, 1)
    valid[-1] = 1
    return valid, min(float(np.max(np.abs(valid - raw))), 1.0) + ROUNDING


def _interpolation_error(knots: Floats, cumulative: Floats) -> float:
    """A quarter of what is lost by dropping every other knot."""
    missed = np.interp(knots, knots[::2], cumulative[::2]) - cumulative
    return float(np.max(np.abs(missed[:-1][np.diff(knots) > (1 if (knots % 1 == 0).all() else 0)]), initial=0)) / 4


def lattice_from_cdf(cdf: Callable[[Floats], Floats], low: float, high: float) -> Table:
    """A law on the integers from 0 up, which has next to no mass outside [low, high]."""
    low, high = max(0, int(low)), int(high) + 2
    if high - low <= 4 * KNOTS:
        cumulative, defect = _repaired(cdf(np.arange(low, high, dtype=float)))
        return LatticeTable(np.diff(cumulative, prepend=0), low, error=defect)
    # The knots crowd towards the low end, where a gamma law is steepest.
    knots = np.unique(np.round(low + (high - low) * np.linspace(0, 1, 4 * KNOTS) ** (1 if low else 3)))
    cumulative, defect = _repaired(cdf(knots))
    return WideLattice(knots, cumulative, error=defect + _interpolation_error(knots, cumulative))


def continuous_from_cdf(cdf: Callable[[Floats], Floats], least: float, low: float, high: float) -> Table:
    """A law that cannot be below `least`; the formula's mass down there becomes an atom."""
    start = max(least, low)
    knots = np.unique(start + (high - start) * np.linspace(0, 1, 2 * KNOTS + 1) ** 2)
    cumulative, defect = _repaired(cdf(knots))
    error = defect + _interpolation_error(knots, cumulative)
    return ContinuousTable(np.append(start, knots), np.append(0, cumulative), error=error)


@dataclass(frozen=True)
class Window:
    """The `size` integers from `start`, and the frequencies at which a law on them is known."""

    start: int
    size: int

    @staticmethod
    def around(low: float, high: float) -> "Window":
        """A few negative values are kept, to show the mass that a formula puts there."""
        if not np.isfinite([low, high]).all() or high > 2**52:
            raise InputError("the law's values are beyond the range of floating point")
        start = int(np.floor(low)) - 4
        size = max(32, 1 << int(high - start + 8).bit_length())
        LATTICE_POINTS.check(size)
        return Window(start, size)

    @property
    def frequencies(self) -> Floats:
        return 2 * np.pi * np.arange(self.size // 2 + 1) / self.size

    def masses(self, transform: Any) -> Floats:
        """From the characteristic function at the first frequencies; at the rest it is taken as 0."""
        phase = np.exp(2j * np.pi * (np.arange(len(transform)) * (self.start % self.size) % self.size) / self.size)
        return np.fft.irfft(np.conj(transform) * phase, self.size)

    def table(self, transform: Any, signed: bool = False) -> Table:
        """Unless the law is `signed`, mass below 0 moves to 0 and counts as a defect."""
        start = self.start if signed else max(0, self.start)
        raw, below = np.cumsum(self.masses(transform)), min(start - self.start, self.size - 1)
        cumulative, defect = _repaired(raw[below:])
        spilt = float(np.nan_to_num(np.max(np.abs(raw[:below]), initial=0), nan=1))
        return LatticeTable(np.diff(cumulative, prepend=0), start, error=min(max(defect, spilt), 1.0))
