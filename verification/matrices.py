"""What claims about matrices of any size need from a model: its operands, and small models to try them on."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from ..models import MapGiInf, Model, Retrial
from ..symbolic.algebra import exact_algebra
from ..symbolic.errors import InputError
from ..symbolic.notation import IDENTITY, ONES, Named, Row, Square
from ..symbolic.relations import Relations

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

    def transplanted(self, small: Model, model: Model) -> Model | None:
        """`model` with the matrices of `small`, slowed down as far as its stability needs."""
        for speed in (sympy.Rational(1, 16**k) for k in range(4)):
            with suppress(InputError):
                return replace(model, **{key: _scaled(getattr(small, key), speed) for key in self.keys})
        return None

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


def _small_maps() -> list[Model]:
    service = {"law": "exponential", "rate": 1}
    return [
        MapGiInf([[-3, 1], [1, -1]], [[2, 0], [0, 0]], service),
        MapGiInf([[-5, 1], [2, -3]], [[3, 1], [0, 1]], {"law": "uniform", "low": 1, "high": 3}),
        MapGiInf([[-7, 1, 0], [0, -4, 2], [3, 1, -5]], [[5, 0, 1], [1, 1, 0], [0, 1, 0]], service),
    ]


def _small_retrial_queues() -> list[Model]:
    return [
        Retrial([[-1, 1], [1, -1]], [2, 0], mu=1, gamma=1, sigma=1),
        Retrial([[-1, 1], [2, -2]], [4, 1], mu=2, gamma=3, sigma=5),
        Retrial([[-1, 1, 0], [0, -2, 2], [3, 1, -4]], [5, 0, 1], mu=3, gamma=2, sigma="1/2"),
    ]


SYSTEMS = {
    "map-gi-inf": MatrixSystem(
        Square("D"),
        Row("theta"),
        Square("D_1"),
        {"D_0": Square("D") - Square("D_1"), "D0": Square("D") - Square("D_1"), "D1": Square("D_1")},
        lambda model: (model.D0 + model.D1, model.D1),
        _small_maps,
        lambda lookup: 1 / Named("N"),
        ("D0", "D1"),
    ),
    "retrial": MatrixSystem(
        Square("Q"),
        Row("r"),
        Square("Lambda"),
        {},
        lambda model: (model.Q, sympy.ImmutableMatrix.diag(*model.rates)),
        _small_retrial_queues,
        lambda lookup: lookup("S") - Named("rho"),
        ("Q", "rates"),
    ),
}
