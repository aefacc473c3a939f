"""Approximations of what is observed in a chain on a large scale, from its cumulants."""

from dataclasses import replace
from math import comb

import numpy as np
from scipy.special import ndtr

from ...derivations.dispatch import derive_quietly
from ...models import Chain
from ...symbolic.errors import InputError
from ...symbolic.record import Derivation
from ..cumulants import most_terms, partial_sums
from ..estimate import Approximation, distance, settled
from ..families import lattice_edgeworth
from ..pade import Pade
from ..saddle import settled_tail, with_tail
from .blind_spots import BlindSpots
from .critical import is_critical, limit_law
from .values import Values, has_light_laws

_ORDERS = 10, 8, 6, 5, 4, 3, 2
# The monomials in the levels, times the phases, that take a second or two.
_MOST_WORK = 8000


def _derived(model: Chain, order: int, terms: int) -> Derivation:
    """In floating point, unless that leaves no digits."""
    try:
        return derive_quietly(model, order=order, terms=terms, floating=True)
    except InputError as error:
        if "floating point" not in str(error):
            raise
        return derive_quietly(model, order=order, terms=terms)


def _require_gaussian(model: Chain) -> None:
    if is_critical(_derived(model, 2, 1)):
        raise InputError("at critical load the limit is not Gaussian, so there is no series; use the method 'paper'")


def _sums(derivation: Derivation, values: Values) -> list[list[float]]:
    sums = [values.reduced(row) for row in partial_sums(derivation)]
    if sums[0][1] <= 0:
        raise InputError(
            "what is observed has no variance in the limit, or none that shows at this value, so there is no series; "
            "use the method 'exact'"
        )
    return sums


def _edgeworth(model: Chain, order: int, terms: int, form: str) -> Approximation:
    _require_gaussian(model)
    derivation, values = _derived(model, order, terms), Values.of(model)
    table = lattice_edgeworth(most_terms(_sums(derivation, values), values.is_signed), values.is_signed)
    return values.restored(Approximation(table, form, _cautions(derivation)))


def _cautions(derivation: Derivation) -> tuple[str, ...]:
    """A law needs only a few digits."""
    return tuple(caution for caution in derivation.cautions if "floating point" not in caution.lower())


def paper(model: Chain, order: int | None) -> Approximation:
    if is_critical(derivation := _derived(model, 2, 1)):
        return limit_law(model, derivation)
    return _edgeworth(model, 2, 1, "Gaussian limit")


def series(model: Chain, order: int, terms: int | None) -> Approximation:
    return _edgeworth(model, order, terms or (order + 1) // 2, f"Edgeworth series with {order} cumulants")


def _deepest(model: Chain) -> Derivation:
    """The highest order that is quick, and that the chain's moments allow."""
    count, phases = len(model.core.levels), len(model.core.phases)
    counts = [(order, order // 2 + 1) for order in _ORDERS]
    counts = [(k, t) for k, t in counts if k <= 3 or comb(count + k + t - 1, count) * min(phases, 20) <= _MOST_WORK]
    _require_gaussian(model)
    for order, terms in counts:
        try:
            return _derived(model, order, terms)
        except InputError:
            continue
    return _derived(model, 2, 1)


def best(model: Chain) -> Approximation:
    derivation, values = _deepest(model), Values.of(model)
    sums, cautions, signed = _sums(derivation, values), _cautions(derivation), values.is_signed
    rising = [most_terms(sums[: order // 2 + 1], signed)[:order] for order in range(2, derivation.order + 1)]
    rising = [sums[0][:2], *rising] if len(rising) < 3 else rising
    approximants = [Pade.of(row) for row in rising]
    families = {
        "Padé approximant of the generating function": [each.table(signed) for each in approximants],
        "Edgeworth series": [lattice_edgeworth(row, signed) for row in rising],
    }
    choice, rival = sorted(
        (
            settled(
                [
                    Approximation(t, f"{name}, from {len(row)} cumulants", cautions)
                    for t, row in zip(tables, rising, strict=True)
                ]
            )
            for name, tables in families.items()
        ),
        key=lambda member: member.table.error,
    )
    spots = BlindSpots(model, derivation)
    # Two independent laws cannot both be nearer to the truth than they are to each other.
    error = max(choice.table.error, distance(choice.table, rival.table) - rival.table.error)
    choice = choice.with_error(error + spots.crossed())
    tail = settled_tail([tail for each in approximants if (tail := each.tail())])
    if tail:
        unseen = spots.in_tail(values.step * (tail.points - sums[0][0]), tail.tilts / values.step, ndtr(-tail.scores))
        tail = tail.doubted(unseen if has_light_laws(model) else np.full(len(unseen), np.inf))
    # Slow moves harm the tail's form no less than the body's, so they do not decide where the two are joined.
    choice = replace(choice, table=with_tail(choice.table, tail))
    return values.restored(choice.with_error(choice.table.error + spots.displaced()))
