"""The orbit of the MMPP/M/1 retrial queue with negative arrivals, under heavy load.

The explicit results are those of the same system as a chain. This folder adds the forms for an MMPP of any size.
"""

from dataclasses import replace
from functools import cache, partial

import sympy

from ...models import Retrial
from ...symbolic.proof import Proof
from ...symbolic.record import Derivation, Result
from ..chain.heavy import derive_heavy_load
from ..chain.signs import positivity
from ..sentences import CUMULANT
from . import sentences
from .any_size import GammaLimit
from .proof import claim, limit_argument, setting

_gamma_limit = cache(GammaLimit)


def _with_general_form(result: Result, terms: int) -> Result:
    if result.name == "capacity":
        return replace(result, name="S", general=lambda: _gamma_limit().capacity)
    if result.name in ("alpha", "beta"):
        return replace(result, general=lambda: getattr(_gamma_limit(), result.name))
    j = int(result.name.removeprefix("cumulant_"))
    general = (lambda: _gamma_limit().leading_cumulant(j)) if terms == 1 else None
    if result.expansion and result.expansion.error is not None:
        # α exceeds 1 for every MMPP.
        least = {part: sympy.S.One for part in result.expansion.error.atoms(sympy.Min) if 1 in part.args}
        result = replace(result, expansion=replace(result.expansion, error=result.expansion.error.xreplace(least)))
    return replace(result, description=CUMULANT(j=j, what=sentences.OF_ORBIT), general=general)


def _proof(model: Retrial, explicit: Derivation) -> Proof:
    """The corrections need the system as a chain, whose idle phases come first."""
    # The claim itself says how ρ moves, and what ε is.
    aside = explicit.assumptions[:1]
    argument = limit_argument(_gamma_limit(), model.Q.rows) if explicit.terms == 1 else explicit.proof.argument
    return replace(Proof.written(setting(model), claim(), argument, aside=aside), covers_any_size=explicit.terms == 1)


def derive(model: Retrial, order: int, terms: int) -> Derivation:
    explicit = derive_heavy_load(model.as_chain(), order, terms, bare=True)
    # A chain in general may have no gamma limit. Here 1/β is a variance, and α exceeds 1, so both are positive.
    given = positivity([explicit["alpha"].expr, explicit["beta"].expr])
    return replace(
        explicit,
        conditions=tuple(condition for condition in explicit.conditions if condition not in given),
        provisos=tuple(proviso for proviso in explicit.provisos if proviso.condition not in given),
        model=model,
        title=sentences.TITLE,
        results=tuple(_with_general_form(result, explicit.terms) for result in explicit.results),
        build_proof=partial(_proof, model, explicit),
        definitions=lambda: _gamma_limit().definitions(),
    )
