"""What the results of any model need beyond its being valid and stable: finite moments, and no division by zero."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from random import Random

import sympy
from sympy.logic.boolalg import Boolean

from ..models import Model
from ..symbolic.algebra import factored
from ..symbolic.conditions import sign_given
from ..symbolic.errors import InputError
from ..symbolic.record import Derivation, Proviso, total_of
from .sentences import NOT_AT, OPEN_TAIL

Point = dict[sympy.Symbol, sympy.Expr]
Derive = Callable[[Model], Derivation]

_DRAWS, _MOST_VALIDATED = 60, 3
_MOST_OPERATIONS, _HIGHEST_READ = 60, 3


def open_tails(model: Model) -> tuple[Proviso, ...]:
    """The error of a series rests on more moments than its terms do."""
    return (Proviso(OPEN_TAIL),) if model._has_open_tail else ()


def _denominators(exprs: Iterable[sympy.Expr], symbols: set[sympy.Symbol]) -> Iterator[sympy.Expr]:
    bases = {power.base for power in sympy.Tuple(*exprs).atoms(sympy.Pow) if power.exp.is_negative}
    for base in sorted(bases, key=sympy.default_sort_key):
        if base.is_Add and set() < base.free_symbols <= symbols and base.count_ops() <= _MOST_OPERATIONS:
            powers = (part.as_base_exp() for part in sympy.Mul.make_args(factored(base)))
            yield from (factor for factor, power in powers if power.is_positive and factor.is_Add)


def _stable_points(symbols: Sequence[sympy.Symbol], conditions: Sequence[Boolean]) -> Iterator[Point]:
    draw = Random(0).uniform
    for _ in range(_DRAWS):
        point = {symbol: sympy.Rational(round(10 ** draw(2, 4)), 1009) for symbol in symbols}
        # A condition on the transform of a general law has no value.
        with suppress(TypeError, InputError):
            if all(condition.xreplace(point) is sympy.true for condition in conditions):
                yield point


def _is_valid(model: Model, point: Point, derive: Derive) -> bool:
    """Only a derivation can tell whether a model with free rates is stable."""
    try:
        valued = model.with_values(**{symbol.name: value for symbol, value in point.items()})
        if model._has_free_rates:
            derive(valued)
    except InputError:
        return False
    return True


def exceptional_points(
    exprs: Iterable[sympy.Expr], derivation: Derivation, derive: Derive, restrictions: Sequence[Boolean] = ()
) -> tuple[Proviso, ...]:
    """The denominators that take both signs among valid and stable models, and so vanish between them."""
    model = derivation.model
    stated = (proviso.condition for proviso in derivation.provisos if proviso.condition is not None)
    conditions = [c for c in (*derivation.conditions, *stated, *restrictions) if c.free_symbols <= model.free_symbols]
    positives = [c.gts - c.lts for c in conditions if isinstance(c, sympy.StrictLessThan | sympy.StrictGreaterThan)]
    factors = [f for f in dict.fromkeys(_denominators(exprs, model.free_symbols)) if not sign_given(f, positives)]
    points = list(_stable_points(sorted(model.free_symbols, key=str), conditions)) if factors else []

    def takes(factor: sympy.Expr, sign: int) -> bool:
        own = [point for point in points if (sign * factor.xreplace(point)).is_positive]
        return any(_is_valid(model, point, derive) for point in own[:_MOST_VALIDATED])

    found = []
    for factor in (factor for factor in factors if takes(factor, 1) and takes(factor, -1)):
        right = sympy.Add(*(-term for term in factor.args if term.could_extract_minus_sign()))
        found.append(Proviso(NOT_AT(point=sympy.Ne(factor + right, right)), sympy.Ne(factor + right, right)))
    return tuple(found)


def all_provisos(derivation: Derivation, derive: Derive) -> tuple[Proviso, ...]:
    """The derivation's own, and those that its formulas show. Later orders divide by what the first ones do."""
    if not derivation.model.free_symbols:
        return derivation.provisos
    indices = ((result, result.name.rpartition("_")[2]) for result in derivation.results)
    first = [
        total_of(result.formula) for result, index in indices if not index.isdigit() or int(index) <= _HIGHEST_READ
    ]
    return *derivation.provisos, *exceptional_points(first, derivation, derive)
