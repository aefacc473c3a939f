"""What is known of a chain's observed quantity before any expansion."""

from dataclasses import dataclass, replace
from math import gcd

import numpy as np

from ...models import Chain
from ...models.tables import LatticeTable
from ..curves import stretched
from ..estimate import Approximation
from ..times import is_light
from .lattice import potentials


@dataclass(frozen=True)
class Values:
    """What is observed is `least` + `step`·Y for a whole Y, which is not negative unless `is_signed`.

    If `cycle` is above 1, the phase decides Y modulo that, so its probabilities ripple as no cumulant shows.
    """

    least: int
    step: int
    is_signed: bool
    cycle: int

    @staticmethod
    def of(model: Chain) -> "Values":
        core = model.core.at_value().settled()
        weights, offsets = core.observed
        heights, period = potentials(core, weights, offsets)
        step, is_signed = gcd(period, *heights) or 1, min(weights) < 0
        start = int(np.dot(weights, core.start.levels)) + offsets[core.start.phase]
        return Values(min(offsets) + (start - min(offsets)) % step, step, is_signed, period // step)

    def reduced(self, cumulants: list[float]) -> list[float]:
        """Those of Y."""
        return [(value - (self.least if j == 1 else 0)) / self.step**j for j, value in enumerate(cumulants, 1)]

    def restored(self, found: Approximation) -> Approximation:
        """From the law of Y."""
        table = found.table
        if self.cycle > 1 and isinstance(table, LatticeTable):
            ripple = (self.cycle - 1) / 2 * table.probabilities.max()
            table = replace(table, error=min(table.error + ripple, 1.0), doubt=None)
        return replace(found, table=stretched(table, self.step, self.least))


def has_light_laws(model: Chain) -> bool:
    """A heavy tail of a time or of a batch rules the far tail, and no tilt reaches it."""
    return all(map(is_light, model.core.at_value().laws.values()))
