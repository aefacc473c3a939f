"""The mean drift of a chain whose phases are much faster than its levels, and where that drift settles."""

from functools import cached_property

import numpy as np

from ...models.tables import Floats
from .rates import Integers, Rates

_MOST_STEPS = 400


class Drift:
    """Each method takes a row of levels for each of several places. The levels need not be whole."""

    def __init__(self, chain: Rates) -> None:
        self.chain = chain
        phases = np.eye(chain.phases)
        self.leaves, self.changes = phases[chain.sources], phases[chain.targets] - phases[chain.sources]

    def rates(self, levels: Floats | Integers) -> Floats:
        """By place and move, as if there were no boundary."""
        values, columns = np.empty((len(self.chain.formulas), len(levels))), levels.T.astype(float)
        for row, formula in zip(values, self.chain.formulas, strict=True):
            row[:] = formula(columns)
        return values[self.chain.forms].T * self.chain.scales

    @cached_property
    def _entries(self) -> Floats:
        return (self.leaves[:, :, None] * self.changes[:, None, :]).reshape(len(self.leaves), -1)

    def generators(self, rates: Floats) -> Floats:
        """Those of the phase, at frozen levels."""
        return (rates @ self._entries).reshape(-1, self.chain.phases, self.chain.phases)

    def balancing(self, rates: Floats) -> Floats:
        """Its last column has the shares of the phases. The others turn net entries into times in them."""
        equations = self.generators(rates).transpose(0, 2, 1)
        equations[:, -1] = 1
        return np.linalg.inv(equations) if self.chain.phases > 1 else equations

    def flows(self, levels: Floats) -> Floats:
        """How often each move is made."""
        rates = self.rates(levels).clip(min=0)
        return rates * self.balancing(rates)[:, self.chain.sources, -1]

    def linearised(self, point: Floats) -> tuple[Floats, Floats]:
        """The drift, and its Jacobian."""
        steps = 1e-6 * (1 + abs(point))
        drifts = self.flows(np.vstack([point, point + np.diag(steps)])) @ self.chain.jumps
        return drifts[0], (drifts[1:] - drifts[0]).T / steps

    def settled(self, point: Floats) -> Floats | None:
        """By implicit steps in time, each of which changes a level by a part of itself. They keep conserved sums."""
        time = 1.0
        for _ in range(_MOST_STEPS):
            drift, slopes = self.linearised(point)
            if not np.isfinite(slopes).all():
                return None
            for _ in range(60):
                step = np.linalg.solve(np.eye(len(point)) / time - slopes, drift)
                if (abs(step) <= 0.3 * point + 1 + 1e-3 * point.max()).all() and (point + step).min() > -0.1:
                    break
                time /= 2
            else:
                return None
            point = point + step
            if time * abs(slopes).max() > 1e4 and abs(step).max() < 1e-3 + 1e-12 * point.max():
                return point
            time *= 2
        return None
