"""Approximations of what is observed in a chain: along its level if it has one, and else from its cumulants."""

from types import ModuleType

from ...models import Chain
from ...symbolic.errors import InputError
from ..estimate import Approximation, no_nearer, roughness
from . import heavy_load, large_scale
from .level import matched, one_level
from .level.diffusion import diffusion_law
from .values import Values

# Each module has `paper`, `series` and `best`, all from the derivation's cumulants.
_REGIMES = {"large-scale": large_scale, "heavy-load": heavy_load}
# Layers, in jumps. The thick ones serve where a second mode dies out slowly, as that of a long vacation does.
_THIN, _THICK = 32, 256


def _regime(model: Chain) -> ModuleType:
    return _REGIMES[model.limit.regime]


def paper(model: Chain, order: int | None) -> Approximation:
    return _regime(model).paper(model, order)


def series(model: Chain, order: int, terms: int | None) -> Approximation:
    return _regime(model).series(model, order, terms)


def diffusion(model: Chain) -> Approximation:
    if (chain := one_level(model.core)) is None:
        raise InputError("the diffusion approximation is for one level; use the method 'best' or 'paper'")
    return diffusion_law(chain)


def _along_level(model: Chain, jumps: int) -> Approximation | None:
    try:
        chain = one_level(model.core)
        return chain and matched(chain, jumps)
    except InputError:
        return None


def best(model: Chain) -> Approximation:
    along = _along_level(model, _THIN)
    if along and roughness(along) <= 1:
        return along
    try:
        summed = _regime(model).best(model)
    except InputError:
        if along is None:
            raise
        summed = None
    if along and summed:
        # The series sees no trap and no further mode, so it is no nearer to the truth than the other law allows.
        summed = no_nearer(summed, along.table)
    thick = _along_level(model, _THICK) if along and (not summed or roughness(summed) > 1) else None
    return min(filter(None, (thick or along, summed)), key=roughness)


def notices(model: Chain) -> tuple[str, ...]:
    step = Values.of(model).step
    if all(weight % step == 0 for weight in model.core.observed.weights):
        return ()
    return (f"the jumps keep what is observed to one value in {step}; the law is that of the chain's own start",)
