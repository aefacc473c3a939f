"""The drift of several levels at fixed values of the parameter, where no rate is left out for being small."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy

from ....symbolic.errors import InputError
from ....symbolic.notation import EPSILON
from ..roots import Point
from . import sentences
from .conserved import Reduced
from .field import Field
from .fluid import Fluid
from .numbers import Array
from .paths import refuse_escape
from .refusals import MixedScalesError, RunawayError, as_counter
from .scaling import Approach, Scaling, place
from .zeros import eigenvalues, is_same, probes, settled, starts

_DISTANCES = sympy.Rational(1, 300), sympy.Rational(1, 3000)


def _unscaled(chain: Reduced) -> Field:
    """The parameter is a symbol like any other, and the positions are the levels themselves."""
    unused = sympy.Dummy()
    plain = Reduced(replace(chain.whole, parameter=unused), replace(chain.core, parameter=unused), chain.readings)
    return Field(plain, Scaling(Approach(unused, sympy.oo, 1), chain.core.levels, 0, 1, 1))


def stability_cautions(chain: Reduced, fluid: Fluid) -> list[str]:
    """Rates that vanish in the limit can still make the chain unstable at the parameter's own value."""
    core, local = chain.core, fluid.local
    if len(core.levels) == 1 or core.value is None or core.value.free_symbols or chain.symbols:
        return []
    is_scale_free = len({rate.order for rate in local.rates}) == 1 and not any(r.rest.has(EPSILON) for r in local.rates)
    if is_scale_free and not local.sides and len(local.moves) == len(core.moves):
        return []
    size = float(local.scaling.approach.distance(core.value)) ** -float(local.scaling.exponent)
    try:
        with np.errstate(all="ignore"):
            field, point = _unscaled(chain).at({core.parameter: core.value}), size * np.array(fluid.near)
            refuse_escape(field, point)
    except RunawayError as error:
        # Phases need not average out at a fixed value, so with them this is no proof.
        if len(core.phases) > 1 or local.clocks:
            return [sentences.DOUBTFUL_STABILITY(parameter=core.parameter, value=core.value)]
        raise InputError(
            f"the chain is not stable at {core.parameter} = {core.value}: {error.where} for ever"
        ) from None
    return []


def _only_zero(field: Field) -> Array | None:
    zeros = settled(field, np.hstack([starts(field, np.zeros(len(field.scaling.levels))), probes(field)]))
    inside = zeros[:, zeros.min(axis=0) > 1e-6]
    others = (zero for zero in inside.T if not is_same(zero, inside[:, 0], 1e-4))
    if not inside.size or any(eigenvalues(field, zero).real.max() < 0 for zero in others):
        return None
    return inside[:, 0] if eigenvalues(field, inside[:, 0]).real.max() < 0 else None


def _mixed_sizes(field: Field, samples: Sequence[Point], error: InputError) -> InputError | None:
    zeros = []
    for sample in samples:
        if (zero := _only_zero(field.at(sample))) is None:
            return None
        zeros.append(zero)
    powers = np.log10(zeros[1] / zeros[0])
    orders = [Fraction(power).limit_denominator(3) for power in powers]
    if not np.allclose(powers, np.array(orders, float), atol=0.04) or min(orders) == max(orders):
        return None
    if min(orders) <= 0:
        # The zero of a drift says little of a small level, so it only picks the level for the advice.
        small = field.scaling.levels[orders.index(min(orders))]
        return InputError(f"{error}{as_counter(small)}") if isinstance(error, MixedScalesError) else None
    sizes = ((field.scaling.levels[orders.index(order)], place(order, [1])) for order in (min(orders), max(orders)))
    return MixedScalesError(" and ".join(f"{level} is of order {size}" for level, size in sizes))


def explained(chain: Reduced, approach: Approach, error: InputError) -> InputError:
    """On any one scale, levels of different orders seem to sit at 0 or to run away. Fixed values show the cause."""
    ones = dict.fromkeys(chain.symbols, sympy.S.One)
    samples = [{**ones, approach.symbol: approach.parameter(distance)} for distance in _DISTANCES]
    with np.errstate(all="ignore"), suppress(InputError, ArithmeticError):
        if mixed := _mixed_sizes(field := _unscaled(chain), samples, error):
            return mixed
        try:
            if isinstance(error, RunawayError) and not chain.symbols:
                refuse_escape(field.at(samples[0]), np.full(len(chain.core.levels), float(1 / _DISTANCES[0])))
        except RunawayError:
            return RunawayError(f"the chain is not stable near the limit: {str(error).partition(': ')[2]}")
    return error
