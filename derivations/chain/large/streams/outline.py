"""A chain's leading moves before its stream's phases are multiplied in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import sympy

from .....models import Chain
from .....models.chain import Move
from .....symbolic.algebra import factored
from .....symbolic.notation import Equation, Row, Square
from ..conserved import Reduced, reduced
from ..local import Local
from ..pieces import is_smooth
from ..scaling import Scaling

GENERATOR, HIDDEN, ARRIVALS, STATIONARY = Square("D"), Square("D_0"), Square("D_1"), Row("theta")
_HIGH_LEVEL = sympy.Integer(10) ** 9


class Forms(NamedTuple):
    """Results by name, and the equations that define what they hold."""

    results: Mapping[str, sympy.Expr]
    definitions: tuple[Equation, ...]
    is_in_blocks: bool = False


@dataclass(frozen=True)
class Outline:
    """`rates` are the leading rates of `moves`, or for the stream's moves their probabilities.

    The matrices times `unit` are the stream's leading rates. `meaning` is that of ε.
    """

    chain: Reduced
    scaling: Scaling
    moves: tuple[Move, ...]
    rates: tuple[sympy.Expr, ...]
    unit: sympy.Expr
    meaning: sympy.Expr


def common_factor(parameter: sympy.Symbol, *matrices: sympy.ImmutableMatrix) -> sympy.Expr | None:
    """The function of the parameter that multiplies every entry; None if the parameter is in them in another way."""
    entries = (factored(entry) for matrix in matrices for entry in matrix.flat() if entry != 0)
    factor, *others = {entry.as_independent(parameter, as_Add=False)[1] for entry in entries if entry != 0} or [1]
    return None if others else sympy.S(factor)


def outline_of(model: Chain, local: Local) -> Outline | None:
    """None unless the same formulas serve every stream: no kink is near, and no move is faster than the stream."""
    (stream,), scaling, chain = model.outline.streams.values(), local.scaling, reduced(model.outline)
    core, speed = chain.core, common_factor(model.parameter, stream.D0, stream.D1)
    if speed is None or core.levels != local.core.levels or any(move.clock for move in core.moves):
        return None
    pace, moves, rates = scaling(speed), [], []
    if local.time_scales.tilt or local.time_scales.whole.order != pace.order or any(local.time_scales.rarity.values()):
        return None
    for move in core.moves:
        # Only guards that keep the levels from falling below a fixed number are passed over.
        tests = (test.lhs - test.rhs for test in move.when.atoms(sympy.Rel))
        if not is_smooth(move.rate) or any(len(t.free_symbols) > 1 or t.free_symbols - {*core.levels} for t in tests):
            return None
        if move.when.xreplace(dict.fromkeys(core.levels, _HIGH_LEVEL)) is sympy.false:
            continue
        rate = scaling(move.rate)
        if (order := rate.order - (0 if move.stream else pace.order)) < 0:
            return None
        if order == 0:
            moves.append(move)
            rates.append(rate.leading)
    value = {core.parameter: core.parameter if core.value is None else core.value}
    meaning = scaling.approach.distance(value[core.parameter]) ** sympy.Rational(1, scaling.root)
    return Outline(chain, scaling, tuple(moves), tuple(rates), pace.leading / speed.xreplace(value), meaning)
