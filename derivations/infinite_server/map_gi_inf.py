"""The number of customers in MAP/GI/∞ when the arrival process runs N times faster."""

from functools import partial

import sympy

from ...models import MapGiInf
from ...symbolic.cumulants import cumulants_from_factorial
from ...symbolic.record import Derivation, Expansion, Proviso, Result
from ..conditions import open_conditions
from ..moments import moment_conditions
from . import sentences as say
from .any_size import SCALE, AnySize, integral_name, rate_name
from .arithmetic import Rates, exact_rates, in_floats
from .factorial import Solution
from .outer import Screening, weight
from .proof.one_node import one_node_proof
from .reach import reach
from .service import service_factors


def _derive(model: MapGiInf, order: int, terms: int, given: Rates) -> Derivation:
    algebra, generator, arrivals = given
    rates = (arrivals * algebra.ones(generator.shape[0])).entries()
    existing = reach([model.service], terms, poisson=algebra.exact and all(rate == rates[0] for rate in rates))
    variables = 1 if model.service.is_step else existing.terms
    factors = service_factors(model.service, model.time, order, existing.terms, variables)
    screening = Screening.of(algebra, generator, arrivals, variables)
    solution = Solution(screening, factors, *screening.eliminations(algebra))
    any_size = AnySize(factors, existing.terms)

    results = []
    for k, value in enumerate(map(algebra.expr, solution.rates), 1):
        description = say.GROWTH(k=k) if k > 1 else say.RATE
        names = dict.fromkeys((rate_name(k), f"chi_{k}"))
        results += [Result(name, value, description, general=partial(any_size.rate, k)) for name in names]
    integral = say.INTEGRAL if model.time is None else say.INTEGRAL_TO_TIME
    results += [
        Result(integral_name(power[0]), value, integral(k=power[0]))
        for power, value in factors.integrals.items()
        if not weight(power)
    ]
    factorial = solution.factorial_cumulants(existing.terms)
    for kind, table in ("factorial_cumulant", factorial), ("cumulant", list(map(cumulants_from_factorial, factorial))):
        for j in range(1, order + 1):
            # By Little's law the mean has no further terms, and no remainder.
            series = tuple((1 - m, row[j - 1]) for m, row in enumerate(table) if j > 1 or not m)
            expansion = Expansion(SCALE, sympy.oo, model.N, series, existing.error if j > 1 else None)
            description = say.CUMULANTS[kind](j=j)
            results.append(
                Result(f"{kind}_{j}", expansion.total, description, expansion, partial(any_size.series, kind, j))
            )

    state, moments = (
        (say.STATIONARY, moment_conditions(model.service, 1)) if model.time is None else (say.EMPTY_START, [])
    )
    return Derivation(
        model,
        say.ONE_NODE_TITLE,
        order,
        terms,
        tuple(results),
        partial(one_node_proof, model, any_size, factors, existing.terms),
        any_size.definitions,
        assumptions=(say.MIXING, state),
        conditions=open_conditions(*moments, *existing.conditions),
        cautions=(existing.caution,) if existing.caution else (),
        notes=(existing.note,) if existing.note else (),
        provisos=tuple(Proviso(say.EXISTING(condition=needed), needed) for needed in existing.conditions),
    )


def derive(model: MapGiInf, order: int, terms: int) -> Derivation:
    return _derive(model, order, terms, exact_rates(model))


def derive_in_floats(model: MapGiInf, order: int, terms: int) -> Derivation:
    return in_floats(model, order, partial(_derive, model, order, terms))
