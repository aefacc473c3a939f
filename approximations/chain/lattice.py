"""Which values a sum of a chain's levels can take, and where its rates change their formulas."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from math import gcd
from operator import mul

import numpy as np
import sympy

from ...models import Law
from ...models.chain import Core
from ...symbolic.errors import InputError
from ...symbolic.limits import Bound
from ..times import horizon

# Larger batches than have this chance are left out.
RAREST_BATCH = 1e-24


def batch_sizes(law: Law, longest: Bound) -> dict[int, float]:
    """The chance of each size."""
    if law.name != "geometric":
        return {int(size): float(chance) for size, chance in law.atoms()}
    longest.check(top := int(horizon(law, RAREST_BATCH)) + 1)
    return dict(enumerate((-np.diff(law.sf(np.arange(top + 1.0)))).tolist(), 1))


def _some_sizes(law: Law) -> list[int]:
    """Sizes whose differences have the same common divisor as those of all the sizes."""
    return [1, 2] if law.name in ("geometric", "moments", "general") else [int(size) for size, _ in law.atoms()]


def potentials(core: Core, weights: Sequence[int], offsets: Sequence[int]) -> tuple[list[int], int]:
    """The change of a sum along one path from the start to each phase, and the period of its changes along cycles."""
    leaving = defaultdict(list)
    for move in core.moves:
        change = sum(map(mul, weights, move.jump)) + offsets[move.target] - offsets[move.source]
        along = sum(map(mul, weights, move.batch.direction)) if move.batch else 0
        sizes = _some_sizes(core.laws[move.batch.law]) if move.batch else [0]
        leaving[move.source] += [(move.target, change + along * size) for size in sizes]
    heights, waiting, period = {core.start.phase: 0}, [core.start.phase], 0
    while waiting:
        for target, change in leaving[source := waiting.pop()]:
            if target not in heights:
                heights[target] = heights[source] + change
                waiting.append(target)
            period = gcd(period, heights[source] + change - heights[target])
    return [heights.get(phase, 0) for phase in range(len(core.phases))], period


def kinks(parts: Iterable[sympy.Basic]) -> set[sympy.Expr]:
    """The functions at whose zeros one of these rates or conditions changes its formula."""
    found: set[sympy.Expr] = set()
    for part in set(parts):
        if part.has(sympy.floor, sympy.ceiling, sympy.Mod):
            raise InputError("a rate or a guard changes its formula at endlessly many levels")
        found.update(test.lhs - test.rhs for test in part.atoms(sympy.Rel))
        found.update(a - b for each in part.atoms(sympy.Min, sympy.Max) for a, b in combinations(each.args, 2))
        found.update(each.args[0] for each in part.atoms(sympy.Abs, sympy.sign))
    return {function for function in found if function.free_symbols}
