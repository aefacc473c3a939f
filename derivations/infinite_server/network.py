"""Infinite-server networks when the arrivals, a MAP or a renewal process, run N times faster."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement

import sympy

from ...models import InfiniteServer
from ...models.rounding import exact_sum
from ...symbolic.algebra import exact_algebra
from ...symbolic.errors import InputError
from ...symbolic.progress import track
from ...symbolic.record import Derivation, Expansion, Proviso, Result
from ...symbolic.solver import Elimination
from ..conditions import open_conditions
from ..moments import moment_conditions, moments_available, required_moments
from . import sentences as say
from .any_size import SCALE, network_rate_name
from .arithmetic import Rates, exact_rates, from_tables, in_floats
from .factorial import Solution
from .outer import Screening
from .presence import COARSE, Presences
from .proof.network import network_proof
from .reach import Reach, reach, with_gaps
from .renewal import Renewal
from .service import ServiceFactors, interior_powers
from .statistics import Statistic, network_factors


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


def _solved(model: InfiniteServer, rates: Rates | None, everything: ServiceFactors, moments: int) -> Solution:
    if rates is not None:
        screening = Screening.of(*rates, everything.variables)
        return Solution(screening, everything, *screening.eliminations(rates[0]))
    given = [model.gaps.moment(k) for k in range(1, moments + 1)]
    algebra = exact_algebra(given)
    method = Elimination(algebra, [None], [None])
    return Solution(Renewal(algebra, given, everything.variables), everything, method, method)


def _results(model: InfiniteServer, solution: Solution, series: Mapping[_Wanted, Expansion]) -> Iterator[Result]:
    for k, value in enumerate(map(solution.algebra.expr, solution.rates), 1):
        for name in dict.fromkeys((network_rate_name(k), f"chi_{k}")):
            yield Result(name, value, say.GROWTH(k=k) if k > 1 else say.RATE)
    limits = {"cumulant_1": ("fluid_point", say.FLUID), "cumulant_2": ("gaussian_variance", say.GAUSSIAN)}
    for item in (item for item in series if item.name in limits):
        name, words = limits[item.name]
        yield Result(name, series[item].terms[0][1], words(what=model.observe))
    yield from (Result(item.name, each.total(), item.description, each) for item, each in series.items())


def _conditions(model: InfiniteServer) -> Iterator[sympy.Rel]:
    """Finite means, probabilities that sum to at most 1, and a chance of never coming back to each node."""
    yield from (condition for law in model._laws.values() for condition in moment_conditions(law, 1))
    yield from (exact_sum(row) <= 1 for row in (model.entry, *model.routing.tolist()))
    if model.routing.free_symbols:
        algebra = exact_algebra(model.routing)
        visits = algebra.matrix(sympy.eye(model.routing.rows) - model.routing).right_inverse()
        yield from (1 / algebra.expr(row[k]) > 0 for k, row in enumerate(visits.rows()))


def _provisos(model: InfiniteServer, reaches: Mapping[_Wanted, Reach], moments: int) -> Iterator[Proviso]:
    for k in range(2, moments + 1):
        limits = ("gaussian_variance",) if k == 2 else ()
        for condition in open_conditions(*moment_conditions(model.gaps, k)) if model.gaps is not None else ():
            yield Proviso(say.EXISTING(condition=condition), condition, (network_rate_name(k), f"chi_{k}", *limits))
    for condition in open_conditions(*(c for found in reaches.values() for c in found.conditions)):
        names = tuple(item.name for item, found in reaches.items() if condition in found.conditions)
        yield Proviso(say.EXISTING(condition=condition), condition, names)
    if model._has_open_tail and (names := tuple(item.name for item in reaches if item.statistic.order > 1)):
        yield Proviso(say.OPEN_GAPS, None, names)


def _derive(model: InfiniteServer, order: int, terms: int, rates: Rates | None, presences: Presences) -> Derivation:
    reaches = {item: _reach(model, presences, item.statistic, terms) for item in _wanted(model, order)}
    variables = 1 if all(law.is_step for law in model.service) else max(found.terms for found in reaches.values())
    factors = {
        item: network_factors(item.statistic, presences, reaches[item], variables)
        for item in track(list(reaches), "Integrating over ages")
    }
    # With heavy gaps a higher cumulant has fewer terms, and the powers that it lacks cannot be solved.
    moments = max(item.statistic.order + found.terms - 1 for item, found in reaches.items())
    everything = ServiceFactors.union(interior_powers(order, 1, variables), factors.values())
    solution, series = _solved(model, rates, everything, moments), {}
    for item, found in reaches.items():
        values = solution.summed(factors[item], found.terms)
        series[item] = Expansion(SCALE, sympy.oo, model.N, tuple((1 - m, x) for m, x in enumerate(values)), found.error)

    stated = {item.name: (item.statistic, factors[item], found.terms) for item, found in reaches.items()}
    # A note speaks of what is observed, and need not hold for every node.
    note = next(found.note for item, found in reaches.items() if item.name == f"cumulant_{order}")
    return Derivation(
        model,
        say.NETWORK_TITLE,
        order,
        terms,
        tuple(_results(model, solution, series)),
        partial(network_proof, model, presences, stated),
        assumptions=(say.MIXING if model.gaps is None else say.SHORT_GAPS, say.LEAVING),
        conditions=open_conditions(*_conditions(model)),
        cautions=tuple(dict.fromkeys(found.caution for found in reaches.values() if found.caution)),
        notes=(note,) if note else (),
        provisos=tuple(_provisos(model, reaches, moments)),
    )


def _measured(model: InfiniteServer, order: int, terms: int, rates: Rates | None) -> Derivation:
    presences = Presences(model.journey)
    derivation = _derive(model, order, terms, rates, presences)
    if not presences.is_tabulated:
        return derivation
    return from_tables(derivation, _derive(model, order, terms, rates, Presences(model.journey, COARSE)))


def highest_order(model: InfiniteServer, wanted: int) -> int:
    return wanted if model.gaps is None else moments_available(model.gaps, wanted)


def derive(model: InfiniteServer, order: int, terms: int) -> Derivation:
    if model.gaps is not None:
        required_moments(model.gaps, order, f"cumulant {order}", "gaps'")
    return _measured(model, order, terms, exact_rates(model) if model.gaps is None else None)


def derive_in_floats(model: InfiniteServer, order: int, terms: int) -> Derivation:
    if model.gaps is not None:
        raise InputError("floating point is for large MAPs; renewal arrivals are always derived exactly")
    return in_floats(model, order, partial(_measured, model, order, terms))
