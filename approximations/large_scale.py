"""Approximations of a chain's level on a large scale."""

from ..derivations.dispatch import derive_quietly
from ..models import Chain
from .cumulants import most_terms, partial_sums
from .estimate import Approximation, settled
from .families import lattice_edgeworth, lattice_meixner

_HIGHEST_ORDER = 8
# A wider negative binomial law needs a longer table than it is worth; Edgeworth's series is then as good.
_WIDEST_VARIANCE = 1e7


def paper(model: Chain, order: int | None) -> Approximation:
    return Approximation(lattice_edgeworth(partial_sums(derive_quietly(model, order=2))[0]), "Gaussian limit")


def series(model: Chain, order: int, terms: int | None) -> Approximation:
    derivation = derive_quietly(model, order=order, terms=terms or (order + 1) // 2)
    table = lattice_edgeworth(most_terms(partial_sums(derivation)))
    return Approximation(table, f"Edgeworth series with {order} cumulants", derivation.cautions)


def best(model: Chain) -> Approximation:
    derivation = derive_quietly(model, order=_HIGHEST_ORDER, terms=_HIGHEST_ORDER // 2 + 1)
    sums = partial_sums(derivation)
    rising = [most_terms(sums[: order // 2 + 1])[:order] for order in range(2, _HIGHEST_ORDER + 1)]
    families = [(lattice_edgeworth, "Edgeworth series")]
    if all(1.001 * mean < variance < _WIDEST_VARIANCE for mean, variance, *_ in rising):
        families.append((lattice_meixner, "series around a negative binomial law"))
    choices = [
        settled(
            [Approximation(family(row), f"{name} with {len(row)} cumulants", derivation.cautions) for row in rising]
        )
        for family, name in families
    ]
    choice = min(choices, key=lambda member: member.table.error)
    # No series sees the moves that are disabled at the lowest levels.
    blocked = (
        level for move in model.at_value() for level in range(-move.jump) if move.rate.subs(model.level, level) != 0
    )
    # These series creep: each step is smaller than the distance that is left.
    return choice.with_error(2 * choice.table.error + choice.table.cdf(max(blocked, default=-1)))
