"""The resummed law of MAP/GI/∞: all powers of z = e^{iu} − 1 at once, in the terms of order N and of order 1.

The transform is exp(N ∫χ(zS(x)) dx), for the leading eigenvalue χ of D + zS·D₁, times the share of θ that is carried
along the leading eigenvector as S rises from 0 to 1. The error is estimated from what the other modes would add.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..models import MapGiInf
from ..models.tables import Floats
from ..symbolic.limits import RESUMMED_STATES
from ..symbolic.progress import track
from .curves import Window
from .estimate import Approximation
from .families import singular_law
from .service_profile import Profile

_BLOCK, _MOST_FREQUENCIES = 16, 2048
_NEGLIGIBLE = 1e-11
_LONGEST_CYCLE = 16
_VARIANCE_SLACK = 0.15
# About how far a law with the right two moments is from a mixture of Poisson laws.
_FITTED_ERROR = 0.15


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


class _Resummation:
    def __init__(self, model: MapGiInf) -> None:
        RESUMMED_STATES.check(model.D0.rows)
        self.scale, self.profile = float(model.N), Profile.of(model)
        self.arrivals = np.array(model.D1.tolist(), dtype=float)
        self.generator = np.array((model.D0 + model.D1).tolist(), dtype=float)
        jumps = self.profile.jumps
        self.levels = np.unique([0, self.profile.top, *self.profile.levels, *np.ravel(jumps)])
        self.nodes = np.searchsorted(self.levels, self.profile.levels)
        self.path = np.flatnonzero([not any(low < s < high for low, high in jumps) for s in self.levels])
        self.abrupt = np.isin(self.levels[self.path[:-1]], [low for low, _ in jumps])
        self.probes = np.searchsorted(self.levels, np.array([0, 0.5, 1]) * self.profile.top)

    def moments(self) -> tuple[float, float]:
        """The mean, and the variance to a few percent however slowly the phases mix."""
        modes = _Modes.of(self.generator)
        coupling = modes.rows @ self.arrivals @ modes.columns
        overlaps = self.profile.overlap(-self.scale * modes.values[1:])
        mean = self.scale * coupling[0, 0].real * self.profile.weights.sum()
        return mean, max(
            mean + 2 * self.scale**2 * (coupling[0, 1:] * coupling[1:, 0] * overlaps).sum().real, mean / 100
        )

    def window(self, mean: float, variance: float) -> Window:
        """The fastest phase's Poisson law bounds the count from above."""
        most = self.scale * self.profile.weights.sum() * self.arrivals.sum(axis=1).max()
        reach = 10 * variance**0.5
        high = min(mean + reach + 30 * variance / max(mean, 0.1), most + 10 * most**0.5)
        return Window.around(max(mean - reach, -8), high + 8)

    def transform(self, u: Floats) -> tuple[Any, Any]:
        """The characteristic function, and several measures of the change that the other modes would make to it."""
        z = np.expm1(1j * u)
        modes = _Modes.of(self.generator + (z[:, None] * self.levels)[..., None, None] * self.arrivals)
        exponent = self.scale * (modes.values[:, self.nodes, 0] / self.profile.levels) @ self.profile.weights
        rows, columns = modes.rows[:, self.path, 0, :], modes.columns[..., 0][:, self.path]
        forward, backward = (rows[:, :-1] * columns[:, 1:]).sum(axis=-1), (rows[:, 1:] * columns[:, :-1]).sum(axis=-1)
        # A jump in S projects onto the new eigenvector and loses the rest; a gradual rise loses nothing.
        kept = forward * backward
        steps = forward / np.sqrt(np.where(self.abrupt | (abs(kept - 1) > 0.5), 1, kept))
        factor = steps.prod(axis=1) * rows[:, -1].sum(axis=-1) / rows[:, 0].sum(axis=-1)
        with np.errstate(over="ignore", invalid="ignore"):
            value = np.nan_to_num(np.exp(exponent) * factor)
        value /= np.maximum(abs(value), 1)

        coupling = modes.rows[:, self.probes] @ self.arrivals @ modes.columns[:, self.probes]
        gaps = self.scale * (modes.values[:, self.probes, :1] - modes.values[:, self.probes, 1:])
        strength = (self.scale * z[:, None, None]) ** 2 * coupling[..., 0, 1:] * coupling[..., 1:, 0]
        parts = self.profile.remainders(np.where(gaps == 0, 1e-100, gaps))
        changes = np.concatenate([(strength * part).sum(axis=-1) for part in parts], axis=1)
        return value, value[:, None] * changes / np.maximum(abs(changes), 1)


def _sampled(resummation: _Resummation, frequencies: Floats) -> tuple[Any, Any, float]:
    """The transform and its changes around each peak, with zeros between, and the largest value at which it was cut.

    Arrivals that come in cycles of d phases revive the transform at the multiples of 2π/d.
    """
    periods = range(2, min(len(resummation.arrivals), _LONGEST_CYCLE) + 1)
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


def resummed(model: MapGiInf) -> Approximation:
    resummation = _Resummation(model)
    mean, variance = resummation.moments()
    window = resummation.window(mean, variance)
    transform, changes, cut_off = _sampled(resummation, window.frequencies)
    table = window.table(transform)
    moved = [np.cumsum(window.masses(change)) for change in changes.T]
    at_end, between = np.reshape(moved, (2, -1, window.size))
    neglected = abs(at_end + between).max(axis=1).mean() + 0.3 * (abs(at_end) + abs(between)).max(axis=1).mean()
    # When the phases mix slowly the leading mode is not the whole story, and the first two moments show it.
    mismatch = 0.25 * max(0, abs(np.log(max(table.var(), 1e-300) / variance)) - _VARIANCE_SLACK)
    mismatch = min(mismatch, mean) + 0.4 * abs(table.mean() - mean) / max(variance, 0.2) ** 0.5
    error = max(neglected, mismatch) + table.error + cut_off
    if error > _FITTED_ERROR and variance > mean and (fitted := singular_law([mean, variance - mean])):
        form = "negative binomial law with the true mean and variance, since the phases mix too slowly to resum"
        return Approximation(fitted, form).with_error(min(_FITTED_ERROR, mean))
    return Approximation(table, "resummed: all cumulants, each with its terms of order N and 1").with_error(error)
