"""The resummed law under renewal arrivals. The gaps are replaced by a few matrices of a MAP's form.

Their transform is a rational function, fitted to the gaps' own where the law depends on it: from the rate at which a
customer leaves up to the tilt of the far tail. The law from the next best fit gives the error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import gcd

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray
from scipy.special import ndtri

from ..models import Law
from ..models.corners import common_unit
from ..models.tables import Doubt
from .estimate import BY_VARIANCE, Approximation, compared
from .resummed import Resummation
from .service_profile import Profile
from .times import horizon, survival_measure

Complexes = NDArray[np.complex128]
_MOST_STATES, _REWEIGHTINGS = 6, 4
# A fit this close is the law itself.
_EXACT = 1e-9
_AXIS = 1j * np.geomspace(0.01, 1000, 400)


@dataclass(frozen=True, eq=False)
class _StandIn:
    """Stages in a row with the complex `rates`, entered by `start`; of mean 1."""

    rates: Complexes
    start: NDArray[np.inexact]
    misfit: float

    def resummation(self, profile: Profile, rate: float) -> Resummation:
        hidden = np.diag(self.rates[:-1], 1) - np.diag(self.rates)
        arrivals = np.outer(-hidden.sum(axis=1), self.start)
        return Resummation(profile, rate, arrivals + hidden, arrivals, peak=np.inf)


def _fitted(s: Complexes, values: NDArray[np.inexact], size: int, reach: float) -> _StandIn | None:
    """`values` are (1 − A(s))/s for the transform A = P/Q, which gives Q − P = s·Q·values. None if a mode grows.

    Points beyond `reach` count only in the misfit.
    """
    powers, below = s[:, None] ** np.arange(size + 1), np.ones(2)
    # The unknowns are Q's coefficients from s on, then P's from s² on. The mean fixes the rest.
    system = np.hstack([powers[:, 1:] * values[:, None] - powers[:, :-1] * (np.arange(size) > 0), powers[:, 1:-2]])
    found = np.ones(1)
    for _ in range(_REWEIGHTINGS if size > 1 else 0):
        weights = (abs(s) <= reach) / abs((1 - values) * polynomial.polyval(s, below))
        rows = np.column_stack([system, 1 - values]) * weights[:, None]
        rows = np.vstack([np.real(rows), np.imag(rows)])
        scales = abs(rows[:, :-1]).max(axis=0)
        found = np.linalg.lstsq(rows[:, :-1] / scales, rows[:, -1], rcond=1e-15)[0] / scales
        below = np.append(1, found[:size])
    above = np.array([1, below[1] - 1, *found[size:]])[:size]
    poles = polynomial.polyroots(below).astype(complex)
    if len(poles) < size or (np.real(poles) >= 0).any():
        return None
    # No law's transform exceeds 1 on the imaginary axis. A fit that does would make the arrivals' phases blow up.
    if abs(polynomial.polyval(_AXIS, above) / polynomial.polyval(_AXIS, below)).max() > 1 + 1e-3 * abs(s[0]):
        return None
    own = polynomial.polyval(s, polynomial.polysub(below, above)[1:]) / polynomial.polyval(s, below)
    # Partial fractions would lose their digits at a multiple pole, as an Erlang law has.
    poles = poles[np.argsort(abs(poles))]
    stages = [polynomial.polyfromroots(poles[:k]) / np.prod(-poles[:k]) for k in range(size)]
    basis = np.column_stack([np.pad(stage, (0, size - len(stage))) for stage in stages])
    return _StandIn(-poles, np.linalg.solve(basis, above), float(abs((own - values) / (1 - values)).max()))


def _stand_ins(gaps: Law, count: float) -> list[_StandIn]:
    """The closest first, if `count` gaps pass during a stay."""
    mean, least, most = float(gaps.moment(1)), 0.5 / max(count, 2), 1 + 12 / max(count, 1) ** 0.5
    times, masses = survival_measure(gaps, min(horizon(gaps, 1e-30), 80 * mean / least))
    s = np.outer(np.geomspace(least, most, 24), np.exp([0, 1j])).ravel()
    values, found = np.exp(-np.outer(s, times / mean)) @ masses / mean, []
    for size in range(1, _MOST_STATES + 1):
        # On a short range the fit is nearly Padé's, which is stable even for constant gaps.
        if stand_in := next(filter(None, (_fitted(s, values, size, most / 2**k) for k in range(-1, 4))), None):
            found.append(stand_in)
            if stand_in.misfit < _EXACT:
                return [stand_in]
    return sorted(found, key=lambda each: each.misfit)


def _with_beat(found: Approximation, gaps: Law, profile: Profile) -> Approximation:
    """Arrivals on a lattice never forget their place, so two jumps of S beat against each other.

    The variance gains their product times the step squared, times a Bernoulli polynomial that is at most 1/6.
    """
    far, table = horizon(gaps, 1e-9) * 2, found.table
    unit = common_unit((gaps,), [far])
    step = unit * gcd(*(round(float(point) / unit) for point in gaps.breakpoints(far))) / float(gaps.moment(1))
    change = step**2 * profile.beat / 6 / max(table.var(), 1e-300)
    if table.doubt:
        points, relative = table.doubt
        scores = ndtri(np.minimum(table.cdf(points), table.sf(points)).clip(1e-300))
        found = found.with_doubt(Doubt(points, relative + np.expm1(np.minimum(change * (1 + scores**2) / 2, 500))))
    return found.with_error(table.error + BY_VARIANCE * change)


def with_gaps(
    gaps: Law, scale: float, profile: Profile, resum: Callable[[Resummation], Approximation]
) -> Approximation:
    rate = scale / float(gaps.moment(1))
    stand_ins = _stand_ins(gaps, rate * profile.areas.sum() / abs(profile.levels).sum(axis=1).max())
    found, *others = (resum(each.resummation(profile, rate)) for each in stand_ins[:2])
    if others:
        found = compared(found, others[0].table)
    elif stand_ins[0].misfit > _EXACT:
        found = found.with_error(1).with_doubt(None)
    return _with_beat(found, gaps, profile) if gaps.is_step else found
