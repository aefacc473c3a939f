"""Which threshold is critical, on which scale, and whether the chain comes back to it from afar."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import sympy

from ....symbolic.errors import InputError
from ..clocks.samples import with_sample_laws
from ..large.conserved import Reduced
from ..large.numbers import decimals
from ..large.scaling import Approach, FinerRootError, Scaling
from ..large.tails import frozen_rates
from ..roots import Point, rational_at
from ..signs import choose_among
from .band import Band, band_of, is_spread, is_tapered, stretches_of
from .frame import Frame, Stretch
from .line import Line, UnfitError

# The level spreads as this negative power of the parameter's distance, and ε is this root of it or a finer one.
# Last come the levels that spread widely on one side of the centre, and taper off on the other.
_SPREADS = (Fraction(1, 2), 2, False), (Fraction(1), 1, False), (Fraction(1), 2, True)
_NEAR, _DIGITS = sympy.Rational(1, 10**24), 400
# Distances from the centre in units of the spread: four to a decade on the scale of the parameter, and a few on others.
_FAR = [
    10**8,
    *(m * 10**k for k in range(10, 14) for m in (1, 2, 3, 6)),
    *(10**k for k in (15, 18, 21, 24, 27, 35, 70)),
]
# A tail that falls as a higher power than this is as good as light.
_LIGHT = 1000


def _pull(line: Line, state: Point, level: sympy.Expr, centre: sympy.Expr) -> Decimal | None:
    """The power of the distance from `centre` as which the probabilities fall at `level`. None beyond the states."""
    with decimals(_DIGITS), suppress(ArithmeticError):
        if level >= 0 and (rates := frozen_rates(line.chain, 0, {**state, line.level: level})) and rates[1] > 0:
            return -2 * rates[0] * int(level - centre) / rates[1]
    return None


def _weakest_pull(frame: Frame, sample: Point, sides: Sequence[int]) -> Decimal:
    line = frame.line
    state = {
        **dict.fromkeys(frame.fractions, sympy.S.Half),
        **sample,
        line.core.parameter: line.approach.parameter(_NEAR),
    }
    state[line.core.parameter] = state[line.core.parameter].xreplace(sample)
    centre, unit = (sympy.floor(rational_at(x, state)) for x in (frame.centre, frame.meaning**-frame.width))
    marks = sorted({sympy.floor(rational_at(threshold, state)) for threshold in line.thresholds})
    between = [low + (high - low) * k // 8 for low, high in pairwise(marks) for k in (1, 4, 7)]
    weakest = Decimal(_LIGHT)
    for side in sides:
        # Between 0 and the centre, the levels near 0 have scales of their own.
        distances = [
            *(d * unit for d in _FAR),
            *(centre - centre // 10**k for k in (0, 1, 2, 4, 8, 12, 18) if side < 0),
        ]
        distances += [side * (level - centre) for level in between]
        for distance in sorted(d for d in distances if d >= _FAR[0] * unit):
            if (pull := _pull(line, state, centre + side * distance, centre)) is not None:
                weakest = min(weakest, pull)
            elif side > 0:
                break
    return weakest


def _attracts(frame: Frame, needs: list[sympy.Expr], least: int, sides: Sequence[int] = (-1, 1)) -> bool:
    def decide(sample: Point) -> bool:
        if _weakest_pull(frame, sample, sides) < least:
            raise InputError("")
        return True

    def is_valid(sample: Point) -> bool:
        point = {**dict.fromkeys(frame.fractions, sympy.S.Half), **sample}
        return all(rational_at(with_sample_laws(need), point).is_positive for need in needs)

    symbols = [symbol for symbol in frame.line.chain.symbols if symbol not in frame.fractions]
    try:
        return choose_among(symbols, is_valid, "critical level", decide, 1, 6)
    except InputError:
        return False


def _check_value(band: Band, order: int) -> None:
    """No series sees the highest levels, where the parameter's own value may leave a heavy tail or none."""
    line = band.frame.line
    state = {line.core.parameter: line.core.value, **{name: line.valued(x) for name, x in band.frame.fractions.items()}}
    if line.core.value is None or line.chain.whole.free_symbols - {line.core.parameter} or line.core.value.free_symbols:
        return
    if (pull := _pull(line, state, sympy.Integer(10) ** 60, sympy.S.Zero)) is not None and pull <= order + 1:
        lack = "the chain is not stable" if pull <= 0 else f"cumulant {order} may be infinite"
        raise InputError(
            f"{lack} at {line.core.parameter} = {line.core.value}: at high levels it drifts down too little"
        )


