"""Approximations of the sojourn time V(u) under processor sharing."""

from dataclasses import replace
from functools import reduce

import numpy as np
import sympy
from scipy.special import gammainc

from ..derivations.dispatch import derive_quietly
from ..derivations.processor_sharing import highest_order
from ..models import ProcessorSharing
from ..symbolic.errors import InputError
from .cumulants import most_terms, number, partial_sums
from .estimate import Approximation, distance, settled
from .families import edgeworth, shifted_gamma

_HIGHEST_ORDER = 7


def paper(model: ProcessorSharing, order: int | None) -> Approximation:
    return Approximation(edgeworth(partial_sums(derive_quietly(model, order=2))[0], number(model.u)), "Gaussian limit")


def series(model: ProcessorSharing, order: int, terms: int | None) -> Approximation:
    derivation = derive_quietly(model, order=order, terms=terms or (2 if order > 2 else 1))
    table = edgeworth(most_terms(partial_sums(derivation)), number(model.u))
    return Approximation(table, f"Edgeworth series with {order} cumulants", derivation.cautions)


def _bent(slope: float, intercept: float, u: float, stages: float) -> float:
    """slope·u + intercept for a large u, bent to vanish like u^(stages + 1): the slope sets in after a gamma time."""
    if intercept >= 0 or not stages:
        return slope * u + intercept
    delay = -intercept / slope
    return slope * (u * gammainc(stages, stages * u / delay) - delay * gammainc(stages + 1, stages * u / delay))


def _tail_share(model: ProcessorSharing, has_intercept: bool) -> float:
    """Roughly the share of the variance that the series misjudges because of jobs longer than u."""
    law, u = model.service, number(model.u)
    if law.name == "moments":
        return 0.0 if has_intercept else number(law.moment(2) / law.moment(1)) / u
    x = u * np.geomspace(1e-9, 1e12, 4000)
    beyond = np.maximum(x - u, 0)
    weight = beyond**2 / u if has_intercept else 2 * beyond + np.where(x < u, x**2 / u, u)
    return float(np.trapezoid(weight * law.sf(x), x)) / number(law.moment(2))


def _lattice_period(model: ProcessorSharing) -> float:
    """Jobs that come and go within the service add their whole sizes, so a table of sizes leaves steps in the cdf.

    This is the steps' period, times the share of them that the other sizes do not smear out.
    """
    if model.service.name == "geometric":
        return 1.0
    if not model.service.is_step:
        # A nearly constant time leaves rounded steps.
        mean, square = (number(model.service.moment(k)) for k in (1, 2))
        smear = 2 * np.pi**2 * (square / mean**2 - 1)
        return mean * np.exp(-number(model.arrival_rate * model.u) * smear) if smear < 1 else 0.0
    atoms = model.service.atoms()
    sizes, shares = np.array(atoms, dtype=float).T
    span = reduce(sympy.gcd, (size for size, _ in atoms[:1000]))
    periods = np.append(sizes[np.argsort(-shares)[:20]], float(span))
    periods = periods[periods > 0]
    smear = (1 - np.cos(2 * np.pi * sizes / periods[:, None])) @ shares
    return float(np.max(periods * np.exp(-number(model.arrival_rate * model.u) * smear)))


def best(model: ProcessorSharing) -> Approximation:
    if (order := highest_order(model, _HIGHEST_ORDER)) < 2:
        raise InputError("no limit law here: it needs moment 2 of the service law, which is infinite or not given")
    start = replace(model, present=()) if model.present else model
    derivation, u = derive_quietly(start, order=order, terms=2), number(model.u)
    slopes = [number(derivation[f"slope_{j}"].expr) for j in range(1, order + 1)]
    # The time beyond u, whose slope is less by 1, is what starts from 0.
    slopes[0] -= 1
    intercepts = [number(result.expr) for result in derivation.results if result.name.startswith("intercept")]
    load = number(model.arrival_rate * model.service.moment(1))
    present = [min(number(size), u) for size in model.present or ()]
    least = u + sum(present)

    def cumulant(slope: float, intercept: float, stages: float) -> float:
        """A job of size x that is present slows the first x of the service, just as the marked job slows all of it."""
        whole = _bent(slope, intercept, u, stages)
        return whole + sum(whole - (_bent(slope, intercept, u - size, stages) if size < u else 0) for size in present)

    def cumulants(extra_stages: float) -> list[float]:
        stages = (j - (model.present is None) + extra_stages for j in range(1, order + 1))
        found = [cumulant(*parts) for parts in zip(slopes, [*intercepts, 0.0], stages, strict=False)]
        return [found[0] + least, *found[1:]]

    usable = cumulants(0)[: max(2, len(intercepts))]
    sequence = [
        Approximation(
            shifted_gamma(usable[:k], least), f"gamma law{' with corrections' if k > 3 else ''}, from {k} cumulants"
        )
        for k in range(2, len(usable) + 1)
        if min(usable[:k]) > 0
    ]
    choice = settled(sequence)
    if len(sequence) == 1:
        skew = distance(sequence[0].table, edgeworth(usable[:2], least))
    else:
        # No correction reaches below the gamma law's left end, and a law of small shape has much of its mass there.
        skew = min(0.05, 0.03 / (4 * usable[1] ** 3 / usable[2] ** 2) ** 2)
    bend = distance(shifted_gamma(cumulants(1)[:2], least), sequence[0].table)
    # With no arrival during its service, the job takes the least time.
    atom = np.exp(-number(model.arrival_rate) * least) * (1 - load if model.present is None else 1)
    tail = 0.15 * min(1, _tail_share(model, len(intercepts) > 1))
    steps = 0.25 * (1 - load) ** (2 if model.present is None else 1) * _lattice_period(model) / usable[1] ** 0.5
    return choice.with_error(choice.table.error + skew + bend + atom / 2 + tail + steps)
