"""What can be seen to be wrong with a compiled chain before it is solved."""

from collections import defaultdict, deque
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import numpy as np
import sympy

from ...symbolic.errors import InputError
from ...symbolic.graphs import reached
from ..values import brief
from .core import IMPLIED, Core, Move
from .formula import Formula, guarded, numeric

# The solvers check each further state that they reach.
_MOST_EVALUATIONS = 4000


def state_name(names: Sequence[str], levels: Sequence[int], label: str) -> str:
    values = ", ".join(f"{name} = {level}" for name, level in zip(names, levels, strict=True))
    return (f"level {levels[0]}" if len(names) == 1 else values) + (f" in the phase '{label}'" if label else "")


def invalid_rate(transition: int, value: float, state: str) -> InputError:
    if transition == IMPLIED:
        return InputError(f"the probabilities of the moves sum to more than 1 at {state}, which the chain reaches")
    fault = "negative" if value < 0 else "not a finite number"
    return InputError(f"transition {transition + 1}: the rate is {fault} at {state}, which the chain reaches")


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
    doubtful = [move for move in valued.moves if not _is_positive(move.rate)]
    if negative := [move for move in doubtful if move.when is sympy.true and move.rate.is_negative]:
        # The parameter's value may have put some phases out of reach.
        successors: list[list[int]] = [[] for _ in core.phases]
        for move in valued.moves:
            successors[move.source].append(move.target)
        met = reached(core.start.phase, successors.__getitem__)
        for move in (move for move in negative if move.source in met and move.transition != IMPLIED):
            raise InputError(f"transition {move.transition + 1}: the rate {brief(move.rate)} is negative")
    if (doubtful or valued.faults) and all(first.is_Integer for first in valued.start.levels):
        with np.errstate(all="ignore"):
            _check_first_states(valued)


def _is_positive(rate: sympy.Basic) -> bool:
    """Whether its form alone makes a rate positive, or zero, at the same levels for all positive parameters."""
    if rate.is_Add or rate.is_Mul or isinstance(rate, sympy.Min | sympy.Max):
        return all(map(_is_positive, rate.args))
    if rate.is_Pow:
        return _is_positive(rate.base)
    return bool(rate.is_Symbol or (rate.is_number and rate.is_positive))


def _check_first_states(core: Core) -> None:
    """Walk out from the start, by the moves that are enabled whatever the parameters' values."""
    numbers = {level: k for k, level in enumerate(core.levels)}

    @cache
    def computed(part: sympy.Basic) -> Formula | None:
        with suppress(InputError):
            return numeric(part, numbers) if part.free_symbols <= numbers.keys() else None
        return None

    @cache
    def sign(rate: sympy.Expr, when: sympy.Basic) -> Formula | None:
        if parameters := rate.free_symbols - numbers.keys():
            factors = sympy.Mul.make_args(sympy.factor_terms(rate))
            ones = dict.fromkeys(parameters, sympy.S.One)
            rate = sympy.Mul(*(factor.xreplace(ones) if _is_positive(factor) else factor for factor in factors))
        value, test = computed(rate), computed(when)
        return guarded(value, test) if value and test else None

    exits: dict[int, list[Move]] = defaultdict(list)
    for move in core.moves:
        exits[move.source].append(move)
    faults = defaultdict(list)
    for fault in core.faults:
        faults[fault.phase].append(fault)
    first = core.start.phase, tuple(map(int, core.start.levels))
    seen, pending, budget = {first}, deque([first]), _MOST_EVALUATIONS
    while pending and budget > 0:
        phase, levels = pending.popleft()
        point, budget = tuple(map(float, levels)), budget - len(exits[phase])
        for fault in faults[phase]:
            if (test := computed(fault.when)) and test(point):
                raise InputError(f"{fault.cause}, at {state_name(list(map(str, core.levels)), levels, '')}")
        for move in exits[phase]:
            landing = tuple(level + step for level, step in zip(levels, move.jump, strict=True))
            if min(landing) < 0 or not (formula := sign(move.rate, move.when)):
                continue
            if (rate := formula(point)) < 0:
                state = state_name(list(map(str, core.levels)), levels, core.phases[phase].label)
                raise invalid_rate(move.transition, rate, state)
            if rate > 0 and not move.batch and (move.target, landing) not in seen:
                seen.add((move.target, landing))
                pending.append((move.target, landing))
