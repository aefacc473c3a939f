"""What claims about matrices of any size need from a model: its operands, and small models to try them on."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar

import sympy

from ...models import Model
from ...symbolic.algebra import exact_algebra
from ...symbolic.errors import InputError
from ...symbolic.notation import IDENTITY, ONES, Row, Square
from ...symbolic.record import Result
from ...symbolic.relations import Relations

Lookup = Callable[[str], sympy.Expr]


def _scaled(entries: Any, factor: sympy.Expr) -> Any:
    return entries * factor if isinstance(entries, sympy.MatrixBase) else [entry * factor for entry in entries]


@dataclass(frozen=True)
class MatrixSystem:
    """`rates` is the one matrix beside the generator. `distance` gives what tends to 0, from the names' values.

    `keys` are the model's keys that hold its matrices.
    """

    generator: Square
    stationary: Row
    rates: Square
    aliases: Mapping[str, sympy.Expr]
    explicit: Callable[[Any], tuple[sympy.Matrix, sympy.Matrix]]
    small_models: Callable[[], list[Model]]
    distance: Callable[[Lookup], sympy.Expr]
    keys: tuple[str, str]
    # Values of the other keys at which each small model is stable.
    stable_at: Mapping[str, str] = field(default_factory=dict)

    # A claim that is not about every size is read with the model's own matrices put in, if its sides are scalars.
    is_read_explicitly: ClassVar[bool] = False

    def _transplanted(self, small: Model, model: Model) -> Model:
        """`model` with the matrices of `small`, slowed down as far as its stability needs."""
        for speed in (sympy.Rational(1, 16**k) for k in range(4)):
            with suppress(InputError):
                return replace(model, **{key: _scaled(getattr(small, key), speed) for key in self.keys})
        raise InputError("the model is not stable with these matrices")

    @cached_property
    def smalls(self) -> list[Model]:
        return self.small_models()

    def changes(self) -> list[Callable[[Any], Model]]:
        """Each gives a model other, small matrices, or raises `InputError`."""
        return [partial(self._transplanted, small) for small in self.smalls]

    def shown(self, model: Model) -> dict[str, object]:
        return {key: getattr(model, key) for key in self.keys}

    def has_form(self, result: Result) -> bool:
        """Whether a claim on the result can be judged in the forms for any size."""
        return True

    def holds(self, model: Model, symbol: sympy.Symbol) -> bool:
        """Whether the matrices may depend on this symbol of the model."""
        return True

    @cached_property
    def relations(self) -> Relations:
        return Relations(self.generator, self.stationary)

    @cached_property
    def operands(self) -> dict[str, sympy.Expr]:
        own = (self.generator, self.stationary, self.rates, ONES, IDENTITY, self.relations.inverse)
        return {operand.name: operand for operand in own} | {"ones": ONES, **self.aliases}

    def values(self, model: Model) -> dict[sympy.Expr, sympy.Matrix]:
        """Each operand as an explicit matrix, the group inverse included."""
        generator, rates = self.explicit(model)
        algebra, ones = exact_algebra(generator), sympy.ImmutableMatrix.ones(generator.rows, 1)
        stationary = algebra.matrix_expr(algebra.stationary(algebra.matrix(generator)))
        limit = ones * stationary
        algebra = exact_algebra(generator, limit)
        inverse = algebra.matrix_expr(algebra.matrix(generator + limit).right_inverse()) - limit
        values = {self.generator: generator, self.stationary: stationary, self.rates: rates, ONES: ones}
        return values | {IDENTITY: sympy.ImmutableMatrix.eye(generator.rows), self.relations.inverse: inverse}
