"""The resummed law of an infinite-server system: all powers of z = e^{iu} − 1, in the terms of order N and 1.

The transform is exp(N ∫χ(zS(x)) dx), for the leading eigenvalue χ of D + zS·D₁, times the share of θ that is carried
along the leading eigenvector as S changes from the oldest age to 0. With several weights, zS stands for a sum with a
term for each. The error is estimated from what the other modes would add.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..models.tables import Floats
from ..symbolic.progress import track
from .curves import Window
from .estimate import BY_MEAN, BY_VARIANCE, Approximation
from .saddle import DEPTH, Tail, saddle_tail, with_tail
from .service_profile import Profile

_BLOCK, _MOST_FREQUENCIES = 16, 2048
_NEGLIGIBLE = 1e-11
_LONGEST_CYCLE = 16
_VARIANCE_SLACK = 0.15
_TILTS, _NODES = np.geomspace(1e-7, 8, 200), chebyshev.chebpts1(16)


@dataclass(frozen=True)
class _Modes:
    """Eigenvalues with their rows and columns, the leading one first."""

    values: Any
    rows: Any
    columns: Any

    @staticmethod
    def of(matrices: Any) -> "_Modes":
        values, columns = np.linalg.eig(matrices)
        order = np.argsort(-np.real(values), axis=-1)
        columns = np.take_along_axis(columns, order[..., None, :], axis=-1)
        try:
            rows = np.linalg.inv(columns)
        except np.linalg.LinAlgError:
            rows = np.linalg.pinv(columns)
        return _Modes(np.take_along_axis(values, order, axis=-1), rows, columns)


class Resummation:
    """For the arrivals (scale·generator, scale·arrivals), whose rate is at most scale·`peak` in any phase.

    The law is that of what is observed plus `shift`, which keeps it from being negative.
    """

    def __init__(self, profile: Profile, scale: float, generator: Any, arrivals: Any, peak: float) -> None:
        self.profile, self.scale, self.generator, self.arrivals = profile, scale, generator, arrivals
        modes, classes = _Modes.of(generator), profile.classes
        coupling, self.stationary = modes.rows @ arrivals @ modes.columns, modes.rows[0] / modes.rows[0].sum()
        means, overlaps = scale * coupling[0, 0].real * profile.areas, profile.overlap(-scale * modes.values[1:])
        # The variance holds to a few percent however slowly the phases mix.
        self.count, poisson = means.sum(), means @ classes**2
        self.variance = max(
            poisson + 2 * scale**2 * (coupling[0, 1:] * coupling[1:, 0] * overlaps).sum().real, poisson / 100
        )
        reach, skew = 10 * self.variance**0.5, 30 * self.variance / max(means @ abs(classes), 0.1)
        below = reach + skew if classes.min() < 0 else reach
        self.shift = max(0, int(below - means @ classes) + 16) if classes.min() < 0 else 0
        self.mean = means @ classes + self.shift
        # The fastest phase's Poisson law bounds the count from above.
        most = scale * profile.areas.sum() * peak
        high = min(self.mean + reach + skew, self.shift + abs(classes).max() * (most + 10 * most**0.5))
        self.window = Window.around(max(self.mean - below, -8), high + 8 * abs(classes).max())

    def _at(self, s: Any) -> tuple[Any, Any, Any]:
        """E exp(sX) as an exponent and a factor, and several measures of what the other modes would add to its log."""
        profile = self.profile
        marks = np.expm1(np.outer(s, profile.classes))
        modes = _Modes.of(self.generator + (marks @ profile.levels.T)[..., None, None] * self.arrivals)
        exponent = self.scale * modes.values[..., 0] @ profile.weights + s * self.shift
        rows, columns = modes.rows[:, profile.path, 0, :], modes.columns[..., 0][:, profile.path]
        forward, backward = (rows[:, :-1] * columns[:, 1:]).sum(axis=-1), (rows[:, 1:] * columns[:, :-1]).sum(axis=-1)
        # A jump in S projects onto the new eigenvector and loses the rest; a gradual rise loses nothing.
        kept = forward * backward
        steps = forward / np.sqrt(np.where(profile.abrupt | (abs(kept - 1) > 0.5), 1, kept))
        factor = steps.prod(axis=1) * rows[:, -1].sum(axis=-1) / rows[:, 0].sum(axis=-1)

        coupling = modes.rows[:, profile.probes] @ self.arrivals @ modes.columns[:, profile.probes]
        gaps = self.scale * (modes.values[:, profile.probes, :1] - modes.values[:, profile.probes, 1:])
        strength = self.scale**2 * coupling[..., 0, 1:] * coupling[..., 1:, 0]
        parts = profile.remainders(np.where(gaps == 0, 1e-100, gaps), marks)
        changes = np.concatenate([(strength * part).sum(axis=-1) for part in parts], axis=1)
        return exponent, factor, changes

    def transform(self, u: Floats) -> tuple[Any, Any]:
        """The characteristic function, and the changes that the other modes would make to it."""
        exponent, factor, changes = self._at(1j * u)
        with np.errstate(over="ignore", invalid="ignore"):
            value = np.nan_to_num(np.exp(exponent) * factor)
        value /= np.maximum(abs(value), 1)
        return value, value[:, None] * changes / np.maximum(abs(changes), 1)

    def tail(self) -> Tail | None:
        """The transform is computed at a few real tilts, and interpolated in log(1 + s·deviation)."""
        deviation, heaviest = self.variance**0.5, abs(self.profile.classes).max()
        # The tilt at which a Poisson law of this variance has fallen far enough.
        fall = _TILTS * np.exp(_TILTS) - np.expm1(_TILTS)
        top = np.log1p(deviation * np.interp(DEPTH * heaviest**2 / self.variance, fall, _TILTS) / heaviest)
        tilts = np.expm1(top * (_NODES + 1) / 2) / deviation
        with np.errstate(all="ignore"):
            exponent, factor, changes = self._at(tilts)
            logs = exponent.real + np.log(abs(factor))
        if not np.isfinite(logs).all():
            return None
        series = chebyshev.chebfit(_NODES, logs, len(_NODES) - 1)

        def logarithm(s: Floats) -> Floats:
            return np.cos(np.outer(np.arccos(2 * np.log1p(s * deviation) / top - 1), range(len(series)))) @ series

        if (found := saddle_tail(logarithm, deviation, lattice=True)) is None:
            return None
        # A change of the log-transform at a tilt is that of the log of the tail at its point.
        neglected = abs(changes.reshape(len(tilts), 2, -1).sum(axis=1)).mean(axis=1) + abs(series[-2:]).sum()
        return found.doubted(np.expm1(np.interp(found.tilts, tilts, neglected).clip(max=500)))


def _sampled(resummation: Resummation, frequencies: Floats) -> tuple[Any, Any, float]:
    """The transform and its changes around each peak, with zeros between, and the largest value at which it was cut.

    Arrivals that come in cycles of d phases revive the transform at the multiples of 2π/d, and so do weights of d.
    """
    weights = abs(resummation.profile.classes).tolist()
    periods = {weight * d for weight in weights for d in range(1, min(len(resummation.arrivals), _LONGEST_CYCLE) + 1)}
    turns = np.array(sorted({k / d for d in periods for k in range(1, d // 2 + 1)}))
    revived = turns[abs(resummation.transform(2 * np.pi * turns)[0]) > _NEGLIGIBLE] if len(turns) else turns
    waiting = [(0, 1.0), *((int(2 * turn * (len(frequencies) - 1)) // _BLOCK, 1.0) for turn in revived)]
    blocks: dict[int, tuple[Any, Any]] = {}
    for _ in track(range(_MOST_FREQUENCIES // _BLOCK), "Resumming"):
        if not (waiting := [item for item in waiting if item[0] not in blocks]):
            break
        block, _ = waiting.pop(0)
        value, _ = blocks[block] = resummation.transform(frequencies[block * _BLOCK :][:_BLOCK])
        edges = (block - 1, abs(value[:4]).max()), (block + 1, abs(value[-4:]).max())
        waiting += [(k, size) for k, size in edges if size >= _NEGLIGIBLE and 0 <= k * _BLOCK < len(frequencies)]
    length = min(len(frequencies), (max(blocks) + 1) * _BLOCK)
    transform, changes = np.zeros(length, complex), np.zeros((length, blocks[0][1].shape[1]), complex)
    for block, (value, change) in blocks.items():
        transform[block * _BLOCK :][:_BLOCK], changes[block * _BLOCK :][:_BLOCK] = value, change
    transform[0] = 1
    return transform, changes, max((size for block, size in waiting if block not in blocks), default=0.0)


def resummed(resummation: Resummation) -> Approximation:
    mean, variance, window = resummation.mean, resummation.variance, resummation.window
    transform, changes, cut_off = _sampled(resummation, window.frequencies)
    table = window.table(transform)
    moved = [np.cumsum(window.masses(change)) for change in changes.T]
    at_end, between = np.reshape(moved, (2, -1, window.size))
    neglected = abs(at_end + between).max(axis=1).mean() + 0.3 * (abs(at_end) + abs(between)).max(axis=1).mean()
    # When the phases mix slowly the leading mode is not the whole story, and the first two moments show it.
    mismatch = 2 * BY_VARIANCE * max(0, abs(np.log(max(table.var(), 1e-300) / variance)) - _VARIANCE_SLACK)
    mismatch = min(mismatch, resummation.count) + BY_MEAN * abs(table.mean() - mean) / max(variance, 0.2) ** 0.5
    error = max(neglected, mismatch) + table.error + cut_off
    table = with_tail(replace(table, error=min(float(error), 1.0)), resummation.tail())
    return Approximation(table, "resummed: all cumulants, each with its terms of order N and 1")
