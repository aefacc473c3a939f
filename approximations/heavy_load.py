"""Approximations of the level under heavy load: a chain's, or the retrial queue's orbit."""

from typing import Any

from ..derivations.dispatch import derive_quietly
from ..models import Chain, Retrial
from ..symbolic.record import Derivation
from .cumulants import most_terms, number, partial_sums
from .estimate import Approximation, distance, settled
from .families import factorial_cumulants, lattice_gamma, singular_law, smoothed

_HIGHEST_ORDER, _MOST_TERMS = 5, 7


def _limit(derivation: Derivation) -> Approximation:
    mean, variance, *_ = partial_sums(derivation)[0]
    return Approximation(lattice_gamma(mean**2 / variance, variance / mean), "gamma limit, read at n + 1")


def paper(model: Chain | Retrial, order: int | None) -> Approximation:
    return _limit(derive_quietly(model, order=2))


def gamma_series(sums: list[list[float]]) -> Approximation:
    """Laguerre's series around the gamma law that has the same mean and variance."""
    mean, variance, *_ = cumulants = most_terms([smoothed(row) for row in sums])
    table = lattice_gamma(mean**2 / variance, variance / mean, cumulants)
    return Approximation(table, f"gamma law with corrections, from {len(cumulants)} cumulants")


def series(model: Chain | Retrial, order: int, terms: int | None) -> Approximation:
    derivation = derive_quietly(model, order=order, terms=terms or order)
    found = gamma_series(partial_sums(derivation))
    return Approximation(found.table, found.form, derivation.cautions)


def _fitted(sums: list[list[float]], order: int) -> list[Approximation]:
    tables = ((t, singular_law(factorial_cumulants(row[:order]))) for t, row in enumerate(sums, 1) if t >= order)
    name = "negative binomial law" + " with corrections" * (order > 2)
    return [Approximation(table, f"{name}, from {order} cumulants of {t} terms") for t, table in tables if table]


def _boundary_error(derivation: Derivation, choice: Approximation, limit: Approximation) -> float:
    """The error that no power of ε shows. It comes from the lowest levels, so it goes with their probability."""
    series: Any = derivation["cumulant_1"].expansion
    alpha = number(derivation["alpha"].expr)
    capacity = number(derivation["S" if "S" in derivation else "capacity"].expr)
    closeness = min(1.0, number(series.meaning) / abs(capacity)) if capacity else 1.0
    if choice.form == limit.form:
        return 0.5 * max(closeness ** min(alpha, 1), float(limit.table.cdf(0)))
    if len(series.terms) == _MOST_TERMS and series.error + 1 == _MOST_TERMS:
        return 0.0
    return 0.1 * max(float(choice.table.cdf(0)), float(limit.table.cdf(0)))


def best(model: Chain | Retrial) -> Approximation:
    derivation = derive_quietly(model, order=_HIGHEST_ORDER, terms=_MOST_TERMS)
    sums, limit = partial_sums(derivation), _limit(derivation)
    by_order = [_fitted(sums, order) for order in range(2, _HIGHEST_ORDER + 1)]
    choices = [
        settled([limit, *members] if k == 0 else members)
        for k, members in enumerate(by_order)
        if len(members) > (k > 0)
    ]
    choice = settled(choices) if choices else limit
    if len(choices) == 1:
        choice = choice.with_error(choice.table.error + 0.2 * distance(choice.table, limit.table))
    return choice.with_error(choice.table.error + _boundary_error(derivation, choice, limit))
