"""A user's own chain, in the regime that its limit names."""

from ...models import Chain
from ...symbolic.errors import InputError
from ...symbolic.record import Derivation
from .critical import derive_critical
from .heavy import derive_heavy_load
from .large import derive_large_scale


def derive(model: Chain, order: int, terms: int) -> Derivation:
    if model.limit.regime == "heavy-load":
        return derive_heavy_load(model, order, terms)
    try:
        return derive_large_scale(model, order, terms)
    except InputError as error:
        refusal = error
    return derive_critical(model, order, terms, refusal)


def derive_in_floats(model: Chain, order: int, terms: int) -> Derivation:
    if model.limit.regime == "heavy-load":
        raise InputError("floating point is for the large-scale regime; heavy load is derived exactly")
    try:
        return derive_large_scale(model, order, terms, floating=True)
    except InputError as error:
        refusal = error
    return derive_critical(model, order, terms, refusal)
