"""Approximations of the sojourn time V(u) under processor sharing."""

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
    if not model.service.is_step or model.service.name == "geometric":
        return float(model.service.is_step)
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
    derivation, u = derive_quietly(model, order=order, terms=2), number(model.u)
    slopes = [number(derivation[f"slope_{j}"].expr) for j in range(1, order + 1)]
    # The time beyond u, whose slope is less by 1, is what starts from 0.
    slopes[0] -= 1
    if model.present:
        present = tuple(min(size, model.u) for size in model.present)
        derivation = derive_quietly(ProcessorSharing(model.arrival_rate, model.service, model.u, present), order=order)
    intercepts = [number(result.expr) for result in derivation.results if result.name.startswith("intercept")]
    load = number(model.arrival_rate * model.service.moment(1))

    def cumulants(extra_stages: float) -> list[float]:
        stages = (j - (model.present is None) + extra_stages for j in range(1, order + 1))
        pairs = zip(slopes, [*intercepts, 0.0], stages, strict=False)
        found = [_bent(slope, intercept, u, count) for slope, intercept, count in pairs]
        return [found[0] + u, *found[1:]]

    usable = cumulants(0)[: max(2, len(intercepts))]
    sequence = [
        Approximation(shifted_gamma(usable[:k], u), f"gamma law{' with corrections' * (k > 3)}, from {k} cumulants")
        for k in range(2, len(usable) + 1)
        if min(usable[:k]) > 0
    ]
    choice = settled(sequence)
    if len(sequence) == 1:
        skew = distance(sequence[0].table, edgeworth(usable[:2], u))
    else:
        # No correction reaches below the gamma law's left end, and a law of small shape has much of its mass there.
        skew = min(0.05, 0.03 / (4 * usable[1] ** 3 / usable[2] ** 2) ** 2)
    bend = distance(shifted_gamma(cumulants(1)[:2], u), sequence[0].table)
    # With no arrival during its service, and nobody present, the job takes exactly u.
    atom = np.exp(-number(model.arrival_rate) * u) * (1 - load if model.present is None else 1)
    tail = 0.15 * min(1, _tail_share(model, len(intercepts) > 1))
    steps = 0.25 * (1 - load) ** (2 if model.present is None else 1) * _lattice_period(model) / usable[1] ** 0.5
    return choice.with_error(choice.table.error + skew + bend + atom / 2 + tail + steps)
