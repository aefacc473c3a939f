"""Approximations of a chain's level on a large scale."""

from collections.abc import Callable
from itertools import pairwise

from ..derivations.dispatch import derive_quietly
from ..models import Chain
from ..models.tables import Table
from .blind_spots import BlindSpots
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


def _until_terms_grow(sums: list[list[float]]) -> tuple[list[list[float]], float]:
    """The partial sums without a growing end, and by how much the first term that is left out would move the cdf."""
    variance = sums[0][1]
    moves = (0.4 * abs(b[0] - a[0]) / variance**0.5 + 0.12 * abs(b[1] - a[1]) / variance for a, b in pairwise(sums))
    steps, doubt = [0.5, *moves], 0.0
    while len(steps) > 1 and steps[-1] > steps[-2]:
        doubt = min(steps.pop(), 0.3)
    return sums[: len(steps)], doubt


def best(model: Chain) -> Approximation:
    derivation = derive_quietly(model, order=_HIGHEST_ORDER, terms=_HIGHEST_ORDER // 2 + 1)
    sums, doubt = _until_terms_grow(partial_sums(derivation))
    rising = [most_terms(sums[: order // 2 + 1])[:order] for order in range(2, _HIGHEST_ORDER + 1)]
    families = [(lattice_edgeworth, "Edgeworth series")]
    if all(1.001 * mean < variance < _WIDEST_VARIANCE for mean, variance, *_ in rising):
        families.append((lattice_meixner, "series around a negative binomial law"))
    blind = BlindSpots(model)

    def member(family: Callable[[list[float]], Table], name: str, row: list[float]) -> Approximation:
        found = Approximation(family(row), f"{name} with {len(row)} cumulants", derivation.cautions)
        # Laws fitted to a diverging variance agree only because they all collapse onto level 0.
        collapse = float(found.table.cdf(0)) * (0.1 + min(1.0, abs(found.table.mean() / row[0] - 1)))
        return found.with_error(found.table.error + collapse)

    choices = [settled([member(family, name, row) for row in rising]) for family, name in families]
    choice = min(choices, key=lambda member: member.table.error)
    unseen = choice.table.cdf(blind.highest_blocked) + blind.unreachable(choice.table) + blind.trapped(sums[0][0])
    # These series creep: each step is smaller than the distance that is left.
    return choice.with_error(max(2 * choice.table.error, doubt) + unseen)
