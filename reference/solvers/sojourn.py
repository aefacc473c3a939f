"""The law of V(u) under processor sharing, on lattices that are halved until two in a row agree."""

from dataclasses import dataclass, replace

import numpy as np

from ...symbolic.errors import InputError
from ...symbolic.limits import LATTICE_POINTS
from ...symbolic.progress import track
from ..sharing import Sharing
from ..tables import ContinuousTable
from .sojourn_atoms import atoms
from .sojourn_cdf import aligned_table, smooth_table, table_with_atoms
from .sojourn_lattice import TooFineError, lattice_law
from .sojourn_onset import Onset

FEWEST_CELLS, MOST_CELLS = 32, 300_000


@dataclass(frozen=True)
class _Plan:
    """Lattices divide `span`. If `aligned`, every atom lies on a multiple of it; otherwise the atoms are listed."""

    span: float
    aligned: bool


def solve(system: Sharing, tolerance: float) -> ContinuousTable:
    if not system.rate or not system.u:
        return ContinuousTable(np.full(2, system.least), np.array([0.0, 1.0]), error=0.0)
    tables = []
    for plan in _plans(system):
        if table := _refine(system, plan, tolerance):
            tables.append(table)
            if table.error <= tolerance:
                break
    best = min(tables, key=lambda table: table.error, default=None)
    if best is None or best.error > max(1e-2, tolerance):
        raise InputError(f"the law of V(u) needs more than {LATTICE_POINTS.most:,} points, the limit; simulate it")
    return best


def _plans(system: Sharing) -> list[_Plan]:
    lengths = [length for length, _ in system.factors]
    atomic = bool((system.survival.jumps()[0] < system.u).any())
    common = system.span([*lengths, *system.breaks])
    if not atomic:
        spans = [common or system.span([system.u, *system.breaks]) or system.span(lengths) or system.u, system.u]
        return [_Plan(span, False) for span in dict.fromkeys(spans)]
    # Only a job that is present from start to end puts an atom a whole u further on.
    if system.present is not None or not system.service.sf(np.array(system.u * (1 + 1e-12))):
        common = common or system.span(system.breaks)
    return [*([_Plan(common, True)] if common else []), _Plan(system.u, False)]


def _refine(system: Sharing, plan: _Plan, tolerance: float) -> ContinuousTable | None:
    """The finest table that is needed or within the limits. Its error is its distance from the one before."""
    first = max(2, int(np.ceil(FEWEST_CELLS * plan.span / system.u)))
    strides = [first << k for k in range(16) if k < 2 or (first << k) * system.u <= MOST_CELLS * plan.span]
    reach = 8 * system.least
    previous = best = None
    try:
        for stride in track(strides, "Refining the lattice"):
            table, reach = _table(system, plan, stride, reach, tolerance)
            if previous is not None:
                best = replace(table, error=table.error + _distance(table, previous))
                if best.error <= (tolerance if table.error < 0.8 * tolerance else 2 * table.error):
                    break
            previous = table
    except TooFineError:
        pass
    return best


def _table(system: Sharing, plan: _Plan, stride: int, reach: float, tolerance: float) -> tuple[ContinuousTable, float]:
    """The table on one lattice, with the errors that halving cannot reveal; and a reach that suffices for the next."""
    step = plan.span / stride
    while True:
        masses, width = lattice_law(system, step, reach, tolerance)
        tails = np.cumsum(masses[::-1])[::-1]
        # What lies beyond the reach wraps around, and it is less than the mass of a last stretch longer than u.
        start = int(len(masses) * min(0.8, 1 - 1.1 * system.u / reach))
        if (wrapped := abs(tails[start:]).max()) <= tolerance / 10:
            break
        middle = abs(tails[start // 2])
        reach *= np.clip(0.6 * np.log(30 / tolerance) / np.log(max(middle / wrapped, 1.01)), 1.3, 4)
    used = (np.flatnonzero(abs(tails) > tolerance / 20)[-1] + 1) * width * step
    error = wrapped + tolerance / 15
    if width > 1:
        table = smooth_table(system, masses, width * step)
    elif plan.aligned:
        table = aligned_table(system, masses, step, stride)
    else:
        listed, floor = atoms(system, step, tolerance / 40)
        onset = Onset.of(system, step, tolerance)
        table, error = table_with_atoms(system, masses, step, stride, listed, onset, tolerance), error + 10 * floor
    return replace(table, error=float(error)), min(reach, max(1.3 * used, used + 1.3 * system.u))


def _distance(first: ContinuousTable, second: ContinuousTable) -> float:
    points = np.concatenate([first.knots, second.knots])
    places = np.concatenate([first.atoms()[0], second.atoms()[0]])
    points = np.append(points, places * (1 - 1e-13))
    return float(abs(first.cdf(points) - second.cdf(points)).max())
