"""The drift and the diffusion of one level, as formulas in its scaled position x."""

from collections.abc import Iterator, Sequence
from functools import cache, partial

import sympy

from ....symbolic.notation import EPSILON
from ....symbolic.record import Expansion, Result
from ..signs import sign
from . import sentences
from .averaging import Averaged
from .local import Local
from .scaling import without_power

# With more phases than this, the formulas are too long to be of use.
MOST_PHASES = 24


def position(local: Local) -> sympy.Symbol:
    """The argument of the formulas. It is a plain symbol, since it is free and the fluid point is not."""
    taken = {symbol.name for symbol in local.core.free_symbols}
    return sympy.Symbol(next(name for k in range(len(taken) + 1) if (name := "x" + "_" * k) not in taken))


def _averaged(local: Local) -> Averaged:
    """A rate's leading term is enough for the leading terms of the formulas."""
    (x,), near = local.scaling.positions, {local.core.parameter: local.scaling.parameter}
    rates = [(rate.leading * EPSILON**rate.order).xreplace({x: position(local)}) for rate in local.rates]
    return Averaged(local.core, local.moves, rates, near)


def _has_formulas(regions: Sequence[Local]) -> bool:
    """A clock may need its transform at points that move with ε, or that have no formula."""
    timed = (_averaged(local) for local in regions if any(move.clock for move in local.moves))
    return all(each.is_short and all(x.is_rational_function(EPSILON) for x in each.sources) for each in timed)


def _leading(local: Local) -> Iterator[tuple[int, sympy.Expr]]:
    """The lowest power of ε in each formula, and its coefficient."""
    for moment in _averaged(local):
        yield (scaled := without_power(moment)).order, scaled.leading


def _expansions(regions: Sequence[Local], meaning: sympy.Expr) -> list[Expansion]:
    insides = []
    for local in regions:
        x = {local.scaling.positions[0]: position(local)}
        sides = (side * formula.xreplace(x) for formula, side in local.sides.items())
        insides.append(sympy.And(*(side >= 0 for side in sides if sign(side) != 1)))
    found = []
    for parts in zip(*map(_leading, regions), strict=True):
        first = min(order for order, _ in parts)
        values = [value if order == first else sympy.S.Zero for order, value in parts]
        formula = values[0] if len(regions) == 1 else sympy.Piecewise(*zip(values, insides, strict=True))
        found.append(Expansion(EPSILON, sympy.S.Zero, meaning, ((first, formula),), sympy.Integer(first + 1)))
    return found


def drift_and_diffusion(regions: Sequence[Local], meaning: sympy.Expr) -> Iterator[Result]:
    """`regions` are the ranges of x that have their own rates, and `meaning` is that of ε."""
    if not _has_formulas(regions):
        return
    expansions, x = cache(partial(_expansions, regions, meaning)), position(regions[0])
    is_whole = all(not rate.rest.has(EPSILON) and rate.order == 0 for region in regions for rate in region.rates)
    for k, (name, description) in enumerate([("drift", sentences.DRIFT), ("diffusion", sentences.DIFFUSION)]):
        expansion = None if is_whole else lambda k=k: expansions()[k]
        yield Result(name, lambda k=k: expansions()[k].total(), description(x=x), expansion)
