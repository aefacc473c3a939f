"""Approximations of what is observed in a chain on a large scale, from its cumulants."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import comb

import numpy as np
import sympy
from scipy.special import ndtr

from ...derivations.dispatch import derive_quietly
from ...models import Chain
from ...models.chain import Core
from ...models.chain.formula import numeric
from ...models.tables import Floats
from ...symbolic.errors import InputError
from ...symbolic.record import Derivation
from ..cumulants import most_terms, number, partial_sums
from ..estimate import Approximation, distance, settled
from ..families import lattice_edgeworth
from ..pade import Pade
from ..saddle import settled_tail, with_tail
from .critical import is_critical, limit_law
from .lattice import kinks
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
        raise InputError("what is observed has no variance in the limit, so there is no series; use the method 'exact'")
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


def _borders(core: Core) -> Iterator[sympy.Expr]:
    """The kinks, and the boundaries at which a move is disabled though its rate does not vanish."""
    yield from kinks(part for move in core.moves for part in (move.rate, move.when))
    for k, level in enumerate(core.levels):
        falling = {(move.rate, move.jump[k]) for move in core.moves if move.jump[k] < 0}
        if any(_is_blocked(rate, level, -jump) for rate, jump in falling):
            yield level - sympy.S.Half


def _is_blocked(rate: sympy.Expr, level: sympy.Symbol, drop: int) -> bool:
    """A rate such as q1 − q2 can only be negative at q1 = 0, so the chain never has it there."""
    states = (rate.xreplace({level: sympy.Integer(low)}) for low in range(drop))
    return any(
        not each.xreplace({x: sympy.Dummy(positive=True) for x in each.free_symbols}).is_nonpositive for each in states
    )


def _crossing(model: Chain, derivation: Derivation) -> Callable[[Floats], Floats]:
    """The chance, in the Gaussian law under each tilt, of a state beyond a border, where the series' rates are wrong.

    The tilts are given by how far they move the mean of what is observed.
    """
    core = model.core.at_value()
    if not (borders := list(_borders(core))):
        return np.zeros_like

    def leading(name: str) -> float:
        series = derivation[name].expansion
        assert series is not None
        return number(series.terms[0][1] * series.meaning ** series.terms[0][0])

    count, numbers = len(core.levels), {level: k for k, level in enumerate(core.levels)}
    means, covariance = np.array([leading(f"mean_{level}") for level in core.levels]), np.zeros((count, count))
    for i, k in zip(*np.triu_indices(count), strict=True):
        covariance[i, k] = covariance[k, i] = leading(f"covariance_{core.levels[i]}_{core.levels[k]}")
    weights, (variances, axes) = np.array(core.observed.weights), np.linalg.eigh(covariance)
    path, axes = covariance @ weights / (weights @ covariance @ weights or 1), axes * variances.clip(0) ** 0.5

    def chance(shifts: Floats) -> Floats:
        centres, total = means[:, None] + np.outer(path, shifts), np.zeros(len(shifts))
        for border in (numeric(border, numbers) for border in borders):
            with np.errstate(all="ignore"):
                middle = border(centres)
                spread = np.linalg.norm(border(centres[..., None] + axes[:, None]) - middle[:, None], axis=1)
                total += np.nan_to_num(ndtr(-np.sign(border(means)) * middle / spread), nan=1)
        return total.clip(max=1)

    return chance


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
    crossing = _crossing(model, derivation)
    # Two independent laws cannot both be nearer to the truth than they are to each other.
    error = max(choice.table.error, distance(choice.table, rival.table) - rival.table.error)
    choice = choice.with_error(error + float(crossing(np.zeros(1))[0]))
    tail = settled_tail([tail for each in approximants if (tail := each.tail())])
    if tail:
        beyond = crossing(values.step * (tail.points - sums[0][0]))
        tail = tail.doubted(
            beyond / np.maximum(1 - beyond, 1e-6) if has_light_laws(model) else np.full(len(beyond), np.inf)
        )
    return values.restored(replace(choice, table=with_tail(choice.table, tail)))
