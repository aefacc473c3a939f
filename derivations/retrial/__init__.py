"""The orbit of the MMPP/M/1 retrial queue with negative arrivals, under heavy load.

The explicit results are those of the same system as a chain. This folder adds the forms for an MMPP of any size.
"""

from dataclasses import replace
from functools import cache

from ...models import Retrial
from ...symbolic.record import Derivation, Proof, Result
from .. import chain
from .any_size import GammaLimit

_gamma_limit = cache(GammaLimit)


def _with_general_form(result: Result, terms: int) -> Result:
    if result.name == "capacity":
        return replace(result, name="S", general=lambda: _gamma_limit().capacity)
    if result.name in ("alpha", "beta"):
        return replace(result, general=lambda: getattr(_gamma_limit(), result.name))
    if result.name.startswith("cumulant_") and terms == 1:
        j = int(result.name.removeprefix("cumulant_"))
        return replace(
            result, description=f"cumulant {j} of the orbit", general=lambda: _gamma_limit().leading_cumulant(j)
        )
    return result


def derive(model: Retrial, order: int, terms: int) -> Derivation:
    explicit = chain.derive(model.as_chain(), order, terms)

    def proof() -> Proof:
        leading = _gamma_limit().proof()
        return leading

    return replace(
        explicit,
        model=model,
        title="MMPP/M/1 retrial queue with negative arrivals under heavy load",
        results=tuple(_with_general_form(result, terms) for result in explicit.results),
        build_proof=proof,
        definitions=lambda: _gamma_limit().definitions(),
    )
