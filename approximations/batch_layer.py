"""The batch queue's geometric tail, matched to the balance of flows in a layer at the boundary.

At a light load each large batch leaves a step in the tail, and no short sum of geometric laws follows those.
"""

import numpy as np
from scipy.optimize import brentq

from ..models import BatchPoisson
from ..models.tables import Doubt, Floats, Table
from .cumulants import number
from .curves import KNOTS, from_masses
from .estimate import Approximation, distance, doubt_from
from .saddle import DEPTH
from .times import horizon

# The layer's width in largest batches, and in levels.
_FEWEST_JUMPS, _JUMPS, _WIDEST = 4, 32, 2**14
_NEGLIGIBLE = 1e-40


def _decay(rates: Floats) -> float:
    """The tilt s at which the queue has no trend: Σ `rates`[k − 1]·(exp(sk) − 1) = s."""
    sizes = np.arange(1, len(rates) + 1)
    return np.exp(brentq(lambda t: rates @ np.expm1(np.exp(t) * sizes) / np.exp(t) - 1, -60, np.log(600 / len(rates))))  # pyright: ignore


def _convolved(first: float, kernel: Floats, divisors: Floats) -> Floats:
    """x₀ = `first`, and xₙ = Σ `kernel`[k − 1]·xₙ₋ₖ/`divisors`[n − 1]. Nothing cancels in it."""
    reach, backwards = len(kernel), kernel[::-1].copy()
    found = np.append(first, np.zeros(len(divisors)))
    for n, divisor in enumerate(divisors, 1):
        found[n] = backwards[max(reach - n, 0) :] @ found[max(n - reach, 0) : n] / divisor
    return found


def _matched(layer: Floats, decay: float) -> Table:
    """The `layer`, continued at the rate `decay`."""
    tails = np.cumsum(layer[::-1])[::-1] + (rest := layer[-1] / np.expm1(decay))
    if rest < _NEGLIGIBLE:
        count = max(int(np.count_nonzero(tails > _NEGLIGIBLE)), 2)
        return from_masses(np.arange(count, dtype=float), layer[:count])
    steps = np.unique(np.ceil(np.linspace(0, DEPTH / decay, 4 * KNOTS)))
    masses = -np.diff(rest * np.exp(-decay * steps))
    return from_masses(np.append(np.arange(len(layer)), len(layer) - 1 + steps[1:]), np.append(layer, masses))


def layered(model: BatchPoisson) -> Approximation | None:
    """None if the batches are too large for a layer. The error is the change from a layer half as wide."""
    rho, reach = number(model.rho), int(horizon(model.batch, _NEGLIGIBLE)) + 1
    if _FEWEST_JUMPS * reach > _WIDEST:
        return None
    rate, width = number(model.rho / model.batch.moment(1)), min(_JUMPS * reach, _WIDEST)
    rates = np.trim_zeros(-rate * np.diff(model.batch.sf(np.arange(reach + 1.0))).clip(max=0), "b")
    try:
        decay = _decay(rates)
    except ValueError:
        return None
    arrivals = _convolved(np.exp(-rate), rates * np.arange(1, len(rates) + 1), np.arange(1.0, 2 * width))
    # The flow down from n, when nobody comes, is the flow up past n − 1.
    crossings = np.cumsum(arrivals[::-1])[::-1][2:]
    layer = _convolved((1 - rho) / arrivals[0], crossings, np.full(width, arrivals[0]))
    table, rival = _matched(layer, decay), _matched(layer[: width // 2], decay)
    points, relative = doubt_from(table, [rival])
    found = Approximation(table, f"geometric tail, matched over {width} levels at the boundary")
    # Past the layer the tail may be a straight line between knots.
    bent = (DEPTH / 4 / KNOTS) ** 2
    return found.with_error(table.error + distance(table, rival)).with_doubt(Doubt(points, relative + bent))
