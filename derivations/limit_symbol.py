"""A series takes the rest of the model as fixed, so its parameter must be able to move alone."""

from dataclasses import fields

import sympy

from ..models import Model
from ..models.model import symbols_of
from ..symbolic.printing import text


def tie(model: Model) -> str | None:
    """Why the limit's parameter cannot move alone: each symbol in its value stands in another key too."""
    if (name := model._limit_name) is None or not (own := (value := model._named_values[name]).free_symbols):
        return None
    if model._limit_key:
        others = set(symbols_of(tuple(getattr(model, key.name) for key in fields(model) if key.name != name)))
    elif str(value) == name:
        return None
    else:
        others = model.with_values(**{name: sympy.Symbol(name)}).free_symbols
    if not {symbol.name for symbol in own} <= {symbol.name for symbol in others}:
        return None
    cause = f"{min(symbol.name for symbol in own)} stands in another key too"
    if str(value) != name:
        cause = f"{name} = {text(value)}, and {cause}"
    return f"{cause}, while the series in {name} take the rest of the model as fixed"
