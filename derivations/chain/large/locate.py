"""From a chain to its fluid point, or to the reason why it has none."""

import sympy

from ....models.chain import Core
from ....symbolic.algebra import factored
from ....symbolic.errors import InputError
from ....symbolic.limits import SCALED_LEVELS, SCALED_PHASES
from ..signs import sign
from .conserved import Reduced
from .fluid import Fluid
from .local import local_chain
from .pieces import is_smooth
from .polygon import is_polynomial, polynomial_fluid
from .refusals import CriticalPointError, refuse_slow_phases
from .scaling import Approach, FinerRootError, Scaling
from .search import searched_fluid
from .traps import refuse_stranding, refuse_traps

_MODERATE_LEVEL = sympy.Integer(101)


def approach_of(core: Core, to: sympy.Expr) -> Approach:
    """From the side on which the rates are not negative; if that is both, from the side of the parameter's value."""
    if to is sympy.oo:
        return Approach(core.parameter, to, 1)
    levels = dict.fromkeys(core.levels, _MODERATE_LEVEL)
    rates = {
        move.rate.xreplace(levels) for move in core.moves if move.when is sympy.true and move.rate.has(core.parameter)
    }
    rates = {rate for rate in rates if is_smooth(rate) and rate.is_rational_function(core.parameter)}
    preferred = -1 if core.value is not None and sign(factored(core.value - to)) == -1 else 1
    for side in (preferred, -preferred):
        scaling = Scaling(Approach(core.parameter, to, side), core.levels, 0, 1, 1)
        if all(sign(factored(scaling(rate).leading)) != -1 for rate in rates):
            return scaling.approach
    raise InputError(f"a rate is negative when {core.parameter} is near {to}")


def check_value(core: Core, approach: Approach) -> None:
    value = core.value
    if value is not None and (value == 0 == 1 / approach.to or sign(factored(approach.distance(value))) in (0, -1)):
        side = "above" if approach.side > 0 else "below"
        bound = 0 if approach.to is sympy.oo else approach.to
        raise InputError(f"{core.parameter} = {value} must be {side} {bound} for the series to apply")


def _refuse_slow_at_low_levels(core: Core, approach: Approach) -> None:
    """A drift that points down on average says nothing if the level can climb while one phase lasts."""

    def side(formula: sympy.Expr) -> int:
        return sign(formula.xreplace(dict.fromkeys(scaling.positions, _MODERATE_LEVEL))) or 1

    scaling = Scaling(approach, core.levels, 0, 1, 1)
    try:
        local = local_chain(core, scaling, side)
    except (FinerRootError, InputError):
        return
    refuse_slow_phases(local)


def locate(chain: Reduced, to: sympy.Expr, depth: int, wants_formula: bool) -> Fluid:
    core = chain.core
    SCALED_LEVELS.check(len(core.levels))
    SCALED_PHASES.check(len(core.phases))
    for name in {move.batch.law for move in core.moves if move.batch}:
        if core.parameter in core.laws[name].free_symbols:
            raise InputError(f"the chain is outside the method: the law '{name}' depends on {core.parameter}")
    approach = approach_of(core, to)
    check_value(core, approach)
    refuse_traps(chain, approach)
    try:
        if is_polynomial(chain, approach):
            fluid = polynomial_fluid(chain, approach, depth)
        else:
            fluid = searched_fluid(chain, approach, depth, wants_formula)
    except CriticalPointError as error:
        error.approach = approach
        if error.rest and not all(error.rest.point):
            _refuse_slow_at_low_levels(core, approach)
        raise
    refuse_slow_phases(fluid.local)
    refuse_stranding(chain, fluid)
    return fluid
