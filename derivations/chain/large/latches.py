"""Phases that last too long for the series, at a given value of the parameter.

One that is entered only far from the fluid point is in no series, and can still hold most of the mass.
"""

from contextlib import suppress
from itertools import product

import numpy as np
from scipy.sparse.csgraph import connected_components

from ....models.tables import Floats
from .mean_flow import Flow

_DEVIATIONS = np.arange(0.05, 40, 0.05)
_MOST_COMBINED, _MOST_PHASES = 4, 200


def _hidden(generator: Floats) -> np.ndarray:
    """The phases that are left for good while the levels are frozen."""
    classes = connected_components(generator > 0, connection="strong")[1]
    return np.isin(classes, classes[((generator > 0) & (classes[:, None] != classes)).any(axis=1)])


def _stays(generator: Floats, hidden: np.ndarray) -> Floats:
    """From each phase, the mean time to leave the `hidden` ones; 0 if frozen levels would never let it."""
    stays = np.zeros(len(generator))
    with suppress(np.linalg.LinAlgError):
        stays[hidden] = abs(np.linalg.solve(generator[np.ix_(hidden, hidden)], np.ones(hidden.sum())))
    return stays


def _rays(used: set[int], means: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """States on the likeliest ways to unusual values of the `used` levels, and a generous chance of each."""
    axes = np.eye(len(means))[sorted(used)]
    few = len(used) <= _MOST_COMBINED
    normals = np.array(list(product((-1, 0, 1), repeat=len(used)))) @ axes if few else np.vstack([axes, axes.sum(0)])
    normals = normals if few else np.vstack([normals, -normals])
    spreads = np.einsum("ri,ik,rk->r", normals, covariance, normals)
    ways = (normals @ covariance)[spreads > 0] / spreads[spreads > 0, None] ** 0.5
    steps = (ways[:, None] * _DEVIATIONS[:, None]).reshape(-1, len(means))
    # A rise by the part u has the tail of a gamma law, since a Gaussian one would be far too light.
    u = (steps / means.clip(min=1)).max(axis=1).clip(min=1e-4)
    chances = np.exp(-(np.tile(_DEVIATIONS, len(ways)) ** 2) * (u - np.log1p(u)) / u**2)
    return (means + steps).round().clip(min=0), chances


def _memory(flow: Flow, means: Floats) -> float:
    """The time of the levels' slowest relaxation. A conserved sum has none."""
    speeds = abs(np.linalg.eigvals(flow.slopes(means)))
    return float(1 / speeds[speeds > 1e-6 * speeds.max()].min(initial=np.inf))


def latched_share(flow: Flow, means: Floats, covariance: Floats) -> float:
    """A generous estimate of the time in the phases that are entered only far away, and outlast the levels' memory."""
    if flow.count > _MOST_PHASES or not (hidden := _hidden(flow.generator(means))).any():
        return 0.0
    odds, memory = 0.0, _memory(flow, means)
    for move in np.flatnonzero(~hidden[flow.sources] & hidden[flow.targets]).tolist():
        used = set().union(*(part.used_levels() for part in flow.parts[move]))
        states, chances = _rays(used, means, covariance)
        if (entries := chances * flow.rate(move, states.T)).any():
            # The way out may be slow only where the levels have gone.
            places = (means + part * (states[entries.argmax()] - means) for part in (0, 0.5, 1))
            stay = max(_stays(flow.generator(place), hidden)[flow.targets[move]] for place in places)
            odds += entries.max() * stay if stay > memory else 0
    return float(odds / (1 + odds))


def sluggishness(flow: Flow, means: Floats) -> float:
    """How many times longer the usual phases remember their past than the levels do."""
    if flow.count > _MOST_PHASES or (usual := ~_hidden(generator := flow.generator(means))).sum() < 2:
        return 0.0
    gap = np.sort(abs(np.linalg.eigvals(generator[np.ix_(usual, usual)])))[1]
    return float(1 / (gap * memory)) if gap > 0 and (memory := _memory(flow, means)) else 0.0
