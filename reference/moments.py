"""A law's moments, for the references. The derivations trust `Law.moment`, so here each is found again from S."""

from functools import lru_cache

import numpy as np
import sympy
from numpy.polynomial.legendre import leggauss

from ..models import Law
from ..models.survival import breakpoints
from ..symbolic.errors import InputError, warn

# The integral runs over this many doublings of the age on either side of the median.
_DOUBLINGS = 60
_ROUNDING = 1e-9


def moment(law: Law, k: int) -> sympy.Expr:
    """The exact moment, unless the survival function clearly has another; then that one."""
    exact = law.moment(k)
    if not k or exact.free_symbols or (found := _integrated(law, k)) is None:
        return exact
    value, error = found
    if not abs(float(exact) - value) > 100 * error + _ROUNDING * value:
        return exact
    warn(f"moment {k} of the {law.name} law is {float(exact):.10g} by its formula, and {value:.10g} by integration")
    return sympy.Rational(value)


@lru_cache(maxsize=256)
def _integrated(law: Law, k: int) -> tuple[float, float] | None:
    """∫k·xᵏ⁻¹·S(x) dx and an estimate of its error; None for a law that has no survival function."""
    with np.errstate(all="ignore"):
        try:
            ages = 2.0 ** np.arange(-2 * _DOUBLINGS, 2 * _DOUBLINGS)
            survival = law.sf(ages)
            median = int(np.clip(np.argmax(survival <= survival[0] / 2), _DOUBLINGS, 3 * _DOUBLINGS - 1))
            ages, survival = (x[median - _DOUBLINGS : median + _DOUBLINGS + 1] for x in (ages, survival))
            # The age from which the rest is negligible, or else the last.
            sizes = ages**k * survival
            last = min(int(np.flatnonzero(sizes >= 1e-20 * np.nanmax(sizes))[-1]) + 1, len(ages) - 1)
            edges = np.unique([0.0, *ages[: last + 1], *breakpoints(law, ages[last])])
        except (InputError, IndexError):
            return None
        if law.is_step:
            return float(np.diff(edges**k) @ law.sf((edges[:-1] + edges[1:]) / 2)), 1e3 * float(sizes[last])
        coarse, fine = (_by_pieces(law, k, edges, nodes) for nodes in (15, 24))
        # S never rises, so a piece in which it falls between two nodes is known only within its drop.
        drops = -np.diff(law.sf(edges * (1 + 1e-15)))
        steep = (drops > 0.9) & (not breakpoints(law, ages[last]))
        error = abs(fine - coarse).sum() + 1e3 * sizes[last] + (np.diff(edges**k) * steep).sum()
        return float(fine.sum()), float(error)


def _by_pieces(law: Law, k: int, edges: np.ndarray, count: int) -> np.ndarray:
    nodes, weights = leggauss(count)
    widths = np.diff(edges)[:, None] / 2
    ages = edges[:-1, None] + widths * (nodes + 1)
    return (k * ages ** (k - 1) * law.sf(ages) * widths) @ weights
