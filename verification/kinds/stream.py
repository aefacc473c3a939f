"""Claims in the matrices of a chain's one stream."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ...derivations.chain.large.streams.outline import common_factor
from ...derivations.dispatch import derive_quietly
from ...models import Chain, Model
from ...models.chain import Stream
from ...symbolic.algebra import exact_algebra
from ...symbolic.errors import InputError
from ...symbolic.notation import Named, Row, Square
from ...symbolic.record import Result
from .matrices import MatrixSystem

_GENERATOR, _ARRIVALS = Square("D"), Square("D_1")
# D₀, D₁, and a share of the model's own mean rate. A lower rate keeps most chains stable.
_Small = tuple[list[list[int]], list[list[int]], str]
_SMALL: tuple[_Small, ...] = (
    ([[-3, 1], [1, -1]], [[2, 0], [0, 0]], "7/8"),
    ([[-5, 1], [2, -3]], [[3, 1], [0, 1]], "1/2"),
    ([[-7, 1, 0], [0, -4, 2], [3, 1, -5]], [[5, 0, 1], [1, 1, 0], [0, 1, 0]], "2/3"),
)


def _stream(model: Chain) -> Stream:
    (stream,) = model.outline.streams.values()
    return stream


def _explicit(model: Chain) -> tuple[sympy.Matrix, sympy.Matrix]:
    value = {} if model.limit.value is None else {model.parameter: model.limit.value}
    return (_stream(model).D0 + _stream(model).D1).xreplace(value), _stream(model).D1.xreplace(value)


def _rate(generator: sympy.Matrix, arrivals: sympy.Matrix) -> sympy.Expr:
    algebra = exact_algebra(generator, arrivals)
    flows = algebra.stationary(algebra.matrix(generator)) * algebra.matrix(arrivals)
    return algebra.expr(algebra.scalar(flows * algebra.ones(generator.rows)))


def _with_small_stream(model: Chain, small: _Small) -> Chain:
    """`model` with another stream, in which the limit's parameter plays the same part."""
    (name,), own, (hidden, arrivals) = model.outline.streams, _stream(model), map(sympy.ImmutableMatrix, small[:2])
    generator, rate = hidden + arrivals, _rate(own.D0 + own.D1, own.D1) * sympy.Rational(small[2])
    if common_factor(model.parameter, own.D0, own.D1) is not None:
        factor = rate / _rate(generator, arrivals)
        return replace(model, streams={**model.streams, name: Stream(hidden * factor, arrivals * factor)})
    # The parameter scales the arrivals and not the switching, which leaves a MAP only if it is an MMPP.
    pace = common_factor(model.parameter, own.D0 + own.D1)
    if pace is None or common_factor(model.parameter, own.D1) is None:
        raise InputError("the limit's parameter is no factor of the stream's matrices")
    arrivals = sympy.ImmutableMatrix.diag(*(arrivals * sympy.ones(arrivals.rows, 1)))
    arrivals *= rate / _rate(generator, arrivals)
    return replace(model, streams={**model.streams, name: Stream(generator * pace - arrivals, arrivals)})


def _stable_variant(model: Chain, small: _Small) -> Chain:
    derive_quietly(variant := _with_small_stream(model, small), order=1)
    return variant


class StreamSystem(MatrixSystem):
    is_read_explicitly = True

    def shown(self, model: Model) -> dict[str, object]:
        generator, arrivals = self.explicit(model)
        return {"D0": generator - arrivals, "D1": arrivals}

    def changes(self) -> list[Callable[[Any], Model]]:
        return [partial(_stable_variant, small=small) for small in _SMALL]

    def has_form(self, result: Result) -> bool:
        """Only the forms in the stream's own cumulants have a normal form."""
        return result.general is not None and all(name.name.startswith("chi_") for name in result.general.atoms(Named))

    def holds(self, model: Model, symbol: sympy.Symbol) -> bool:
        return any(matrix.has(symbol) for matrix in self.explicit(model))


def stream_system(model: Chain) -> MatrixSystem | None:
    if len(model.outline.streams) != 1:
        return None

    def distance(_: object) -> sympy.Expr:
        series = derive_quietly(model, order=1)["cumulant_1"].expansion
        assert series is not None
        return series.meaning

    aliases = {"D_0": _GENERATOR - _ARRIVALS, "D0": _GENERATOR - _ARRIVALS, "D1": _ARRIVALS}
    return StreamSystem(_GENERATOR, Row("theta"), _ARRIVALS, aliases, _explicit, list, distance, ("D0", "D1"))
