"""The number in MAP/GI/∞: its generating function at roots of unity, then an FFT.

A customer of age x is still present with probability S(x), so E z^X = θ·Π exp((D + (z − 1)·S(x)·D₁)·dx)·e, with the
product taken from the oldest age down to 0.
"""

from bisect import bisect_left

import numpy as np
from scipy.linalg import expm

from ...models.tables import Floats, LatticeTable
from ...symbolic.limits import LATTICE_POINTS, SOLVED_PHASES
from ...symbolic.progress import track
from ..arrivals import Arrivals
from ..survival import Survival, horizon
from .collocation import Complexes, Flow

EPS = float(np.finfo(float).eps)


def solve(system: Arrivals, tolerance: float) -> LatticeTable:
    SOLVED_PHASES.check(len(system.theta))
    transform = _Transform(system, tolerance)
    mean = transform.mean
    size = _first_size(transform)
    LATTICE_POINTS.check(size)
    values, errors = transform.at(2 * np.pi * np.arange(1, size // 2 + 1) / size)
    while True:
        angles = 2 * np.pi * np.arange(1, size // 2 + 1) / size
        start = max(0, int(mean - 0.45 * size))
        centred = values * np.exp(1j * (mean * (np.sin(angles) - angles) + angles * (mean - start)))
        law = np.fft.irfft(np.append(1, centred.conj()), size)
        computed = float(2 / size * (errors / np.sin(angles / 2)).sum())
        # Mass outside the window wraps into it: it shows at the edges, and it shifts the mean by whole windows.
        edge = size // 16
        wrapped = abs(law[-edge:].sum()) + (abs(law[:edge].sum()) if start else 0)
        wrapped += abs(law @ (np.arange(size) - (mean - start))) / size
        if wrapped <= max(tolerance / 1000, computed / 10, 1e-14):
            break
        size *= 2
        LATTICE_POINTS.check(size)
        between = transform.at(2 * np.pi * np.arange(1, size // 2, 2) / size)
        values, errors = (np.column_stack(pair).ravel() for pair in zip(between, (values, errors), strict=True))
    return _table(law, start, computed + 2 * wrapped + transform.fixed_error)


def _table(law: Floats, start: int, error: float) -> LatticeTable:
    """Drop the tails that are only noise, which would spoil the cumulants."""
    noise = max(-2 * law.min(), EPS * law.max())
    kept = np.flatnonzero(law > noise)
    cleaned = np.zeros_like(law)
    support = slice(kept[0], kept[-1] + 1)
    cleaned[support] = np.maximum(law[support], 0)
    cleaned /= cleaned.sum()
    change = abs(np.cumsum(cleaned - law)).max()
    return LatticeTable(cleaned[support], start + int(kept[0]), error=float(error + change))


def _first_size(transform: "_Transform") -> int:
    """An even window that holds a law of this variance and a moderate skew."""
    mean = transform.mean
    angle = 0.3 / (mean + 3)
    [value], _ = transform.at(np.array([angle]))
    deviation = max(0.0, -2 * np.log(abs(value))) ** 0.5 / angle
    return 2 * int(min(mean + 11 * deviation, 20 * deviation) / 2 + 12)


class _Transform:
    """E z^X on the unit circle, without its rotation exp(i·mean·Im z)."""

    def __init__(self, system: Arrivals, tolerance: float) -> None:
        self.system = system
        self.flow = Flow.of(system.generator, system.arrivals, system.theta)
        self.step_tolerance = max(tolerance / 2000, 2e-14)
        self.mean = system.mean_number
        peak = system.arrivals.sum(axis=1).max()
        upper, old_error = system.time, 0.0
        if upper is None:
            old_error = tolerance / 1000
            upper = horizon(system.service, lambda age: 40 * (1 + self.mean) * system.dependence(age) <= old_error)
        self.survival = Survival.of(system.service, upper, tolerance / (5000 * peak))
        # Older customers are so few and far between that they are Poisson, to within `old_error`.
        self.old = self.mean - system.rate * self.survival.area
        stiffness = abs(system.generator).max() + peak
        rounding = EPS * (50 + 4 * stiffness * self.mean / system.rate)
        self.fixed_error = old_error + 2 * peak * self.survival.error + rounding
        self.spreads = [(level * (1 - level), self.survival.length(level, 1 - level)) for level in (0.02, 0.15)]

    def at(self, angles: Floats) -> tuple[Complexes, Floats]:
        """The values at z = exp(i·angle), for ascending angles up to π, and a bound on the error of each."""
        negligible = self.step_tolerance / 100
        count = bisect_left(angles, True, key=lambda angle: self._bound(angle) < negligible)
        c = np.expm1(1j * angles)
        live = np.arange(count)
        values, errors = np.zeros(len(c), dtype=complex), np.zeros(len(c))
        rows = np.zeros((count, len(self.system.theta)), dtype=complex)
        rows[:, 0] = np.exp(self.old * np.real(c[live]))
        for piece in track(self.survival.pieces[::-1], "Integrating over ages"):
            alive = self.flow.norm(rows) >= negligible
            live, rows = live[alive], rows[alive]
            if not len(live):
                break
            rows, made = self.flow.cross(rows, c[live], piece, self.step_tolerance)
            errors[live] += made
        values[live] = rows[:, 0]
        return values, errors + negligible

    def _bound(self, angle: float) -> float:
        """A bound on the modulus, falling with the angle: each arrival at an age where S is middling shrinks it."""
        system, bounds = self.system, [1.0]
        for spread, length in self.spreads:
            loss = 1 - (1 - 4 * spread * np.sin(angle / 2) ** 2) ** 0.5
            bounds.append(float((system.theta @ expm(length * (system.generator - loss * system.arrivals))).sum()))
        return min(bounds)
