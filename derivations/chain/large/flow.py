"""The stable point of several levels.

Implicit steps that grow into Newton's find the zeros of the drift quickly, but they also damp a cycle, and they end at
saddles. Where they leave any doubt, the flow itself is integrated.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ....symbolic.errors import InputError
from .field import Field
from .numbers import Array
from .paths import UnsettledError, followed, refuse_escape
from .refusals import (
    CriticalPointError,
    CycleError,
    MixedScalesError,
    Rest,
    RunawayError,
    as_counter,
    degenerate,
    only_rest,
)
from .zeros import classified, eigenvalues, is_same, probes, settled, starts, ways_out

_FOLLOWED, _MOST_ZEROS = 4, 24
# With more levels, a cycle is sought only around a point that is reached in a spiral.
_FEW_LEVELS = 8

Known = list[tuple[Array, Rest | None]]


def _distinct(field: Field, zeros: Array) -> Known:
    known: Known = []
    while (zeros := zeros[:, np.isfinite(zeros[0])]).size and len(known) < _MOST_ZEROS:
        known.append((zeros[:, 0], classified(field, zeros[:, 0])))
        zeros = zeros[:, [not is_same(zero, zeros[:, 0], 1e-6) for zero in zeros.T]]
    return known


def _beyond_saddles(field: Field, known: Known) -> Iterator[Rest | None]:
    """A saddle inside the states lies between two basins, so the flow from it finds one that the starts missed."""
    saddles = (zero for zero, rest in known if rest is None and field.heights(zero[:, None]).min() > 1e-6 * zero.max())
    for start in [start for zero in saddles for start in ways_out(field, zero).T][:_FOLLOWED]:
        with suppress(UnsettledError):
            yield followed(field, start)


def _refuse_outer_cycle(field: Field, start: Array) -> None:
    """A cycle may surround a point that attracts all that is near it. Other faults are left to the other searches."""
    try:
        followed(field, start, turns=0)
    except InputError as error:
        if isinstance(error, CycleError):
            raise


def _rests(field: Field, points: Array, explains: bool) -> Iterator[Rest | None]:
    zeros = settled(field, np.hstack([points, probes(field)]))
    known = _distinct(field, zeros)
    regular = [(zero, rest) for zero, rest in known if rest and rest.kind == "regular"]
    if not (regular or explains):
        return
    ends = zip(points.T, zeros.T, strict=False)
    doubtful = [start for start, end in ends if not any(is_same(end, zero, 1e-6) for zero, _ in regular)]
    for zero, rest in regular:
        yield rest
        # A point that is reached in a spiral may lie inside a cycle.
        if ((rates := eigenvalues(field, zero)).imag > -rates.real).any():
            doubtful += [points[:, 0], points[:, np.abs(points.T - zero).max(axis=1).argmax()]]
    for start in doubtful[:_FOLLOWED]:
        yield followed(field, start)
    if len(regular) == 1 and explains:
        if len(points) <= _FEW_LEVELS and not doubtful:
            _refuse_outer_cycle(field, points[:, np.abs(points.T - regular[0][0]).max(axis=1).argmax()])
        yield from _beyond_saddles(field, known)
        refuse_escape(field, regular[0][0])


def _refuse_held(field: Field, rests: Sequence[Rest]) -> None:
    """Along a wall the leading drift may vanish, so places on the same wall are not several stable points."""
    if len(rests) > 1 and all(rest.kind == "boundary" for rest in rests):
        for level, heights in zip(field.scaling.levels, np.array([rest.point for rest in rests]).T, strict=True):
            if not heights.any():
                raise CriticalPointError(
                    f"near the limit the drift holds {level} at its boundary, so the limit is not Gaussian"
                    + as_counter(level),
                    rests[0],
                )


def flow_rest(field: Field, start: Array, explains: bool = True) -> Rest:
    """Unless it `explains`, a refusal need not name the true cause, and no way out of the point is sought."""
    points = starts(field, start)
    if not points.size:
        raise InputError("the chain has no states near the limit: a rate is negative at every large level")
    regions = [region for region, _ in field.regions(points) if not isinstance(region, InputError)]
    if len(regions) == 1 and not regions[0].local.sides and field.directions(regions[0]) < len(start):
        raise MixedScalesError("the largest rates leave a sum of them unchanged")
    rests: list[Rest] = []
    try:
        for rest in filter(None, _rests(field, points, explains)):
            if rest.kind == "degenerate":
                raise degenerate(rest)
            within, same = 1e-6 if rest.kind == "regular" else 0.05, (o for o in rests if o.kind == rest.kind)
            if not any(is_same(np.array(rest.point), np.array(other.point), within) for other in same):
                rests.append(rest)
    except RunawayError as error:
        error.rests = [rest for rest in rests if rest.kind == "regular"]
        raise
    if not rests:
        raise field.obstacle or InputError(
            "the chain has no stable point: every zero of its drift that was found repels"
        )
    _refuse_held(field, rests)
    return only_rest(rests)
