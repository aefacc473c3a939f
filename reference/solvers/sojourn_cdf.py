"""From masses on a lattice back to the cdf of V(u), with its atoms and kinks where they belong.

The running sum of the masses is the mean of the cdf over each cell.
"""

import numpy as np

from ...models.tables import ContinuousTable, Floats
from ..sharing import Sharing
from .sojourn_atoms import Terms
from .sojourn_onset import Onset


def smooth_table(system: Sharing, masses: Floats, step: float) -> ContinuousTable:
    knots = np.append(0, (np.arange(len(masses)) + 0.5) * step)
    return _table(system.least + knots, np.append(0, np.cumsum(masses)))


def aligned_table(system: Sharing, masses: Floats, step: float, stride: int) -> ContinuousTable:
    """For a law whose atoms and kinks all lie on every stride-th lattice point."""
    means = np.cumsum(masses)
    points, left, right = _limits(means, np.arange(0, len(means) - 2, stride))
    places = np.concatenate([points, points, np.arange(len(means)) + 0.5])
    order = np.argsort(places, kind="stable")
    return _table(system.least + places[order] * step, np.concatenate([left, right, means])[order])


def table_with_atoms(
    system: Sharing, masses: Floats, step: float, stride: int, atoms: Terms, onset: Onset | None, tolerance: float
) -> ContinuousTable:
    """For a law whose atoms are listed, and whose main kinks lie on every stride-th lattice point."""
    atoms = atoms.where(atoms.cells < len(masses) - 100 - (onset.cell_means.shape[1] if onset else 0))
    masses = masses - np.bincount(atoms.cells, atoms.weights, len(masses))
    _, first, group = np.unique(atoms.ticks, return_index=True, return_inverse=True)
    places, weights = system.least + atoms.places[first], np.bincount(group, atoms.weights)
    rises, kinks = [], [np.arange(0, len(masses) - 2, stride)]
    if onset is not None:
        for place, cell, weight in zip(places, atoms.cells[first], weights, strict=True):
            if (
                weight > 0
                and (rows := onset.weights(weight, system.rate * place)) @ onset.values[:, -1] > tolerance / 10
            ):
                rise = rows @ onset.values
                removed = np.diff(rows @ onset.cell_means, prepend=0, append=rise[-1])
                masses[cell : cell + len(removed)] -= removed
                kinks.append(np.array([cell + len(removed) - 1]))
                kept = (rise > tolerance / 30) | (onset.knots == 0)
                rises.append((place + onset.knots[kept], rise[kept]))

    means = np.cumsum(masses)
    points, left, right = _limits(means, np.unique(np.concatenate(kinks)))
    lattice = np.concatenate([points, np.arange(len(means)) + 0.5])
    order = np.argsort(lattice, kind="stable")
    lattice = system.least + lattice[order] * step
    rest = np.concatenate([np.where(points, (left + right) / 2, 0), means])[order]

    knots = np.unique(np.concatenate([lattice, places, *(x for x, _ in rises)]))
    values, steps = np.interp(knots, lattice, rest), np.zeros(len(knots) + 1)
    for x, rise in rises:
        start, stop = np.searchsorted(knots, x[[0, -1]], side="right")
        values[start:stop] += np.interp(knots[start:stop], x, rise)
        steps[stop] += rise[-1]
    jumps = np.bincount(np.searchsorted(knots, places), weights, len(knots))
    values += np.cumsum(steps[:-1] + jumps)
    atomic = np.flatnonzero(jumps)
    return _table(np.insert(knots, atomic, knots[atomic]), np.insert(values, atomic, (values - jumps)[atomic]))


def _limits(means: Floats, points: np.ndarray) -> tuple[Floats, Floats, Floats]:
    """The lattice points, with the cdf's limits from each side by straight lines."""
    left = np.where(points, 1.5 * means[points - 1] - 0.5 * means[points - 2], 0)
    return points.astype(float), left, 1.5 * means[points] - 0.5 * means[points + 1]


def _table(knots: Floats, values: Floats) -> ContinuousTable:
    values = np.maximum.accumulate(values.clip(0, 1))
    values[0], values[-1] = 0, 1
    return ContinuousTable(knots, values, error=1.0)
