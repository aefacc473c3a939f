"""The batch queue's moments, cumulants and heavy-load series as a `Derivation`."""

from functools import partial
from math import factorial

import sympy

from ...models import BatchPoisson
from ...symbolic.algebra import exact_algebra
from ...symbolic.cumulants import cumulants_from_moments
from ...symbolic.notation import EPSILON
from ...symbolic.record import Derivation, Expansion, Proviso, Result
from ..conditions import open_conditions
from ..moments import moment_conditions, moments_available, required_moments
from ..sentences import STATIONARY_QUEUE
from . import sentences as say
from .equations import arrival_transform, cumulants_by_generating_function, exact_moments, heavy_load
from .proof import proof


def highest_order(model: BatchPoisson, wanted: int) -> int:
    return max(1, moments_available(model.batch, wanted + 1) - 1)


def _finite_moments(model: BatchPoisson, order: int) -> tuple[Proviso, ...]:
    """Where the symbols decide it."""
    provisos = []
    for j in range(1, order + 1):
        names = f"moment_{j}", f"cumulant_{j}", f"heavy_cumulant_{j}", *(["beta"] if j == 1 else [])
        conditions = open_conditions(*moment_conditions(model.batch, j + 1))
        provisos += [Proviso(say.FINITE_MOMENT(k=j + 1), condition, names) for condition in conditions]
    return tuple(provisos)


def derive(model: BatchPoisson, order: int, terms: int) -> Derivation:
    given = required_moments(model.batch, order + 1, f"cumulant_{order}", "batch")
    algebra = exact_algebra(given, model.rho)
    batch = [algebra.number(moment) for moment in given]
    arrivals = arrival_transform(algebra, batch, model.rho)
    moments = exact_moments(algebra, arrivals, order)
    cumulants = cumulants_from_moments(algebra, moments)
    if cumulants != cumulants_by_generating_function(algebra, arrivals, order):
        raise ArithmeticError("the interval method and the generating function disagree")
    scaled, rate = heavy_load(algebra, batch, order, terms)
    heavy = scaled.log()

    results = [Result(f"moment_{j}", algebra.expr(x), say.MOMENT(j=j)) for j, x in enumerate(moments, 1)]
    results += [Result(f"cumulant_{j}", algebra.expr(x), say.CUMULANT(j=j)) for j, x in enumerate(cumulants, 1)]
    results.append(Result("beta", algebra.expr(rate), say.RATE))
    for j in range(1, order + 1):
        series = tuple((m - j, algebra.expr((heavy[j, m] or 0) * factorial(j))) for m in range(terms))
        expansion = Expansion(EPSILON, sympy.S.Zero, 1 - model.rho, series, sympy.Integer(terms - j))
        results.append(Result(f"heavy_cumulant_{j}", expansion.total(), say.HEAVY(j=j), expansion))

    return Derivation(
        model,
        say.TITLE,
        order,
        terms,
        tuple(results),
        partial(proof, model, order),
        assumptions=(STATIONARY_QUEUE, say.MOMENTS(count=order + 1)),
        conditions=open_conditions(model.rho >= 0, model.rho < 1, *moment_conditions(model.batch, order + 1)),
        provisos=_finite_moments(model, order),
        notes=(say.EXACT,),
    )
