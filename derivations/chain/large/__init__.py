"""A chain on a large scale: the fluid point, the Gaussian limit, and every cumulant to any number of terms.

`locate` finds the scale and the fluid point, `solved` solves the `equations` around it, and `results` makes the record.
"""

from ....models import Chain
from ....models.chain import Core
from ....symbolic.errors import InputError
from ....symbolic.matrices import SingularError
from ....symbolic.record import Derivation
from ..clocks.stages import staged
from . import sentences
from .clock_moments import within_moments
from .conserved import reduced
from .equations import needed_powers
from .fixed import stability_cautions
from .locate import locate
from .nearness import nearness_cautions
from .provisos import assumed
from .readout import quantities
from .results import record
from .solved import solved
from .streams import with_general_forms
from .tails import check_tails
from .timing import HurriedClockError, per_unit_of_time


def derive_large_scale(model: Chain, order: int, terms: int, *, floating: bool = False) -> Derivation:
    """An exponential time is a rate. Other phase-type times become phases if other moves are too fast for a clock."""
    core = staged(model.core, lambda law: law.name == "exponential")
    try:
        return _derive(model, core, order, terms, floating)
    except HurriedClockError:
        if (plain := staged(core, lambda _: True)) is core:
            raise
        return _derive(model, plain, order, terms, floating)


def _derive(model: Chain, core: Core, order: int, terms: int, floating: bool) -> Derivation:
    chain = reduced(per_unit_of_time(core))
    if floating and chain.symbols:
        raise InputError(f"floating point needs numbers, and {', '.join(map(str, chain.symbols))} must have a value")
    fluid = locate(chain, model.limit.to, terms, wants_formula=not floating)
    found = assumed(fluid, 1 + max(degree for degree, _ in needed_powers(fluid.local, order, terms)))
    provisos, cautions = check_tails(chain, fluid, order)
    found.provisos += provisos
    found.cautions += cautions + stability_cautions(chain, fluid)
    wanted = quantities(chain, fluid.local, found.events, model.observed, order, terms)
    wanted = within_moments(fluid.local, wanted, terms, found)
    try:
        solution = solved(chain, fluid, wanted, order, terms, floating)
    except SingularError:
        raise InputError(
            "the chain is outside the large-scale method: at the fluid point its largest rates cancel or vanish, so "
            "the level spreads more widely than the method allows; if it is close to its capacity, use heavy load"
        ) from None
    found.cautions += nearness_cautions(chain, fluid, found.edges)
    variance = next((quantity for quantity in wanted if quantity.name == "gaussian_variance"), None)
    if variance and not chain.symbols and any(chain.observed.weights) and solution.coefficients(variance) == [0]:
        found.cautions.append(sentences.FLAT)
    return with_general_forms(record(model, solution, found, order), model, fluid.local)
