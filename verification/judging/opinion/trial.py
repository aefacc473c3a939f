"""A step of a claim as a number, with its results taken from the references or from the derivation."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import mpmath
import numpy as np
import sympy

from ....symbolic.errors import InputError
from ....symbolic.notation import Named
from ...kinds.measured import Measured
from ...reading.subject import UndecidedError
from ..instances import Instance, moderate_instances
from ..step import Step
from .references import NoOpinionError, precise, remembered, solved

_WORKING_DIGITS = 40
_OWN_ROUNDING = 1e-32
# The references' errors are estimates, so a gap counts only if it is this many times as large.
SAFETY = 20


@dataclass(frozen=True)
class Residual:
    """left − right, entry by entry. `error` comes from the results' errors, and `room` from the printed digits."""

    left: sympy.Expr
    right: sympy.Expr
    entries: tuple[sympy.Expr, ...]
    error: float
    room: float

    @property
    def noise(self) -> float:
        return SAFETY * self.error

    @property
    def size(self) -> float:
        """That of the sides, or of the noise if they vanish."""
        return max(largest(numbers(self.left)), largest(numbers(self.right)), self.noise)

    def minus(self, other: "tuple[sympy.Expr, ...]") -> np.ndarray:
        padded = other if len(other) == len(self.entries) else other * len(self.entries)
        return np.array([complex(a - b) for a, b in zip(self.entries, padded, strict=True)])

    @property
    def is_nonzero(self) -> bool:
        return largest(self.entries) > self.noise + self.room


def numbers(value: sympy.Expr | sympy.MatrixBase) -> tuple[sympy.Expr, ...]:
    try:
        found = tuple(x.evalf(_WORKING_DIGITS) for x in (value if isinstance(value, sympy.MatrixBase) else [value]))
        if all(np.isfinite(complex(x)) for x in found):
            return found
    except (TypeError, OverflowError, InputError):
        pass
    raise NoOpinionError("the claim has no finite value at the instances that the solver takes")


def largest(entries: tuple[sympy.Expr, ...]) -> float:
    return max(abs(complex(entry)) for entry in entries)


def in_digits(value: float | mpmath.mpf | sympy.Expr) -> sympy.Expr:
    return value if isinstance(value, sympy.Expr) else sympy.Float(value, _WORKING_DIGITS)


