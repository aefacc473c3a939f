"""The stable point of several levels: the flow of the drift is followed from the start and from other states.

Implicit steps that grow into Newton's find the zeros quickly, but they also damp a cycle. Where they leave any doubt,
the flow itself is integrated.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ....symbolic.errors import InputError
from .field import WALL, Field
from .numbers import Array
from .refusals import Kind, Rest, RunawayError, degenerate, only_rest
from .scaling import place

_STARTS, _FOLLOWED = 16, 4
_IMPLICIT_STEPS, _FLOW_STEPS = 80, 2400
_FAR = 1e7


def _starts(field: Field, start: Array) -> Array:
    """The chain's own start, and states of all sizes. Sorted ones suit levels that bound each other."""
    random, count = np.random.default_rng(0), 20 * _STARTS
    points = random.uniform(size=(len(start), count)) ** random.choice([1, 3], count)
    points[:, 0::4], points[::-1, 1::4] = np.sort(points[:, 0::4], axis=0), np.sort(points[:, 1::4], axis=0)
    points *= 10 ** random.uniform(-1.5, 2.5, count)
    points = np.column_stack([start + WALL * np.linspace(2, 1, len(start)), points])
    return points[:, field.is_state(points)][:, :_STARTS]


def _linearised(field: Field, points: Array) -> tuple[Array, Array]:
    """The drift and its Jacobian by differences, with the point's number first."""
    count = len(points)
    sizes = 1e-7 * np.maximum(np.abs(points), 1e-3 * np.abs(points).max(axis=0) + 1e-9)
    shifted = points[:, None] + np.eye(count, count + 1, 1)[:, :, None] * sizes[:, None]
    drifts = field.drift(shifted.reshape(count, -1)).reshape(shifted.shape)
    return drifts[:, 0].T, ((drifts[:, 1:] - drifts[:, :1]) / sizes).transpose(2, 0, 1)


def _settled(field: Field, points: Array, first_step: float = 0.3) -> Array:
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
        going = ~done & (points.max(axis=0) < _FAR**2)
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


def _eigenvalues(field: Field, point: Array) -> NDArray[np.complex128]:
    return np.linalg.eigvals(np.nan_to_num(_linearised(field, point[:, None])[1][0])).astype(np.complex128)


def _rest(field: Field, point: Array, kind: Kind) -> Rest:
    shown = point if kind == "regular" else np.where(point < 1e-5 * max(point.max(), 0.1), 0, point)
    return Rest(field.scaling.exponent, tuple(shown.tolist()), kind)


def _classified(field: Field, zero: Array) -> Rest | None:
    """None for a zero that repels."""
    if field.is_on_kink(zero, 1e-8) and not _is_on_boundary(field, zero):
        return _rest(field, zero, "kink")
    rates = _eigenvalues(field, zero)
    if rates.real.max() > 1e-6 * np.abs(rates).max():
        return None
    if _is_on_boundary(field, zero):
        return _rest(field, zero, "boundary")
    is_flat = (rates.real > -1e-6 * np.abs(rates)).any() or np.abs(rates).min() <= 1e-11 * np.abs(rates).max()
    return _rest(field, zero, "degenerate" if is_flat else "regular")


def _path(field: Field, start: Array) -> tuple[Array, bool]:
    """Points along the flow, and whether it was followed to its end."""
    from scipy.integrate import LSODA

    def drift(_: float, points: Array) -> Array:
        return np.nan_to_num(field.drift(points.reshape(len(start), -1), confined=True)).reshape(points.shape)

    speed = np.abs(drift(0, start)).max() / (start.max() + 1e-2) + np.abs(_eigenvalues(field, start)).max() + 1e-12
    flow, path = LSODA(drift, 0, start, 1e12 / speed, rtol=1e-6, atol=WALL / 100), [start]
    time = 0.0
    while flow.status == "running" and len(path) < _FLOW_STEPS and flow.y.max() < _FAR * (1 + start.max()):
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


def _motion(path: Array) -> tuple[float, bool]:
    """How far the last third of a path ranges, and whether it goes over the ground of the third before it again."""
    _, earlier, later = np.array_split(np.repeat(path, 3, axis=1), 3, axis=1)
    before, extent = (float(np.ptp(part, axis=1).max()) for part in (earlier, later))
    moved = np.abs(later.min(axis=1) + later.max(axis=1) - earlier.min(axis=1) - earlier.max(axis=1)).max() / 2
    return extent, extent > max(0.9 * before, 4 * moved, 1e-3 * (later.max() + 1e-2))


