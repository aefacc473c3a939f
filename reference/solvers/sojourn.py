"""The law of V(u) under processor sharing, on lattices that are halved until two in a row agree."""

from dataclasses import dataclass, replace

import numpy as np

from ...models.tables import ContinuousTable, Floats
from ...symbolic.errors import InputError
from ...symbolic.limits import LATTICE_POINTS
from ...symbolic.progress import track
from ..sharing import Sharing
from .sojourn_atoms import atoms
from .sojourn_cdf import aligned_table, smooth_table, table_with_atoms
from .sojourn_lattice import TooFineError, lattice_law
from .sojourn_moments import rough_mean
from .sojourn_onset import Onset
from .sojourn_tail import with_tail

TOLERANCE = 1e-6
FEWEST_CELLS, MOST_CELLS = 32, 300_000


@dataclass(frozen=True)
class _Plan:
    """Lattices divide `span`. If `aligned`, every atom lies on a multiple of it; otherwise the atoms are listed."""

    span: float
    aligned: bool


@dataclass
class _Extent:
    """What one lattice tells the next: how far the law reaches, and the least atom that can be listed."""

    reach: float
    floor: float


def solve(system: Sharing, tolerance: float) -> ContinuousTable:
    tables = []
    for plan in _plans(system):
        if table := _refine(system, plan, tolerance):
            tables.append((table, plan))
            if table.error <= tolerance:
                break
    best, plan = min(tables, key=lambda pair: pair[0].error, default=(None, None))
    if best is None or plan is None or best.error > max(1e-2, tolerance):
        raise InputError(f"the law of V(u) needs more than {LATTICE_POINTS.most:,} points, the limit; simulate it")
    # A wide tolerance asks for speed.
    return _with_tail(system, plan, best) if tolerance <= TOLERANCE else best


def _with_tail(system: Sharing, plan: _Plan, body: ContinuousTable) -> ContinuousTable:
    # Only atoms are worth a fine lattice out there: kinks have been smoothed away.
    plan = plan if plan.aligned else _Plan(system.u, False)

    def tabulate(masses: Floats, step: float, width: int) -> tuple[ContinuousTable, float]:
        if plan.aligned and width == 1:
            return aligned_table(system, masses, step, round(plan.span / step)), 0.0
        is_blurred = _has_atoms(system) and not plan.aligned
        return smooth_table(system, masses, width * step), _blur(system, body, step) if is_blurred else 0.0

    steps = [plan.span / stride for stride in _strides(system, plan)]
    # Coarser lattices hardly see the jobs.
    coarse = sum(step > system.survival.area / 8 for step in steps[:-2])
    return with_tail(system, body, steps[coarse:], tabulate)


def _strides(system: Sharing, plan: _Plan) -> list[int]:
    first = max(2, int(np.ceil(FEWEST_CELLS * plan.span / system.u)))
    return [first << k for k in range(16) if k < 2 or plan.span / (first << k) >= _finest_step(system)]


def _plans(system: Sharing) -> list[_Plan]:
    lengths = [length for length, _ in system.factors]
    common = system.span([*lengths, *system.breaks])
    if not _has_atoms(system):
        # When not all the kinks fit one lattice, those of the service law matter most.
        choices = ([system.u, *system.breaks], system.breaks, lengths, [system.u])
        spans = [common or next(filter(None, map(system.span, choices))), system.u]
        return [_Plan(span, False) for span in dict.fromkeys(spans)]
    # Only a job that is present from start to end puts an atom a whole u further on.
    if system.present is not None or not system.service.sf(np.array(system.u * (1 + 1e-12))):
        common = common or system.span(system.breaks)
    return [*([_Plan(common, True)] if common else []), _Plan(system.u, False)]


def _refine(system: Sharing, plan: _Plan, tolerance: float) -> ContinuousTable | None:
    """The finest table that is needed or within the limits. Its error is its distance from the one before."""
    # A rare long job delays the marked one by up to a mean, so modes lie that far apart. The last fifth must span one.
    extent = _Extent(max(8 * system.least, 6 * rough_mean(system)), tolerance / 40)
    previous = best = None
    try:
        for stride in track(_strides(system, plan), "Refining the lattice"):
            table = _table(system, plan, stride, extent, tolerance)
            if previous is not None:
                best = replace(table, error=table.error + _distance(table, previous))
                unlisted = 10 * extent.floor if np.isfinite(extent.floor) else 0
                if best.error <= (tolerance if unlisted < 0.6 * tolerance else 2 * unlisted):
                    break
            previous = table
    except TooFineError:
        pass
    return best


def _table(system: Sharing, plan: _Plan, stride: int, extent: _Extent, tolerance: float) -> ContinuousTable:
    """The table on one lattice, with the errors that halving cannot reveal. It updates `extent`."""
    step, reach = plan.span / stride, extent.reach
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
    extent.reach = min(reach, max(1.3 * used, used + 1.3 * system.u))
    error = wrapped + tolerance / 15
    if width > 1:
        table = smooth_table(system, masses, width * step)
        # Rounding many jobs to the lattice smooths their atoms, so a smooth table does not show that there are none.
        if not plan.aligned and _has_atoms(system):
            extent.floor = np.inf
            error += _unlisted(system, table, step)
    elif plan.aligned:
        table = aligned_table(system, masses, step, stride)
    else:
        listed, extent.floor = atoms(system, step, extent.floor)
        onset = Onset.of(system, step, tolerance)
        table = table_with_atoms(system, masses, step, stride, listed, onset, tolerance)
        error += 10 * extent.floor if np.isfinite(extent.floor) else _unlisted(system, table, step)
    return replace(table, error=float(error))


def _has_atoms(system: Sharing) -> bool:
    return bool((system.survival.jumps()[0] < system.u).any())


def _finest_step(system: Sharing) -> float:
    return system.u * max(1, len(system.factors) / 3) / MOST_CELLS


def _blur(system: Sharing, table: ContinuousTable, step: float) -> float:
    """The lattice spreads an atom over a few cells, more of them the more jobs it stands for."""
    return step * (3 + 2 * (system.rate * table.ppf(0.99)) ** 0.5)


def _unlisted(system: Sharing, table: ContinuousTable, step: float) -> float:
    """An estimate of the largest atom that the lattice has blurred."""
    width = _blur(system, table, step)
    edges = np.arange(system.least - width, table.knots[-1] + width, width / 2)
    cdf = table.cdf(edges)
    masses = cdf[2:] - cdf[:-2]
    if step > 2 * _finest_step(system):
        return float(masses.max())
    # On the finest lattice atoms stand out from their neighbours, unless they lie closer than they are spread.
    # Those of rounded service times may: they are one last digit apart, and need the system idle at both ends.
    sizes = system.survival.jumps()[0]
    digit = next((10.0**-k for k in range(8) if np.allclose(sizes, sizes.round(k), rtol=1e-13, atol=0)), 0)
    dense = system.idle**2 * masses.max() * min(1, digit / width)
    return float(abs(masses[4:] - 2 * masses[2:-2] + masses[:-4]).max() + dense)


def _distance(first: ContinuousTable, second: ContinuousTable) -> float:
    points = np.concatenate([first.knots, second.knots])
    places = np.concatenate([first.atoms()[0], second.atoms()[0]])
    points = np.append(points, places * (1 - 1e-13))
    return float(abs(first.cdf(points) - second.cdf(points)).max())
