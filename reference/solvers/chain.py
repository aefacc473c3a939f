"""The stationary law of a chain's level, on a range of levels that widens until its tails are negligible."""

import numpy as np

from ...models.tables import Floats, LatticeTable
from ...symbolic.errors import InputError
from ...symbolic.limits import CHAIN_ENTRIES, LATTICE_POINTS
from ..chain_rates import ChainRates
from ..chain_window import ceiling, lowest_level, window
from .reduction import solve_blocks

# Far below any tolerance: light tails cost little, and the table's cumulants need them.
NEGLIGIBLE_TAIL = 1e-20
# A tail that falls like a power is followed only as far as the tolerance asks, once the chain is this large.
CHEAP_ENTRIES = 500_000


def solve(chain: ChainRates, tolerance: float) -> LatticeTable:
    top = ceiling(chain)
    rests = [level if top is None else min(level, top) for level in chain.rest_levels]
    margin = 64 * chain.reach + 12 * int(rests[-1] ** 0.5)
    low, high = lowest_level(chain, rests[0] - margin), rests[-1] + margin
    per_level = len(chain.phases) ** 2 * chain.reach
    most = min(CHAIN_ENTRIES.most // per_level, LATTICE_POINTS.most)
    if top is not None and (top + 1) * per_level <= CHEAP_ENTRIES:
        low, high = 0, top + 8 * chain.reach
    CHAIN_ENTRIES.check((high - low) * per_level)
    while True:
        law, cut_above = _level_law(chain, low, high)
        below, lower = _beyond(law[::-1], chain.reach) if low else (0.0, 0)
        above, higher = _beyond(law, chain.reach) if cut_above else (0.0, 0)
        size, lost = high - low, below + above
        if lost <= NEGLIGIBLE_TAIL or (lost <= tolerance / 100 and size * per_level >= CHEAP_ENTRIES) or size >= most:
            break
        low = lowest_level(chain, low - min(lower, (most - size) // 2))
        high = min(high + higher, low + most)
    if lost > 1e-3:
        raise InputError(
            f"the law has not decayed after {size:,} levels, the limit for this chain: "
            "it has no stationary law, or is too close to its capacity"
        )
    kept = np.flatnonzero(law > 1e-300)
    # Without subtraction each rate keeps its relative accuracy, and a rounding of the rates acts once per level.
    rounding = np.finfo(float).eps * (100 + size) * len(chain.phases)
    return LatticeTable(law[kept[0] : kept[-1] + 1], low + int(kept[0]), error=float(lost + rounding))


def _level_law(chain: ChainRates, low: int, high: int) -> tuple[Floats, bool]:
    """The law of the chain cut to low ≤ i < high, and whether the upper cut changed it."""
    part = window(chain, low, high)
    # With `reach` levels to a block, every move stays in its block or goes to a neighbour.
    size = chain.reach * len(chain.phases)
    count = -(-(high - low) // chain.reach)
    block, row = np.divmod(part.sources, size)
    target_block, column = np.divmod(part.targets, size)
    places = (((target_block - block + 1) * count + block) * size + row) * size + column
    blocks = np.bincount(places, part.rates, 3 * count * size * size).reshape(3, count, size, size)
    recurrent = np.zeros((count, size), dtype=bool)
    recurrent.flat[part.recurrent] = True
    for precision in (np.float64, np.longdouble):
        down, local, up = blocks.astype(precision, copy=False)
        law = solve_blocks(down, local, up, recurrent)
        if np.isfinite(law).all():
            return law.reshape(-1, len(chain.phases)).sum(axis=1)[: high - low].astype(float), part.cut_above
    raise InputError("the chain passes between its modes too rarely for floating point to weigh them")


def _beyond(law: Floats, reach: int) -> tuple[float, int]:
    """A bound on the mass past the end of `law`, from its last two stretches, and how many levels to add."""
    stretch = max(len(law) // (16 * reach), 1) * reach
    before, last = law[-2 * stretch : -stretch].sum(), law[-stretch:].sum()
    if last <= 1e-300:
        return 0.0, 0
    if last >= 0.97 * before:
        return min(1.0, 1e6 * float(last)), 3 * len(law)
    ratio = last / before
    # The factor covers a tail that falls like a power, and the mass that the cut moves.
    mass = float(4 * last / (1 - ratio))
    if mass <= NEGLIGIBLE_TAIL / 2:
        return mass, 0
    needed = 1.3 * stretch * np.log(NEGLIGIBLE_TAIL / mass) / np.log(ratio)
    return min(mass, 1.0), int(np.clip(needed, len(law) // 2, 30 * len(law)))
