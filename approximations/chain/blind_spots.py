"""What the cumulants at the fluid point cannot show: other rates past a border, and moves too slow to count in them.

Both are judged along the likeliest way to a high value, in the Gaussian limit of the levels.
"""

from collections.abc import Iterator

import numpy as np
import sympy
from scipy.linalg import expm
from scipy.special import ndtr

from ...derivations.chain.large.latches import latched_share
from ...derivations.chain.large.mean_flow import Flow
from ...models import Chain
from ...models.chain import Core
from ...models.chain.formula import numeric
from ...models.tables import Floats
from ...symbolic.record import Derivation
from ..cumulants import number
from .lattice import kinks

# A move is slow if it has less than this chance within the levels' memory.
_SLOW = 0.01


def _borders(core: Core) -> Iterator[sympy.Expr]:
    """The kinks, and the boundaries at which a move is disabled though its rate does not vanish."""
    yield from kinks(part for move in core.moves for part in (move.rate, move.when))
    for k, level in enumerate(core.levels):
        falling = {(move.rate, move.jump[k]) for move in core.moves if move.jump[k] < 0}
        if any(_is_blocked(rate, level, -jump) for rate, jump in falling):
            yield level - sympy.S.Half


def _is_blocked(rate: sympy.Expr, level: sympy.Symbol, drop: int) -> bool:
    """A rate such as q1 − q2 can only be negative at q1 = 0, so the chain never has it there."""
    states = (rate.xreplace({level: sympy.Integer(low)}) for low in range(drop))
    return any(
        not each.xreplace({x: sympy.Dummy(positive=True) for x in each.free_symbols}).is_nonpositive for each in states
    )


def _leading(derivation: Derivation, name: str) -> float:
    series = derivation[name].expansion
    assert series is not None
    return number(series.terms[0][1] * series.meaning ** series.terms[0][0])


class BlindSpots:
    """Estimates of the errors that they cause."""

    def __init__(self, model: Chain, derivation: Derivation) -> None:
        self._core = core = model.core.at_value()
        count, numbers = len(core.levels), {level: k for k, level in enumerate(core.levels)}
        self._borders = [numeric(border, numbers) for border in _borders(core)]
        self._means = np.array([_leading(derivation, f"mean_{level}") for level in core.levels])
        self._covariance = np.zeros((count, count))
        for i, k in zip(*np.triu_indices(count), strict=True):
            name = f"covariance_{core.levels[i]}_{core.levels[k]}"
            self._covariance[i, k] = self._covariance[k, i] = _leading(derivation, name)
        self._flow, weights = Flow(core), np.array(core.observed.weights)
        self._latched = latched_share(self._flow, self._means, self._covariance)
        self._variance = weights @ self._covariance @ weights or 1.0
        slopes = self._flow.slopes(self._means)
        speeds = -np.linalg.eigvals(slopes).real
        # A conserved sum has the speed 0.
        speeds = speeds[speeds > 1e-6 * abs(speeds).max()]
        self._memory = float((1 / speeds).sum())
        times = np.geomspace(0.1 / speeds.max(), 4 / speeds.min(), 24) if len(speeds) else []
        # What is left, in what is observed, of a unit change of each level so long ago.
        self._echoes = np.array([weights, *(weights @ expm(slopes * time) for time in times)])

    def _margins(self, centres: Floats) -> Iterator[Floats]:
        """For each border, by how many deviations each of the `centres` stays on the fluid point's side."""
        variances, axes = np.linalg.eigh(self._covariance)
        axes = axes * variances.clip(0) ** 0.5
        for border in self._borders:
            with np.errstate(all="ignore"):
                middle = border(centres)
                spread = np.linalg.norm(border(centres[..., None] + axes[:, None]) - middle[:, None], axis=1)
                margins = np.sign(border(self._means)) * middle / spread
            yield np.nan_to_num(margins, nan=-40).clip(-40, 40)

    def crossed(self) -> float:
        """The chance of a state beyond a border."""
        return sum(float(ndtr(-margins[0])) for margins in self._margins(self._means[:, None]))

    def displaced(self) -> float:
        """The share of the law that slow moves displace, or a long phase that is entered past a border."""
        moved = sum(chance * min(abs(rise) / self._variance**0.5, 1) for chance, rise in self._slow_moves())
        return float(moved + self._latched)

    def _slow_moves(self) -> Iterator[tuple[float, float]]:
        """The chance of each within the memory, and its effect on what is observed. A new phase may have any."""
        flow, (rates, flows) = self._flow, self._flow.at(self._means)
        for k in np.flatnonzero((flows > 0) & (rates * self._memory < _SLOW) & (self._memory > 0)):
            rise = max(self._echoes @ flow.jumps[k], key=abs) if flow.sources[k] == flow.targets[k] else np.inf
            yield flows[k] * self._memory, rise

    def _excursions(self) -> Iterator[tuple[float, float]]:
        """The chance of a stay past each border, and the mean that it adds to what is observed, as by overflow."""
        steps = np.diag(np.maximum(np.diag(self._covariance), 1e-12) ** 0.5)
        for border, (margin,) in zip(self._borders, self._margins(self._means[:, None]), strict=True):
            with np.errstate(all="ignore"):
                slope = np.array([border(self._means + step) - border(self._means) for step in steps]) / np.diag(steps)
                way = -np.sign(border(self._means)) * self._covariance @ slope
                way /= (slope @ self._covariance @ slope) ** 0.5
            if 0 < margin < 40 and np.isfinite(way).all():
                far, near, past = (self._flow.at(self._means + (margin + z) * way)[1] for z in (-1.5, -0.5, 0.5))
                change, visits = (past - 2 * near + far) @ self._flow.jumps, 1 + margin**2
                yield visits * ndtr(-margin), max((self._echoes @ change).max(), 0) * self._memory / visits

    def in_tail(self, shifts: Floats, tilts: Floats, tails: Floats) -> Floats:
        """The relative errors of these `tails`, whose `tilts` move the mean of what is observed by the `shifts`."""
        paths = self._covariance @ self._echoes.T / self._variance
        centres = self._means[:, None] + np.multiply.outer(paths, shifts).reshape(len(paths), -1)
        met = np.zeros(len(shifts))
        for margins in self._margins(centres):
            # A border z deviations away is met about 1 + z² times as often as the chance of being past it says.
            met += ((1 + margins.clip(min=0) ** 2) * ndtr(-margins)).reshape(len(self._echoes), -1).max(axis=0)
        errors = met / np.maximum(1 - met, 1e-6)
        with np.errstate(all="ignore"):
            errors += self._latched / tails if self._latched else 0
            for chance, rise in self._slow_moves():
                errors += chance * np.fmin(abs(np.expm1(tilts * rise)), 1 / tails)
            for chance, rise in self._excursions():
                # A stay has about an exponential length.
                errors += chance * np.fmin(1 / (1 - tilts * rise).clip(min=0) - 1, 1 / tails)
        return errors
