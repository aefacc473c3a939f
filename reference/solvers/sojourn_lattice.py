"""The law of V(u) less its least value, rounded to a lattice: its transform at roots of unity, then an FFT."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...models.tables import Floats
from ...symbolic.limits import LATTICE_POINTS
from ..sharing import Sharing, lattice_position
from .cauchy import cauchy_sums

# At a frequency where the scale function grows like exp(g) up to u, the contour is MARGIN beyond g: far enough that
# TURNS points a cell leave no aliasing, and near enough that no digits cancel. So frequencies come in bands of g.
MARGIN, TURNS, BAND = 7.5, 3, 7.0


class TooFineError(Exception):
    """The lattice needs more points than the limit allows."""


def lattice_law(system: Sharing, step: float, reach: float, tolerance: float, tilt: float = 0.0) -> tuple[Floats, int]:
    """Masses on [0, reach), and how many cells each stands for: more than one when the law is smooth on that scale.

    With a `tilt`, they are multiplied by exp(tilt·x) and scaled to the sum 1.
    """
    stride = 2 ** max(0, int(np.log2(reach / step / 256)))
    size = stride * fft.next_fast_len(int(reach / step / stride) + 1, real=True)
    size += size % 2 * size
    indices, values = _transform(system, step, size, np.log(100 / tolerance), tilt)
    angles = 2 * np.pi * indices / size
    in_cdf = 2 * abs(values) / (size * np.sin(angles / 2))
    needed = np.cumsum(in_cdf[::-1])[::-1] > tolerance / 30
    indices, values, angles = indices[needed], values[needed], angles[needed]
    bending = 2 / size * (abs(values) * angles).sum()
    top = indices.max(initial=1)
    while stride > 1 and (4 * top * stride > size or bending * stride**2 > tolerance):
        if size // stride * 2 > LATTICE_POINTS.most and 4 * top * stride <= size:
            break
        stride //= 2
    if size // stride > LATTICE_POINTS.most:
        raise TooFineError
    spectrum = np.zeros(size // stride // 2 + 1, dtype=complex)
    spectrum[0], spectrum[indices] = 1, values
    return fft.irfft(spectrum, size // stride), stride


def log_transform(system: Sharing, step: float, tilt: float) -> float:
    """log E exp(tilt·X) for the lattice law. NaN just past the singularity, and where it would overflow."""
    if not tilt:
        return 0.0
    if (growth := system.growth(step, tilt)) < -600:
        return np.nan
    [value] = _logarithms(system, step, np.zeros(1), growth + MARGIN, tilt)
    return float(value.real) if abs(value.imag) < 1e-3 else np.nan


def _transform(system: Sharing, step: float, size: int, cut: float, tilt: float) -> tuple[NDArray[np.intp], Any]:
    """The frequencies 2πk/size at which the transform is above about exp(−cut), and its values there."""
    if np.isnan(whole := log_transform(system, step, tilt)):
        raise TooFineError
    growths = system.growth(step, tilt) + np.linspace(0, cut, int(np.ceil(cut / BAND)) + 1)[1:]
    bands = [_band(system, step, size, growth, tilt) for growth in growths]
    values = np.zeros(len(bands[-1]), dtype=complex)
    done = np.zeros(len(values), dtype=bool)
    for growth, band in zip(growths, bands, strict=True):
        fresh = np.isin(bands[-1], band, assume_unique=True) & ~done
        if fresh.any():
            angles = 2 * np.pi * bands[-1][fresh] / size
            values[fresh] = np.exp(_logarithms(system, step, angles, growth + MARGIN, tilt) - whole)
        done |= fresh
    return bands[-1], values


def _band(system: Sharing, step: float, size: int, growth: float, tilt: float) -> NDArray[np.intp]:
    """The k at which the scale function grows by less than exp(growth): the circle's image is inside |ξ| = |w|."""
    if 2 * system.rate * system.u <= growth:
        ends = np.array([0, np.pi])
    else:
        log_root = system.circle(step, growth, 2 * TURNS).log_root
        height, angle = log_root.real - tilt * step, -log_root.imag
        turn = np.flatnonzero(np.diff(height < 0))
        crossings = angle[turn] + (angle[turn + 1] - angle[turn]) * height[turn] / (height[turn] - height[turn + 1])
        ends = np.concatenate([[0] * int(height[0] < 0), crossings, [np.pi] * int(height[-1] < 0)])
    bounds = np.floor(np.maximum.accumulate(ends.clip(0, np.pi)) / (2 * np.pi) * size + 1e-6).astype(int) + 1
    if (bounds[1::2] - bounds[::2]).sum() > LATTICE_POINTS.most // 2:
        raise TooFineError
    return np.concatenate([np.arange(0), *map(np.arange, bounds[::2], bounds[1::2])])


def _logarithms(system: Sharing, step: float, angles: Floats, damping: float, tilt: float) -> Any:
    """Of the transform, with each scale function interpolated between the two lattice points around its length."""
    # The contour keeps clear of the pole at z = 1.
    damping = damping if abs(damping) > 0.5 else 0.5
    circle, log_w = system.circle(step, damping, TURNS), tilt * step - 1j * angles
    positions = [lattice_position(length, step) for length, _ in system.factors]
    cells = np.unique([cell + above for cell, part in positions for above in range(1 + (part > 0))])
    poles = np.expm1(circle.log_root - tilt * step)
    weights = np.exp(-tilt * step) * circle.numerator(system)[:, None] * circle.extractor(cells)
    sums = cauchy_sums(angles, np.append(poles, poles[1:-1].conj()), np.vstack([weights, weights[1:-1].conj()]))
    # The term 1 is the coefficient of 1/(1 − z). A contour around z = 1 loses it, but for the residue there.
    residue = system.residue(step) if damping < MARGIN else 0.0
    constant = residue - (1 - residue) / np.expm1(min(circle.size * circle.log_z[0].real, 700))
    scales = (constant - np.expm1(log_w)[:, None] * sums) * np.exp(np.outer(log_w, cells))
    logarithm = np.zeros(len(angles), dtype=complex)
    for (cell, part), (_, power) in zip(positions, system.factors, strict=True):
        column = int(np.searchsorted(cells, cell))
        scale = (1 - part) * scales[:, column] + part * scales[:, column + 1] if part else scales[:, column]
        logarithm += power * np.log(scale)
    return logarithm
