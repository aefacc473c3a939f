"""The root at which a flow comes to rest, at many points at once. It is NaN where there is none."""

from collections.abc import Callable as _Callable
from typing import Any as _Any

import numpy as _np

from .runtime import _Bounded, _Pair, _value


def _rest(drifts: _Callable[..., list[_Any]], start: list[_Any], like: _Any) -> list[_Any]:
    """Implicit Euler steps, which lengthen while the flow stays nearly linear. `like` is any argument."""
    size, count = len(start), _np.size(_value(like))

    def velocity(point: _Any) -> _Any:
        found = drifts(*(_Pair(x) if isinstance(like, _Pair) else _Bounded(x) for x in point.T))
        return _np.stack([_np.broadcast_to(_value(drift), count) for drift in found], 1).astype(float)

    def norm(vectors: _Any) -> _Any:
        return _np.abs(vectors).reshape(count, -1).max(1)

    point = _np.stack([_np.broadcast_to(_value(x), count) for x in start], 1).astype(float)
    here, scale, unit = velocity(point), norm(point), _np.eye(size)
    damping, rested, last = None, _np.zeros(count, bool), _np.zeros_like(point)
    for _ in range(400):
        gap = 1e-7 * _np.where(scale > 0, scale, 1)[:, None]
        slopes = _np.stack([(velocity(point + gap * unit[k]) - here) / gap for k in range(size)], 2)
        damping = 8 * size * norm(slopes) + (norm(slopes) == 0) if damping is None else damping
        matrix, slight = damping[:, None, None] * unit - slopes, 1e-6 * norm(slopes)
        # A step longer than the time in which the flow leaves an unstable zero would lead back to that zero.
        is_safe = _np.linalg.det(_np.nan_to_num(matrix)) > 0
        step = _np.linalg.solve(_np.where(is_safe[:, None, None], matrix, unit), here[:, :, None])[:, :, 0]
        ends = is_safe & ~rested & (damping < slight) & (norm(step) <= 1e-10 * scale)
        last[ends], rested = step[ends], rested | ends
        if _np.all(rested | ~_np.isfinite(norm(here))):
            break
        there = velocity(point + step)
        is_linear = (norm(there - damping[:, None] * step) <= norm(here) / 5) | (norm(step) <= 1e-7 * scale)
        moves = is_safe & is_linear & _np.isfinite(norm(there)) & ~rested
        point[moves], here[moves] = (point + step)[moves], there[moves]
        shorter = _np.maximum(4 * damping, slight / 1000)
        damping = _np.where(moves, damping * _np.where(damping < slight, 1e-10, 0.25), shorter)
        scale = _np.maximum(scale, norm(point))
    point[~rested] = _np.nan
    pairs = [_Pair(x, rest) for x, rest in zip(point.T, last.T, strict=True)]
    return pairs if isinstance(like, _Pair) else [_Bounded(x.value, 10 * abs(x.value)) for x in pairs]
