"""M/G/1 processor sharing in floats, and the lattices on which the sojourn time V(u) is computed.

Seen on the clock of the marked job's attained service, 1/E exp(−sV) is a scale function of the workload, at u. On a
lattice of step h it is a coefficient of a generating function in z, with an error of order h².
"""

from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm
from typing import Any

import numpy as np
from scipy import fft

from ..models import Law, ProcessorSharing
from ..models.survival import Survival, breakpoints
from ..models.tables import Floats
from .floats import to_float
from .moments import moment

MOST_ALIGNED_CELLS = 40_000


@dataclass(frozen=True, eq=False)
class Sharing:
    """`idle` is 1 − ρ. `present` holds the remaining sizes, cut at u; it is None for a stationary start."""

    rate: float
    idle: float
    service: Law
    u: float
    present: tuple[float, ...] | None

    @classmethod
    def of(cls, model: ProcessorSharing) -> "Sharing":
        u = to_float(model.u)
        if model.present is not None:
            return cls(
                to_float(model.arrival_rate), 1.0, model.service, u, tuple(min(float(x), u) for x in model.present)
            )
        idle = to_float(1 - model.arrival_rate * moment(model.service, 1))
        return cls(to_float(model.arrival_rate), idle, model.service, u, None)

    @cached_property
    def survival(self) -> Survival:
        """S a little past u, since a lattice need not end exactly there."""
        return Survival.of(self.service, 2 * self.u, 1e-22 * self.u, graded=True)

    @property
    def least(self) -> float:
        """The sojourn time when nobody else comes."""
        return self.u + sum(self.present or ())

    @cached_property
    def factors(self) -> list[tuple[float, int]]:
        """The transform of V as a product: the length at which each scale function is taken, and its power."""
        sizes, counts = np.unique([x for x in self.present or () if x > 0], return_counts=True)
        shorter = [(self.u - float(x), int(count)) for x, count in zip(sizes, counts, strict=True) if x < self.u]
        return [(self.u, -1 - int(counts.sum())), *shorter]

    @cached_property
    def breaks(self) -> list[float]:
        return breakpoints(self.service, self.u)

    def span(self, lengths: list[float]) -> float | None:
        """The largest step of which all the lengths are multiples, unless it is too fine to use."""
        if not lengths:
            return None
        numerator, denominator = 0, 1
        for length in lengths:
            ratio = Fraction(length / lengths[0]).limit_denominator(MOST_ALIGNED_CELLS)
            numerator, denominator = gcd(numerator, ratio.numerator), lcm(denominator, ratio.denominator)
            inexact = abs(ratio * lengths[0] - length) > 1e-14 * self.u
            if inexact or not numerator or self.u * denominator > MOST_ALIGNED_CELLS * lengths[0] * numerator:
                return None
        return lengths[0] * numerator / denominator

    def _tails(self, step: float) -> Floats:
        return self.survival.cell_means(step, int(self.u / step) + 5)

    def growth(self, step: float, tilt: float) -> float:
        """The `damping` of the real root of ξ = exp(tilt·step), or of ξ's peak if there is none. It is not positive."""
        if not tilt:
            return 0.0
        loads = self.rate * step * self._tails(step)
        cells = np.flatnonzero(loads > 0)

        def is_past(log_z: float) -> bool:
            terms = loads[cells] * np.exp(log_z * cells)
            rise = 1 - terms.sum() * np.exp(log_z) - terms @ cells * np.expm1(log_z)
            return rise < 0 or log_z - terms.sum() * np.expm1(log_z) > tilt * step

        grid = range(2**14)
        return -bisect_left(grid, True, key=lambda k: is_past(k / 26 * step / self.u)) / 26

    def residue(self, step: float) -> float:
        """What a stationary start's scale function keeps at z = 1: the load of the service past the lattice's end."""
        lost = 1 - self.idle - self.rate * step * float(self._tails(step).sum())
        return -lost / self.idle if self.present is None and lost > 4e-15 else 0.0

    def circle(self, step: float, damping: float, turns: int, precision: Any = np.float64) -> "Circle":
        """The lattice's generating functions on |z| = exp(−damping·step/u), at `turns` points for each cell of u."""
        cells = len(tails := self._tails(step))
        size = 2 * fft.next_fast_len(turns * cells // 2 + 1, real=True)
        decay = precision(damping * step / self.u)
        tails = tails.astype(precision) * np.exp(-decay * np.arange(cells))
        log_z = -decay - 2j * np.arccos(precision(-1)) * np.arange(size // 2 + 1) / size
        gap = -np.expm1(log_z)
        work = self.rate * step * fft.rfft(tails, size) * gap
        return Circle(size, log_z, gap, log_z + work, np.exp(-work / 2))


@dataclass(frozen=True, eq=False)
class Circle:
    """On half a circle of `size` points: log z, 1 − z, log ξ and √A, where ξ = z/A and A generates a step's work.

    With w = exp(−s·step), the scale function at cell m is 1 + (1 − w)·[zᵐ] numerator/(w − ξ).
    """

    size: int
    log_z: Any
    gap: Any
    log_root: Any
    half_step: Any

    def numerator(self, system: Sharing) -> Any:
        empty = self.half_step * np.exp(self.log_root) / self.gap
        if system.present is not None:
            return empty
        return -empty * self.half_step * np.expm1(self.log_root) / (self.gap * system.idle)

    def extractor(self, cells: np.ndarray) -> Any:
        """For each of `cells`, the weights whose sum over the whole circle takes that coefficient."""
        real = self.log_z.real.dtype.type
        turns = np.outer(np.arange(len(self.log_z)), cells) % self.size
        return np.exp(2j * np.arccos(real(-1)) * turns / self.size - self.log_z[0].real * cells) / self.size


def lattice_position(length: float, step: float) -> tuple[int, float]:
    """The cell that holds `length` and the fraction of it covered, which is 0 within rounding of a lattice point."""
    position = length / step
    if abs(position - round(position)) <= 1e-12 * max(position, 1):
        return round(position), 0.0
    return int(position), position % 1
