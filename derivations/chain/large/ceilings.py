"""Bounds that the rates set themselves, as (N − i)² does: it vanishes at N, although it is not negative beyond."""

from collections.abc import Iterator

import sympy

from ....models.chain import Core
from ....symbolic.algebra import factored, linear_root, vanishes


def _candidates(core: Core) -> Iterator[tuple[sympy.Symbol, sympy.Expr]]:
    """A level, and a large value of it at which a factor of a rate vanishes."""
    levels = set(core.levels)
    for rate in {move.rate for move in core.moves if move.rate.has(core.parameter)}:
        is_curved = len(levels) == 1 and rate.is_polynomial(*levels) and sympy.degree(rate, *levels) > 1
        for factor in sympy.Mul.make_args(factored(rate) if is_curved else rate):
            base, power = factor.as_base_exp()
            if base.is_Add and power.is_positive and base.has(core.parameter) and base.free_symbols & levels:
                level = min(base.free_symbols & levels, key=str)
                if (top := linear_root(base, level)) is not None and top.has(core.parameter):
                    yield level, top


def _cannot_pass(core: Core, level: sympy.Symbol, top: sympy.Expr) -> bool:
    slopes = [factored((level - top).diff(other)) for other in core.levels]
    if not all(slope.is_Integer for slope in slopes) or any(move.batch for move in core.moves):
        return False
    rises = ((move, sum(slope * step for slope, step in zip(slopes, move.jump, strict=True))) for move in core.moves)
    return all(vanishes(move.rate.xreplace({level: top - k})) for move, rise in rises for k in range(rise))


def ceilings(core: Core) -> Iterator[sympy.Expr]:
    """Formulas in the levels that no move takes from 0 or more to below 0."""
    for level, top in set(_candidates(core)):
        if not top.xreplace(dict.fromkeys(core.levels, sympy.S.Zero)).could_extract_minus_sign() and _cannot_pass(
            core, level, top
        ):
            yield top - level
