"""A series describes high levels, and is blind to a set of low states that the chain cannot leave."""

import sympy

from ...symbolic.algebra import factored
from ...symbolic.errors import InputError
from ...symbolic.limits import TRAP_STATES
from .moves import Move, Moves, closed_classes
from .roots import factors_in


def _silent_levels(move: Move, level: sympy.Symbol) -> set[int]:
    """The levels at which the rate is zero."""
    linear = (factor for factor, _ in factors_in(factored(move.rate(level)), level) if len(factor) == 2)
    zeros = (factored(-constant / slope) for constant, slope in linear)
    return {int(zero) for zero in zeros if zero.is_Integer and zero >= 0}


def refuse_traps(moves: Moves) -> None:
    silent = [_silent_levels(move, moves.level) for move in moves]
    # Far from level 0 and from the zeros of the rates, all levels have the same moves. If a cycle of them rises,
    # it does so within this margin.
    margin = (moves.size + 1) * max((abs(move.jump) for move in moves), default=0)
    top = max({0}.union(*silent)) + margin
    TRAP_STATES.check((top + 1) * moves.size)
    outside = (top + 1, 0)
    edges = [
        ((level, move.source), (level + move.jump, move.target) if level + move.jump <= top else outside)
        for move, zeros in zip(moves, silent, strict=True)
        for level in range(max(-move.jump, 0), top + 1)
        if level not in zeros
    ]
    states = [outside, *((level, phase) for level in range(top + 1) for phase in range(moves.size))]
    for trap in closed_classes(states, edges):
        if trap != [outside]:
            (low, phase), high = trap[0], trap[-1][0]
            raise InputError(
                f"the chain is outside the method: once at level {low} in phase {moves.names([phase])}, it never "
                f"rises above level {high}, so its stationary level is not large"
            )
