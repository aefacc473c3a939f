"""Approximations of the number of customers in MAP/GI/∞."""

from math import factorial

import numpy as np

from ..derivations.dispatch import derive_quietly
from ..models import MapGiInf
from ..models.tables import LatticeTable
from ..symbolic.errors import InputError
from .cumulants import most_terms, partial_sums
from .curves import Window
from .estimate import Approximation
from .families import lattice_edgeworth
from .resummed import resummed as best

__all__ = ["best", "paper", "series"]


def paper(model: MapGiInf, order: int | None) -> Approximation:
    """The Gaussian or third-order characteristic function, inverted; what lies below 0 is dropped."""
    if order not in (None, 2, 3):
        raise InputError(f"the paper's approximations have the order 2 or 3, not {order}; use the method 'series'")
    (cumulants,) = partial_sums(derive_quietly(model, order=order or 3))
    reach = 14 * cumulants[1] ** 0.5 + 8 * abs(cumulants[-1]) / cumulants[1]
    window = Window.around(cumulants[0] - reach, cumulants[0] + reach)
    values = window.start + np.arange(window.size)
    if order == 2:
        masses, form = (
            np.exp(-((values - cumulants[0]) ** 2 - np.min((values - cumulants[0]) ** 2)) / (2 * cumulants[1])),
            "Gaussian density",
        )
    else:
        exponent = sum((1j * window.frequencies) ** k / factorial(k) * x for k, x in enumerate(cumulants, 1))
        masses, form = np.maximum(window.masses(np.exp(exponent)), 0), "third-order characteristic function"
    kept = masses[values >= 0]
    return Approximation(
        LatticeTable(kept / kept.sum(), max(0, window.start), error=0.0), f"{form}, renormalised on 0, 1, …"
    )


def series(model: MapGiInf, order: int, terms: int | None) -> Approximation:
    """By default with every correction that is as large as cumulant `order`."""
    derivation = derive_quietly(model, order=order, terms=terms or max(1, order // 2))
    table = lattice_edgeworth(most_terms(partial_sums(derivation)))
    return Approximation(table, f"Edgeworth series with {order} cumulants", derivation.cautions)
