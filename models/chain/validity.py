"""What can be seen to be wrong with a compiled chain before it is solved."""

import sympy

from ...symbolic.errors import InputError
from ..values import brief
from .core import IMPLIED, Core


def check_core(core: Core) -> None:
    if len(core.classes) > 1:
        first, second = (core.phases[members[0]].label for members in core.classes[:2])
        raise InputError(f"the chain is reducible: the phase '{first}' never leads to the phase '{second}'")
    valued = core.at_value()
    for level, first in zip(core.levels, valued.start.levels, strict=True):
        if first.is_negative or first.is_integer is False:
            raise InputError(f"start: {level} must be a whole number from 0 up, not {brief(first)}")
    for fault in valued.faults:
        if fault.when is sympy.true:
            raise InputError(fault.cause)
    for move in valued.moves:
        if move.transition != IMPLIED and move.when is sympy.true and move.rate.is_negative:
            raise InputError(f"transition {move.transition + 1}: the rate {brief(move.rate)} is negative")
