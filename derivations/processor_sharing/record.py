"""The slopes and intercepts of the sojourn time's cumulants as a `Derivation`."""

from functools import partial

import sympy

from ...models import ProcessorSharing
from ...symbolic.algebra import exact_algebra
from ...symbolic.notation import Named
from ...symbolic.record import Derivation, Expansion, Proviso, Result
from ...symbolic.solver import Elimination
from ..conditions import open_conditions
from ..moments import moment_conditions, moments_available, required_moments
from ..sentences import FINITE_MOMENT, STATIONARY_QUEUE
from . import sentences as say
from .equations import Queue, log_residue, signed_derivatives
from .proof import proof


def highest_order(model: ProcessorSharing, wanted: int) -> int:
    return max(1, moments_available(model.service, wanted))


def _remainder(model: ProcessorSharing, j: int) -> sympy.Expr:
    """The power of u in what cumulant j has beyond its slope and intercept."""
    if (tail := model.service.tail_index) is None:
        return -sympy.oo
    # At a tail index of j + 1 the remainder grows like log u, which any positive power bounds.
    return sympy.S.Half if tail == j + 1 else j + 1 - tail


def _cumulant(model: ProcessorSharing, j: int, slope: sympy.Expr, intercept: sympy.Expr | None, terms: int) -> Result:
    error = _remainder(model, j)
    series = ((1, slope),) if intercept is None or terms == 1 else ((1, slope), (0, intercept))
    if len(series) == 1:
        error = sympy.Max(error, 0)
    # The transform's first power of s is s/((1 − ρ)q²), so the stationary mean is exactly linear in u.
    exact = j == 1 and model.present is None
    expansion = Expansion(Named("u"), sympy.oo, model.u, series, None if exact else error)
    return Result(f"cumulant_{j}", expansion.total(), say.CUMULANT(j=j), expansion)


def _finite_moments(model: ProcessorSharing, order: int) -> tuple[Proviso, ...]:
    """Where the symbols decide it. The first moment is a matter of stability."""
    provisos = []
    for k in range(2, order + 2):
        names = f"busy_moment_{k}", f"slope_{k}", f"cumulant_{k}", f"intercept_{k - 1}"
        # The error of a cumulant's series is that of its intercept, except for the stationary mean.
        if k > 2 or model.present is not None:
            names += (f"cumulant_{k - 1}",)
        conditions = open_conditions(*moment_conditions(model.service, k))
        provisos += [Proviso(FINITE_MOMENT(k=k), condition, names) for condition in conditions]
    return tuple(provisos)


def _cautions(model: ProcessorSharing, order: int, terms: int, has_last_intercept: bool) -> list[str]:
    cautions, tail = [], model.service.tail_index
    if not has_last_intercept:
        cautions.append(say.LEFT_OUT(j=order, k=order + 1, lack=say.NOT_GIVEN if tail is None else say.INFINITE))
        if tail == order + 1:
            cautions.append(say.LOGARITHM(j=order))
    if terms > 2 and tail is not None:
        cautions.append(say.TWO_TERMS(tail=str(tail)))
    if any((size >= model.u) is sympy.true for size in model.present or ()):
        cautions.append(say.LONG_JOB)
    return cautions


def derive(model: ProcessorSharing, order: int, terms: int) -> Derivation:
    law, stationary = model.service, model.present is None
    given = required_moments(law, order, f"cumulant_{order}", "service")
    # An intercept is given unless it depends on a moment that the law lacks.
    lacking = sympy.Dummy()
    given.append(law.moment(order + 1) if law.has_moment(order + 1) else lacking)
    work = sympy.Add(*model.present or ())
    algebra = exact_algebra(given, model.arrival_rate, work)
    queue = Queue(algebra, algebra.number(model.arrival_rate), [algebra.number(moment) for moment in given])
    eta = queue.pole(order + 1, Elimination(algebra, [None], [None]))
    busy = signed_derivatives(algebra, queue.busy_period(order, Elimination(algebra, [None], [None])), order)
    slopes = signed_derivatives(algebra, -eta, order)
    constant = -(log_residue(eta, stationary) + eta * algebra.number(work))
    intercepts = [None if x.has(lacking) else x for x in signed_derivatives(algebra, constant, order)]

    results = [Result(f"busy_moment_{j}", x, say.BUSY(j=j)) for j, x in enumerate(busy, 1)]
    results += [Result(f"slope_{j}", x, say.SLOPE(j=j)) for j, x in enumerate(slopes, 1)]
    results += [Result(f"intercept_{j}", x, say.INTERCEPT(j=j)) for j, x in enumerate(intercepts, 1) if x is not None]
    results += [_cumulant(model, j, slopes[j - 1], intercepts[j - 1], terms) for j in range(1, order + 1)]

    load, needed = model.arrival_rate * given[0], order + (intercepts[-1] is not None and given[-1] != lacking)
    assumptions = [say.STABLE, say.MOMENTS(count=needed)]
    if law.tail_index is None and not law.has_moment(order + 2):
        assumptions.append(say.OPEN_MOMENTS)
    assumptions.append(STATIONARY_QUEUE if stationary else say.SHORT_JOBS)
    further = terms > 2 and law.tail_index is None
    return Derivation(
        model,
        say.TITLE,
        order,
        terms,
        tuple(results),
        partial(proof, model, order),
        assumptions=tuple(assumptions),
        conditions=open_conditions(load < 1, *moment_conditions(law, needed)),
        provisos=_finite_moments(model, order),
        cautions=tuple(_cautions(model, order, terms, intercepts[-1] is not None)),
        notes=(say.NO_MORE,) if further else (),
    )
