"""How many ticks of a Poisson process fall within a time drawn from a law."""

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from ...models.laws import Law
from ...models.tables import Floats
from ..floats import to_array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_DEPTH = 60
_MOST_PANELS = 20_000
_PART = 256


def outlasting(law: Law, speed: float, first: int, last: int) -> Floats:
    """P(more than n ticks) for first ≤ n < last. It is ∫ S(y/speed) e^−y yⁿ/n! dy, with nothing subtracted."""
    counts = np.arange(first, last)
    if law.is_step and law.name != "geometric":
        times, shares = np.array(law.atoms(), dtype=float).T
        parts = np.array_split(counts, 1 + len(counts) * len(times) // 10**6)
        return np.concatenate([pdtrc(part[:, None], speed * times) @ shares for part in parts])
    if law.name == "phase-type":
        return _through_phases(law, speed, first, last)
    points, weights = _quadrature(law, speed, *_span(first, last))
    found = []
    for part in np.array_split(counts, 1 + len(counts) // _PART):
        near = slice(*np.searchsorted(points, _span(part[0], part[-1])))
        logs = xlogy(part[:, None], points[near]) - points[near] - gammaln(part + 1)[:, None]
        found.append(np.exp(logs) @ weights[near])
    return np.concatenate(found)


def _through_phases(law: Law, speed: float, first: int, last: int) -> Floats:
    """The phase is followed from tick to tick, since S would cost a matrix exponential at each point."""
    rates = to_array(law.parameters["T"])
    step = speed * np.linalg.inv(speed * np.eye(len(rates)) - rates)
    phase = np.array(law.parameters["alpha"], dtype=float) @ np.linalg.matrix_power(step, first)
    return np.array([(phase := phase @ step).sum() for _ in range(first, last)])


def _span(first: int, last: int) -> tuple[float, float]:
    """Outside these means, a Poisson count between `first` and `last` has a chance below 1e-40."""
    return max(first**0.5 - 10, 0) ** 2, (last**0.5 + 10) ** 2


def _quadrature(law: Law, speed: float, low: float, high: float) -> tuple[Floats, Floats]:
    """Ascending points, and weights that hold S. Panels start as wide as a Poisson law, and split where S needs it."""
    marks = [speed * float(point) for point in law.breakpoints(int(high / speed) + 1 if law.is_step else np.inf)]
    marks += list(2.0 ** np.arange(-40, 0))
    if law.has_moment(2):
        mean, square = float(law.moment(1)), float(law.moment(2))
        marks += list(speed * (mean + max(square - mean**2, 0) ** 0.5 * np.arange(-8, 9)))
    edges = np.unique(np.clip([*np.arange(low**0.5, high**0.5 + 0.5, 0.5) ** 2, *marks], low, high))
    starts, widths, points, weights = edges[:-1], np.diff(edges), [], []

    def rule(starts: Floats, widths: Floats) -> tuple[Floats, Floats]:
        nodes = starts[:, None] + widths[:, None] * (_NODES + 1) / 2
        return nodes, law.sf(nodes / speed) * widths[:, None] * _WEIGHTS / 2

    coarse = rule(starts, widths)[1].sum(axis=1)
    for depth in range(_DEPTH):
        starts, widths = np.append(starts, starts + widths / 2), np.tile(widths / 2, 2)
        nodes, masses = rule(starts, widths)
        halves = masses.sum(axis=1)
        fine = halves.reshape(2, -1).sum(axis=0)
        rough = np.tile(abs(fine - coarse) > 1e-14 * fine + 1e-17 * min(1.0, speed * _typical(law)), 2)
        if depth == _DEPTH - 1 or len(starts) > _MOST_PANELS:
            rough[:] = False
        points.append(nodes[~rough].ravel())
        weights.append(masses[~rough].ravel())
        starts, widths, coarse = starts[rough], widths[rough], halves[rough]
        if not rough.any():
            break
    order = np.argsort(every := np.concatenate(points))
    return every[order], np.concatenate(weights)[order]


def _typical(law: Law) -> float:
    return float(law.moment(1)) if law.has_moment(1) else 1.0
