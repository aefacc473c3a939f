"""Values for a model's symbols at which the model is valid and stable."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from math import comb
from random import Random
from typing import Literal

import sympy
from sympy.core.assumptions import check_assumptions

from ...derivations.dispatch import derive_quietly
from ...models import Model
from ...symbolic.errors import InputError

Values = dict[sympy.Symbol, sympy.Expr]
# The simplest values; those that no identity is likely to single out; those near the edges of the model's range.
Pool = Literal["simple", "generic", "extreme"]

_SIMPLE = [sympy.Rational(text) for text in ("1", "2", "1/2", "3", "1/3", "1/4", "5", "1/5", "1/10", "10")]
_GENERIC = [
    sympy.Rational(text) for text in ("2/7", "3/11", "5/13", "4/7", "7/5", "9/4", "11/3", "7", "2/19", "1/97", "53")
]
_EXTREME = [
    sympy.Rational(text) for text in ("9/10", "99/100", "9999/10000", "7/10", "1", "1/1000", "30", "1000", "-1/2", "-3")
]
_DRAWS = 150
_SIZES = ((1,), (2,), (1, 2), (1, 3), (1, 2, 4))


@dataclass(frozen=True)
class Sample:
    """`model` has `values` put in. A law given by symbolic moments is replaced by one that has them."""

    values: Values
    model: Model


def _law_key(model: Model) -> str | None:
    """The key of a law that is given by moments, some of them symbols."""
    return next((key for key, law in model._laws.items() if law.name == "moments" and law.free_symbols), None)


def _atoms(sizes: Sequence[int], mean: sympy.Expr, whole: bool) -> dict[sympy.Expr, sympy.Expr]:
    """Equally likely sizes, or a law near them that has `mean` if that is a number."""
    atoms = {sympy.Integer(size): sympy.Rational(1, len(sizes)) for size in sizes}
    if mean.free_symbols:
        return atoms
    if not whole:
        return {size * mean * len(sizes) / sum(sizes): chance for size, chance in atoms.items()}
    top = sympy.floor(mean) + sum(sizes)
    return {sympy.S.One: (top - mean) / (top - 1), top: (mean - 1) / (top - 1)}


def _are_moments(moments: Sequence[sympy.Expr], least: int) -> bool:
    """Stieltjes's conditions, for a law on [least, ∞)."""
    raw = [sympy.S.One, *moments]
    own = [sum(comb(k, i) * raw[i] * (-least) ** (k - i) for i in range(k + 1)) for k in range(len(raw))]
    sizes = ((shift, (len(own) + 1 - shift) // 2) for shift in (0, 1))
    matrices = (sympy.Matrix(n, n, lambda i, j, s=shift: own[i + j + s]) for shift, n in sizes)
    return all(matrix.is_positive_semidefinite is not False for matrix in matrices)


def _draws(symbols: Sequence[sympy.Symbol], pool: Pool) -> Iterator[Values]:
    """Seeded. Every pool ends with the simplest values."""
    random = Random(0)
    simple = {
        tuple(random.randrange(2 + draw * (len(_SIMPLE) - 1) // _DRAWS) for _ in symbols) for draw in range(_DRAWS)
    }
    simplest = ([_SIMPLE[rank] for rank in ranks] for ranks in sorted(simple, key=lambda ranks: (sum(ranks), ranks)))
    for _ in range(0 if pool == "simple" else _DRAWS * 2):
        pools = [_SIMPLE if symbol.is_integer else _GENERIC if pool == "generic" else _EXTREME for symbol in symbols]
        yield dict(zip(symbols, map(random.choice, pools), strict=True))
    yield from (dict(zip(symbols, values, strict=True)) for values in simplest)


def _proposals(model: Model, symbols: list[sympy.Symbol], pool: Pool) -> Iterator[tuple[Values, Values]]:
    """Values, and the atoms of the law whose moments they hold, if the model has a law of symbolic moments."""
    key = _law_key(model)
    moments: Sequence[sympy.Expr] = getattr(model, key).parameters["moments"] if key else []
    choices = []
    for sizes in (_SIZES if pool == "simple" else _SIZES[::-1]) if key else ():
        atoms = _atoms(sizes, moments[0], whole=key == "batch")
        true = (sum(size**k * chance for size, chance in atoms.items()) for k in range(1, len(moments) + 1))
        choices.append((dict(zip(moments, true, strict=True)), atoms))
    drawn = [symbol for symbol in symbols if symbol not in moments]
    for draw in _draws(drawn, pool):
        for true, atoms in choices or [({}, {})]:
            values = draw | {moment: value for moment, value in true.items() if moment in symbols}
            exact = [moment.xreplace(values) for moment in moments] == list(true.values())
            yield {symbol: values[symbol] for symbol in symbols}, atoms if exact else {}


def _valued(model: Model, values: Values, atoms: Values) -> Model | None:
    key = _law_key(model)
    try:
        valued = model.with_values(**{symbol.name: value for symbol, value in values.items()})
        if key and atoms:
            return replace(valued, **{key: {"law": "table", "values": [*atoms], "probabilities": [*atoms.values()]}})
    except InputError:
        return None
    moments = getattr(valued, key).parameters["moments"] if key else ()
    return valued if not key or _are_moments(moments, int(key == "batch")) else None


def satisfies(conditions: Collection[sympy.Rel], values: Values) -> bool:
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


def sample_at(model: Model, conditions: Collection[sympy.Rel], values: Values, atoms: Values) -> Sample | None:
    """None if the values are not admissible."""
    fits = all(check_assumptions(value, symbol) is not False for symbol, value in values.items())
    fits = fits and not (model._has_free_rates and min(values.values()) < 0)
    valued = _valued(model, values, atoms) if fits and satisfies(conditions, values) else None
    return Sample(values, valued) if valued is not None and _derives(valued) else None


def samples(
    model: Model,
    conditions: Collection[sympy.Rel],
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
    for values, atoms in islice(_proposals(model, symbols, pool), most):
        if (key := tuple(values.values())) in seen:
            continue
        seen.add(key)
        if sample := sample_at(model, conditions, values, atoms):
            yield sample
