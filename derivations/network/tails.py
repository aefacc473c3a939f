"""How fast the weights fall. With W(m) the weight of the states that hold m customers in all,

    W(m + 1) = Σ w(n) Σᵢ ρᵢ(n) (nᵢ + 1)/(m + 1)   over those states,

so a bound below 1 on the inner sum, for all m from some level on, proves convergence and bounds the tail.
"""

from functools import lru_cache
from math import inf, isqrt

import sympy

from ...symbolic.algebra import RationalFunctions, factored, vanishes
from ...symbolic.notation import Named
from .growth import bounds
from .paths import along_axis
from .pieces import cutoff, pieces
from .points import Variables, evaluator

TOTAL = Named("m")
_LONGEST_HEAD = 4096
_LEVELS_TRIED = [4**power for power in range(1, 21)]
# Covers the rounding of the few floating-point operations that combine rigorous bounds.
_MARGIN = 1 + 1e-12

Loads = tuple[sympy.Expr, ...]


@lru_cache(maxsize=64)
def through_total(variables: Variables, loads: Loads) -> tuple[sympy.Expr, Loads] | None:
    """g and the hᵢ, if ρᵢ(n) = g(n₁ + n₂ + …)·hᵢ(nᵢ): a shared server, a joint capacity, admission control."""
    if len(variables) < 2:
        return None
    shared = factored(loads[0].xreplace(dict.fromkeys(variables, sympy.S.Zero) | {variables[1]: TOTAL}))
    if shared == 0 or shared.has(sympy.nan, sympy.zoo):
        return None
    own = tuple(
        factored(along_axis(loads, variables, i) / shared.xreplace({TOTAL: n})) for i, n in enumerate(variables)
    )
    whole = shared.xreplace({TOTAL: sympy.Add(*variables)})
    return (shared, own) if all(vanishes(load - whole * h) for load, h in zip(loads, own, strict=True)) else None


def line_bounds(expr: sympy.Expr, n: sympy.Symbol, start: int) -> tuple[float, float]:
    """`growth.bounds` over each piece that reaches past `start`."""
    parts = pieces(expr, n)
    stops = [low for low, _ in parts[1:]] + [inf]
    found = [bounds(part, n, max(low, start)) for (low, part), stop in zip(parts, stops, strict=True) if stop > start]
    return min(low for low, _ in found), max(high for _, high in found)


def _total_bound(variables: Variables, shared: sympy.Expr, own: Loads, level: int) -> float:
    """With hᵢ(k)(k + 1) ≤ slope·k + offsetᵢ, the inner sum is at most g(m)(slope·m + Σ offsetᵢ)/(m + 1)."""
    if cutoff(shared, TOTAL) is not None:
        return inf
    head = min(level, _LONGEST_HEAD)
    slope, heads, ceilings = 0.0, [], []
    for h, n in zip(own, variables, strict=True):
        most = cutoff(h, n)
        value_at = evaluator(h, (n,), "a load")
        heads.append([float(value_at((k,))) * (k + 1) for k in range(head if most is None else min(head, most))])
        ended = most is not None and most <= head
        ceilings.append(0.0 if ended else line_bounds(h * (n + 1), n, head)[1])
        if ceilings[-1] == inf:
            slope = max(slope, line_bounds(h, n, head)[1])
    if slope == inf:
        return inf
    offset = sum(
        max(slope if ceiling == inf else ceiling, *(value - slope * k for k, value in enumerate(values)), 0)
        for values, ceiling in zip(heads, ceilings, strict=True)
    )
    linear = sympy.Rational(slope) * TOTAL + sympy.Rational(offset)
    return line_bounds(shared * linear / (TOTAL + 1), TOTAL, level)[1]


def _coefficient_bound(variables: Variables, loads: Loads, level: int) -> float:
    """For rational loads. Some nᵢ is at least level/d; counted from there, compare the coefficients of the sum."""
    algebra = RationalFunctions(variables)
    inner = sympy.Add(*(load * (n + 1) for load, n in zip(loads, variables, strict=True))) / (sympy.Add(*variables) + 1)
    try:
        fraction = algebra.number(inner)
    except KeyError:
        return inf
    above, below = fraction.numerator, algebra.field.context.constant(1)
    for index, power in fraction.denominator.items():
        below *= algebra.field.factors[index] ** power
    generators = algebra.field.context.gens()
    most = 0.0
    for chosen in generators:
        moved = [each + level // len(variables) if each == chosen else each for each in generators]
        top, bottom = above.compose(*moved).to_dict(), below.compose(*moved).to_dict()
        if any(value < 0 for value in bottom.values()) or any(v > 0 and key not in bottom for key, v in top.items()):
            return inf
        most = max(most, *(float(top.get(key, 0) / value) for key, value in bottom.items()))
    return most


def _interval_bound(variables: Variables, loads: Loads, level: int) -> float:
    """Nodes with fewer than √level customers have little share in the sum; the others have their limiting loads."""
    few, limiting, small = isqrt(level), 0.0, 0.0
    for node, (load, n) in enumerate(zip(loads, variables, strict=True)):
        anywhere = max(bounds(factored(load.xreplace({n: sympy.S.Zero})))[1], line_bounds(load, n, 1)[1])
        most = cutoff(along_axis(loads, variables, node), n)
        small += anywhere * (few if most is None else most)
        limiting = max(limiting, line_bounds(load, n, few)[1] if most is None else 0)
    return (limiting * (level + len(variables)) + small) / (level + 1)


def level_ratio(variables: Variables, loads: Loads, level: int) -> float:
    """An upper bound on W(m + 1)/W(m) for every m ≥ level ≥ 1. The loads hold no other symbols."""
    if len(variables) == 1:
        return line_bounds(loads[0], variables[0], level)[1]
    if split := through_total(variables, loads):
        return _MARGIN * _total_bound(variables, *split, level)
    return _MARGIN * min(_coefficient_bound(variables, loads, level), _interval_bound(variables, loads, level))


def falls_geometrically(variables: Variables, loads: Loads) -> bool:
    return any(level_ratio(variables, loads, level) < 1 for level in _LEVELS_TRIED)
