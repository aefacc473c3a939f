"""The generating function of an infinite-server system under renewal arrivals.

Let G(x) be the product of the factors 1 + y of an arrival of age x and of all older ones. Then G(x) is 1 + y(x) times
the mean of G(x + gap), which is solved by collocation from the oldest age down. Time runs as u = −x.
"""

import numpy as np
from numpy.polynomial import chebyshev

from ...models.convolution import GAUSS_NODES, GAUSS_WEIGHTS, SIZE, Convolution
from ...models.corners import Marks, common_unit
from ...models.survival import Piece, horizon
from ...models.tables import Floats
from ...symbolic.errors import InputError
from ..arrivals import Arrivals, Renewal
from .collocation import Complexes

# With the older end among the nodes, a piece that is many gaps long still feels the one before.
_NODES = chebyshev.chebpts2(SIZE)
_MOST_ECHOES, _USUAL_PIECES, _MOST_PIECES = 3000, 300, 20_000


class RenewalTransform:
    def __init__(self, system: Arrivals, stream: Renewal, tolerance: float) -> None:
        self.stream, self.classes, self.step_tolerance = stream, system.classes, max(tolerance / 5000, 1e-13)
        self.rotation = system.means @ system.members
        old_error = tolerance / 100
        nodes = system.presence(old_error / (10 + system.mean_number), tolerance / (5000 * stream.rate))
        self.presence = nodes.summed(system.members)
        self.old = self.rotation - stream.rate * self.presence.areas
        longest = horizon(stream.gaps, lambda gap: gap * stream.gaps.sf(np.array(gap)) <= 1e-18 / stream.rate)
        reach = min(1.001 * longest / stream.speed, 2 * nodes.edges[-1])
        self.kernel = Convolution.of(stream.gaps, reach, 1e-15 / stream.rate, stream.speed)
        self.stops = np.unique([*-nodes.edges, *self._echoes(reach)])
        self.fixed_error = old_error + 2 * stream.rate * nodes.error + 1e-14 * system.mean_number

    def _echoes(self, reach: float) -> Floats:
        """A corner of y comes back in G after each sum of corners of the gaps' law."""
        corners, gaps, speed = self.presence.corners, self.stream.gaps, self.stream.speed
        if not len(corners):
            return corners
        unit = common_unit((gaps,), [reach * speed])
        step = Marks.of(gaps, reach * speed, unit).strongest(_MOST_ECHOES // 10)
        sums = [Marks(np.zeros(1, np.int64), np.ones(1))]
        while len(sums[-1].ages) and sums[-1].ages[0] * unit < corners[-1] * speed and len(sums) < _MOST_ECHOES:
            sums.append(sums[-1].after(step).strongest(_MOST_ECHOES // 10))
        delays = Marks.union(sums)
        times = np.add.outer(-corners, delays.ages * unit / speed).ravel()
        heights = sum(curve(corners * (1 - 1e-9)) for curve in self.presence.curves)
        strengths = np.tile(delays.sizes, len(corners))[times < 0]
        order = np.argsort(-np.outer(heights, delays.sizes).ravel()[times < 0], kind="stable")
        # Of faint echoes, as from a sample, there are too many for a few more to help.
        is_kept = (strengths[order] > 1 / 64) | (np.arange(len(order)) < _MOST_ECHOES // 10)
        return times[times < 0][order[is_kept]][:_MOST_ECHOES]

    def at(self, angles: Floats) -> tuple[Complexes, Floats]:
        c = np.expm1(1j * np.outer(angles, self.classes))
        edges, excess, errors = self._march(c)
        values = 1 + self._seen_from_now(edges, excess)
        return values * np.exp(c @ self.old - 1j * np.imag(c) @ self.rotation), errors

    def _march(self, c: Complexes) -> tuple[Floats, Complexes, Floats]:
        """The pieces, the series of G − 1 on each, and an estimate of the error for each c."""
        gap, blur = 1 / self.stream.rate, 1e-14 * max([1 / self.stream.rate, *self.presence.corners[-1:]])
        edges, width, errors = [float(self.stops[0])], -self.stops[0], np.zeros(len(c))
        usual = _USUAL_PIECES + len(self.stops) + int(20 * abs(self.rotation).sum() ** 0.5)
        excess = np.zeros((64, SIZE, len(c)), dtype=complex)
        while (low := edges[-1]) < -20 * blur:
            margin, count = max(blur, -1e-15 * low), len(edges) - 1
            stop = self.stops[min(np.searchsorted(self.stops, low + 10 * margin), len(self.stops) - 1)]
            high = stop if stop < low + 1.2 * width else low + width
            series = self._piece(np.array([*edges, high]), excess[:count], c, margin)
            # A misfit over less than a gap is met by few arrivals, unless they keep to a lattice.
            misfit = abs(series[-2:]).sum(axis=0) * min(1, 4 * (high - low) / gap)
            noise = 1e-15 * (high - low) / gap * abs(series).max()
            allowed = self.step_tolerance * 1.08 ** min(max(0, count - usual), 500)
            if misfit.max() > max(allowed, noise) and high - low > 1000 * margin:
                width = (high - low) / 2.5
                continue
            if count == len(excess):
                excess = np.concatenate([excess, np.zeros_like(excess)])
            excess[count], errors = series, errors + misfit
            edges.append(high)
            width = max(width, (high - low) * (2 if misfit.max() < allowed / 100 else 1.15))
            if count > _MOST_PIECES:
                raise InputError("the exact solver cannot resolve these gaps and service times; use simulation")
        return np.array(edges), excess[: len(edges) - 1], errors

    def _piece(self, edges: Floats, excess: Complexes, c: Complexes, margin: float) -> Complexes:
        low, high = edges[-2:]
        # The ends are moved inside, to the right side of any jump that they look back on.
        times = np.clip(low + (high - low) * (_NODES + 1) / 2, low + margin, high - margin)
        piece: Piece = self.presence.pieces[np.searchsorted(self.presence.edges, -(low + high) / 2) - 1]
        y = c @ piece(-times).T
        weights = self.kernel.weights(edges, times)
        past = weights[:, :-1].reshape(SIZE, -1)
        known = (past @ excess[len(excess) - weights.shape[1] + 1 :].reshape(-1, len(c)).view(float)).view(complex).T
        basis = chebyshev.chebvander((2 * times - low - high) / (high - low), SIZE - 1)
        systems = (basis - weights[:, -1]) - y[..., None] * weights[:, -1]
        return np.linalg.solve(systems, (y + (1 + y) * known)[..., None])[..., 0].T

    def _seen_from_now(self, edges: Floats, excess: Complexes) -> Complexes:
        """The mean of G − 1 at the age of the last arrival, whose density is the rate times P(gap > age)."""
        survival, total = self.kernel.survival, np.zeros(excess.shape[2], dtype=complex)
        for low, high, series in zip(edges[:-1], edges[1:], excess, strict=True):
            if -high < survival.edges[-1]:
                cuts = np.unique(np.clip([low, *-survival.edges, high], low, high))
                halves = np.diff(cuts)[:, None] / 2
                times = (cuts[:-1, None] + halves * (GAUSS_NODES + 1)).ravel()
                masses = self.stream.rate * survival(-times) * (halves * GAUSS_WEIGHTS).ravel()
                total += masses @ chebyshev.chebvander((2 * times - low - high) / (high - low), SIZE - 1) @ series
        return total
