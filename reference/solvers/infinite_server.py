"""What is observed in an infinite-server system: its generating function at roots of unity, then an FFT."""

from typing import Protocol

import numpy as np

from ...models.tables import Floats, LatticeTable
from ...symbolic.limits import LATTICE_POINTS
from ..arrivals import Arrivals, Markovian
from .collocation import Complexes
from .renewal import RenewalTransform
from .screened import EPS, MarkovianTransform

# Fractions of the grid's step, of which no small multiples are whole together.
_OFF_GRID = np.array([2**0.5 - 1, (5**0.5 - 1) / 2])


class Transform(Protocol):
    """E z^X on the unit circle, without the rotation exp(i·Σ mean·Im z^weight) of the nodes' means."""

    fixed_error: float

    def at(self, angles: Floats) -> tuple[Complexes, Floats]:
        """The values at z = exp(i·angle), for ascending angles up to π, and the error of each."""
        ...


def solve(system: Arrivals, tolerance: float) -> LatticeTable:
    stream, weights = system.stream, np.array(system.weights)
    if isinstance(stream, Markovian):
        transform: Transform = MarkovianTransform(system, stream, tolerance)
    else:
        transform = RenewalTransform(system, stream, tolerance)
    mean, least = float(system.means @ weights), 0 if weights.min() >= 0 else -np.inf
    size = _first_size(transform, system, mean - least)
    LATTICE_POINTS.check(size)
    angles = 2 * np.pi * np.append(_OFF_GRID, np.arange(1, size // 2 + 1)) / size
    values, errors = transform.at(angles)
    probes, probed, doubts, values, errors = angles[:2], values[:2], errors[:2], values[2:], errors[2:]
    while True:
        angles = 2 * np.pi * np.arange(1, size // 2 + 1) / size
        start, turns = int(max(least, mean - 0.45 * size)), np.outer(angles, weights)
        centred = values * np.exp(1j * ((np.sin(turns) - turns) @ system.means + angles * (mean - start)))
        law = np.fft.irfft(np.append(1, centred.conj()), size)
        computed = float(2 / size * (errors / np.sin(angles / 2)).sum())
        # Mass outside the window wraps into it: it shows at the edges, and it shifts the mean by whole windows.
        edge = size // 16
        wrapped = abs(law[-edge:].sum()) + (abs(law[:edge].sum()) if start > least else 0)
        wrapped += abs(law @ (np.arange(size) - (mean - start))) / size
        # Modes on both sides can cancel in the mean. Between the roots of unity each shows, by a turn of its own.
        misfit = _misfit(system, law, start, probes, probed)
        wrapped += max(0.0, misfit - 4 * (doubts.max() + computed + transform.fixed_error))
        if wrapped <= max(tolerance / 1000, computed / 10, transform.fixed_error / 10, 1e-14):
            break
        size *= 2
        LATTICE_POINTS.check(size)
        between = transform.at(2 * np.pi * np.arange(1, size // 2, 2) / size)
        values, errors = (np.column_stack(pair).ravel() for pair in zip(between, (values, errors), strict=True))
    return _table(law, start, computed + 2 * wrapped + transform.fixed_error)


def _misfit(system: Arrivals, law: Floats, start: int, angles: Floats, values: Complexes) -> float:
    """How far the table's generating function is from `values`."""
    weights = np.array(system.weights)
    turns, offsets = np.outer(angles, weights), np.arange(len(law)) + (start - system.means @ weights)
    true = values * np.exp(1j * (np.sin(turns) - turns) @ system.means)
    return float(abs(np.exp(1j * np.outer(angles, offsets)) @ law - true).max())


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


def _first_size(transform: Transform, system: Arrivals, room_below: float) -> int:
    """An even window that holds a law of this variance and a moderate skew."""
    heaviest = max(map(abs, system.weights))
    angle = 0.3 / (system.mean_number + 3) / heaviest
    [value], _ = transform.at(np.array([angle]))
    deviation = max(0.0, -2 * np.log(abs(value))) ** 0.5 / angle
    return 2 * int(min(room_below + 11 * deviation, 20 * deviation) / 2 + 12 * heaviest)
