"""Values for a model's symbols at which the model is valid and stable."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from random import Random

import sympy
from sympy.core.assumptions import check_assumptions
from sympy.logic.boolalg import Boolean

from ...derivations.dispatch import derive_quietly
from ...models import Model
from ...models.laws.laplace import Laplace
from ...symbolic.errors import InputError
from ..kinds import kind_of
from .open_laws import Pool, StandIn, has_possible_moments, stand_ins

Values = dict[sympy.Symbol, sympy.Expr]

_SIMPLE = [sympy.Rational(text) for text in ("1", "2", "1/2", "3", "1/3", "1/4", "5", "1/5", "1/10", "10")]
_GENERIC = [
    sympy.Rational(text) for text in ("2/7", "3/11", "5/13", "4/7", "7/5", "9/4", "11/3", "7", "2/19", "1/97", "53")
]
_EXTREME = [
    sympy.Rational(text) for text in ("9/10", "99/100", "9999/10000", "7/10", "1", "1/1000", "30", "1000", "-1/2", "-3")
]
_MODERATE = [sympy.Rational(text) for text in ("2/3", "3/2", "3/5", "5/4", "2/5", "1/3", "5/2", "1/4", "7/4", "1/6")]
_WHOLE = [sympy.Integer(count) for count in (1, 2, 3, 5, 10)]
_POOLS = {"simple": _SIMPLE, "generic": _GENERIC, "extreme": _EXTREME, "moderate": _MODERATE}
_DRAWS = 150


@dataclass(frozen=True)
class Sample:
    """`model` has `values` put in. A law that it left open is replaced by one that has the moments in `values`."""

    values: Values
    model: Model
    stand_in: StandIn | None = None


def _draws(symbols: Sequence[sympy.Symbol], pool: Pool, counts: Collection[sympy.Symbol]) -> Iterator[Values]:
    """Seeded. Every pool ends with the simplest values."""
    random = Random(0)
    simple = {
        tuple(random.randrange(2 + draw * (len(_SIMPLE) - 1) // _DRAWS) for _ in symbols) for draw in range(_DRAWS)
    }
    simplest = ([_SIMPLE[rank] for rank in ranks] for ranks in sorted(simple, key=lambda ranks: (sum(ranks), ranks)))
    pools = [_WHOLE if symbol.is_integer or symbol in counts else _POOLS[pool] for symbol in symbols]
    for _ in range(0 if pool == "simple" else _DRAWS * 2):
        yield dict(zip(symbols, map(random.choice, pools), strict=True))
    for values in simplest:
        if all(value.is_Integer for symbol, value in zip(symbols, values, strict=True) if symbol in counts):
            yield dict(zip(symbols, values, strict=True))


def _proposals(model: Model, symbols: list[sympy.Symbol], pool: Pool) -> Iterator[tuple[Values, StandIn]]:
    """Values, with the laws that stand in for those that the model leaves open."""
    choices = stand_ins(model, pool)
    drawn = [symbol for symbol in symbols if symbol not in choices[0].settled]
    for count, draw in enumerate(_draws(drawn, pool, kind_of(model).counts(model))):
        for choice in [choices[count % len(choices)]] if pool == "moderate" else choices:
            yield {**draw, **choice.values}, choice


def _valued(model: Model, values: Values, stand_in: StandIn) -> Model | None:
    kind, laws = kind_of(model), stand_in.laws_at(values)
    try:
        valued = kind.with_laws(model, laws) if laws else model
        named = {symbol.name: value for symbol, value in values.items() if symbol in valued.free_symbols}
        valued = valued.with_values(**named) if named else valued
    except InputError:
        return None
    return valued if has_possible_moments(valued) else None


def satisfies(conditions: Collection[Boolean], values: Values) -> bool:
    """A condition that still has symbols is not held against the values."""
    try:
        return all(condition.xreplace(values) is not sympy.false for condition in conditions)
    except TypeError:
        return False


def _derives(model: Model) -> bool:
    """Only a derivation can tell whether a user's chain or network is stable."""
    try:
        return not model._has_free_rates or derive_quietly(model, order=1) is not None
    except InputError:
        return False


def sample_at(
    model: Model, conditions: Collection[Boolean], values: Values, stand_in: StandIn | None = None
) -> Sample | None:
    """None if the values are not admissible."""
    fits = all(check_assumptions(value, symbol) is not False for symbol, value in values.items())
    fits = fits and not (model._has_free_rates and min(values.values(), default=0) < 0)
    # A condition on an open law's transform is tested by deriving the sample.
    plain = [condition for condition in conditions if not condition.has(Laplace)]
    valued = _valued(model, values, stand_in or StandIn()) if fits and satisfies(plain, values) else None
    return Sample(values, valued, stand_in) if valued is not None and _derives(valued) else None


def samples(
    model: Model,
    conditions: Collection[Boolean],
    *,
    keep: Collection[sympy.Symbol] = (),
    pool: Pool = "simple",
    most: int | None = None,
) -> Iterator[Sample]:
    """Admissible values of all the model's symbols but those in `keep`, among the first `most` proposals."""
    symbols = sorted(model.free_symbols - set(keep), key=str)
    if not symbols:
        yield Sample({}, model)
        return
    seen = set()
    for values, stand_in in islice(_proposals(model, symbols, pool), most):
        if (key := tuple(values.values())) in seen:
            continue
        seen.add(key)
        if sample := sample_at(model, conditions, values, stand_in):
            yield sample
