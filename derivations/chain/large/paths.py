"""The flow of the drift of several levels, integrated from one state: it rests, circles or runs away."""

import warnings
from collections.abc import Callable

import numpy as np

from ....symbolic.errors import InputError
from .field import WALL, Field
from .numbers import Array
from .refusals import CycleError, Rest, RunawayError
from .scaling import place
from .zeros import classified, eigenvalues, is_same, rest_at, settled

_FLOW_STEPS, _TURNS_IN = 2400, 3
_FAR = 1e7
# Far above the fluid point, a rise by the first factor is for ever, and a fall by the second is a return.
_RISE, _FALL = 1e3, 4
_MOST_AXES = 4


class UnsettledError(InputError):
    """A path was given up before it showed where it goes."""


def _path(field: Field, start: Array, goes_on: Callable[[Array], bool], steps: int) -> tuple[Array, bool]:
    """Points along the flow, and whether it was followed to its end."""
    from scipy.integrate import LSODA

    def drift(_: float, points: Array) -> Array:
        return np.nan_to_num(field.drift(points.reshape(len(start), -1), confined=True)).reshape(points.shape)

    pace = np.abs(drift(0, start)).max() / (start.max() + 1e-2)
    duration = max(1e12 / (pace + np.abs(eigenvalues(field, start)).max() + 1e-12), 1e6 / (pace + 1e-12))
    flow, path, time = LSODA(drift, 0, start, duration, rtol=1e-6, atol=WALL / 100), [start], 0.0
    while flow.status == "running" and len(path) < steps and goes_on(flow.y):
        # The status shows a failure.
        with warnings.catch_warnings(action="ignore"):
            flow.step()
        path.append(flow.y)
        # At a step of the drift, the solver's own steps shrink to nothing.
        if len(path) % 100 == 0:
            if flow.t < 1.5 * time and np.ptp(path[-100:], axis=0).max() < 1e-4 * (flow.y.max() + 1e-2):
                break
            time = flow.t
    return np.array(path).T, flow.status == "finished"


def _slide(field: Field, point: Array) -> Array:
    """Short steps that go back and forth across a step of the drift, and so follow it."""
    for length in np.geomspace(30, 1e-6, _FLOW_STEPS // 2).clip(max=3e-2):
        drift = np.nan_to_num(field.drift(point[:, None], confined=True)[:, 0])
        point = (point + length * (point.max() + 1e-2) * drift / (np.abs(drift).max() + 1e-300)).clip(min=0)
    return point


def _swing(path: Array) -> tuple[Array, float, float | None]:
    """The middle and the range of a path's last third. If it goes to and fro, also how that range has changed."""
    _, earlier, later = np.array_split(np.repeat(path, 3, axis=1), 3, axis=1)
    before, extent = (float(np.ptp(part, axis=1).max()) for part in (earlier, later))
    moved = np.abs(later.min(axis=1) + later.max(axis=1) - earlier.min(axis=1) - earlier.max(axis=1)).max() / 2
    length = np.abs(np.diff(later)).sum(axis=1).max()
    swings = length > 2 * extent and extent > max(4 * moved, 1e-3 * (later.max() + 1e-2))
    return later.mean(axis=1), extent, extent / before if swings else None


def _runaway(field: Field, start: Array, end: Array) -> RunawayError:
    level = field.chain.core.levels[int(np.argmax(end))]
    where = f"from the levels {place(field.scaling.exponent, start.round(6))}, {level} drifts up"
    return RunawayError(f"the chain has no stable point that attracts all states: {where} beyond that scale", where)


def _ending(field: Field, end: Array, extent: float, has_ended: bool) -> Rest | None:
    zero = settled(field, end[:, None], 1e3)[:, 0]
    if np.abs(zero - end).max() <= 1e-2 * end.max() + (1e-6 if has_ended else extent + 1e-6):
        return classified(field, zero)
    if (field.heights(end[:, None]) < 1e-5 * max(end.max(), 0.1)).any():
        return rest_at(field, end, "boundary")
    if field.obstacle and not np.isfinite(field.drift(end[:, None])).all():
        raise field.obstacle
    if field.is_on_kink(end, 1e-3):
        # Sliding finds only three digits.
        return rest_at(field, np.array([float(f"{x:.3g}") for x in end]), "kink")
    where = place(field.scaling.exponent, end)
    for bound, scaled in zip(field.chain.bounds, field.bounds, strict=True):
        if field.value(scaled, end[:, None])[0] < -1e-3 * end.max():
            raise InputError(f"the chain is outside the method: it drifts to the levels {where}, but {bound} stays ≥ 0")
    if not field.is_state(end[:, None], 1e-3)[0]:
        raise InputError(f"a rate is negative at the levels {where}, to which the drift carries the chain")
    if not has_ended:
        raise UnsettledError(f"the chain is outside the method: its drift was followed to {where}, and did not settle")
    return rest_at(field, end, "degenerate")


def followed(field: Field, start: Array, turns: int = _TURNS_IN) -> Rest | None:
    """Where the flow from `start` ends. None if that is a zero that repels."""
    top = _FAR * (1 + start.max())
    path, has_ended = _path(field, start, lambda point: point.max() < top, _FLOW_STEPS)
    end, (middle, extent, change) = path[:, -1], _swing(path)
    if change and not has_ended:
        centre = settled(field, middle[:, None], 1e3)[:, 0]
        is_inside = np.abs(centre - middle).max() < extent
        if is_inside and change < 0.995 and (rest := classified(field, centre)):
            # A slow spiral is taken up again further in, where a cycle would turn it back.
            return followed(field, (end + centre) / 2, turns - 1) if turns and rest.kind == "regular" else rest
        around = place(field.scaling.exponent, centre if is_inside else middle.round(2))
        raise CycleError(f"the chain has no Gaussian limit: its drift keeps the levels in a cycle around {around}")
    if not has_ended and end.max() < _FAR and extent < 0.1 * (end.max() + 1e-2):
        zero = settled(field, end[:, None], 1e3)[:, 0]
        if is_same(zero, end, 1e-2) and (rest := classified(field, zero)) and rest.kind == "regular":
            return rest
        end = _slide(field, end)
    if end.max() > top / 10:
        raise _runaway(field, start, end)
    return _ending(field, end, extent, has_ended)


def far_states(field: Field, point: Array) -> Array:
    """States far above `point`: in all levels, and in single ones."""
    count = len(point)
    axes = np.eye(count)[:, np.unique(np.linspace(0, count - 1, _MOST_AXES).astype(int))]
    points = point[:, None] + _FAR * max(point.max(), 1) * np.column_stack([np.linspace(1, 0.9, count), axes])
    return points[:, field.is_state(points) & np.isfinite(field.drift(points)).all(axis=0)]


def refuse_escape(field: Field, point: Array) -> None:
    """The levels must come down from far above `point`."""
    for start in far_states(field, point).T:

        def goes_on(levels: Array, size: float = start.max()) -> bool:
            return bool(size / _FALL < levels.max() < size * _RISE)

        end = _path(field, start, goes_on, _FLOW_STEPS // max(4, len(start) // 2))[0][:, -1:]
        up, down = field.traffic(end)
        # What is only fed by a level that is falling will follow it down.
        is_falling = (down > 1.01 * up) & (end > start.max() / _RISE)
        if end.max() >= start.max() * _RISE and field.is_state(end)[0] and not is_falling.any():
            raise _runaway(field, start, end[:, 0])
