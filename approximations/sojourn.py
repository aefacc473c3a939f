"""Approximations of the sojourn time V(u) under processor sharing."""

from dataclasses import replace
from functools import reduce

import numpy as np
import sympy
from scipy.special import log_ndtr, ndtri_exp

from ..derivations.dispatch import derive_quietly
from ..derivations.processor_sharing import highest_order
from ..models import Law, ProcessorSharing
from ..models.tables import ContinuousTable, Doubt, Floats, Table
from ..symbolic.errors import InputError
from .cumulants import most_terms, number, partial_sums
from .curves import KNOTS
from .estimate import Approximation, settled
from .families import edgeworth, shifted_gamma
from .saddle import Tail, saddle_tail, with_tail
from .sojourn_transform import SojournTransform, area_beyond
from .times import horizon, survival_measure

_HIGHEST_ORDER = 7
# With a smaller error than this, long jobs do no harm.
_GOOD = 3e-4


def paper(model: ProcessorSharing, order: int | None) -> Approximation:
    return Approximation(edgeworth(partial_sums(derive_quietly(model, order=2))[0], number(model.u)), "Gaussian limit")


def series(model: ProcessorSharing, order: int, terms: int | None) -> Approximation:
    derivation = derive_quietly(model, order=order, terms=terms or (2 if order > 2 else 1))
    table = edgeworth(most_terms(partial_sums(derivation)), number(model.u))
    return Approximation(table, f"Edgeworth series with {order} cumulants", derivation.cautions)


def _step_width(law: Law, arrivals: float) -> float:
    """Jobs that come and go within the service add their whole sizes, so sizes that recur leave steps in the cdf.

    This is the steps' period, times the share of them that the other sizes among so many `arrivals` do not smear out,
    given that any job comes.
    """
    if law.name == "geometric":
        return 1.0
    if law.is_step:
        sizes, shares = np.array(law.atoms(), dtype=float).T
        span = reduce(sympy.gcd, (size for size, _ in law.atoms()[:1000]))
        periods = np.append(sizes[np.argsort(-shares)[:20]], float(span))
        periods = periods[periods > 0]
        smears = (1 - np.cos(2 * np.pi * sizes / periods[:, None])) @ shares
    else:
        # A time with a sharp peak leaves rounded steps, at the period where its characteristic function revives.
        times, masses = survival_measure(law, horizon(law, 1e-3), 100)
        frequencies = np.linspace(np.pi, 4 * np.pi, 40) / horizon(law, 0.5)
        smears = frequencies * (np.sin(np.outer(frequencies, times)) @ masses)
        revivals = 1 + np.flatnonzero((smears[1:-1] < smears[:-2]) & (smears[1:-1] < smears[2:]))
        periods, smears = 2 * np.pi / frequencies[revivals], smears[revivals].clip(min=0)
    return float(np.max(periods * (np.exp(-arrivals * smears) - np.exp(-arrivals)), initial=0) / -np.expm1(-arrivals))


def _from_moments(model: ProcessorSharing) -> Approximation:
    """For a service law that is known only by its moments. The intercepts hold once u is well above the jobs' sizes."""
    order = highest_order(model, _HIGHEST_ORDER)
    sums = partial_sums(derive_quietly(model, order=order, terms=2))
    least = number(model.u) + sum(min(number(size), number(model.u)) for size in model.present or ())
    # The last cumulant has no intercept, unless a further moment is given.
    usable = most_terms(sums)[: max(2, order - (not model.service.has_moment(order + 1)))]
    rows = [sums[0][:2], *(usable[:k] for k in range(2, len(usable) + 1) if min(usable[:k]) > 0)]
    sequence = [Approximation(shifted_gamma(row, least), f"gamma law, from {len(row)} cumulants") for row in rows]
    if len(usable) == 2:
        sequence = [sequence[-1], Approximation(edgeworth(usable, least), "Gaussian limit")]
    choice = settled(sequence)
    atom = np.exp(-number(model.arrival_rate) * least)
    return choice.with_error(choice.table.error + atom / 2)