class Trial:
    """The step is read again with a symbol for each result, so no derived formula and no simplification is in it."""

    def __init__(self, step: Step) -> None:
        self.step, self.names, self.subject = step, step.names, step.names.subject
        opaque = step.names.opaque()
        try:
            written = step.read(opaque)
        except (InputError, UndecidedError):
            raise NoOpinionError("the claim cannot be read apart from the derived formulas") from None
        holders = {holder: sympy.S.Zero for holder, _, _ in written.orders if holder != 1}
        self._written = written.substituted(holders)
        self.sides = sympy.Tuple(self._written.left, self._written.right)
        self.places = {name: place for name, place in (opaque.places or {}).items() if self.sides.has(place)}
        if not self.places:
            raise NoOpinionError("the claim is algebra, and names no result of the model")
        self._all = self.sides + sympy.Tuple(*map(self.names.derived, self.places))
        series = {own.name for own in self.names.remainders.values()}
        self.solvable = [name for name in self.places if name in series or self.subject.kind.is_solved(name)]
        self.order = max(self.names.orders[name] for name in self.places)

    def instances(self, moving: sympy.Symbol | None = None) -> Iterator[Instance]:
        """`moving` is left free. So is a pinned symbol, which `concrete` then gives its value."""
        free = {str(symbol) for symbol in (moving, *self.step.pinned) if isinstance(symbol, sympy.Symbol)}
        keep = tuple(symbol for symbol in self.subject.model.free_symbols if symbol.name in free)
        return moderate_instances(self.names, self._all, keep)

    def concrete(self, instance: Instance, moving: sympy.Symbol | None = None) -> Instance:
        """With what the claim gives the keys put into the model, and a value for everything but `moving`."""
        instance = instance.completions(self._all, 0)[0]
        keys = {key.name: instance.value(value) for key, value in self.step.test.given.items()}
        keys |= {symbol.name: value for symbol, value in self.step.pinned.items() if isinstance(symbol, sympy.Symbol)}
        known = {symbol.name: value for symbol, value in instance.values.items() if isinstance(symbol, sympy.Symbol)}
        keys = {s.name: known.get(s.name, sympy.Integer(2)) for s in instance.model.free_symbols} | keys
        instance = self.moved(instance, {key: value for key, value in keys.items() if key != str(moving)})
        # A law that is given by its moments leaves its integrals as symbols, and the law at hand fixes them.
        kind, orders = self.subject.kind, self.names.orders
        scalars = kind.named_scalars(instance.model, orders, self.order)
        open_scalars = kind.named_scalars(self.subject.model, orders, self.order).items()
        fixed = {name: x for name, x in scalars.items() if name not in self.subject.scalars}
        fixed |= {x.name: scalars[name] for name, x in open_scalars if x.is_Symbol}
        unknown = {symbol.name for symbol in instance.arbitrary & sympy.Tuple(*self._all[2:]).free_symbols}
        if unknown := unknown - {*fixed, *self.subject.scalars, *kind.variables(self.subject.model, orders)}:
            raise NoOpinionError(f"no reference gives {min(unknown)}")
        return _renewed(instance, fixed)

    def moved(self, instance: Instance, values: Mapping[str, sympy.Expr]) -> Instance:
        try:
            model = instance.model.with_values(**values) if values else instance.model
        except InputError as error:
            raise NoOpinionError(str(error)) from None
        symbols = {symbol: values[symbol.name] for symbol in self.subject.model.free_symbols if symbol.name in values}
        keys = {Named(name): value for name, value in values.items()} if self.names.matrices else {}
        instance = _renewed(instance, values)
        return replace(instance, model=model, values={**instance.values, **symbols, **keys})

    def by_solver(self, instance: Instance) -> dict[str, Measured]:
        found = self.subject.kind.at_point(instance.model, self.solvable, instance.values)
        if orders := [self.names.orders[name] for name in self.solvable if self.subject.kind.is_solved(name)]:
            found |= solved(self.subject, instance.model, max(orders))
        if missing := [name for name in self.solvable if name not in found]:
            raise NoOpinionError(f"the exact solver does not give {missing[0]}")
        return {name: found[name] for name in self.solvable}

    def by_references(self, instance: Instance) -> dict[str, Measured]:
        """By the solver, and what it cannot give by the high-precision route."""
        rest = [name for name in self.places if name not in self.solvable]
        found = self.subject.kind.at_point(instance.model, rest, instance.values)
        if (rest := [name for name in rest if name not in found]) and self.subject.kind.is_cross_checked(rest):
            values = precise(self.subject, instance.model, max(self.names.orders[name] for name in rest))
            found |= {name: values[name] for name in rest if name in values}
        return self.by_solver(instance) | found

    def residuals(self, instance: Instance) -> Callable[[Mapping[str, Measured]], Residual]:
        """The residual for given values of the results. One that is not given has its derived value."""
        sides, roundings = [instance.value(side) for side in self.sides], self._written.roundings

        def at(point: Mapping[sympy.Expr, sympy.Expr]) -> tuple[sympy.Expr, sympy.Expr, tuple[sympy.Expr, ...]]:
            left, right = (side.xreplace(point) for side in sides)
            lefts, rights = numbers(left), numbers(right)
            # A side that is 0 stands for a vector of any size.
            count = max(len(lefts), len(rights))
            pairs = zip(lefts * (count // len(lefts)), rights * (count // len(rights)), strict=True)
            return left, right, tuple(a - b for a, b in pairs)

        def residual(measured: Mapping[str, Measured]) -> Residual:
            known = {name: measured.get(name) or self.derived(name, instance) for name in self.places}
            point = {self.places[name]: in_digits(each.value) for name, each in known.items()}
            point |= dict.fromkeys(roundings, sympy.S.Zero)
            left, right, entries = at(point)

            def effect(place: sympy.Expr, change: sympy.Expr) -> float:
                moved = at(point | {place: point[place] + change})[2]
                return largest(tuple(a - b for a, b in zip(moved, entries, strict=True)))

            error = sum(effect(self.places[name], in_digits(each.error)) for name, each in known.items())
            error += _OWN_ROUNDING * max(largest(numbers(left)), largest(numbers(right)))
            return Residual(left, right, entries, error, sum(effect(slack, half) for slack, half in roundings.items()))

        return residual

    def derived(self, name: str, instance: Instance) -> Measured:
        slacks, formula = self.names.slacks, self.names.lookup(name, results_first=True)
        exact = instance.value(self.names.derived(name))
        (value,) = remembered(self.subject, ("number", exact), lambda: numbers(exact))
        errors = (instance.value(formula.diff(slack)) * half for slack, half in slacks.items() if formula.has(slack))
        return Measured(value, _OWN_ROUNDING * (1 + abs(complex(value))) + sum(largest(numbers(x)) for x in errors))


def _renewed(instance: Instance, values: Mapping[str, sympy.Expr]) -> Instance:
    """Symbols that are named alike are the same: a key of the model, and that key in the forms for any size."""
    own = {key: values.get(key.name, x) if key.is_commutative else x for key, x in instance.values.items()}
    return replace(instance, values=own, shown={name: values.get(name, x) for name, x in instance.shown.items()})
