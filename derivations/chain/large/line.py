"""The stable point of one level with any rates: the sign of its drift is followed upwards through every scale."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....symbolic.errors import InputError
from .field import Field
from .local import Local
from .numbers import Array
from .refusals import BetweenScalesError, Kind, Rest, stable_crossing

_GRID = np.geomspace(1e-12, 1e9, 22 * 24)
# A drift below this share of the traffic is rounding.
_NOISE = 1e-11
_KINK = 1e-9


class Mark(NamedTuple):
    """What the level does at `x` on the scale of `field`. `sign` is 0 where the drift is lost in rounding."""

    field: Field
    x: float
    is_state: bool
    rises: bool
    falls: bool
    sign: float


def _edge(holds: Callable[[Array], Array], low: float, high: float) -> tuple[float, float]:
    """Two neighbouring points between which `holds` changes."""
    while high - low > 1e-14 * high:
        points = np.linspace(low, high, 9)
        values = holds(points[None])
        if not len(changes := np.flatnonzero(values != values[0])):
            break
        low, high = points[changes[0] - 1 : changes[0] + 1].tolist()
    return low, high


def _grid(field: Field) -> Array:
    """A geometric grid, made finer towards the edges of the states and wherever the drift comes close to zero."""
    points, valid = [_GRID], field.is_state(_GRID[None])
    for k in np.flatnonzero(valid[1:] != valid[:-1]):
        edge = _edge(field.is_state, _GRID[k], _GRID[k + 1])[0]
        points.append(edge * (1 + (-1 if valid[k] else 1) * np.geomspace(1e-9, 0.5, 100)))
    up, down = field.traffic(_GRID[None])
    share = np.abs(up - down)[0] / (up + down)[0]
    dips = 1 + np.flatnonzero((share[1:-1] < 0.999 * share[:-2]) & (share[1:-1] <= share[2:]) & valid[1:-1])
    points += [np.linspace(_GRID[max(k - 2, 0)], _GRID[k + 1] * 1.1, 100) for k in dips[:10]]
    return np.unique(np.concatenate(points))


def _marks(field: Field) -> list[Mark]:
    points = _grid(field)[None]
    (up,), (down,) = field.traffic(points)
    signs = np.where(np.abs(up - down) <= _NOISE * (up + down), 0, np.sign(up - down))
    steps = np.ones((2, points.shape[1]), bool)
    for region, places in field.regions(points):
        if not isinstance(region, InputError):
            jumps = [move.jump[0] + (move.batch.direction[0] * 1e6 if move.batch else 0) for move in region.local.moves]
            steps[:, places] = [[max(jumps, default=0) > 0], [min(jumps, default=0) < 0]]
    columns = points[0], field.is_state(points), *steps, signs
    return [Mark(field, *row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _reached(marks: Sequence[Mark], first: int) -> range:
    """The marks that the level reaches from the state nearest to the mark `first`, and that it keeps coming back to."""
    states = [k for k, mark in enumerate(marks) if mark.is_state]
    if not states:
        raise InputError("the chain has no states near the limit: a rate is negative at every large level")
    low = high = min(states, key=lambda k: abs(k - first))
    while low and marks[low].falls and marks[low - 1].is_state:
        low -= 1
    while high + 1 < len(marks) and marks[high].rises and marks[high + 1].is_state:
        high += 1
    return range(low, high + 1)


def _crossing(below: Mark, above: Mark) -> Rest:
    field = below.field
    if above.field is not field:
        raise BetweenScalesError(
            Rest(field.scaling.exponent, (below.x,)), Rest(above.field.scaling.exponent, (above.x,))
        )
    x = _edge(lambda points: field.drift(points)[0] * below.sign > 0, below.x, above.x)[1]
    kind: Kind = "regular"
    if field.is_on_kink(np.array([x]), _KINK):
        kind = "kink"
    elif not field.is_on_kink(np.array([x]), 1e-2):
        # A simple zero has a drift that doubles with the distance from it.
        (drifts,) = field.drift(x * np.array([[0.999, 0.998, 1.001, 1.002]]))
        if drifts[3] - drifts[1] and abs(drifts[3] - drifts[1]) > 6 * abs(drifts[2] - drifts[0]):
            kind = "degenerate"
    return Rest(field.scaling.exponent, (float(x),), kind)


def _end(marks: Sequence[Mark], last: int, beyond: int) -> Rest | None:
    """Where the level is stopped, if it is."""
    field, x = marks[last].field, marks[last].x
    if not 0 <= beyond < len(marks):
        return Rest(field.scaling.exponent, (0.0,), "boundary") if beyond < 0 else None
    return Rest(field.scaling.exponent, (float(f"{x:.7g}"),), "boundary")


def line_rest(fields: Sequence[Field], start: tuple[Field, float]) -> Rest:
    """`fields` are in the order of their scales."""
    marks = [mark for field in fields for mark in _marks(field)]
    first = min((k for k, mark in enumerate(marks) if mark.field is start[0]), key=lambda k: abs(marks[k].x - start[1]))
    reached = _reached(marks, first)
    for field in fields:
        points = np.array([[marks[k].x for k in reached if marks[k].field is field]])
        for region, _ in field.regions(points):
            if isinstance(region, InputError):
                raise region
    signed = [marks[k] for k in reached if abs(marks[k].sign) == 1]
    if not signed:
        raise InputError(
            "the chain is outside the large-scale method: its largest rates cancel at every level, so the level "
            "spreads more widely than the method allows; if it is close to its capacity, use heavy load"
        )
    crossings = [_crossing(below, above) for below, above in pairwise(signed) if below.sign != above.sign]
    bottom, top = _end(marks, reached[0], reached[0] - 1), _end(marks, reached[-1], reached[-1] + 1)
    assert bottom is not None
    return stable_crossing(signed[0].sign > 0, crossings, bottom, top)


def line_regions(field: Field) -> tuple[Local, ...]:
    points = _GRID[None, field.is_state(_GRID[None])]
    return tuple(region.local for region, _ in field.regions(points) if not isinstance(region, InputError))
