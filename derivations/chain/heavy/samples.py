"""Sample values of the symbols, at which a branch is picked."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeVar

import sympy

from ..roots import Point, rational_at
from ..signs import choose_among
from .moves import Moves

Choice = TypeVar("Choice", bound=Hashable)


def rates_are_valid(moves: Moves, point: Point) -> bool:
    """Whether no rate and no mean is negative at `point`. One that keeps a symbol there is passed over."""
    means = [clock.scale * clock.law.moment(1) for clock in moves.clocks] + [law.moment(1) for law in moves.batches]
    means += [law.moment(1) - 1 for law in moves.batches if law.name == "geometric"]
    # At a high level, the part of a rate that grows with it sets its sign.
    leading = {**moves.slow, **moves.fast}.values()
    low = (rate for state in moves.low if not any(step.batch for step in state.rates) for rate in state.rates.values())
    exprs = {expr for expr in (*means, *leading, *low) if expr.free_symbols <= point.keys()}
    return not any((value := rational_at(expr, point)) is sympy.nan or value < 0 for expr in exprs)


def choose(moves: Moves, what: str, decide: Callable[[Point], Choice], **effort: int) -> Choice:
    return choose_among(moves.symbols, partial(rates_are_valid, moves), what, decide, **effort)
