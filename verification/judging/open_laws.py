"""Concrete laws to stand in for those that a model gives by symbolic moments, or only by the name of a transform."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import comb
from typing import Literal

import sympy

from ...models import Law, Model, law
from ...models.laws import as_law
from ..kinds import kind_of
from ..reading.subject import NAMED_MOMENTS

# The simplest values; those that no identity is likely to single out; those near the edges of the model's range;
# those that a numerical solver finds easy.
Pool = Literal["simple", "generic", "extreme", "moderate"]

_SIZES = ((1,), (2,), (1, 2), (1, 3), (1, 2, 4))
# Their transforms keep the equations algebraic. They are of several families, so that they share no identity.
_TIMES = (
    {"law": "exponential", "rate": 1},
    {"law": "hyperexponential", "probabilities": ["1/4", "3/4"], "rates": ["1/2", 3]},
    {"law": "erlang", "shape": 2, "rate": 1},
    {"law": "hyperexponential", "probabilities": ["2/3", "1/3"], "rates": [2, 5]},
    {"law": "erlang", "shape": 2, "rate": 5},
)
# A formula with cases in the moments is also tried on laws whose variance is thousands of times the squared mean.
_WIDE_SIZES = (*(1,) * 9999, 10**5)
_WIDE_TIME = {"law": "hyperexponential", "probabilities": ["9999/10000", "1/10000"], "rates": [10, "1/10000"]}


@dataclass(frozen=True)
class StandIn:
    """`values` are those that `laws` give to the symbols of the open laws; `settled` holds their transforms too."""

    laws: Mapping[str, Law] = field(default_factory=dict)
    values: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    settled: frozenset[sympy.Symbol] = frozenset()
    moments: Mapping[str, Sequence[sympy.Expr]] = field(default_factory=dict)

    def laws_at(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> dict[str, Law]:
        """Those that have all the moments which the model gives."""
        return {
            key: own
            for key, own in self.laws.items()
            if all(x.xreplace(values) == own.moment(k) for k, x in enumerate(self.moments.get(key, ()), 1))
        }


def _table(sizes: Sequence[int], mean: sympy.Expr, is_whole: bool) -> Law:
    """Equally likely sizes, or a law near them that has `mean` if that is a number."""
    atoms = {sympy.Integer(size): sympy.Rational(count, len(sizes)) for size, count in Counter(sizes).items()}
    if is_whole and not mean.free_symbols:
        top = sympy.floor(mean) + sum(sizes)
        atoms = {sympy.S.One: (top - mean) / (top - 1), top: (mean - 1) / (top - 1)}
    elif not mean.free_symbols:
        atoms = {size * mean * len(sizes) / sum(sizes): chance for size, chance in atoms.items()}
    return law("table", values=[*atoms], probabilities=[*atoms.values()])


def _stand_in(model: Model, choice: int | None, is_smooth: bool = False) -> StandIn:
    """With no `choice`, the wide laws. `is_smooth` avoids times on a lattice, whose results oscillate near a limit."""
    batches, laws, values, settled, moments = kind_of(model).batch_laws(model), {}, {}, set(), {}
    for place, (key, own) in enumerate(model._laws.items()):
        sizes = _WIDE_SIZES if choice is None else _SIZES[(choice + place) % len(_SIZES)]
        time = _WIDE_TIME if choice is None else _TIMES[(choice + place) % len(_TIMES)]
        if own.name == "moments" and own.free_symbols:
            given = moments[key] = own.parameters["moments"]
            is_free = is_smooth and key not in batches and all(moment.is_Symbol for moment in given)
            laws[key] = as_law(time, key) if is_free else _table(sizes, given[0], key in batches)
        elif own.name == "general":
            given = [own.moment(k) for k in NAMED_MOMENTS]
            laws[key] = _table(sizes, given[0], True) if key in batches else as_law(time, key)
            settled |= own.free_symbols
        else:
            continue
        values |= {moment: laws[key].moment(k) for k, moment in enumerate(given, 1) if moment.is_Symbol}
    return StandIn(laws, values, frozenset({*settled, *values}), moments)


def stand_ins(model: Model, pool: Pool) -> list[StandIn]:
    """One that changes nothing, if no law is open."""
    choices = [_stand_in(model, choice, pool == "moderate") for choice in range(len(_SIZES))]
    if not choices[0].laws:
        return choices[:1]
    if pool == "extreme":
        choices.append(_stand_in(model, None))
    return choices if pool == "simple" else choices[::-1]


def _are_moments(moments: Sequence[sympy.Expr], least: int) -> bool:
    """Stieltjes's conditions, for a law on [least, ∞)."""
    raw = [sympy.S.One, *moments]
    own = [sum(comb(k, i) * raw[i] * (-least) ** (k - i) for i in range(k + 1)) for k in range(len(raw))]
    sizes = ((shift, (len(own) + 1 - shift) // 2) for shift in (0, 1))
    matrices = (sympy.Matrix(n, n, lambda i, j, s=shift: own[i + j + s]) for shift, n in sizes)
    return all(matrix.is_positive_semidefinite is not False for matrix in matrices)


def has_possible_moments(model: Model) -> bool:
    given = {key: own.parameters["moments"] for key, own in model._laws.items() if own.name == "moments"}
    return all(_are_moments(moments, int(key in kind_of(model).batch_laws(model))) for key, moments in given.items())


def laws_for_transforms(model: Model, sample: Model) -> dict[Law, Law]:
    """The law in `sample` for each one that `model` gives only by its transform."""
    general = ((key, own) for key, own in model._laws.items() if own.name == "general")
    return {own: sample._laws[key] for key, own in general if sample._laws[key] != own}
