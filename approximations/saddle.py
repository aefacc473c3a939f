"""A law's far tail from its transform at real arguments, and how it is joined to the body.

Tilting by exp(sx) moves the mean to K′(s), where K = log E exp(sX), and near its mean a law is close to normal.
Lugannani and Rice's formula, with Daniels' next term, turns that into a tail whose relative error is uniform in x.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..models.tables import ContinuousTable, Doubt, Floats, LatticeTable, Table
from .curves import KNOTS, WideLattice, corners
from .estimate import disparity, relative_error

# K at an array of tilts, and NaN where the transform does not exist.
LogTransform = Callable[[Floats], Floats]
# The tail is followed down to about exp(−DEPTH).
DEPTH = 75
_MOST_STEPS = 150
# Closer to the mean than this many deviations, the formula's terms cancel.
_NEAREST = 0.15
# The body serves at least until the tail is this small.
_BODY, _GOOD = 0.01, 0.02
_STENCIL = np.arange(-4.0, 5.0)
_DERIVATIVES = np.linalg.inv(np.vander(_STENCIL, increasing=True)) * special.factorial(np.arange(9))[:, None]
# The last difference is mostly rounding. This turns it into the error of the fourth.
_NOISE = np.linalg.norm(_DERIVATIVES[4]) / np.linalg.norm(_DERIVATIVES[8])
# A tail with a larger relative error has no correct digit.
NO_DIGIT = 0.5


def _cubic(points: Floats, values: Floats, x: Floats, below: int) -> Floats:
    """By Neville's rule, through four points of which so many lie `below` x."""
    chosen = np.clip(np.searchsorted(points, x) - below, 0, len(points) - 4) + np.arange(4)[:, None]
    nodes, values = points[chosen], values[chosen]
    for k in range(1, 4):
        values = ((x - nodes[k:]) * values[:-1] - (x - nodes[:-k]) * values[1:]) / (nodes[:-k] - nodes[k:])
    return values[0]


@dataclass(frozen=True, eq=False)
class Tail:
    """P(X > x) at the rising `points`, as its normal `scores`, with the `tilts` used and the `relative` errors."""

    points: Floats
    scores: Floats
    tilts: Floats
    relative: Floats

    def log_sf(self, x: Floats) -> Floats:
        """NaN outside the points. The scores are nearly linear in x, so a cubic follows them."""
        is_inside = (self.points[0] <= x) & (x <= self.points[-1])
        return np.where(is_inside, special.log_ndtr(-_cubic(self.points, self.scores, x, 2)), np.nan)

    def doubted(self, relative: Floats) -> "Tail":
        """With a further error, which is taken not to fall on the way out."""
        further = np.maximum.accumulate(np.nan_to_num(relative, nan=np.inf, posinf=np.inf))
        return replace(self, relative=self.relative + further)


