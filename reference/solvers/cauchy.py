"""Sums Σ weight/(target − pole) at many targets on the unit circle, in time about linear in poles and targets."""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ...models.tables import Floats

NODES = chebyshev.chebpts1(20)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, len(NODES) - 1))
TO_HALVES = [chebyshev.chebvander((NODES + side) / 2, len(NODES) - 1) @ TO_COEFFICIENTS for side in (-1, 1)]
SEPARATION = 3
DIRECT_PAIRS = 30_000


def cauchy_sums(angles: Floats, poles: Any, weights: Any) -> Any:
    """The sums at exp(−i·angle), for ascending angles, one for each column of `weights`.

    Poles are given less 1, so that differences keep their digits near 1. An arc is halved again and again, and the
    poles that are far from a part are summed once for it, at Chebyshev nodes.
    """
    sums = np.empty((len(angles), weights.shape[1]), dtype=complex)
    smooth = np.zeros((len(NODES), weights.shape[1]), dtype=complex)
    arcs = [
        (0, len(angles), (angles[0] + angles[-1]) / 2, (angles[-1] - angles[0]) / 2 + 1e-300, poles, weights, smooth)
    ]
    while arcs:
        first, last, centre, radius, poles, weights, smooth = arcs.pop()
        if (last - first) * len(poles) <= DIRECT_PAIRS or last - first <= len(NODES):
            basis = chebyshev.chebvander((angles[first:last] - centre) / radius, len(NODES) - 1)
            far_part = (basis @ (TO_COEFFICIENTS @ smooth).view(float)).view(complex)
            sums[first:last] = _direct(angles[first:last], poles, weights) + far_part
            continue
        if radius < 0.2:
            far = abs(poles - np.expm1(-1j * centre)) > SEPARATION * radius
            smooth = smooth + _direct(centre + radius * NODES, poles[far], weights[far])
            poles, weights = poles[~far], weights[~far]
        middle = first + int(np.searchsorted(angles[first:last], centre))
        for low, high, side, restrict in ((first, middle, -1, TO_HALVES[0]), (middle, last, 1, TO_HALVES[1])):
            if low < high:
                arcs.append((low, high, centre + side * radius / 2, radius / 2, poles, weights, restrict @ smooth))
    return sums


def _direct(angles: Floats, poles: Any, weights: Any) -> Any:
    targets = np.expm1(-1j * angles)[:, None]
    sums = np.zeros((len(angles), weights.shape[1]), dtype=complex)
    for first in range(0, len(poles), 4096):
        gaps = targets - poles[first : first + 4096]
        sums += np.reciprocal(gaps, out=gaps) @ weights[first : first + 4096]
    return sums
