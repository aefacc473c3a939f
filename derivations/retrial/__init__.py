"""The orbit of the MMPP/M/1 retrial queue with negative arrivals, under heavy load.

The explicit results are those of the same system as a chain. This folder adds the forms for an MMPP of any size.
"""

from dataclasses import replace
from functools import cache, partial

from ...models import Retrial
from ...symbolic.record import Derivation, Proof, Result, Step
from .. import chain
from .any_size import GammaLimit

_gamma_limit = cache(GammaLimit)


def _with_general_form(result: Result, terms: int) -> Result:
    if result.name == "capacity":
        return replace(result, name="S", general=lambda: _gamma_limit().capacity)
    if result.name in ("alpha", "beta"):
        return replace(result, general=lambda: getattr(_gamma_limit(), result.name))
    j = int(result.name.removeprefix("cumulant_"))
    general = (lambda: _gamma_limit().leading_cumulant(j)) if terms == 1 else None
    return replace(result, description=f"cumulant {j} of the orbit", general=general)


def _proof(explicit: Derivation) -> Proof:
    leading = _gamma_limit().proof()
    if explicit.terms == 1:
        return leading
    as_chain = explicit.proof
    remark = "Join both rows into one, H(s) with s = ju. The later powers follow from its equation."
    bridge = Step("The corrections", (as_chain.start[-1], *as_chain.scaling[1:]), remark=remark)
    return replace(leading, steps=(*leading.steps, bridge, *as_chain.steps[1:]))


def derive(model: Retrial, order: int, terms: int) -> Derivation:
    explicit = chain.derive(model.as_chain(), order, terms)
    return replace(
        explicit,
        model=model,
        title="MMPP/M/1 retrial queue with negative arrivals under heavy load",
        results=tuple(_with_general_form(result, explicit.terms) for result in explicit.results),
        build_proof=partial(_proof, explicit),
        definitions=lambda: _gamma_limit().definitions(),
    )