def _frames(line: Line, depth: int) -> Iterator[tuple[Frame, list[Stretch]]]:
    centres = dict.fromkeys(t.xreplace(dict.fromkeys(line.fractions, sympy.S.Zero)) for t in line.thresholds)
    for spread, root, tapers in _SPREADS:
        seen: list[sympy.Expr] = []
        for centre in sorted(centres, key=lambda centre: (sympy.count_ops(centre), str(centre))):
            scaling = Scaling(line.approach, (), 0, root, depth)
            while True:
                width = int(spread * scaling.root)
                same = width // 2 if tapers else width
                try:
                    if not any(scaling(centre - other).order >= -same for other in seen):
                        frame = Frame(line, centre, scaling, width)
                        if frame.side(centre) >= 0:
                            stretches = _with_motions(frame)
                            if not tapers or is_tapered(stretches):
                                yield frame, stretches
                        seen.append(centre)
                    break
                except FinerRootError as error:
                    scaling = error.finer
                except InputError:
                    break


def _with_motions(frame: Frame) -> list[Stretch]:
    stretches = stretches_of(frame)
    for stretch in stretches:
        stretch.rates(1)
    return stretches


def critical_band(line: Line, order: int, terms: int) -> Band | None:
    """None if no threshold attracts the chain. `UnfitError` if one does, but the expansion does not apply there."""
    refusal = None
    for frame, stretches in _frames(line, 2 * terms + 4):
        spreads = any(map(is_spread, stretches))
        try:
            if not spreads:
                if refusal is None and _is_balanced(stretches):
                    raise UnfitError(_imbalance(stretches))
                continue
            band = band_of(frame, stretches)
            if not _attracts(frame, band.needs, _LIGHT):
                raise UnfitError("far from it the drift leads back so weakly that the tail falls only as a power")
            if not all(_attracts(taper.frame, band.needs, _LIGHT, [-edge.home]) for edge, taper in band.tapers):
                raise UnfitError("beyond the levels over which the chain spreads, the drift does not always lead back")
        except UnfitError as error:
            # On the wider scale, the whole fluid picture looks like a point that attracts.
            is_first = refusal is None and (spreads or frame.width < frame.scaling.root)
            if (is_first or is_tapered(stretches)) and _attracts(frame, [], 0):
                refusal = UnfitError(f"near the critical level {frame.centre}, {error}", is_located=spreads)
            continue
        _check_value(band, order)
        return band
    if refusal:
        raise refusal
    return None


def _imbalance(stretches: list[Stretch]) -> str:
    moves = stretches[0].frame.line.core.moves
    largest = (move for each in stretches for move, rate in zip(moves, each.rates(1)[0], strict=True) if rate != 0)
    if any(move.jump[0] or move.batch for move in largest):
        return "the drift there is too strong for the level to spread over the root of the scale"
    return "the phases switch at rates of a larger order than the level's"


def falls_from_afar(chain: Reduced, approach: Approach) -> bool:
    """Whether the drift is downwards at the highest levels, near the limit and with each symbol at 1."""
    state = {**dict.fromkeys(chain.symbols, sympy.S.One), chain.core.levels[0]: sympy.Integer(10) ** 90}
    state[chain.core.parameter] = approach.parameter(_NEAR).xreplace(state)
    with decimals(_DIGITS), suppress(ArithmeticError, InputError):
        return bool((rates := frozen_rates(chain, 0, state)) and rates[0] < -rates[3] / 10**200)
    return False


def _is_balanced(stretches: list[Stretch]) -> bool:
    """Whether the largest rates cancel on some stretch. Below 0 there are no states."""
    return any(stretch.motion.order for stretch in stretches[1 if stretches[0].frame.centre == 0 else 0 :])
