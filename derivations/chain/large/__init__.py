"""A chain on a large scale: the fluid point, the Gaussian limit, and every cumulant to any number of terms.

`locate` finds the scale and the fluid point, `solved` solves the `equations` around it, and `results` makes the record.
"""

from ....models import Chain
from ....symbolic.errors import InputError
from ....symbolic.matrices import SingularError
from ....symbolic.record import Derivation
from . import sentences
from .conserved import reduced
from .equations import needed_powers
from .locate import locate
from .provisos import assumed
from .readout import quantities
from .results import record
from .solved import solved
from .tails import check_tails


def derive_large_scale(model: Chain, order: int, terms: int, *, floating: bool = False) -> Derivation:
    chain = reduced(model.core)
    if floating and chain.symbols:
        raise InputError(f"floating point needs numbers, and {', '.join(map(str, chain.symbols))} must have a value")
    fluid = locate(chain, model.limit.to, terms, wants_formula=not floating)
    found = assumed(fluid, 1 + max(degree for degree, _ in needed_powers(fluid.local, order, terms)))
    provisos, cautions = check_tails(chain, fluid, order)
    found.provisos += provisos
    found.cautions += cautions
    wanted = quantities(chain, fluid.local, found.events, model.observed, order, terms)
    try:
        solution = solved(chain, fluid, wanted, order, terms, floating)
    except SingularError:
        raise InputError(
            "the chain is outside the large-scale method: at the fluid point its largest rates cancel or vanish, so "
            "the level spreads more widely than the method allows; if it is close to its capacity, use heavy load"
        ) from None
    variance = next(quantity for quantity in wanted if quantity.name == "gaussian_variance")
    if not chain.symbols and any(chain.observed.weights) and solution.coefficients(variance) == [0]:
        found.cautions.append(sentences.FLAT)
    return record(model, solution, found, order)
