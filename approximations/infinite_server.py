"""Approximations of what is observed in an infinite-server system, with one node or several."""

from collections.abc import Callable
from dataclasses import replace
from math import factorial, gcd

import numpy as np

from ..derivations.dispatch import derive_quietly
from ..models import InfiniteServer, MapGiInf
from ..models.tables import LatticeTable
from ..symbolic.errors import InputError
from ..symbolic.limits import RESUMMED_STATES
from .cumulants import most_terms, partial_sums
from .curves import Window, stretched
from .estimate import Approximation, no_nearer, roughness
from .families import lattice_edgeworth
from .gaps import with_gaps
from .resummed import Resummation, resummed
from .service_profile import Profile
from .staircase import staircase

__all__ = ["best", "paper", "series"]
System = MapGiInf | InfiniteServer
# With larger errors than these, the phases mix too slowly for the resummed law to go without a rival.
_GOOD, _GOOD_TAIL = 0.02, 0.02


def _step(model: System) -> int:
    """The weights' common factor. A law is worked out without it, and then spread."""
    return gcd(*(model.weights[k] for k in model.journey.visited))


def _spread(found: Approximation, step: int, shift: int) -> Approximation:
    """From the law of X/step + shift to that of X."""
    return replace(found, table=stretched(found.table, step, -step * shift))


def _from_cumulants(
    model: System, sums: list[list[float]], build: Callable[[list[float]], Approximation]
) -> Approximation:
    step, shift = _step(model), 0
    sums = [[value / step**j for j, value in enumerate(row, 1)] for row in sums]
    if sums[0][1] <= 0:
        raise InputError("the variance does not grow with N, so there is no Gaussian limit; use the method 'exact'")
    if min(model.weights) < 0:
        # The laws are built on 0, 1, …, so one that can be negative is moved out of the way.
        shift = int(abs(sums[0][0]) + 40 * sums[0][1] ** 0.5) + 1
    return _spread(build(most_terms([[mean + shift, *rest] for mean, *rest in sums])), step, shift)


def paper(model: System, order: int | None) -> Approximation:
    """The Gaussian or third-order characteristic function, inverted; what lies below 0 is dropped."""
    if order not in (None, 2, 3):
        raise InputError(f"the paper's approximations have the order 2 or 3, not {order}; use the method 'series'")
    return _from_cumulants(model, partial_sums(derive_quietly(model, order=order or 3)), _inverted)


def _inverted(cumulants: list[float]) -> Approximation:
    reach = 14 * cumulants[1] ** 0.5 + 8 * abs(cumulants[-1]) / cumulants[1]
    window = Window.around(cumulants[0] - reach, cumulants[0] + reach)
    values = window.start + np.arange(window.size)
    if len(cumulants) == 2:
        squares = (values - cumulants[0]) ** 2
        masses, form = np.exp(-(squares - squares.min()) / (2 * cumulants[1])), "Gaussian density"
    else:
        exponent = sum((1j * window.frequencies) ** k / factorial(k) * x for k, x in enumerate(cumulants, 1))
        masses, form = np.maximum(window.masses(np.exp(exponent)), 0), "third-order characteristic function"
    kept = masses[values >= 0]
    return Approximation(
        LatticeTable(kept / kept.sum(), max(0, window.start), error=0.0), f"{form}, renormalised on 0, 1, …"
    )


def series(model: System, order: int, terms: int | None) -> Approximation:
    """By default with every correction that is as large as cumulant `order`."""
    derivation = derive_quietly(model, order=order, terms=terms or max(1, order // 2))
    form = f"Edgeworth series with {order} cumulants"
    return _from_cumulants(
        model, partial_sums(derivation), lambda row: Approximation(lattice_edgeworth(row), form, derivation.cautions)
    )


def _rival(resummation: Resummation) -> Approximation | None:
    with np.errstate(all="ignore"):
        return staircase(resummation)


def best(model: System) -> Approximation:
    step = _step(model)
    profile = Profile.of(model.journey, [weight // step for weight in model.weights], model.time)

    def resum(resummation: Resummation) -> Approximation:
        found = resummed(resummation)
        if roughness(found, _GOOD, _GOOD_TAIL) > 1 and (rival := _rival(resummation)):
            found = min(no_nearer(found, rival.table), rival, key=roughness)
        return _spread(found, step, resummation.shift)

    if model.gaps is not None:
        return with_gaps(model.gaps, float(model.N), profile, resum)
    RESUMMED_STATES.check(model.D0.rows)
    generator, arrivals = (np.array(matrix.tolist(), dtype=float) for matrix in (model.D0 + model.D1, model.D1))
    return resum(Resummation(profile, float(model.N), generator, arrivals, arrivals.sum(axis=1).max()))
