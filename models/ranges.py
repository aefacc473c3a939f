"""The values that a model's symbols may take, as inequalities."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import sympy

from .laws import Law
from .model import Model


def _of_part(key: str, part: Any) -> Iterator[sympy.Expr]:
    if isinstance(part, Law):
        if not part.free_symbols:
            return
        values = part.parameters
        if part.name == "geometric":
            yield values["mean"] - 1
        if part.name == "uniform":
            yield values["high"] - values["low"]
        # A lognormal law's mu has any sign, and a survival formula is no parameter.
        yield from (x for name in values.keys() - {"mu", "formula"} for x in _of_part(name, values[name]))
    elif isinstance(part, sympy.MatrixBase):
        yield from (entry for (i, k), entry in part.todok().items() if i != k or key in ("D1", "routing"))
    elif isinstance(part, tuple):
        yield from (x for entry in part for x in _of_part(key, entry))
    elif isinstance(part, sympy.Expr):
        yield part


def ranges(model: Model) -> tuple[sympy.Rel, ...]:
    """No rate, time or probability is negative."""
    if model._has_free_rates:
        parts = [symbol for symbol in model.free_symbols if not symbol.is_negative]
    else:
        parts = [x for key in fields(model) for x in _of_part(key.name, getattr(model, key.name))]
    return tuple(sympy.Ge(part, 0, evaluate=False) for part in sorted({x for x in parts if x.free_symbols}, key=str))
