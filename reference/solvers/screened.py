"""The generating function of an infinite-server system under a MAP.

A customer of age x contributes the factor 1 + y(x), where y = Σ (z^weight − 1)·Sₖ(x). So the function is
θ·Π exp((D + y(x)·D₁)·dx)·e, with the product taken from the oldest age down to 0.
"""

from bisect import bisect_left

import numpy as np
from scipy.linalg import expm

from ...models.presence import Presence
from ...models.tables import Floats
from ...symbolic.limits import SOLVED_PHASES
from ...symbolic.progress import track
from ..arrivals import Arrivals, Markovian
from .collocation import Complexes, Flow

EPS = float(np.finfo(float).eps)


class MarkovianTransform:
    def __init__(self, system: Arrivals, stream: Markovian, tolerance: float) -> None:
        SOLVED_PHASES.check(len(stream.theta))
        self.stream, self.classes = stream, system.classes
        self.flow = Flow.of(stream.generator, stream.arrivals, stream.theta)
        self.step_tolerance = max(tolerance / 2000, 2e-14)
        peak, old_error = stream.arrivals.sum(axis=1).max(), tolerance / 1000 if system.time is None else 0.0
        nodes = system.presence(old_error / (40 * (1 + system.mean_number)), tolerance / (5000 * peak))
        self.presence: Presence = nodes.summed(system.members)
        # Older customers are so few and far between that they are Poisson, to within `old_error`.
        self.old = system.means @ system.members - stream.rate * self.presence.areas
        stiffness = abs(stream.generator).max() + peak
        rounding = EPS * (50 + 4 * stiffness * system.mean_number / stream.rate)
        self.fixed_error = old_error + 2 * peak * nodes.error + rounding
        # The bound on the modulus needs one unit weight, and a chance of being counted that only falls with age.
        levels = (0.02, 0.15) if system.journey.is_one_service and system.weights == (1,) else ()
        self.spreads = [(level * (1 - level), nodes.curves[0].length(level, 1 - level)) for level in levels]

    def at(self, angles: Floats) -> tuple[Complexes, Floats]:
        negligible = self.step_tolerance / 100
        count = bisect_left(angles, True, key=lambda angle: self._bound(angle) < negligible)
        c = np.expm1(1j * np.outer(angles, self.classes))
        live = np.arange(count)
        values, errors = np.zeros(len(c), dtype=complex), np.zeros(len(c))
        rows = np.zeros((count, len(self.stream.theta)), dtype=complex)
        rows[:, 0] = np.exp(np.real(c[live]) @ self.old)
        for piece in track(self.presence.pieces[::-1], "Integrating over ages"):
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
        stream, bounds = self.stream, [1.0]
        for spread, length in self.spreads:
            loss = 1 - (1 - 4 * spread * np.sin(angle / 2) ** 2) ** 0.5
            bounds.append(float((stream.theta @ expm(length * (stream.generator - loss * stream.arrivals))).sum()))
        return min(bounds)
