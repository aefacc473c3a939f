"""What the approximations ask of the law of a time, in floating point."""

import numpy as np
from numpy.polynomial import legendre

from ..models import Law
from ..models.survival import breakpoints
from ..models.tables import Floats

_MANY_PIECES = 1000


def horizon(law: Law, chance: float) -> float:
    """A time that the law outlasts with at most this chance, and within a few percent of the least such."""
    times = float(law.moment(1)) * 1.05 ** np.arange(2000) if law.has_moment(1) else 1.2 ** np.arange(-500.0, 1500)
    with np.errstate(all="ignore"):
        return float(times[np.argmax(np.append(law.sf(times[:-1]) <= chance, True))])


def is_light(law: Law) -> bool:
    """Whether the law is known to have an exponential moment: its logarithm falls at least in proportion."""
    if law.name == "moments" or law.tail_index is not None:
        return False
    return horizon(law, 1e-200) < 2.2 * horizon(law, 1e-100)


def survival_measure(law: Law, upper: float, pieces: int = 16) -> tuple[Floats, Floats]:
    """Nodes and weights for ∫ f(x) S(x) dx up to `upper`, where f is smooth on each of so many equal `pieces`."""
    least = min(upper, horizon(law, 0.5)) * (1e-3 if law.is_step else 1e-9)
    graded = np.geomspace(least, upper, 2 + int(2 * np.log2(upper / least)))
    middle = np.linspace(0, min(upper, horizon(law, 1e-3)), 24)
    edges = np.unique([*np.linspace(0, upper, pieces + 1), *graded, *middle, *breakpoints(law, upper)])
    nodes, weights = legendre.leggauss(8 if len(edges) < _MANY_PIECES else 2)
    halves = np.diff(edges)[:, None] / 2
    times = (edges[:-1, None] + halves * (nodes + 1)).ravel()
    masses = law.sf(times) * (halves * weights).ravel()
    return times[masses > 0], masses[masses > 0]
