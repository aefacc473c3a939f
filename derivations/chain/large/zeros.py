"""The zeros of the drift of several levels, and their kinds. Points are the columns of an array."""

import numpy as np
from numpy.typing import NDArray

from .field import WALL, Field
from .numbers import Array
from .refusals import Kind, Rest

_STARTS, _FEWEST_PROBES, _MOST_PROBES, _POOL = 16, 4, 96, 100
_IMPLICIT_STEPS, _HIGHEST = 80, 1e14


def _scattered(field: Field, count: int, decades: tuple[float, float]) -> Array:
    """States of all sizes. Sorted ones suit levels that bound each other."""
    random = np.random.default_rng(0)
    points = random.uniform(size=(len(field.scaling.levels), count)) ** random.choice([1, 3], count)
    points[:, 0::4], points[::-1, 1::4] = np.sort(points[:, 0::4], axis=0), np.sort(points[:, 1::4], axis=0)
    points *= 10 ** random.uniform(*decades, count)
    return points[:, field.is_state(points)]


def starts(field: Field, start: Array) -> Array:
    """The chain's own start, and states of moderate sizes."""
    first = (start + WALL * np.linspace(2, 1, len(start)))[:, None]
    return np.hstack([first[:, field.is_state(first)], _scattered(field, 20 * _STARTS, (-1.5, 2.5))])[:, :_STARTS]


def probes(field: Field) -> Array:
    """Further states: far ones, and out of a large pool, those where the rates up and down are closest to a balance."""
    effort = len(field.scaling.levels) ** 2 * max(1, len(field.chain.core.phases) / 8) ** 2
    count = int(np.clip(600 / effort, _FEWEST_PROBES, _MOST_PROBES))
    far = _scattered(field, count, (2.5, 8))
    if count == _FEWEST_PROBES:
        return far
    pool = _scattered(field, _POOL * count, (-2, 3))
    up, down = field.traffic(pool)
    pool = pool[:, np.argsort((np.abs(up - down) / (up + down)).max(axis=0))]
    # One from each small cell, or all would lie around the same zero.
    cells = np.unique(np.floor(4 * np.log10(pool)), axis=1, return_index=True)[1]
    return np.hstack([pool[:, np.sort(cells)[:count]], far])


def _linearised(field: Field, points: Array) -> tuple[Array, Array]:
    """The drift and its Jacobian by differences, with the point's number first."""
    count = len(points)
    sizes = 1e-7 * np.maximum(np.abs(points), 1e-3 * np.abs(points).max(axis=0) + 1e-9)
    shifted = points[:, None] + np.eye(count, count + 1, 1)[:, :, None] * sizes[:, None]
    drifts = field.drift(shifted.reshape(count, -1)).reshape(shifted.shape)
    return drifts[:, 0].T, ((drifts[:, 1:] - drifts[:, :1]) / sizes).transpose(2, 0, 1)


def settled(field: Field, points: Array, first_step: float = 0.3) -> Array:
    """The zeros that implicit steps reach from `points`; NaN where they reach none."""
    found, active, points = np.full(points.shape, np.nan), np.arange(points.shape[1]), points.copy()
    for step in first_step * 2.0 ** np.arange(_IMPLICIT_STEPS):
        drifts, jacobians = (
            np.nan_to_num(part, nan=1e-300, posinf=1e300, neginf=-1e300) for part in _linearised(field, points)
        )
        speed = np.abs(jacobians).max(axis=(1, 2)) + np.abs(drifts).max(axis=1) / (np.abs(points).max(axis=0) + 1e-3)
        matrices = np.eye(len(points)) * (speed / min(step, 1e13) + 1e-300)[:, None, None] - jacobians
        try:
            changes = np.linalg.solve(matrices, drifts[..., None])[..., 0].T
        except np.linalg.LinAlgError:
            break
        points = np.maximum(points + changes, points / 10)
        done = (np.abs(changes).max(axis=0) <= 1e-11 * points.max(axis=0) + 1e-15) & (step > 1e4)
        found[:, active[done]] = points[:, done]
        going = ~done & (points.max(axis=0) < _HIGHEST)
        points, active = points[:, going], active[going]
        if not len(active):
            break
    valid = np.flatnonzero(np.isfinite(found[0]))
    is_zero = field.is_state(found[:, valid]) & np.isfinite(field.drift(found[:, valid])).all(axis=0)
    found[:, valid[~is_zero]] = np.nan
    return found


def _is_on_boundary(field: Field, point: Array) -> bool:
    """A level may be tiny without being held at 0: then something raises it there, and nothing lowers it."""
    least = 10 * WALL * max(point.max(), 1e-1)
    tiny = point < least
    if np.count_nonzero(field.heights(point[:, None]) < least) > np.count_nonzero(tiny):
        return True
    point = np.where(tiny, 0, point)
    while tiny.any():
        up, down = (part[:, 0] for part in field.traffic(point[:, None]))
        if not (fed := tiny & (up > 0) & (down == 0)).any():
            return True
        point[fed], tiny = 1e-30, tiny & ~fed
    return False


def eigenvalues(field: Field, point: Array) -> NDArray[np.complex128]:
    return np.linalg.eigvals(np.nan_to_num(_linearised(field, point[:, None])[1][0])).astype(np.complex128)


def rest_at(field: Field, point: Array, kind: Kind) -> Rest:
    least = -np.inf if kind == "regular" else 1e-5 * max(point.max(), 0.1)
    free, whole = (np.where(part < least, 0, part).tolist() for part in (point, field.heights(point[:, None])[:, 0]))
    heights = zip(map(str, field.chain.whole.levels), whole, strict=True)
    return Rest(field.scaling.exponent, tuple(free), kind, tuple(heights))


def classified(field: Field, zero: Array) -> Rest | None:
    """None for a zero that repels."""
    if field.is_on_kink(zero, 1e-8) and not _is_on_boundary(field, zero):
        return rest_at(field, zero, "kink")
    rates = eigenvalues(field, zero)
    if rates.real.max() > 1e-6 * np.abs(rates).max():
        return None
    if _is_on_boundary(field, zero):
        return rest_at(field, zero, "boundary")
    is_flat = (rates.real > -1e-6 * np.abs(rates)).any() or np.abs(rates).min() <= 1e-11 * np.abs(rates).max()
    return rest_at(field, zero, "degenerate" if is_flat else "regular")


def is_same(one: Array, other: Array, within: float) -> bool:
    return bool(np.abs(one - other).max() <= within * max(one.max(), other.max(), 1e-3))


def ways_out(field: Field, zero: Array) -> Array:
    """The states next to a zero that repels, on both sides along the direction in which it repels most."""
    rates, directions = np.linalg.eig(np.nan_to_num(_linearised(field, zero[:, None])[1][0]))
    points = zero[:, None] + 1e-3 * zero.max() * np.outer(np.real(directions[:, np.real(rates).argmax()]), [1, -1])
    return points[:, field.is_state(points)]
