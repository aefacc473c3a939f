"""A chain on a large scale whose fluid point lies on a kink or on the boundary, as in the regime of Halfin and Whitt.

`search` finds the critical level and the `band` around it, `law` is the limit with its `corrections`, and `results`
makes the record.
"""

from ....models import Chain
from ....symbolic.errors import InputError
from ....symbolic.limits import CRITICAL_POWERS
from ....symbolic.record import Derivation
from ...moments import required_moments
from ..clocks.stages import staged
from ..large.conserved import Reduced, reduced
from ..large.locate import approach_of, check_value
from ..large.refusals import CriticalPointError, RunawayError, SeveralPointsError
from ..large.scaling import Approach
from ..large.traps import refuse_traps
from .band import Band
from .batches import with_few_sizes
from .law import Law, obstacle
from .line import UnfitError, line_of
from .results import record
from .search import critical_band, falls_from_afar


def _band(chain: Reduced, approach: Approach, order: int, terms: int) -> Band | None:
    """None unless the chain is drawn to a threshold at which its largest rates balance."""
    check_value(chain.core, approach)
    refuse_traps(chain, approach)
    return critical_band(line_of(chain, approach), order, terms)


def _law(band: Band, order: int, terms: int) -> Law:
    core = band.frame.line.core
    CRITICAL_POWERS.check(order + terms)
    if core.faults:
        raise UnfitError(f"it must be ruled out that {core.faults[0].cause}")
    for name in {move.batch.law for move in core.moves if move.batch}:
        if core.parameter in core.laws[name].free_symbols:
            raise UnfitError(f"the law '{name}' depends on {core.parameter}")
        required_moments(core.laws[name], order + 2, f"cumulant {order} at a critical level", "batch")
    sized = with_few_sizes(band, terms) if terms > 1 or not all(map(band.holds_widely, core.events)) else None
    return Law(sized if sized and not obstacle(sized) else band, terms)


def derive_critical(model: Chain, order: int, terms: int, refusal: InputError) -> Derivation:
    """For a chain that has no Gaussian limit, for the reason `refusal`. That is raised if it is not critical either."""
    if isinstance(refusal, SeveralPointsError):
        raise refusal
    chain, band = reduced(staged(model.core, lambda _: True)), None
    if len(chain.core.levels) > 1 or any(move.clock for move in chain.core.moves):
        raise refusal
    approach = approach_of(chain.core, model.limit.to)
    if isinstance(refusal, RunawayError) and falls_from_afar(chain, approach):
        refusal = CriticalPointError(
            "the chain has no one fluid point: its largest rates cancel over a range of levels"
        )
    try:
        if band := _band(chain, approach, order, terms):
            return record(model, _law(band, order, terms), order, terms)
    except UnfitError as error:
        if band:
            raise InputError(f"the chain is outside the method for critical load: {error}") from None
        if error.is_located or isinstance(refusal, CriticalPointError):
            refusal.args = (f"{refusal}; nor does the method for critical load apply: {error}",)
    raise refusal
