"""From a model to its derivation."""

from functools import partial
from importlib import import_module
from numbers import Integral
from typing import Any

import sympy

from ..models.model import Model, require_model
from ..symbolic.errors import InputError, warn
from ..symbolic.limits import ORDER, TERMS, Bound
from ..symbolic.record import Derivation, Expansion
from ..symbolic.threads import serial
from .limit_symbol import tie
from .provisos import all_provisos

USUAL_ORDER = 3

# Each module has `derive(model, order, terms)`. One whose order is bounded by a law's moments also has
# `highest_order(model, wanted)`.
_MODULES = {
    "map-gi-inf": "infinite_server.map_gi_inf",
    "infinite-server": "infinite_server.network",
    "retrial": "retrial",
    "processor-sharing": "processor_sharing",
    "batch-poisson": "batch_poisson",
    "network": "network",
    "chain": "chain",
}


def _count(name: str, count: Any, bound: Bound) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 1:
        raise InputError(f"{name} must be a whole number from 1 up, not {count!r}")
    bound.check(int(count))
    return int(count)


def derive_quietly(model: Model, *, order: int | None = None, terms: int = 1, floating: bool = False) -> Derivation:
    """`derive` without the warnings, for callers that read `cautions` themselves."""
    require_model(model)
    module = import_module(f".{_MODULES[model.kind]}", __package__)
    if order is None:
        order = module.highest_order(model, USUAL_ORDER) if hasattr(module, "highest_order") else USUAL_ORDER
    counts = _count("order", order, ORDER), _count("terms", terms, TERMS)
    if not floating:
        return module.derive(model, *counts)
    if not hasattr(module, "derive_in_floats"):
        raise InputError(f"floating point is for large MAPs; a {model.kind} model is always derived exactly")
    return module.derive_in_floats(model, *counts)


def _out_of_range(derivation: Derivation) -> str | None:
    """A caution if the mean or the variance has a value, and its series is of no use there."""
    for result in (derivation[name] for name in ("cumulant_1", "cumulant_2") if name in derivation):
        series = result.formula if derivation.terms > 1 and not result.free_symbols else None
        if isinstance(series, Expansion) and len(series.terms) > 1:
            first, *later = (result.program.number(c * series.meaning**power, {}, 3) for power, c in series.terms)
            if abs(later[-1]) > abs(first) or first + sum(later) <= 0 < first:
                return f"this is too far from the limit: the corrections to {result.name} outweigh its leading term"
    return None


def _runs_off(derivation: Derivation) -> bool:
    series = (result.formula for result in derivation.results)
    return any(isinstance(each, Expansion) and each.limit is sympy.oo for each in series)


@serial
def derive(model: Model, *, order: int | None = None, terms: int = 1, floating: bool = False) -> Derivation:
    """Derive a model's asymptotic expansion from its own equations.

    `order` is the highest cumulant: by default 3, or fewer if the law's moments run out. Each series keeps `terms`
    consecutive powers. Arithmetic is exact, unless `floating` asks for doubles, which large MAPs need.
    Where the results fall short of what was asked, an `AsymqWarning` says why.

    >>> from asymq.models import load
    >>> derive(load("moiseev"), order=2)["kappa"].expr
    106708619/30865500
    """
    derivation = derive_quietly(model, order=order, terms=terms, floating=floating)
    if (cause := tie(model)) and model._limit_key and _runs_off(derivation):
        raise InputError(f"{cause}; let {model._limit_name} be a symbol of its own, or give the others values")
    cautions = (*derivation.cautions, *filter(None, (cause, _out_of_range(derivation))))
    derivation = derivation._amended(
        cautions=cautions, provisos=partial(all_provisos, derivation, partial(derive_quietly, order=1))
    )
    for caution in derivation.cautions:
        warn(caution)
    return derivation
