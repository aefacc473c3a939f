"""Renewal arrivals as a few matrices of a MAP's form, whose gaps have the same first moments."""

from math import factorial

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

from ..models import Law
from ..models.survival import Survival

Matrices = tuple[NDArray[np.generic], NDArray[np.generic]]
_MOST_STATES, _WORST_CONDITION = 5, 1e9


def _taylor(gaps: Law, cap: float) -> NDArray[np.floating]:
    """The Laplace transform's coefficients for the gaps cut at `cap`, in units of their mean."""
    survival, (nodes, weights) = Survival.of(gaps, cap, 1e-20 * cap), legendre.leggauss(16)
    halves = np.diff(survival.edges)[:, None] / 2
    times = survival.edges[:-1, None] + halves * (nodes + 1)
    masses = gaps.sf(times) * halves * weights / survival.area
    terms = [-np.sum(masses * (-times / survival.area) ** k) / factorial(k) for k in range(2 * _MOST_STATES)]
    return np.array([1, *terms])


def stand_ins(gaps: Law, cap: float) -> list[Matrices]:
    """The generator and the arrivals' matrix for each stable Padé approximant of the transform, the smallest first.

    The entries may be complex. Gaps longer than `cap` count as that long, so that each moment is finite.
    """
    taylor, mean, found = _taylor(gaps, cap), float(gaps.moment(1)), []
    for size in range(1, _MOST_STATES + 1):
        hankel = np.array([taylor[k : k + size][::-1] for k in range(size)])
        scaled = hankel / abs(hankel).max(axis=0)
        if np.linalg.cond(scaled / abs(scaled).max(axis=1)[:, None]) > _WORST_CONDITION:
            break
        below = np.append(1, np.linalg.solve(hankel, -taylor[size : 2 * size]))
        poles = polynomial.polyroots(below)
        if len(poles) == size and (np.real(poles) < 0).all():
            above = polynomial.polyval(poles, polynomial.polymul(below, taylor)[:size])
            shares = -above / polynomial.polyval(poles, polynomial.polyder(below)) / poles
            arrivals = np.outer(-poles / mean, shares / shares.sum())
            found.append((arrivals + np.diag(poles / mean), arrivals))
    return found
