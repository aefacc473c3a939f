"""The leading results of a chain with one stream, in the stream's own matrices and for any size."""

from dataclasses import fields, replace
from functools import cache, partial

import sympy

from .....models import Chain
from .....symbolic.proof import Proof
from .....symbolic.record import Derivation, Result
from ..local import Local
from .blocks import IN_BLOCKS, in_blocks
from .outline import Forms, outline_of
from .single import in_cumulants


def with_general_forms(derivation: Derivation, model: Chain, local: Local) -> Derivation:
    """They are worked out on first use."""
    if len(model.outline.streams) != 1 or local.clocks:
        return derivation

    @cache
    def forms() -> Forms:
        if (outline := outline_of(model, local)) is None:
            return Forms({}, ())
        if len(outline.chain.core.phases) > 1:
            return in_blocks(outline)
        return in_cumulants(outline, model.observed, derivation.order, derivation.terms) or in_blocks(outline)

    def general(name: str) -> sympy.Expr | None:
        return forms().results.get(name)

    def amended(result: Result) -> Result:
        # `dataclasses.replace` would work out the deferred parts.
        parts = {key.name: vars(result)[key.name] for key in fields(result)}
        parts["general"] = partial(general, result.name)
        return Result(**parts)

    def proof() -> Proof:
        written = derivation.proof
        if forms().is_in_blocks and written.argument:
            return replace(written, argument=(*written.argument, IN_BLOCKS))
        return written

    results, own = tuple(map(amended, derivation.results)), derivation.definitions
    return derivation._amended(results=results, build_proof=proof, definitions=lambda: (*own, *forms().definitions))
