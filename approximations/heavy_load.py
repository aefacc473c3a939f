"""Approximations of a chain's level under heavy load."""

from math import log
from typing import Any

from ..derivations.dispatch import derive_quietly
from ..models import Chain
from ..symbolic.errors import InputError
from ..symbolic.record import Derivation
from .blind_spots import BlindSpots
from .cumulants import number, partial_sums
from .estimate import Approximation, distance, settled
from .families import factorial_cumulants, lattice_gamma, singular_law

_HIGHEST_ORDER, _MOST_TERMS = 5, 7
_LONG_EXCURSION = 8


def _limit(derivation: Derivation) -> Approximation:
    mean, variance, *_ = partial_sums(derivation)[0]
    return Approximation(lattice_gamma(mean**2 / variance, variance / mean), "gamma limit, read at n + 1")


def paper(model: Chain, order: int | None) -> Approximation:
    return _limit(derive_quietly(model, order=2))


def gamma_series(derivation: Derivation, name: str) -> Approximation:
    """The gamma law's lattice form, times a polynomial. Far from the limit, fewer cumulants may have to do."""
    sums = partial_sums(derivation, name)
    for order in range(derivation.order, 1, -1):
        if table := singular_law(factorial_cumulants(sums[-1][:order])):
            cautions = derivation.cautions
            if order < derivation.order:
                cautions += (f"no law has these {derivation.order} cumulants, so {order} are used",)
            return Approximation(table, _form(order, len(sums)), cautions)
    raise InputError("the series is outside its range here: no gamma law has its cumulants; use the method 'best'")


def series(model: Chain, order: int, terms: int | None) -> Approximation:
    return gamma_series(derive_quietly(model, order=order, terms=terms or order), "cumulant")


def _form(order: int, terms: int) -> str:
    corrected = " with corrections" if order > 2 else ""
    return f"lattice gamma (negative binomial) law{corrected}, from {order} cumulants of {terms} terms"


def _fitted(sums: list[list[float]], order: int) -> list[Approximation]:
    tables = ((t, singular_law(factorial_cumulants(row[:order]))) for t, row in enumerate(sums, 1) if t >= order)
    return [Approximation(table, _form(order, t)) for t, table in tables if table]


def _boundary_error(derivation: Derivation, choice: Approximation, limit: Approximation) -> float:
    """The error that no power of ε shows. It comes from the lowest levels, so it goes with their probability."""
    series: Any = derivation["cumulant_1"].expansion
    alpha = number(derivation["alpha"].expr)
    capacity = number(derivation["capacity"].expr)
    closeness = min(1.0, number(series.meaning) / abs(capacity)) if capacity else 1.0
    if choice.form == limit.form:
        # At α = 1 the error may carry a logarithm.
        logarithm = max(1.0, -log(closeness) / 2) if alpha == 1 else 1.0
        return 0.5 * logarithm * max(closeness ** min(alpha, 1), float(limit.table.cdf(0)))
    if len(series.terms) == _MOST_TERMS and series.error + 1 == _MOST_TERMS:
        return 0.0
    return 0.1 * max(float(choice.table.cdf(0)), float(limit.table.cdf(0)))


def _with_blind_spots(error: float, blind: BlindSpots, choice: Approximation, limit: Approximation) -> float:
    """The boundary reaches as high as moves are disabled, and as far as one stay in a phase carries the level."""
    errors, excursion = [error], blind.excursion(limit.table.mean())
    if error:
        errors += [0.3 * float(law.table.cdf(blind.highest_blocked)) for law in (choice, limit)]
    if choice.form == limit.form:
        errors.append(0.3 * float(limit.table.cdf(0)) * blind.stickiness)
    if choice.form == limit.form or excursion > _LONG_EXCURSION:
        errors.append(0.3 * float(limit.table.cdf(excursion - 1)))
    return max(errors) + blind.unreachable(choice.table)


def best(model: Chain) -> Approximation:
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
    blind = BlindSpots(model)
    unseen = _with_blind_spots(_boundary_error(derivation, choice, limit), blind, choice, limit)
    return choice.with_error(choice.table.error + unseen)
