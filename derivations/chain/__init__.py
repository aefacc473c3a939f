"""A user's own chain: finitely many phases, an unbounded level, and rates polynomial in the level."""

from ...models import Chain
from ...symbolic.record import Derivation
from .heavy_load import derive_heavy_load
from .large_scale import derive_large_scale
from .moves import Moves
from .traps import refuse_traps


def derive(model: Chain, order: int, terms: int) -> Derivation:
    moves = Moves.of(model)
    refuse_traps(moves)
    regime = derive_heavy_load if model.limit.regime == "heavy-load" else derive_large_scale
    return regime(model, moves, order, terms)
