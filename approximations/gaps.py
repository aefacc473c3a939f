"""The resummed law under renewal arrivals. The gaps are replaced by a few matrices of a MAP's form.

Their transform is a Padé approximant of the gaps' own. A heavy tail has none that serves, so it is cut first, at some
standard deviations of the count. What the stand-in gets wrong in the second and third moments goes into the error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import factorial, gcd

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

from ..models import Law
from ..models.corners import common_unit
from ..models.survival import Survival
from ..models.tables import Floats
from .estimate import Approximation, distance
from .resummed import Resummation
from .service_profile import Profile

_MOST_STATES, _WORST_CONDITION = 5, 1e9
# The most that a normal cdf moves for a unit relative change of the variance, and for a unit of skewness.
_BY_VARIANCE, _BY_SKEWNESS = 0.121, 0.0665


@dataclass(frozen=True, eq=False)
class _StandIn:
    """Stages in a row with the complex `rates`, entered by `start`; of mean 1. It was made from the series `wanted`."""

    rates: NDArray[np.complex128]
    start: NDArray[np.inexact]
    wanted: Floats

    @property
    def hidden(self) -> NDArray[np.complex128]:
        return np.diag(self.rates[:-1], 1) - np.diag(self.rates)

    @property
    def arrivals(self) -> NDArray[np.complex128]:
        return np.outer(-self.hidden.sum(axis=1), self.start)

    def coefficient(self, k: int) -> float:
        return float(np.real(self.start @ np.linalg.matrix_power(self.hidden, -k).sum(axis=1)))

    @property
    def is_exact(self) -> bool:
        following = range(2 * len(self.rates), 2 * len(self.rates) + 2)
        return all(abs(self.coefficient(k) - self.wanted[k]) < 1e-7 * abs(self.wanted[k]) for k in following)


def _taylor(gaps: Law, cap: float) -> Floats:
    """The Laplace transform's coefficients for the gaps cut at `cap`, in units of their mean."""
    survival, (nodes, weights) = Survival.of(gaps, cap, 1e-20 * cap), legendre.leggauss(16)
    halves = np.diff(survival.edges)[:, None] / 2
    times = survival.edges[:-1, None] + halves * (nodes + 1)
    masses = gaps.sf(times) * halves * weights / survival.area
    terms = [-np.sum(masses * (-times / survival.area) ** k) / factorial(k) for k in range(2 * _MOST_STATES + 1)]
    return np.array([1, *terms])


def _stand_ins(taylor: Floats) -> list[_StandIn]:
    """The stable approximants, the smallest first."""
    found = []
    for size in range(1, _MOST_STATES + 1):
        hankel = np.array([taylor[k : k + size][::-1] for k in range(size)])
        scaled = hankel / abs(hankel).max(axis=0)
        if np.linalg.cond(scaled / abs(scaled).max(axis=1)[:, None]) > _WORST_CONDITION:
            continue
        below = np.append(1, np.linalg.solve(hankel, -taylor[size : 2 * size]))
        poles = polynomial.polyroots(below).astype(complex)
        if len(poles) == size and (np.real(poles) < 0).all():
            # Partial fractions would lose their digits at a multiple pole, as an Erlang law has.
            stages = [polynomial.polyfromroots(poles[:k]) / np.prod(-poles[:k]) for k in range(size)]
            basis = np.column_stack([np.pad(stage, (0, size - len(stage))) for stage in stages])
            found.append(_StandIn(-poles, np.linalg.solve(basis, np.convolve(below, taylor)[:size]), taylor))
            if found[-1].is_exact:
                break
    return found


def _span(gaps: Law, cap: float) -> float:
    """The step of the lattice on which the gaps lie."""
    unit = common_unit((gaps,), [cap])
    return unit * gcd(*(round(float(point) / unit) for point in gaps.breakpoints(cap)))


def with_gaps(
    gaps: Law, scale: float, profile: Profile, resum: Callable[[Resummation], Approximation]
) -> Approximation:
    """The stand-in with the least error. Unless it is exact, the error adds its distance from the runner-up."""
    mean, sizes = float(gaps.moment(1)), abs(profile.levels) @ abs(profile.classes)
    rate, count = scale / mean, scale / mean * profile.areas.sum()
    squares, cubes = (abs(rate * profile.weights @ sizes**k) for k in (2, 3))
    # Gaps longer than a few stays add nothing more to the variance.
    near, far = mean * max(12, 3 * count**0.5), mean * max(100, 4 * count / sizes.max())
    caps = [cap for cap in (near, 3 * near) if cap < far and gaps.sf(np.array(cap)) > 1e-10]
    whole, tried = _taylor(gaps, far), []
    uncut = _stand_ins(whole)[-2:]
    cut = (found for cap in caps for found in _stand_ins(_taylor(gaps, cap))[-2:])
    for stand_in in uncut[-1:] if uncut[-1].is_exact else (*cut, *uncut):
        arrivals = stand_in.arrivals / mean
        resummation = Resummation(profile, scale, arrivals + stand_in.hidden / mean, arrivals, peak=np.inf)
        found, variance = resum(resummation), resummation.variance
        missed = _BY_VARIANCE * 2 * abs(stand_in.coefficient(2) - whole[2]) * squares / variance
        missed += _BY_SKEWNESS * 6 * abs(stand_in.coefficient(3) - stand_in.wanted[3]) * cubes / variance**1.5
        if gaps.is_step:
            # On a lattice the arrivals never forget their place, so two jumps of S beat against each other.
            missed += _BY_VARIANCE * (_span(gaps, far) / mean) ** 2 * profile.beat / variance
        tried.append((found.table.error + missed, found, stand_in))
    # Of two that look about equally good, the larger one matches more moments.
    (error, found, stand_in), *others = sorted(tried, key=lambda entry: entry[0] * 0.7 ** len(entry[2].rates))
    if others and not stand_in.is_exact:
        error += distance(found.table, others[0][1].table)
    return found.with_error(error)
