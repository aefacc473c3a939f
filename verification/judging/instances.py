"""Concrete cases of a claim, and the search among them for one at which a difference is not zero."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice, product
from random import Random
from typing import Any

import sympy
from sympy.core.evalf import PrecisionExhausted
from sympy.logic.boolalg import Boolean
from sympy.matrices.exceptions import NonInvertibleMatrixError

from ...models import Law, Model
from ...models.laws.laplace import with_law
from ...symbolic.algebra import vanishes
from ...symbolic.errors import InputError
from ...symbolic.limits import DIGITS
from ...symbolic.notation import IMAGINARY, Column, Named, Operand, Row
from ...symbolic.words import ShapeError, instantiate
from ..kinds.breaks import edges_of, in_each_case, near_edge, rescaled
from ..kinds.kind import PIECEWISE
from ..reading.names import Names
from ..reading.subject import NAMED_MOMENTS, UndecidedError
from .computed import COMPUTED_DIGITS, computed_values
from .open_laws import Pool, laws_for_transforms
from .samples import Sample, Values, sample_at, samples, satisfies

AGREEING_DIGITS = 50
_SAMPLES: dict[Pool, int] = {"simple": 6, "generic": 3, "extreme": 24, "moderate": 6}
_SPECIAL_DRAWS, _MOST_SUSPECTS = 200, 40
# Below 1, since such a symbol may stand for a probability.
_ARBITRARY = [sympy.Rational(text) for text in ("1/2", "1/3", "2/3", "1/4", "3/4", "1/5")]


@dataclass(frozen=True)
class Instance:
    """`values` are those of symbols and operands in `model`; `shown` is what a reader needs to repeat the case."""

    model: Model
    values: Mapping[Any, Any]
    shown: dict[str, Any] = field(default_factory=dict)
    size: int = 0
    # The names whose values were computed, and hold only to `COMPUTED_DIGITS`.
    computed: tuple[sympy.Symbol, ...] = ()
    # The symbols whose values the model does not fix.
    arbitrary: frozenset[sympy.Symbol] = frozenset()
    # The law that stands in for each named transform.
    transforms: Mapping[Law, Law] = field(default_factory=dict)

    def completions(self, expr: sympy.Expr, seed: int) -> list["Instance"]:
        first, second = (self._completed(expr, 2 * seed + draw) for draw in range(2))
        return [first] if first.values == second.values else [first, second]

    def _completed(self, expr: sympy.Expr, seed: int) -> "Instance":
        """With arbitrary values for what else is free in `expr`: a transform's argument, a free constant."""
        random, extra = Random(seed), {}
        for symbol in sorted(self._with_laws(expr).free_symbols - self.values.keys() - {IMAGINARY}, key=str):
            if isinstance(symbol, Operand):
                shape = 1 if isinstance(symbol, Row) else self.size, 1 if isinstance(symbol, Column) else self.size
                extra[symbol] = sympy.ImmutableMatrix(*shape, lambda *_: random.randrange(1, 6))
            elif not isinstance(symbol, sympy.Dummy):
                extra[symbol] = random.choice(_ARBITRARY)
        keys = {symbol.name: x for symbol, x in self.values.items() if isinstance(symbol, Named) and expr.has(symbol)}
        shown = self.shown | keys | {symbol.name: value for symbol, value in extra.items()}
        return replace(self, values={**self.values, **extra}, shown=shown, arbitrary=self.arbitrary.union(extra))

    def shown_for(self, expr: sympy.Expr) -> dict[str, Any]:
        """Without the scalars that play no part. A vector's free multiple of θ or e is called that."""
        wanted = {symbol.name for symbol in expr.free_symbols}
        constants = {s.name: f"free constant of {s.name[2:]}" for s in expr.atoms(Named) if s.name.startswith("c_")}
        # A computed name rests on all the other values.
        is_whole = self.size or self.computed or self.transforms
        shown = {constants.get(name, name): value for name, value in self.shown.items() if is_whole or name in wanted}
        return shown | {
            f"the law of {min(general.free_symbols)}": repr(own) for general, own in self.transforms.items()
        }

    def value(self, expr: sympy.Expr) -> Any:
        return instantiate(self._with_laws(expr), self.values).xreplace({IMAGINARY: sympy.I})

    def _with_laws(self, expr: sympy.Expr) -> sympy.Expr:
        for general, own in self.transforms.items():
            expr = with_law(expr, general, own)
        return expr

    def blurred(self, expr: sympy.Expr) -> tuple[Any, dict[sympy.Dummy, sympy.Expr]]:
        """The value, with a symbol for the error of each computed name, and the size of those errors."""
        slacks = {name: sympy.Dummy() for name in self.computed if expr.has(name)}
        values = {**self.values, **{name: self.values[name] + slack for name, slack in slacks.items()}}
        sizes = {slack: (1 + abs(self.values[name])) / 10**COMPUTED_DIGITS for name, slack in slacks.items()}
        return replace(self, values=values).value(expr), sizes


