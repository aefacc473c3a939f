"""The law inside a region, where the rates change slowly: P(n) = exp(−Σ s(k)) v(n), over k < n.

The leading s and v solve the frozen equations. Each further order puts the last one's neighbours into the true
equations, and gains one power of the rates' relative change from level to level.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from ....models.tables import Floats
from ....symbolic.errors import InputError
from ....symbolic.limits import Bound
from .regions import HIGHEST, Region, closed_classes
from .tilted import Around, Tilted
from .walk import Integers, Walk

# The law is followed down to about exp(−DEPTH) of its peak.
DEPTH = 80
# Of the splines through the knots, for each order. They rise, so that the next order shows their error too.
DEGREES = 3, 5, 5, 7, 9
# A smaller correction, relative to what it corrects, is always taken in full.
_HARMLESS = 0.02
_WORK = Bound("the knots times the jumps times the rates of an expansion along the level", 30_000_000)


def spline(knots: Floats, values: Floats, degree: int) -> Callable[[Floats], Floats]:
    """Constant beyond the knots."""
    if len(knots) <= degree or (values == values[0]).all():
        return lambda x: values[np.searchsorted(knots, x).clip(max=len(knots) - 1)]
    curve = make_interp_spline(knots, values, degree, check_finite=False)
    return lambda x: curve(np.clip(x, knots[0], knots[-1]))


class Order(NamedTuple):
    """s and v, as functions of the level."""

    tilt: Callable[[Floats], Floats]
    shares: Callable[[Floats], Floats]

    def falls(self, levels: Floats) -> Floats:
        """The sums of s from each level to the next, by Gauss's two-point rule for sums."""
        widths = np.diff(levels)
        middles, spreads = levels[:-1] + (widths - 1) / 2, np.sqrt((widths**2 - 1) / 12)
        return widths * (self.tilt(middles - spreads) + self.tilt(middles + spreads)) / 2


@dataclass(frozen=True, eq=False)
class Outer:
    """The `orders` among the `phases`, as far as the last of the `knots`."""

    phases: Integers
    knots: Floats
    orders: list[Order]


def first_top(tilted: Tilted, walk: Walk, region: Region, least: int) -> int:
    """A level of the region above which the chain only drifts down."""
    if region.last < HIGHEST:
        return region.last
    probes = region.first + 2.0 ** np.arange(44)
    rates = walk.rates(probes)
    shares = tilted.at_rest(rates)
    drifts = tilted.drift(rates, shares)
    # A drift that is lost in the rounding of the rates says nothing.
    is_clear = abs(drifts) > 1e-13 * (rates * abs(shares @ tilted.exits.T)).sum(axis=1)
    if not is_clear.any() or drifts[is_clear][-1] > 0:
        raise InputError("the chain is not stable: at high levels it does not drift down")
    return region.first + int(max(least, 3 * (probes[is_clear & (drifts > 0)].max(initial=0) - region.first)))


def further_top(knots: Floats, tilts: Floats) -> int | None:
    """Where to go on to, if a law that falls at these rates has not yet fallen enough."""
    logs = np.append(0, -np.cumsum(np.diff(knots) * (tilts[1:] + tilts[:-1]) / 2)) + np.log(knots - knots[0] + 1)
    span, left = knots[-1] - knots[0], logs[-1] - logs.max() + DEPTH + 10
    if left <= 0 or knots[-1] >= HIGHEST // 2:
        return None
    return int(min(knots[-1] + max(span, 1.5 * left / max(tilts[-1], 1e-300)), HIGHEST // 2))


def _corrected(tilted: Tilted, walk: Walk, knots: Floats, tilts: Floats, shares: Floats) -> list[Order]:
    orders = [Order(spline(knots, tilts, DEGREES[0]), spline(knots, shares, DEGREES[0]))]
    rates = walk.rates(knots)
    if (rates == rates[0]).all():
        return orders * len(DEGREES)
    _WORK.check(len(knots) * len(tilted.offsets) * max(len(walk.keys), shares.shape[1]))
    levels = np.clip(knots[:, None] + tilted.offsets, knots[0], knots[-1])
    near_rates, own = walk.rates(levels), int(-tilted.offsets[0])
    scale = abs(tilts) + np.sqrt(abs(np.gradient(tilts, knots))) + 1e-300
    # Where the series diverges, a correction is held to the size of the one before, and so stays as an error.
    allowed = np.where(abs(tilts) < tilted.steepest, 1.0, 0.0)
    for degree in DEGREES[1:]:
        near_tilts = orders[-1].tilt(levels)
        sums = np.cumsum(near_tilts, axis=1) - near_tilts
        around = Around(np.exp(np.minimum(sums[:, own, None] - sums, 500)), near_rates, orders[-1].shares(levels))
        by_tilt, by_shares = map(np.nan_to_num, tilted.step(rates, shares, around))
        size = abs(by_tilt) / scale + tilted.size_of(by_shares) + 1e-300
        share = np.minimum(1, allowed / size)
        # A correction that changes sign along the levels is small at one knot by accident.
        taken = np.pad(size * share, 2, mode="edge")
        allowed = np.minimum(allowed, np.lib.stride_tricks.sliding_window_view(taken, 5).max(axis=1) + _HARMLESS)
        tilts, shares = tilts + share * by_tilt, shares + share[:, None] * by_shares
        orders.append(Order(spline(knots, tilts, degree), spline(knots, shares, degree)))
    return orders


def outer(walk: Walk, region: Region, least: int) -> Outer | None:
    """On at least `least` levels. None if the phases fall into groups there that do not reach each other."""
    phases, gates = region.phases, walk.gates(np.array(region.first))
    tilted = Tilted(walk, phases, gates)
    classes = closed_classes(np.tensordot(walk.rates(np.array(region.first)) > 0, abs(tilted.gains), 1) > 0)
    if len(classes) > 1:
        return None
    lasting = Tilted(walk, phases[classes[0]], gates)
    top = first_top(lasting, walk, region, least)
    rates = walk.rates(region.knots(top))
    # Phases that are entered only at an end of the region matter if the chain drifts towards the lower one.
    if (lasting.drift(rates, lasting.at_rest(rates)) > 0).any():
        phases, tilted = phases[classes[0]], lasting
    while True:
        knots = region.knots(top)
        tilts, shares = tilted.roots(walk.rates(knots), len(phases) > len(classes[0]))
        if top >= region.last or not (top := further_top(knots, tilts)):
            return Outer(phases, knots, _corrected(tilted, walk, knots, tilts, shares))
