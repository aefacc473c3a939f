"""The stationary law of a block-tridiagonal chain, by cyclic reduction: linear time, and no subtraction."""

import numpy as np

from ...models.tables import Floats
from ..markov import occupation, stationary


def solve_blocks(down: Floats, local: Floats, up: Floats, recurrent: np.ndarray) -> Floats:
    """Probabilities by block and state, given each block's rates to the one below, to itself and to the one above.

    States that are not `recurrent` must have no rates in or out. The result has NaN if the floats overflow.
    """
    with np.errstate(all="ignore"):
        return _reduce(down, local, up, recurrent)


def _reduce(down: Floats, local: Floats, up: Floats, recurrent: np.ndarray) -> Floats:
    """Censor the chain on every other block, solve that, and fill in the rest."""
    count = len(local)
    law = np.zeros(recurrent.shape, dtype=local.dtype)
    if count == 1:
        live = np.flatnonzero(recurrent[0])
        # The state that is left most slowly comes first, since the rates into the others may have underflowed.
        inner = local[0][np.ix_(live, live)] * (1 - np.eye(len(live)))
        order = np.argsort(inner.sum(axis=1))
        law[0, live[order]] = stationary(inner[np.ix_(order, order)])
        return law

    exits = down.sum(axis=2) + up.sum(axis=2)
    # Keeping the block that is hardest to leave keeps the mode, so that only negligible rates underflow.
    parity = int(np.argmin(np.where(recurrent.any(axis=1), exits.sum(axis=1), np.inf))) % 2
    kept, dropped = slice(parity, None, 2), slice(1 - parity, None, 2)
    times = occupation(local[dropped], exits[dropped] + ~recurrent[dropped])

    # With an empty block at each end as needed, kept block k lies between dropped blocks k and k + 1.
    size = len(local[kept])
    ends = ((1 - parity, size + parity - len(times)), (0, 0), (0, 0))
    falls, rises = np.pad(times @ down[dropped], ends), np.pad(times @ up[dropped], ends)
    law[kept] = _reduce(
        down[kept] @ falls[:-1],
        local[kept] + down[kept] @ rises[:-1] + up[kept] @ falls[1:],
        up[kept] @ rises[1:],
        recurrent[kept],
    )
    inflow = np.zeros((size + 1, 1, local.shape[-1]), dtype=local.dtype)
    inflow[:-1] += law[kept, None] @ down[kept]
    inflow[1:] += law[kept, None] @ up[kept]
    law[dropped] = (inflow[1 - parity :][: len(times)] @ times)[:, 0]
    return law / law.sum()
