"""How the cdf of V(u) rises just after an atom, where a few very small jobs have come and gone.

If the service law is singular at 0, so is the cdf there, and no lattice resolves it. The sums of such jobs are taken
out of the lattice law, and put back from a nest of ever finer lattices.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import gammaln

from ...models.tables import Floats
from ..sharing import Sharing

# The window is a number of cells, but no less than a share of u, so that it covers a fast phase of the service.
WINDOW_CELLS, WINDOW_SHARE = 48, 1 / 200
MOST_JOBS = 60


@dataclass(frozen=True, eq=False)
class Onset:
    """Row n − 1 is the cdf of the sum of n jobs: at `knots`, and as its mean over each cell of the lattice."""

    knots: Floats
    values: Floats
    cell_means: Floats

    @classmethod
    def of(cls, system: Sharing, step: float, tolerance: float) -> "Onset | None":
        """None when the law has no mass below its first breakpoint, or the lattice has no room there."""
        cells = max(WINDOW_CELLS, int(WINDOW_SHARE * system.u / step))
        fine, per_scale = fft.next_fast_len(1024 + 4 * cells), cells + 15
        cells = min(cells, int(min([system.u / 2, *system.breaks]) / step))
        width = cells * step
        if cells < 4 or _sums(system, step, cells, 1)[0, -1] <= 1e-12:
            return None
        jobs = int(min(MOST_JOBS, 6 + 8 * system.rate * system.least * _sums(system, step, cells, 1)[0, -1]))
        knots, values = [], []
        shares = 4 ** -(np.arange(per_scale) / per_scale)
        while width > 1e-16 * system.u and (not values or values[-1][0, -1] > tolerance / 30):
            middles = (np.arange(fine + 1) + 0.5) / fine
            sums = _sums(system, width / fine, fine + 1, jobs)
            knots.append(width * shares)
            values.append(np.array([np.interp(shares, middles, row) for row in sums]))
            width /= 4
        rising = np.pad(np.hstack(values)[:, ::-1], ((0, 0), (1, 0)))
        return cls(np.append(0, np.concatenate(knots)[::-1]), rising, _sums(system, step, cells, jobs))

    def weights(self, mass: float, arrivals: float) -> Floats:
        """The weight of each row after an atom of this mass, during which this many arrivals were expected."""
        n = np.arange(1, len(self.values) + 1)
        return np.exp(np.log(mass) + n * np.log(arrivals) - gammaln(n + 1))


def _sums(system: Sharing, step: float, cells: int, jobs: int) -> Floats:
    """The lattice cdf of the sum of 1, 2, … jobs; jobs of size 0 do not count."""
    masses = -np.diff(system.survival.cell_means(step, cells), prepend=system.service.sf(np.array(0.0)))
    size = 2 * fft.next_fast_len(cells, real=True)
    spectrum, powers = fft.rfft(masses, size), [masses]
    for _ in range(jobs - 1):
        powers.append(fft.irfft(fft.rfft(powers[-1], size) * spectrum)[:cells])
    return np.cumsum(powers, axis=1)
