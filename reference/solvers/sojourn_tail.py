"""The far tail of V(u), from the lattice law tilted by exp(s·V). That lifts the tail above the FFT's absolute error."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ...models.tables import ContinuousTable, Doubt, Floats
from ..sharing import Sharing
from .sojourn_lattice import TooFineError, lattice_law, log_transform

# The absolute error of the tilted law, and the relative one at which two lattices agree well enough.
_TOLERANCE, _AIM = 1e-7, 2e-3
# The tilt centres the law where its tail is about exp(−FALL), but goes only this share of the way to a singularity.
_FALL, _SHARE = 16, 0.85
_BODY = 1e-3
_TAILS = np.geomspace(1, 1e-15, 121)
# Rounding in the service law's tail and in the load leaves this much in any probability.
_ROUNDING = 1e-16

# From masses, the lattice's step and the cells that each mass stands for, to a table and the width of its blur.
Tabulate = Callable[[Floats, float, int], tuple[ContinuousTable, float]]


def _tilt(system: Sharing, step: float, deviation: float) -> tuple[float, float]:
    """With the tilted mean. Both are 0 if the transform is lost at once."""
    found, last = [(0.0, 0.0)], 0.0
    for tilt in (0.02 / deviation * 1.1 ** np.arange(80)).tolist():
        value = log_transform(system, step, tilt)
        mean = (value - last) / (tilt - found[-1][0])
        if not mean > found[-1][1]:
            return max(each for each in found if each[0] <= _SHARE * tilt)
        found.append((tilt, mean))
        if tilt * mean - (last := value) > _FALL + 5:
            break
    return max(each for each in found if each[0] <= _SHARE * found[-1][0])


def _on_lattice(
    system: Sharing, step: float, tilt: float, reach: float, start: float, tabulate: Tabulate
) -> tuple[ContinuousTable, float]:
    """A table of which only the `survival` past `start` and the `doubt` count, and the reach that was needed."""
    while True:
        masses, width = lattice_law(system, step, reach, _TOLERANCE, tilt)
        last = int(len(masses) * min(0.8, 1 - 1.1 * system.u / reach))
        if (wrapped := abs(np.cumsum(masses[last:][::-1])).max()) <= _TOLERANCE:
            break
        reach *= 1.7
    logarithm, first = log_transform(system, step, tilt), int(0.9 * (start - system.least) / width / step)
    masses[:first] = 0
    masses[first:] *= np.exp(logarithm - tilt * width * step * np.arange(first, len(masses)))
    # Given that the tail is reached, a running sum keeps its digits further out.
    table, blur = tabulate(masses / (total := masses.sum()), step, width)
    table = replace(table, survival=total * (1 - table.cumulative))
    assert table.survival is not None
    points = table.knots[np.searchsorted(-table.survival, -_TAILS * table.sf(start)).clip(max=len(table.knots) - 1)]
    points = np.unique(points[table.sf(points) > 0])
    noise = 2 * (wrapped + _TOLERANCE / 10) * np.exp(logarithm - tilt * (points - system.least))
    noise += _ROUNDING * (total * len(masses) ** 0.5 + (1 + system.rate * system.u) / system.idle)
    blurred = table.sf(points - blur / 2) - table.sf(points + blur / 2)
    return replace(table, doubt=Doubt(points, (noise + blurred) / table.sf(points))), reach


def _joined(body: ContinuousTable, tail: ContinuousTable, doubt: Doubt) -> ContinuousTable:
    """`body` up to where `tail` has the smaller error. Their difference there fades out."""
    assert tail.survival is not None
    is_better = (doubt.relative * tail.sf(doubt.points) < body.error) & (doubt.relative < 1)
    if not is_better.any() or not body.sf(joint := doubt.points[is_better.argmax()]):
        return body
    near, far = body.knots <= joint, (tail.knots > joint) & (tail.knots <= doubt.points[doubt.relative < 1][-1])
    if far.sum() < 2:
        return body
    own, mismatch = float(tail.sf(joint)), float(body.sf(joint) / tail.sf(joint)) - 1
    bent = tail.survival[far] * (1 + mismatch) ** (tail.survival[far] / own)
    survival = np.minimum.accumulate(np.concatenate([1 - body.cumulative[near], bent[:-1], [0]]))
    points = doubt.points[doubt.points >= joint]
    relative = doubt.at(points) + abs((1 + mismatch) ** (tail.sf(points) / own) - 1)
    cumulative = np.append(body.cumulative[near], 1 - survival[near.sum() :])
    knots = np.append(body.knots[near], tail.knots[far])
    return ContinuousTable(knots, cumulative, survival, error=body.error, doubt=Doubt(points, relative))


def with_tail(system: Sharing, body: ContinuousTable, steps: Iterable[float], tabulate: Tabulate) -> ContinuousTable:
    """On lattices of these `steps`, until two in a row agree. If there are no two, `body` stays as it is."""
    start, deviation = float(body.ppf(1 - _BODY)), body.var() ** 0.5
    previous, found, tilt, reach = None, body, 0.0, 0.0
    try:
        for step in steps if start > system.least else ():
            if previous is None:
                tilt, mean = _tilt(system, step, deviation)
                reach = 3 * max(mean, start - system.least) + 2 * system.u
            if not tilt:
                break
            table, reach = _on_lattice(system, step, tilt, reach, start, tabulate)
            assert table.doubt is not None
            if previous is not None:
                points, own = table.doubt
                change = abs(previous.sf(points) / table.sf(points) - 1)
                found = _joined(body, table, Doubt(points, own + np.maximum.accumulate(change)))
                if (change <= _AIM + own)[table.sf(points) > 1e-10].all():
                    break
            previous = table
    except TooFineError:
        pass
    return found