def is_nonzero(number: sympy.Expr) -> bool | None:
    """None if it is not a finite number. A tiny rational in it is never lost: the precision rises to match."""
    if number.has(sympy.nan, sympy.zoo):
        return None
    if number.is_Rational or vanishes(number):
        return bool(number.is_Rational and number)
    bits = max((max(abs(part.p), part.q).bit_length() for part in number.atoms(sympy.Rational)), default=0)
    try:
        value = number.evalf(5, strict=True, maxn=min(DIGITS.most, AGREEING_DIGITS + 10 + bits // 3))
    except PrecisionExhausted:
        return False
    except InputError:
        return None
    return value != 0 if value.is_number and value.is_finite else None


def explicit_values(names: Names, model: Model) -> dict[Any, Any]:
    """What the operands and named scalars of the forms for any size are in this model."""
    assert names.system
    key = ("matrices", model)
    if key not in names.subject.memory:
        names.subject.memory[key] = names.system.values(model)
    values = dict(names.subject.memory[key])
    values |= {Named(key): getattr(model, key) for key in model._scalar_keys if getattr(model, key) is not None}
    highest = max((names.orders[name] for name in names.results), default=0)
    return values | {Named(n): x for n, x in names.subject.kind.named_scalars(model, names.orders, highest).items()}


def _with_matrices(names: Names, model: Model, values: Values) -> Instance:
    assert names.system
    explicit = explicit_values(names, model).items()
    known = values | {name: value for name, value in explicit if isinstance(name, Operand) or not value.free_symbols}
    for matrix, inverse in names.inverses.items():
        try:
            known[inverse] = instantiate(matrix, known).inv()
        except NonInvertibleMatrixError:
            raise ShapeError(f"{matrix} has no inverse") from None
    shown = names.system.shown(model)
    return Instance(model, known, shown | {s.name: x for s, x in values.items()}, known[names.system.generator].rows)


def _samples(names: Names, keep: tuple[Any, ...], pool: Pool) -> Iterator[Sample]:
    """Drawn once for all the claims on a model."""
    subject, conditions = names.subject, conditions_of(names)
    key = ("samples", conditions, keep, pool)
    drawn, source = subject.memory.setdefault(key, ([], samples(subject.model, conditions, keep=keep, pool=pool)))
    for index in range(_SAMPLES[pool]):
        drawn.extend(islice(source, index == len(drawn)))
        yield from drawn[index : index + 1]


def _edges(names: Names, expr: sympy.Expr) -> list[sympy.Expr]:
    return edges_of(sympy.Tuple(as_printed(expr), *names.restrictions))


def as_printed(expr: sympy.Expr) -> sympy.Expr:
    """With no allowance for rounding."""
    return expr.xreplace({slack: sympy.S.Zero for slack in expr.atoms(sympy.Dummy) if slack.name == "rounding"})


def _states(names: Names, sample: Sample, expr: sympy.Expr) -> Iterator[Values]:
    """The kind's own, and those at the edges in a variable such as the x of a drift."""
    subject = names.subject
    yield from (states := subject.kind.states(sample.model, names.results, expr))
    variables = [x for x in subject.kind.variables(subject.model, names.orders).values() if x in states[0]]
    for edge, x in product(_edges(names, expr) if variables else (), variables):
        yield from (states[0] | {x: value} for value in near_edge(edge, x, sample.values) if value.is_positive)


def _at_breaks(names: Names, expr: sympy.Expr, keep: tuple[Any, ...]) -> Iterator[Sample]:
    edges, model, conditions = _edges(names, expr), names.subject.model, conditions_of(names)
    unrestricted = samples(names.subject.model, names.derivation().conditions, keep=keep, pool="generic")
    for base in islice(chain(_samples(names, keep, "generic"), unrestricted), 1) if edges else ():
        # The moments of a law that stands in for a transform cannot move without it.
        bound = {law.moment(k) for law in names.subject.transforms.values() for k in NAMED_MOMENTS}
        free = [symbol for symbol in base.values if symbol not in bound]
        beside = (base.values | {s: x} for edge, s in product(edges, free) for x in near_edge(edge, s, base.values))
        # A sample is dear, so of the many other points only those at which the formula is not zero are tried.
        limits = edges + edges_of(sympy.Tuple(*conditions))
        others = in_each_case(limits, free, base.values) if isinstance(expr, sympy.Expr) and expr.is_commutative else ()
        wrong = (point for point in others if _may_differ(as_printed(expr).xreplace(point)))
        suspects = (x for point in wrong for x in rescaled(point, base.values, free) if satisfies(conditions, x))
        points = chain(beside, islice(suspects, _MOST_SUSPECTS))
        yield from filter(None, (sample_at(model, conditions, point, base.stand_in) for point in points))


def _may_differ(value: sympy.Expr) -> bool:
    return bool(value.free_symbols or is_nonzero(value))


def conditions_of(names: Names) -> tuple[Boolean, ...]:
    """What an instance must meet: stability, what the results need besides, and what the author states."""
    provisos = (proviso.condition for proviso in names.provisos() if proviso.condition is not None)
    return *names.derivation().conditions, *provisos, *names.restrictions


def own_instances(names: Names, expr: sympy.Expr, keep: tuple[sympy.Symbol, ...] = ()) -> Iterator[Instance]:
    """The claim's own model, at admissible values of its symbols."""
    # A root hides cases too: √(x²) is not x.
    bases = (power.base for power in expr.atoms(sympy.Pow) if power.exp.is_Rational and not power.exp.is_Integer)
    has_cases = expr.has(*PIECEWISE) or any(base.args and base.free_symbols for base in bases)
    wider: list[Pool] = ["generic", "extreme"] if has_cases else ["generic"]
    pools: list[Pool] = ["simple", *wider] if names.subject.model.free_symbols else ["simple"]
    for sample in chain(*(_samples(names, keep, pool) for pool in pools), _at_breaks(names, expr, keep)):
        yield from _instances_of(names, sample, expr)


def moderate_instances(names: Names, expr: sympy.Expr, keep: tuple[sympy.Symbol, ...] = ()) -> Iterator[Instance]:
    """One for each sample, at values that a numerical solver finds easy."""
    for sample in _samples(names, keep, "moderate"):
        yield from islice(_instances_of(names, sample, expr), 1)


def _instances_of(names: Names, sample: Sample, expr: sympy.Expr) -> Iterator[Instance]:
    if names.matrices:
        yield _with_matrices(names, sample.model, sample.values)
        return
    if (computed := computed_values(names, sample)) is None:
        return
    transforms = laws_for_transforms(names.subject.model, sample.model)
    for state in _states(names, sample, expr):
        values = sample.values | state | computed
        named = names.subject.model.free_symbols | expr.free_symbols
        shown = {
            symbol.name: value for symbol, value in values.items() if symbol in named or symbol not in sample.values
        }
        yield Instance(sample.model, values, shown, computed=tuple(computed), transforms=transforms)


def small_instances(names: Names, frees_keys: bool, keep: tuple[sympy.Symbol, ...] = ()) -> Iterator[Instance]:
    """Small matrices, for a claim about every size. The rest of the model stays, unless `frees_keys`."""
    assert names.system
    if frees_keys:
        yield from (
            _with_matrices(names, small.with_values(**names.system.stable_at), {}) for small in names.system.smalls
        )
        return
    for change in names.system.changes():
        for sample in chain(*(islice(_samples(names, keep, pool), 1) for pool in ("simple", "generic"))):
            # A claim with an inverse speaks only of the matrices that have one.
            with suppress(InputError):
                yield _with_matrices(names, change(sample.model), sample.values)


def is_admissible(names: Names, symbol: sympy.Symbol, value: sympy.Expr) -> bool:
    """Whether the model can be valid and stable with this value of one symbol."""
    model = names.subject.model
    if symbol in getattr(model, "state", ()):
        return bool(value.is_Integer and value >= 0)
    if isinstance(symbol, Named):
        # Of the scalar keys, only the rate of negative arrivals may be 0.
        is_key = names.matrices and symbol.name in model._scalar_keys and not value.has(Operand)
        return is_key and bool(value.is_positive or (value == 0 and symbol.name == "gamma"))
    conditions = conditions_of(names)
    if not satisfies(conditions, {symbol: value}):
        return False
    try:
        special = model.with_values(**{symbol.name: value})
    except InputError:
        return False
    remaining = [condition.xreplace({symbol: value}) for condition in conditions]
    return next(samples(special, remaining, most=_SPECIAL_DRAWS), None) is not None


def _exceeds(number: sympy.Expr, roundings: Mapping[Any, sympy.Expr]) -> bool | None:
    exact = dict.fromkeys(roundings, sympy.S.Zero)
    centre = number.xreplace(exact)
    if not (differs := is_nonzero(centre)) or not number.has(*roundings):
        return differs
    room = sum(abs(number.diff(slack).xreplace(exact)) * half for slack, half in roundings.items())
    return bool(is_nonzero(excess := abs(centre) - room) and excess.evalf(5, maxn=DIGITS.most) > 0)


def search(
    difference: sympy.Expr,
    instances: Iterator[Instance],
    roundings: Mapping[Any, sympy.Expr],
    conditions: Sequence[sympy.Rel] = (),
) -> Instance | int:
    """An instance at which `difference` is beyond its roundings; or else how many were tried."""
    tried = 0
    for instance in (each for seed, bare in enumerate(instances) for each in bare.completions(difference, seed)):
        if not satisfies([instance.value(condition) for condition in conditions], {}):
            continue
        value, errors = instance.blurred(difference)
        entries = value if isinstance(value, sympy.MatrixBase) else [value]
        findings = [_exceeds(entry, {**roundings, **errors}) for entry in entries]
        if any(findings):
            return instance
        tried += None not in findings
        if tried and difference.free_symbols <= roundings.keys() and not instance.transforms:
            break
    if not tried:
        raise UndecidedError(
            "it is no identity, and no valid, stable values were found to try it on; give symbols values"
        )
    return tried
