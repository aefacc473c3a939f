"""Infinite-server networks when the arrivals, a MAP or a renewal process, run N times faster."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations_with_replacement
from math import floor, log10

import sympy

from ...models import InfiniteServer
from ...models.rounding import exact_sum
from ...symbolic.algebra import exact_algebra
from ...symbolic.errors import InputError
from ...symbolic.limits import EXACT_STATES
from ...symbolic.progress import track
from ...symbolic.record import Derivation, Expansion, Proviso, Result
from ...symbolic.solver import Elimination
from ..conditions import open_conditions
from ..moments import moment_conditions, moments_available, required_moments
from . import sentences as say
from .any_size import SCALE, network_rate_name
from .factorial import Solution
from .outer import Screening
from .presence import COARSE, Presences
from .proof.network import network_proof
from .reach import Reach, reach, with_gaps
from .renewal import Renewal
from .service import ServiceFactors, interior_powers
from .statistics import Statistic, network_factors

_MOST_DIGITS, _FEWEST_DIGITS = 13, 3


@dataclass(frozen=True)
class _Wanted:
    name: str
    description: str
    statistic: Statistic


def _wanted(model: InfiniteServer, order: int) -> Iterator[_Wanted]:
    levels, size = model.levels, len(model.levels)
    for j in range(1, order + 1):
        yield _Wanted(f"cumulant_{j}", say.OBSERVED(j=j, what=model.observe), Statistic.cumulant(model.weights, j))
    for k, level in enumerate(levels):
        yield _Wanted(f"mean_{level}", say.MEAN(level=level), Statistic.mean(size, k))
    for a, b in combinations_with_replacement(range(size), 2) if order > 1 else ():
        description = say.COVARIANCE(first=levels[a], second=levels[b]) if a < b else say.VARIANCE(level=levels[a])
        yield _Wanted(f"covariance_{levels[a]}_{levels[b]}", description, Statistic.covariance(size, a, b))


def _is_poisson(model: InfiniteServer) -> bool:
    if model.gaps is not None:
        return model.gaps.name in ("exponential", "erlang", "gamma") and model.gaps.parameters.get("shape", 1) == 1
    return len({exact_sum(row) for row in model.D1.tolist()}) == 1


def _reach(model: InfiniteServer, presences: Presences, statistic: Statistic, terms: int) -> Reach:
    nodes = model.journey.upstream(statistic.nodes)
    if statistic.order == 1 or not statistic.is_reached(model.journey):
        # By Little's law a mean has no further terms, and no remainder.
        return Reach(1, None)
    part = presences.part(nodes)
    found = reach(part.laws, terms, _is_poisson(model), alone=part.is_one_service)
    if model.gaps is not None and found.error is not None:
        found = with_gaps(found, model.gaps, part, statistic.order, terms)
    if found.terms > 1 and not presences.is_alone(nodes) and not presences.curves(nodes).knows_joints:
        found = found.cut(1, sympy.S.Zero, terms, say.OPEN_JOINTS)
    return found


def _solved(model: InfiniteServer, everything: ServiceFactors, moments: int) -> Solution:
    if model.gaps is not None:
        given = [model.gaps.moment(k) for k in range(1, moments + 1)]
        algebra = exact_algebra(given)
        method = Elimination(algebra, [None], [None])
        return Solution(Renewal(algebra, given, everything.variables), everything, method, method)
    EXACT_STATES.check(model.D0.rows)
    algebra = exact_algebra(model.D0, model.D1)
    arrivals = algebra.matrix(model.D1)
    screening = Screening.of(algebra, algebra.matrix(model.D0) + arrivals, arrivals, everything.variables)
    return Solution(screening, everything, *screening.eliminations(algebra))


def _derive(model: InfiniteServer, order: int, terms: int, presences: Presences) -> Derivation:
    wanted = list(_wanted(model, order))
    reaches = {item.statistic: _reach(model, presences, item.statistic, terms) for item in wanted}
    variables = 1 if all(law.is_step for law in model.service) else max(found.terms for found in reaches.values())
    factors = {
        statistic: network_factors(statistic, presences, reaches[statistic], variables)
        for statistic in track(list(reaches), "Integrating over ages")
    }
    # With heavy gaps a higher cumulant has fewer terms, and the powers that it lacks cannot be solved.
    moments = max(statistic.order + found.terms - 1 for statistic, found in reaches.items())
    solution = _solved(model, ServiceFactors.union(interior_powers(order, 1, variables), factors.values()), moments)

    results = []
    for k, value in enumerate(map(solution.algebra.expr, solution.rates), 1):
        names = dict.fromkeys((network_rate_name(k), f"chi_{k}"))
        results += [Result(name, value, say.GROWTH(k=k) if k > 1 else say.RATE) for name in names]
    series = {}
    for item in wanted:
        found = reaches[item.statistic]
        values = solution.summed(factors[item.statistic], found.terms)
        series[item.name] = Expansion(
            SCALE, sympy.oo, model.N, tuple((1 - m, x) for m, x in enumerate(values)), found.error
        )
    for j, name, words in [(1, "fluid_point", say.FLUID), (2, "gaussian_variance", say.GAUSSIAN)][:order]:
        results.append(Result(name, series[f"cumulant_{j}"].terms[0][1], words(what=model.observe)))
    results += [Result(item.name, series[item.name].total(), item.description, series[item.name]) for item in wanted]

    provisos = [
        Proviso(
            say.EXISTING(condition=condition),
            condition,
            tuple(w.name for w in wanted if condition in reaches[w.statistic].conditions),
        )
        for condition in open_conditions(*(c for found in reaches.values() for c in found.conditions))
    ]
    if model._has_open_tail and order > 1:
        provisos.append(Proviso(say.OPEN_GAPS, None, tuple(w.name for w in wanted if w.statistic.order > 1)))
    stated = {item.name: (item.statistic, factors[item.statistic], reaches[item.statistic].terms) for item in wanted}
    return Derivation(
        model,
        say.NETWORK_TITLE,
        order,
        terms,
        tuple(results),
        partial(network_proof, model, presences, stated),
        assumptions=(say.MIXING if model.gaps is None else say.SHORT_GAPS, say.LEAVING),
        conditions=_conditions(model),
        cautions=tuple(dict.fromkeys(found.caution for found in reaches.values() if found.caution)),
        notes=tuple(
            dict.fromkeys(
                found.note for found in reaches.values() if found.note and found is reaches[wanted[order - 1].statistic]
            )
        ),
        provisos=tuple(provisos),
    )


def _conditions(model: InfiniteServer) -> tuple[sympy.Rel, ...]:
    """Finite means, and probabilities that sum to at most 1; below 1 where a node can keep a customer for ever."""
    means = [condition for law in model._laws.values() for condition in moment_conditions(law, 1)]
    sums = [exact_sum(row) <= 1 for row in (model.entry, *model.routing.tolist())]
    algebra = exact_algebra(model.routing)
    inverse = (
        algebra.matrix(sympy.eye(model.routing.rows) - model.routing).right_inverse()
        if model.routing.free_symbols
        else None
    )
    returns = [1 / algebra.expr(row[k]) > 0 for k, row in enumerate(inverse.rows())] if inverse else []
    return open_conditions(*means, *sums, *returns)


def _measured(fine: Derivation, coarse: Derivation) -> tuple[Derivation, int]:
    """The derivation with what is only noise put to 0, and the digits in which the two tables agree."""

    def number(value: sympy.Expr) -> float:
        return float(value.xreplace(dict.fromkeys(value.free_symbols, sympy.Rational(3, 7))))

    loss, results = 10.0**-_MOST_DIGITS, []
    scale = max(abs(number(result.expansion.terms[0][1])) for result in fine.results if result.expansion)
    for result, control in zip(fine.results, coarse.results, strict=True):
        if result.expansion and control.expansion and result.expr.has(sympy.Float):
            terms = dict(result.expansion.terms)
            for power, other in control.expansion.terms:
                if terms.get(power, sympy.S.Zero).has(sympy.Float):
                    size, change = abs(number(terms[power])), abs(number(terms[power] - other))
                    if size < 1e-14 * scale or (size < 1e-9 * scale and change > size / 2):
                        terms[power] = sympy.S.Zero
                    else:
                        loss = max(loss, change / size)
            series = replace(result.expansion, terms=tuple(terms.items()))
            result = Result(result.name, series.total(), result.description, series)
        results.append(result)
    return fine._amended(results=tuple(results)), floor(-log10(loss))


def highest_order(model: InfiniteServer, wanted: int) -> int:
    return wanted if model.gaps is None else moments_available(model.gaps, wanted)


def derive(model: InfiniteServer, order: int, terms: int) -> Derivation:
    if model.gaps is not None:
        required_moments(model.gaps, order, f"cumulant {order}", "gaps'")
    presences = Presences(model.journey)
    derivation = _derive(model, order, terms, presences)
    if not presences.is_tabulated:
        return derivation
    derivation, digits = _measured(derivation, _derive(model, order, terms, Presences(model.journey, COARSE)))
    if digits < _FEWEST_DIGITS:
        advice = "ask for fewer terms" if terms > 1 else "use the exact law or a simulation"
        raise InputError(f"these laws leave no reliable digits of the integrals in floating point; {advice}")
    cautions = (*derivation.cautions, say.DOUBLES(digits=digits))
    return derivation._amended(cautions=cautions, facts={"reliable_digits": digits})
