"""Approximations of what is observed in a chain under heavy load, from its cumulants."""

from dataclasses import replace

from ...derivations.dispatch import derive_quietly
from ...models import Chain
from ...symbolic.errors import InputError
from ...symbolic.record import Derivation
from ..cumulants import number, partial_sums
from ..estimate import Approximation, settled
from ..families import factorial_cumulants, lattice_gamma, singular_law
from ..gamma_series import gamma_form, gamma_series
from ..pade import Pade
from ..saddle import settled_tail, with_tail
from .values import Values, has_light_laws

_HIGHEST_ORDER, _MOST_TERMS = 5, 7


def _sums(derivation: Derivation, values: Values) -> list[list[float]]:
    if values.is_signed or not any(derivation.model.core.observed.weights):
        raise InputError("the gamma limit is that of a quantity that grows with the level; use the method 'best'")
    return [values.reduced(row) for row in partial_sums(derivation)]


def _limit(cumulants: list[float]) -> Approximation:
    mean, variance, *_ = cumulants
    if mean <= 0:
        raise InputError("the gamma limit has no positive mean this far from the capacity; use the method 'exact'")
    return Approximation(lattice_gamma(mean**2 / variance, variance / mean), "gamma limit, read at n + 1")


def paper(model: Chain, order: int | None) -> Approximation:
    values = Values.of(model)
    return values.restored(_limit(_sums(derive_quietly(model, order=2), values)[0]))


def series(model: Chain, order: int, terms: int | None) -> Approximation:
    derivation, values = derive_quietly(model, order=order, terms=terms or order), Values.of(model)
    return values.restored(gamma_series(_sums(derivation, values), derivation.cautions))


def _deepest(model: Chain) -> Derivation:
    """The highest order that the laws' moments allow."""
    for order in range(_HIGHEST_ORDER, 2, -1):
        try:
            return derive_quietly(model, order=order, terms=_MOST_TERMS)
        except InputError:
            continue
    return derive_quietly(model, order=2, terms=_MOST_TERMS)


def _closeness(derivation: Derivation) -> float:
    series, capacity = derivation["cumulant_1"].expansion, number(derivation["capacity"].expr)
    assert series is not None
    return number(series.meaning) / abs(capacity) if capacity else 1.0


def best(model: Chain) -> Approximation:
    """The series where it settles. It says nothing of the lowest levels, so their probability is in doubt."""
    derivation, values = _deepest(model), Values.of(model)
    sums = _sums(derivation, values)
    sequence = [_limit(sums[0])]
    for count in range(2, _MOST_TERMS + 1):
        order, terms = min(count, derivation.order), min(count, len(sums))
        table = singular_law(factorial_cumulants(sums[terms - 1][:order]))
        if table and gamma_form(order, terms) != sequence[-1].form:
            sequence.append(Approximation(table, gamma_form(order, terms)))
    choice = settled(sequence)
    # The boundary reaches about as far as it shifts the mean.
    reach = abs(sums[min(1, len(sums) - 1)][0] - sums[0][0])
    lowest = max(float(member.table.cdf(reach)) for member in (choice, sequence[0]))
    # With no second term, the first one's relative error is about the distance from the capacity.
    unknown = _closeness(derivation) if len(sums) == 1 else 0.0
    choice = choice.with_error(choice.table.error + max(lowest, unknown))
    rows = [row[: max(2, count)] for count, row in enumerate(sums, 1) if row[1] > 0] if has_light_laws(model) else []
    tail = settled_tail([tail for row in rows if (tail := Pade.of(row).tail())])
    return values.restored(replace(choice, table=with_tail(choice.table, tail)))
