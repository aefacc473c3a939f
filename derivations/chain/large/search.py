"""The fluid point of any chain: found in doubles on each scale that the rates suggest, then written as a formula."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
import sympy

from ....symbolic.algebra import factored
from ....symbolic.conditions import minimal
from ....symbolic.errors import InputError
from ..clocks.samples import with_sample_laws
from ..roots import Point, rational_at
from ..signs import BranchesError, positivity
from .closed_form import closed_form
from .conserved import Reduced
from .field import Field
from .fixed import explained
from .flow import flow_rest
from .fluid import Fluid, at_samples
from .line import line_regions, line_rest
from .local import Local
from .needs import needs_of
from .refusals import (
    BetweenScalesError,
    CriticalPointError,
    MixedScalesError,
    Rest,
    RunawayError,
    SeveralPointsError,
    only_rest,
)
from .scales import natural_scales
from .scaling import Approach, FinerRootError, NotExpandableError, Scaling
from .timing import HurriedClockError

_SAMPLES, _MOST_BETWEEN = 8, 4
_FURTHER_SCALES = {Fraction(k, 6) for k in (2, 3, 4, 6, 9, 12, 18, 24)}
# With numbers, a formula is sought only for this many levels and phases.
_MOST_LEVELS, _MOST_PHASES = 12, 24


def _start(field: Field) -> np.ndarray:
    """The start on this scale: 0 if it is of a lower order, and infinite if of a higher one."""
    scaling, point = field.scaling, []
    for level in map(scaling, field.chain.core.start.levels):
        excess = -level.order - scaling.scale if level.rest != 0 else -1
        point.append(float(level.leading.xreplace(field.sample)) if excess == 0 else 0.0 if excess < 0 else np.inf)
    return np.array(point)


def _expandable(fields: Sequence[Field]) -> list[Field]:
    """A rate such as exp(i/N) has a series only on some scales."""
    usable, refusal = [], None
    for field in fields:
        try:
            field.drift(np.outer(np.linspace(1, 0.9, len(field.scaling.levels)), np.geomspace(1e-6, 1e6, 13)))
            usable.append(field)
        except NotExpandableError as error:
            refusal = error
    if refusal and not usable:
        raise refusal
    return usable


def _rest(fields: Sequence[Field], explains: bool) -> Rest:
    starts = [(field, _start(field)) for field in _expandable(fields)]
    finite = [(field, start) for field, start in starts if np.isfinite(start).all()]
    if len(fields[0].scaling.levels) == 1:
        field, start = finite[0] if finite else starts[-1]
        return line_rest([field for field, _ in starts], (field, min(start[0], 1e9)))
    found, passed, refusals = [], [], []
    for field, start in starts:
        try:
            found.append(flow_rest(field, np.where(np.isfinite(start), start, 1e3), explains))
        except InputError as error:
            # Above the fluid point's scale the levels must come down. Below it, they rise.
            if isinstance(error, SeveralPointsError) or (found and isinstance(error, RunawayError)):
                raise
            passed += error.rests if isinstance(error, RunawayError) else ()
            refusals.append((field.scaling.exponent != 1, len(refusals), error))
    if not found:
        raise min(refusals)[-1]
    return only_rest([*passed, *found])


def _with_branches(error: InputError, found: Sequence[tuple[Point, Rest, Field, Local]]) -> InputError:
    """Say on which side of which kinks each formula holds, in words that `assume` reads."""
    conditions = []
    for sample, rest, _, local in {
        (rest.exponent, local.rates): (s, rest, f, local) for s, rest, f, local in found
    }.values():
        closed = closed_form(local, sample, rest.point)
        needs = (factored(side * formula.xreplace(closed.written)) for formula, side in local.sides.items())
        tests = minimal(positivity(needs))
        if tests and all(test.free_symbols <= sample.keys() for test in tests):
            conditions.append(" and ".join(map(str, tests)).replace("**", "^"))
    choices = " or ".join(f'"{condition}"' for condition in sorted(conditions)[:4] if len(condition) < 100)
    return InputError(f"{error}, or pick a side of the kink with the key assume{choices and f', such as {choices}'}")


def _fluid(chain: Reduced, fields: Sequence[Field], wants_formula: bool) -> Fluid:
    found: list[tuple[Point, Rest, Field, Local]] = []
    crowded = []

    def decide(sample: Point) -> Hashable:
        try:
            rest = _rest([field.at(sample) for field in fields], explains=not (found or crowded))
        except InputError as error:
            crowded.append(isinstance(error, SeveralPointsError))
            raise
        field = next(field for field in fields if field.scaling.exponent == rest.exponent)
        found.append((sample, rest, field, local := field.region(np.array(rest.point)).local))
        return rest.exponent, local.rates

    try:
        at_samples(chain, fields[0].scaling.approach, [chain.core.start.levels], decide, _SAMPLES)
    except BranchesError as error:
        raise _with_branches(error, found) from None
    sample, rest, field, local = found[0]
    regions = line_regions(field.at(sample)) if len(chain.whole.levels) == 1 else ()
    if not chain.symbols:
        is_small = len(rest.point) <= _MOST_LEVELS and len(local.phases) <= _MOST_PHASES
        is_small = is_small and all(timing.is_rational for timing in local.clocks)
        closed = closed_form(local, sample, rest.point) if wants_formula and is_small else None
        return Fluid(local, sample, rest.point, closed, regions=regions)
    closed = closed_form(local, sample, rest.point)
    for other, there, *_ in found:
        names = {x: sympy.Float(value) for x, value in zip(local.scaling.positions, there.point, strict=True)}
        values = [float(rational_at(with_sample_laws(value), {**other, **names})) for value in closed.written.values()]
        if not np.allclose(values, there.point, rtol=1e-5, atol=1e-8 * max(there.point)):
            symbols = ", ".join(map(str, chain.symbols))
            raise InputError(
                f"no one formula gives the fluid point for all values of {symbols}; give some of them a value"
            )
    needs = tuple(dict.fromkeys(needs_of(local, (*field.walls, *field.bounds), closed, sample)))
    return Fluid(local, sample, rest.point, closed, (), needs, not any(crowded), regions)


def _on_scales(chain: Reduced, approach: Approach, exponents: set[Fraction], depth: int, wants_formula: bool) -> Fluid:
    scalings = {k: Scaling(approach, chain.core.levels, k.numerator, k.denominator, depth) for k in sorted(exponents)}
    while True:
        try:
            with np.errstate(all="ignore"):
                return _fluid(chain, [Field(chain, scaling) for scaling in scalings.values()], wants_formula)
        except FinerRootError as error:
            scalings[error.finer.exponent] = error.finer
        except BetweenScalesError as error:
            if (
                error.middle in scalings
                or len(scalings) >= len(exponents) + _MOST_BETWEEN
                or len(chain.core.phases) > _MOST_PHASES
            ):
                raise
            between = Scaling(approach, chain.core.levels, error.middle.numerator, error.middle.denominator, depth)
            scalings = dict(sorted({**scalings, error.middle: between}.items()))


def searched_fluid(chain: Reduced, approach: Approach, depth: int, wants_formula: bool) -> Fluid:
    core = chain.core
    formulas = {part for move in core.moves for part in (move.rate, move.when)}
    walls = (sympy.StrictGreaterThan(bound, 0, evaluate=False) for bound in chain.bounds)
    exponents = natural_scales(approach, core.levels, [*formulas, *walls]) or {Fraction(1)}
    try:
        return _on_scales(chain, approach, exponents, depth, wants_formula)
    except (CriticalPointError, MixedScalesError, RunawayError) as error:
        if len(core.levels) > 1:
            raise explained(chain, approach, error) from None
        if isinstance(error, CriticalPointError) and error.rest and any(error.rest.point):
            raise
        # A product of rates can set a scale that no two terms show, so look further before refusing.
        with suppress(CriticalPointError, RunawayError, HurriedClockError):
            return _on_scales(chain, approach, exponents | _FURTHER_SCALES, depth, wants_formula)
        raise
