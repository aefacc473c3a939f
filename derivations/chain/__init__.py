"""A user's own chain, in the regime that its limit names. Each regime is imported on first use, for a quick start."""

from ...models import Chain
from ...symbolic.errors import InputError
from ...symbolic.record import Derivation


def _on_a_large_scale(model: Chain, order: int, terms: int, *, floating: bool) -> Derivation:
    from .critical import derive_critical
    from .large import derive_large_scale

    try:
        return derive_large_scale(model, order, terms, floating=floating)
    except InputError as error:
        refusal = error
    return derive_critical(model, order, terms, refusal)


def derive(model: Chain, order: int, terms: int) -> Derivation:
    if model.limit.regime != "heavy-load":
        return _on_a_large_scale(model, order, terms, floating=False)
    from .heavy import derive_heavy_load

    return derive_heavy_load(model, order, terms)


def derive_in_floats(model: Chain, order: int, terms: int) -> Derivation:
    if model.limit.regime == "heavy-load":
        raise InputError("floating point is for the large-scale regime; heavy load is derived exactly")
    return _on_a_large_scale(model, order, terms, floating=True)