def _followed(field: Field, start: Array) -> Rest | None:
    """Where the flow from `start` ends. None if that is a zero that repels."""
    path, has_ended = _path(field, start)
    end, exponent, (extent, repeats) = path[:, -1], field.scaling.exponent, _motion(path)
    if repeats and not has_ended:
        middle = place(exponent, path[:, -_FLOW_STEPS // 3 :].mean(axis=1).round(2))
        raise InputError(f"the chain has no Gaussian limit: its drift keeps the levels in a cycle around {middle}")
    if not has_ended and end.max() < _FAR and extent < 0.1 * (end.max() + 1e-2):
        end = _slide(field, end)
    if end.max() > _FAR * (1 + start.max()) / 10:
        level = field.chain.core.levels[int(np.argmax(end))]
        raise RunawayError(
            f"the chain has no stable point that attracts all states: from the levels "
            f"{place(exponent, start.round(6))}, {level} drifts up beyond that scale"
        )
    zero = _settled(field, end[:, None], 1e3)[:, 0]
    if np.abs(zero - end).max() <= 1e-2 * end.max() + (1e-6 if has_ended else extent + 1e-6):
        return _classified(field, zero)
    if (field.heights(end[:, None]) < 1e-5 * max(end.max(), 0.1)).any():
        return _rest(field, end, "boundary")
    if field.obstacle and not np.isfinite(field.drift(end[:, None])).all():
        raise field.obstacle
    return _rest(field, end, "kink" if field.is_on_kink(end, 1e-3) else "degenerate")


def _is_same(one: Array, other: Array, within: float) -> bool:
    return bool(np.abs(one - other).max() <= within * max(one.max(), other.max(), 1e-3))


def _rests(field: Field, starts: Array, explains: bool) -> Iterator[Rest | None]:
    zeros, doubtful = _settled(field, starts), []
    known: list[tuple[Array, Rest | None]] = []
    for start, zero in zip(starts.T, zeros.T, strict=True):
        if np.isfinite(zero[0]) and not any(_is_same(zero, other, 1e-6) for other, _ in known):
            known.append((zero, _classified(field, zero)))
        rest = next((rest for other, rest in known if _is_same(zero, other, 1e-6)), None)
        if rest is None or rest.kind != "regular":
            doubtful.append(start)
    for zero, rest in known:
        if rest and rest.kind == "regular":
            yield rest
            # A point that is reached in a spiral may lie inside a cycle.
            if ((rates := _eigenvalues(field, zero)).imag > -rates.real).any():
                doubtful += [starts[:, 0], *starts.T[np.argsort(-np.abs(starts.T - zero).max(axis=1))[:1]]]
    if not (explains or any(rest and rest.kind == "regular" for _, rest in known)):
        return
    for start in doubtful[:_FOLLOWED]:
        yield _followed(field, start)


def flow_rest(field: Field, start: Array, explains: bool = True) -> Rest:
    """Unless it `explains`, a refusal need not name the true cause, which takes longer to find."""
    starts = _starts(field, start)
    if not starts.size:
        raise InputError("the chain has no states near the limit: a rate is negative at every large level")
    regions = [region for region, _ in field.regions(starts) if not isinstance(region, InputError)]
    if len(regions) == 1 and not regions[0].local.sides and field.directions(regions[0]) < len(start):
        raise InputError(
            "the chain is outside the method: its levels do not all move on one scale of size and of time, since the "
            "largest rates leave a sum of them unchanged"
        )
    rests: list[Rest] = []
    for rest in filter(None, _rests(field, starts, explains)):
        same = (other for other in rests if other.kind == rest.kind)
        if rest.kind == "degenerate":
            raise degenerate(rest)
        if not any(
            _is_same(np.array(rest.point), np.array(other.point), 1e-6 if rest.kind == "regular" else 0.05)
            for other in same
        ):
            rests.append(rest)
    if not rests:
        raise field.obstacle or InputError(
            "the chain has no stable point: every zero of its drift that was found repels"
        )
    return only_rest(rests)
