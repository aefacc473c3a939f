"""The law of a chain with one free level, by tilting at each level: the discrete WKB method with matched layers.

The work does not grow with the size of the system, and the error is relative at every level.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....derivations.chain.large.conserved import Reduced
from ....models.tables import Doubt, Floats, Table
from ....symbolic.errors import InputError
from ...curves import corners
from ...estimate import Approximation, distance, doubt_from, settled
from ..lattice import RAREST_BATCH
from .balance import misplaced
from .grid import level_table, refined
from .layer import LAYER_STATES, Block, Layer, layer
from .outer import DEGREES, Outer, outer
from .regions import HIGHEST, Region, regions
from .walk import Walk, clock_stages, one_level, walk_of

__all__ = ["matched", "one_level"]
_TINY = 1e-300


class _Composite:
    """One order of the outer solutions, and layers of one width."""

    def __init__(self, walk: Walk, parts: Sequence[tuple[Region, Outer | None]], order: int, width: int) -> None:
        self._size, blocks = len(walk.origins), []
        for region, found in parts:
            if found:
                first, last = region.first + width, region.last - width if region.last < HIGHEST else found.knots[-1]
                if last - first >= walk.reach:
                    blocks.append(Block(first, int(last), found.phases, found.orders[order]))
        live, is_open = [region for region, _ in parts], parts[-1][0].last == HIGHEST
        self.pieces: list[Layer | Block] = []
        for below, above in zip([None, *blocks], blocks if is_open else [*blocks, None], strict=False):
            self.pieces += [layer(walk, live, below, above), *([above] if above else [])]

    def marks(self) -> Floats:
        """The levels that a grid must hold."""
        layers = (piece for piece in self.pieces if isinstance(piece, Layer))
        levels = np.concatenate([np.arange(piece.first - 1.0, piece.first + len(piece.rows) + 1) for piece in layers])
        last = self.pieces[-1]
        return levels[1:] if isinstance(last, Block) else levels[1:-1]

    def _split(self, levels: Floats) -> list[Floats]:
        return np.split(levels, np.searchsorted(levels, [piece.first for piece in self.pieces[1:]]))

    def logs(self, levels: Floats) -> Floats:
        found, height = [], 0.0
        for piece, own in zip(self.pieces, self._split(levels), strict=True):
            if isinstance(piece, Block):
                found.append(height - np.append(0, np.cumsum(piece.order.falls(own))))
                height = found[-1][-1]
            else:
                logs = np.log(abs(np.array([piece.below, *piece.rows.sum(axis=1), piece.above])) + _TINY)
                logs += height - logs[0] if found else 0
                found.append(logs[1:-1])
                height = logs[-1]
        return np.concatenate(found)

    def shares(self, levels: Floats) -> Floats:
        found = []
        for piece, own in zip(self.pieces, self._split(levels), strict=True):
            if isinstance(piece, Block):
                found.append(np.zeros((len(own), self._size)))
                found[-1][:, piece.phases] = piece.order.shares(own)
            else:
                rows = piece.rows[own.astype(int) - piece.first]
                found.append(rows / (rows.sum(axis=1, keepdims=True) + _TINY))
        return np.vstack(found)


def _expanded(walk: Walk, jumps: int) -> Approximation:
    live = regions(walk)
    most = LAYER_STATES.most // 2 // max(len(region.phases) for region in live[-3:]) // (2 if len(live) > 2 else 1)
    widest = max(min(jumps * walk.typical_jump, most), len(DEGREES))
    widths = [max(widest >> (len(DEGREES) - 1 - k), k + 1) for k in range(len(DEGREES))]

    def solved(region: Region) -> Outer | None:
        is_wide = region.last - region.first >= 2 * widths[0] + walk.reach
        return outer(walk, region, 2 * (widest + walk.reach)) if is_wide and region.first >= -walk.jumps[0] else None

    parts = [(region, solved(region)) for region in live]
    is_open = live[-1].last == HIGHEST
    if is_open and parts[-1][1] is None:
        raise InputError("at high levels the phases fall into groups that do not reach each other")
    composites = [_Composite(walk, parts, order, width) for order, width in enumerate(widths)]
    knots = [*(each.marks() for each in composites), *(found.knots for _, found in parts if found)]
    levels = refined(np.unique(np.concatenate(knots)), composites[-1].logs)

    def member(order: int) -> Approximation:
        if not np.isfinite(logs := composites[order].logs(levels)).all():
            raise InputError("the expansion along the level leaves the range of floating point")
        table = level_table(walk, levels, logs, composites[order].shares)
        # A tail that falls as a power may not have died out by the last level.
        lost = (
            np.exp(logs[-1] - np.logaddexp.reduce(logs[:-1] + np.log(np.diff(levels)))) * levels[-1] if is_open else 0
        )
        is_whole = not walk.stride or (not is_open and walk.stride > 0 and logs[-1] > logs.max() - 70)
        form = f"tilted at each level, to order {order + 1}, and matched over {widths[order]} levels at each edge"
        return Approximation(replace(table, error=min(table.error + lost, 1.0), is_whole=is_whole), form)

    found = settled([member(order) for order in range(len(widths))], converges=True)
    if not (share := misplaced(walk, levels, composites[-1].logs(levels), composites[-1].shares)):
        return found
    # That mass may lie anywhere, so it counts in full against each tail.
    table, points = found.table, corners(found.table)
    anywhere = Doubt(points, share / np.minimum(table.cdf(points), table.sf(points)).clip(min=_TINY))
    return found.with_error(table.error + share).with_doubt(_widened(table, anywhere))


def _widened(table: Table, further: Doubt) -> Doubt:
    assert table.doubt is not None
    return Doubt(table.doubt.points, table.doubt.relative + further.at(table.doubt.points))


def matched(chain: Reduced, jumps: int) -> Approximation:
    """The last order has layers of so many typical `jumps`, and each order before it half those of the next.

    `InputError` says why a chain has no such expansion.
    """
    clocks, is_exact, has_tail = clock_stages(chain.core, larger=False)
    with np.errstate(all="ignore"):
        found = _expanded(walk_of(chain, clocks), jumps)
        if not is_exact:
            finer = _expanded(walk_of(chain, clock_stages(chain.core, larger=True)[0]), jumps).table
            found = found.with_error(found.table.error + distance(found.table, finer))
            found = found.with_doubt(_widened(found.table, doubt_from(found.table, [finer])) if has_tail else None)
        if found.table.doubt and any(law.name == "geometric" for law in chain.core.laws.values()):
            points = corners(found.table)
            cut = Doubt(points, RAREST_BATCH * len(points) / found.table.sf(points))
            found = found.with_doubt(_widened(found.table, cut))
    return found
