"""Which stable point the results are about, and what is said when there is not exactly one."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from ....symbolic.errors import InputError
from .local import Local
from .scaling import Approach, place

Kind = Literal["regular", "kink", "boundary", "degenerate"]


class Rest(NamedTuple):
    """The drift comes to rest with the levels at `point`/distance^`exponent`.

    With several levels, `heights` has each by name, those that a conserved sum fixes included.
    """

    exponent: Fraction
    point: tuple[float, ...]
    kind: Kind = "regular"
    heights: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        point = [height for _, height in self.heights] or self.point
        return place(self.exponent, point) if any(point) else "0"


def as_counter(level: object) -> str:
    top = f"counters = {{ {level} = 30 }}"
    return f"; if {level} stays small, move it from levels to a counter with a top that it rarely reaches: {top}"


class CriticalPointError(InputError):
    """The one stable point, `rest`, lies on a kink of the rates or on the boundary. `approach` is the parameter's."""

    approach: Approach | None = None

    def __init__(self, message: str, rest: Rest | None = None) -> None:
        super().__init__(message)
        self.rest = rest


class SeveralPointsError(InputError):
    """The drift has more than one stable point."""


class CycleError(InputError):
    """The drift keeps the levels circling."""


class RunawayError(InputError):
    """On one scale, the drift carries a level up for ever from the states `where`. Others may come to `rests`."""

    rests: Sequence[Rest] = ()

    def __init__(self, message: str, where: str = "") -> None:
        super().__init__(message)
        self.where = where


class MixedScalesError(InputError):
    def __init__(self, cause: str) -> None:
        claim = "its levels do not all move on one scale of size and of time"
        super().__init__(f"the chain is outside the method: {claim}, since {cause}")


class BetweenScalesError(InputError):
    """One level's drift changes its sign above all points tried on one scale, and below those on the next."""

    def __init__(self, below: Rest, above: Rest) -> None:
        super().__init__(
            f"the chain is outside the method: its drift changes sign between the levels {below} and {above}, too far "
            "from either scale for a series"
        )
        low, high = below.exponent, above.exponent
        self.middle = Fraction(low.numerator + high.numerator, low.denominator + high.denominator)


def only_rest(rests: Sequence[Rest]) -> Rest:
    if len(rests) > 1:
        places = ", ".join(map(str, rests[:4]))
        raise SeveralPointsError(f"the chain has several stable points, at the levels {places}; the method needs one")
    (rest,) = rests
    if rest.kind == "degenerate":
        raise degenerate(rest)
    if rest.kind == "kink":
        cause = f"the fluid point {rest} lies on a kink or a step of the rates"
    elif rest.kind == "boundary" and (any(rest.point) or any(height for _, height in rest.heights)):
        cause = f"the fluid point, near {rest}, lies on the boundary of the chain's states"
    elif rest.kind == "boundary":
        cause = "the chain has no stable point above 0: near the limit it drifts down to its boundary"
    else:
        return rest
    empty = [level for level, height in rest.heights if not height]
    advice = as_counter(empty[0]) if 0 < len(empty) < len(rest.heights) else ""
    raise CriticalPointError(f"{cause}, so the limit is not Gaussian{advice}", rest)


def degenerate(rest: Rest) -> InputError:
    cause = "has no slope there" if len(rest.point) == 1 else "does not pull back in proportion in every direction"
    return InputError(f"the stable point {rest} is degenerate: the drift {cause}, so the limit is not Gaussian")


def stable_crossing(rising: bool, crossings: Sequence[Rest], bottom: Rest, top: Rest | None = None) -> Rest:
    """Follow the sign of one level's drift upwards, from `rising` at the `bottom`. `top` ends a bounded level."""
    stable = list(crossings[0::2]) if rising else [bottom, *crossings[1::2]]
    if rising != (len(crossings) % 2 == 0):
        return only_rest(stable)
    if top is not None:
        return only_rest([*stable, top])
    if not crossings:
        raise RunawayError(
            "the chain has no stable point: near the limit it drifts up at every level, and is not stable"
        )
    raise RunawayError(f"the chain is not stable near the limit: above the level {crossings[-1]} it drifts up for ever")


def refuse_slow_phases(local: Local) -> None:
    """The drift may be averaged over the phases only if they switch before the levels have settled."""
    if local.time_scales.tilt and local.spread <= 0:
        one, other = map(local.names, local.time_scales.slowest)
        raise InputError(
            f"the chain is outside the method: it passes between {one} and {other} more slowly than its level moves, "
            "so the phases do not average out, and in general the limit is not Gaussian"
        )