def _saddle_law(model: ProcessorSharing, cap: float) -> tuple[Table, Tail] | None:
    """The law and its tail, if no job is longer than `cap`. Next to the atom, the cdf is a straight line."""
    with np.errstate(all="ignore"):
        transform = SojournTransform(model, cap)
        tail = saddle_tail(transform, transform.least, lattice=False, whole=True)
    if tail is None:
        return None
    share, points = 1 - transform.atom, transform.least + tail.points.clip(min=0)
    between = np.interp(np.linspace(0, len(points) - 1, 2 * KNOTS), np.arange(len(points)), tail.points)
    survival = np.minimum.accumulate(np.exp(tail.log_sf(between)))
    relative = np.interp(between, tail.points, tail.relative).clip(max=1)
    error = np.max(relative * np.minimum(survival, 1 - survival)) + (1 - survival[0]) / 4 + survival[-1]
    knots = transform.least + np.append([0, 0], between.clip(min=0))
    survival = np.concatenate([[1, share], share * survival[:-1], [0]])
    table = ContinuousTable(
        knots, 1 - survival, survival, error=float(share * error), doubt=Doubt(points, tail.relative)
    )
    return table, replace(tail, points=points, scores=-ndtri_exp(np.log(share) + log_ndtr(-tail.scores)))


def _without_long_jobs(model: ProcessorSharing, whole: Table, tail: Tail) -> Table:
    """A rare long job rules the cumulants, and spoils the saddle point in the body, on which it has little effect."""
    law, rate, u = model.service, number(model.arrival_rate), number(model.u)
    best = whole
    for cap in u / 2.0 ** np.arange(1, 7):
        # The chance of meeting a job that has had its `cap` of service, if the queue were alone with it.
        met = rate * (area_beyond(law, cap) / (1 - rate * number(law.moment(1))) + u * float(law.sf(cap)))
        if best.error < _GOOD or met > best.error:
            break
        if (found := _saddle_law(model, cap)) and found[0].error + met < best.error:
            best = replace(found[0], error=found[0].error + met, doubt=None)
    return whole if best is whole else with_tail(best, tail)


def _atom_shares(table: Table, doubled: float, u: float) -> Floats:
    """At the points of the doubt, the error from a step at each multiple of u, of which that at 2u is `doubled`.

    Each further job that stays throughout makes the atom smaller by the same factor.
    """
    assert table.doubt is not None
    points = table.doubt.points
    with np.errstate(all="ignore"):
        atoms = doubled * (doubled / table.cdf(u)) ** (points / u - 2).clip(min=0)
        share = np.nan_to_num(atoms / table.sf(points.clip(min=2 * u)) / 2, posinf=0)
    return np.where(table.cdf(points) > 0.5, share / np.maximum(1 - share, 0.1), 0)


def best(model: ProcessorSharing) -> Approximation:
    law, rate, u = model.service, number(model.arrival_rate), number(model.u)
    if law.name == "moments":
        if not law.has_moment(2):
            raise InputError("no limit law here: it needs moment 2 of the service law, which is infinite or not given")
        return _from_moments(model)
    if (found := _saddle_law(model, np.inf)) is None:
        raise InputError("the saddle point of V(u) is lost in rounding; use the method 'exact' or 'series'")
    table, tail = _without_long_jobs(model, *found), found[1]
    # A smooth law misses an atom by half of it. The second atom is that of one other job, there from start to end.
    idle, is_stationary = 1 - rate * number(law.moment(1)), model.present is None
    doubled = idle * rate * area_beyond(law, u) * np.exp(-2 * rate * u) if is_stationary else 0.0
    # The other atoms lie a period apart, and need the queue idle at the end and, if it is stationary, at the start.
    ripple = idle ** (2 if is_stationary else 1) * _step_width(law, rate * table.ppf(0)) / 2
    density = np.max(
        np.exp(-(tail.scores[1:] ** 2) / 2) * np.diff(tail.scores) / (np.diff(tail.points) + ripple + 1e-300)
    )
    if table.doubt:
        hazards = np.interp(table.doubt.points, tail.points, abs(tail.tilts))
        further = ripple * hazards + (_atom_shares(table, doubled, u) if doubled else 0)
        table = replace(table, doubt=Doubt(table.doubt.points, table.doubt.relative + further))
    error = table.error + doubled / 2 + ripple * density / np.sqrt(2 * np.pi)
    return Approximation(table, "saddle point of the transform, with its first correction").with_error(error)
