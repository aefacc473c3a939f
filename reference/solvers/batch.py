"""The queue Q′ = max(Q + A − 1, 0) with compound Poisson A, from the balance of flows across each level.

That balance is a renewal equation, so the generating function is (1 − ρ)/(1 − Σ P(A > k)·zᵏ).
"""

import numpy as np
from scipy import fft
from scipy.optimize import brentq
from scipy.special import exprel

from ...models import BatchPoisson
from ...models.tables import Floats, LatticeTable
from ...symbolic.errors import InputError
from ...symbolic.limits import LATTICE_POINTS
from ..floats import to_float
from ..moments import moment

# The table goes on until its tail is about exp(−DECAY), which its cumulants need.
DECAY = 46
CHEAP_SIZE = 2**17


def solve(model: BatchPoisson, tolerance: float) -> LatticeTable:
    idle, batch_rate = to_float(1 - model.rho), to_float(model.rho / moment(model.batch, 1))
    size = 64
    rounding = 40 * np.finfo(float).eps / idle
    while True:
        tails = batch_rate * model.batch.sf(np.arange(size) + 0.5)
        decay = _decay(tails)
        law = _first_terms(tails, idle, decay)
        lost = abs(1 - float(law.sum()))
        enough = decay * size >= DECAY or size >= CHEAP_SIZE
        if (enough and lost <= max(tolerance / 10, rounding)) or size == LATTICE_POINTS.most:
            break
        # At a load very close to 1 the decay is 0 in doubles.
        wanted = 1.05 * DECAY / decay if decay else np.inf
        size = min(fft.next_fast_len(int(np.clip(wanted, 2 * size, 16 * size))), LATTICE_POINTS.most)
    if lost > 1e-3:
        raise InputError(f"the queue exceeds {size:,}, the limit for an exact table, with probability {lost:.2g}")
    return LatticeTable(law, error=float(lost + rounding))


def _decay(tails: Floats) -> float:
    """The rate at which the law falls, where Σ P(A > k)·zᵏ = 1; at most what a table of this size can use."""
    levels = np.flatnonzero(tails)

    def excess(rate: float) -> float:
        total = float(tails[levels] @ np.exp(rate * levels))
        return total * exprel(min(np.expm1(rate) * total, 500)) - 1

    most = 2 * DECAY / len(tails)
    return most if excess(most) <= 0 else float(brentq(excess, 0, most, xtol=1e-3 / len(tails)))


def _first_terms(tails: Floats, idle: float, decay: float) -> Floats:
    """P(Q = k) for k < len(tails), on a circle near the singularity so that small ones keep their digits."""
    size = len(tails)
    log_radius = decay - 10 / size
    powers = np.exp(log_radius * np.arange(size))
    shift = np.expm1(log_radius - 2j * np.pi * np.arange(2 * size + 1) / (4 * size))
    arrival_tails = np.expm1(shift * fft.rfft(tails * powers, 4 * size)) / shift
    return np.maximum(fft.irfft(idle / (1 - arrival_tails))[:size] / powers, 0)