def _march(transform: LogTransform, deviation: float, side: int, depth: float) -> Floats:
    """Rows of s, K, four derivatives and their noise, at tilts that each move the mean by part of a deviation.

    `deviation` is a first guess at that.
    """
    rows, tilt, step, is_halved = [], 0.0, 0.3 / deviation, False
    for _ in range(_MOST_STEPS):
        width = step / 5
        with np.errstate(all="ignore"):
            values = transform(tilt + side * step + width * _STENCIL)
            middle = values[len(values) // 2]
            row = np.append(
                middle, _DERIVATIVES[[1, 2, 3, 4, 8]] @ (values - middle) / width ** np.array([1, 2, 3, 4, 4])
            )
        # A step that changes the variance much has come too near to a singularity.
        if not (np.isfinite(row).all() and 0 < row[2] * width**2 < 0.2 and abs(row[3]) * step < 1.5 * row[2]):
            is_halved = True
            if (step := step / 2) < 1e-4 * (abs(tilt) or 1 / deviation):
                break
            continue
        if not rows and row[2] * step**2 < 0.04 and step < 1e6 / deviation and not is_halved:
            step *= 2
            continue
        tilt += side * step
        rows.append([tilt, *row])
        if (fall := tilt * row[1] - row[0]) > depth:
            break
        smooth = 0.5 * row[2] / max(abs(row[3]), abs(row[4] * row[2]) ** 0.5, 1e-300)
        step = min(2 * step, (0.3 + 0.1 * max(fall, 0) ** 0.5) / row[2] ** 0.5, smooth)
    return np.reshape(rows, (-1, 7))


def saddle_tail(transform: LogTransform, deviation: float, lattice: bool, whole: bool = False) -> Tail | None:
    """Above the mean, or for the `whole` law. None if the transform ends too near to 0."""
    rows = _march(transform, deviation, 1, DEPTH)
    if whole:
        lower = _march(transform, deviation, -1, DEPTH / 3)
        # The steps shrink where the transform ends, until their differences are rounding and would spoil the curve.
        is_clear = np.logical_and.accumulate(_NOISE * abs(lower[:, 6]) < lower[:, 3] ** 2)
        rows = np.vstack([lower[is_clear][::-1], rows])
    s, value, x, variance, third, fourth, noise = rows.T
    with np.errstate(all="ignore"):
        w = np.sign(s) * np.sqrt(2 * (s * x - value))
        # The transform of the tail has the factor 1/s, or on the integers 1/(2 sinh(s/2)) at the half-integers.
        pole, slope = (2 * np.sinh(s / 2), 0.5 / np.tanh(s / 2)) if lattice else (s, 1 / s)
        u, curve = pole * variance**0.5, slope**2 - (1 / 8 if lattice else 0)
        flat, skew = fourth / variance**2 / 8, 5 / 24 * third**2 / variance**3
        second = (flat - skew - slope * third / variance**2 / 2 - curve / variance) / u + w**-3
        # The smaller of the two tails, over the normal density at w.
        ratio = np.sqrt(np.pi / 2) * special.erfcx(abs(w) / np.sqrt(2)) + np.sign(s) * (1 / u - 1 / w)
        change = np.sign(s) * second / ratio
        logarithm = np.log(ratio) + np.log1p(change.clip(-NO_DIGIT, NO_DIGIT)) - w**2 / 2 - np.log(2 * np.pi) / 2
        scores = -np.sign(s) * special.ndtri_exp(np.minimum(logarithm, 0))
    # Each term is smaller than the one before by about the size of the standardised cumulants.
    relative = np.where(abs(w) > _NEAREST, np.nan_to_num(abs(change), nan=1) * np.minimum(1, abs(flat) + skew), 0)
    relative += _NOISE * abs(noise) / variance**2 / 8 / np.clip(abs(w), _NEAREST, 1)
    relative = np.max([relative, np.append(relative[1:], 0), np.append(0, relative[:-1])], axis=0) if len(s) else s
    kept = np.flatnonzero(np.isfinite(scores) & (abs(w) > _NEAREST))
    kept = kept[np.append(True, x[kept[1:]] > np.maximum.accumulate(x[kept[:-1]]))] if len(kept) else kept
    if len(kept) < 4:
        return None
    points, scores = x[kept] - (0.5 if lattice else 0), scores[kept]
    # Two cubics through different points differ by more than either does from the curve.
    middles = np.append((points[1:] + points[:-1]) / 2, points[-1])
    between = abs(_cubic(points, scores, middles, 2) - _cubic(points, scores, middles, 1)) / 2
    return Tail(points, scores, s[kept], relative[kept] + between * (1 + abs(scores)))


def settled_tail(tails: Sequence[Tail]) -> Tail | None:
    """The member of a sequence of rising orders that differs least from its neighbours at about one in a million."""

    def judged(k: int) -> Tail:
        tail = tails[k]
        # One neighbour is not enough: an order that adds only a spurious pole repeats the one before.
        others = [each for each in tails[max(min(k, len(tails) - 3), 0) :][:3] if each is not tail]
        gaps = np.array([abs(other.log_sf(tail.points) - special.log_ndtr(-tail.scores)) for other in others])
        starts = np.array([[other.points[0]] for other in others])
        return tail.doubted(np.expm1(np.where(tail.points < starts, 0, gaps).max(axis=0).clip(max=500)))

    far = -special.ndtri(1e-6)
    tails = [tail for tail in tails if tail.scores[-1] > far]
    candidates = [judged(k) for k in range(len(tails))] if len(tails) > 1 else []
    return min(candidates, key=lambda t: np.interp(far, t.scores, t.relative, right=np.inf), default=None)


def with_tail(body: Table, tail: Tail | None) -> Table:
    """`body` up to where `tail` has the smaller relative error, and from there `tail`, bent at first to meet it."""
    if tail is None:
        return body
    points, least = corners(body), float(body.ppf(1 - _BODY)) - 1
    trials = points[(max(tail.points[0], least) <= points) & (points < tail.points[-1]) & (body.sf(points) > 0)]
    if not len(trials):
        return body
    trials = trials[:: 1 + len(trials) // 4096]
    errors = relative_error(body, trials)
    # What the body's error does not explain of their difference is the tail's: a ripple, say, that no real tilt shows.
    unexplained = np.maximum.accumulate((disparity(np.exp(tail.log_sf(trials)), body.sf(trials)) - errors).clip(0))
    own = np.interp(trials, tail.points, tail.relative) + unexplained
    # The body's error is its largest, which lies nearer to the middle, so the tail must be clearly better.
    worse = np.flatnonzero(errors > np.minimum(np.clip(_GOOD, own, 10 * own), NO_DIGIT))
    if not len(worse) and body.sf(tail.points[-1] - 1) > 0:
        return body
    joint = max(worse[0] - 1, 0) if len(worse) else len(trials) - 1
    start, end = trials[joint], tail.points[-1]
    is_listed = isinstance(body, LatticeTable) and end - start < 64 * KNOTS
    far = np.arange(start, end) if is_listed else start + (end - start) * np.linspace(0, 1, KNOTS) ** 2
    far = np.unique(far if isinstance(body, ContinuousTable) else np.floor(far)).clip(max=end)
    if len(far) < 3:
        return body

    logs = tail.log_sf(far)
    mismatch = np.log(body.sf(start)) - logs[0]
    bend = mismatch * np.exp(np.minimum(logs - logs[0], 0) / max(1, 2 * abs(mismatch)))
    survival = np.minimum.accumulate(np.exp(logs + bend))
    relative = np.interp(far, tail.points, tail.relative) + unexplained[joint] + np.expm1(abs(bend).clip(max=500))
    thinned = np.unique(np.linspace(0, len(far) - 1, 400).astype(int))
    doubt = Doubt(far[thinned], relative[thinned])
    survival[-1] = 0

    near = points <= start if isinstance(body, ContinuousTable) else points < start
    if isinstance(body, LatticeTable) and is_listed:
        masses = np.append(body.probabilities[points <= start], -np.diff(survival))
        return replace(body, probabilities=masses, doubt=doubt)
    if isinstance(body, ContinuousTable):
        below = np.append(body.cumulative[near], np.maximum(1 - survival[1:], body.cumulative[near][-1]))
        above = np.append((1 - body.cumulative if body.survival is None else body.survival)[near], survival[1:])
        return replace(body, knots=np.append(points[near], far[1:]), cumulative=below, survival=above, doubt=doubt)
    below, above = np.append(body.cdf(points[near]), 1 - survival), np.append(body.sf(points[near]), survival)
    return WideLattice(np.append(points[near], far), np.maximum.accumulate(below), above, error=body.error, doubt=doubt)
