"""The stationary law on one class of a window, by the method that suits its shape."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from ...models.tables import Floats
from ...symbolic.errors import InputError, TooLarge
from ...symbolic.limits import CHAIN_ENTRIES
from ..iteration import refined_law
from ..markov import closed_classes
from .dissection import Dissection
from .embedding import Embedding
from .line import is_line
from .rates import NO_CLOCK, Integers
from .reduction import solve_blocks
from .window import OUTSIDE, Window, too_large

_EPSILON = float(np.finfo(float).eps)
# Elimination within these bounds takes about a minute and 3 GB. Past a tenth of them, iteration is tried first.
_MOST_ENTRIES, _MOST_OPERATIONS, _WIDEST = 3e8, 1.5e12, 9000
_LARGEST_BLOCK = 256
_TOO_RARE = "the chain passes between its modes too rarely for floating point to weigh them"


class Balance(NamedTuple):
    """`error` is that of the arithmetic, and `floor` the size of its noise in any one tail.

    `work` is what the solution cost, and it grows like the number of states to the `power`.
    """

    law: Floats
    error: float
    floor: float
    work: float
    power: float = 1


def balance(part: Window, members: Integers, counters: Integers, may_iterate: bool, guess: Floats | None) -> Balance:
    """The law on `members`, where a move to any other state is dropped. `counters` has a row for each phase."""
    chain, size = part.chain, len(members)
    number = np.full(len(part.states.phases) + 1, OUTSIDE)
    number[members] = np.arange(size)
    own = number[part.sources] != OUTSIDE
    kept = own & (number[part.targets] != OUTSIDE)
    block = chain.reach * chain.phases
    work = len(part.states.phases) * block
    if is_line(chain) and block <= _LARGEST_BLOCK and work <= CHAIN_ENTRIES.most:
        law = _banded(part, members, kept)
        # Without subtraction each rate keeps its relative accuracy, and a rounding of the rates acts once per level.
        return Balance(law, _EPSILON * (100 * chain.phases + len(part.states.phases)), 0.0, work)

    def matrix(chosen: np.ndarray) -> csr_array:
        ends = number[part.sources[chosen]], number[part.targets[chosen]]
        return csr_array((part.rates[chosen], ends), shape=(size, size))

    phases, levels = part.states.pick(members)
    places = np.column_stack([levels, counters[phases], phases])
    if not chain.laws:
        return _sparse(matrix(kept & (part.sources != part.targets)), places, may_iterate, guess)
    is_ring = chain.clocks[part.moves] != NO_CLOCK
    running = np.full(size, NO_CLOCK)
    running[number[part.sources[own & is_ring]]] = chain.clocks[part.moves[own & is_ring]]
    embedding = Embedding(chain.laws, running, matrix(kept & ~is_ring), matrix(kept & is_ring))
    moves = csr_array(embedding.moves - diags_array(embedding.moves.diagonal()))
    moves.eliminate_zeros()
    classes = closed_classes(moves, np.ones(size, dtype=bool))
    if len(classes) > 1:
        raise InputError(_TOO_RARE)
    [live], embedded = classes, np.zeros(size)
    solved = _sparse(moves[live][:, live], places[live], False)
    embedded[live] = solved.law
    # The clocks' laws are integrated to about 1e-13.
    error = solved.error + 1e-13 * (10 + np.ptp(levels, axis=0).sum())
    return solved._replace(law=embedding.law(embedded), error=float(error), work=solved.work + embedding.work / 10)


def _banded(part: Window, members: Integers, kept: np.ndarray) -> Floats:
    # With `reach` levels to a block, every move stays in its block or goes to a neighbour.
    size = part.chain.reach * part.chain.phases
    count = -(-len(part.states.phases) // size)
    block, row = np.divmod(part.sources[kept], size)
    target_block, column = np.divmod(part.targets[kept], size)
    places = (((target_block - block + 1) * count + block) * size + row) * size + column
    blocks = np.bincount(places, part.rates[kept], 3 * count * size * size).reshape(3, count, size, size)
    recurrent = np.zeros((count, size), dtype=bool)
    recurrent.flat[members] = True
    for precision in (np.float64, np.longdouble):
        down, local, up = blocks.astype(precision, copy=False)
        law = solve_blocks(down, local, up, recurrent)
        if np.isfinite(law).all():
            return law.ravel()[members].astype(float)
    raise InputError(_TOO_RARE)


def _sparse(moves: csr_array, places: Integers, may_iterate: bool, guess: Floats | None = None) -> Balance:
    """Iteration cannot weigh distant modes, and knows a tail only down to its error, so elimination comes first."""
    size, plan = len(places), Dissection(moves.tocoo(), places)
    load = max(plan.entries / _MOST_ENTRIES, plan.operations / _MOST_OPERATIONS, (plan.widest / _WIDEST) ** 2)
    work = 10 * size + plan.operations / 20_000
    # A grid of two dimensions mixes slowly and is eliminated quickly, whatever its size.
    if may_iterate and (load > 1 or plan.operations > max(_MOST_OPERATIONS / 30, 1e6 * size)):
        try:
            law, error = refined_law(moves, np.full(size, 1 / size) if guess is None else guess, False, 1e-13)
        except TooLarge:
            pass
        else:
            if error < 1e-10:
                return Balance(law, 10 * error + 1e-12, 1e-13, work)
    if load > 1:
        raise too_large(f"its {size:,} states are linked too closely")
    if not np.isfinite(law := plan.solve()).all():
        raise InputError(_TOO_RARE)
    power = 2.5 if plan.widest > size / 4 else 1.25
    return Balance(law, 1e-14 * float(100 + np.ptp(places, axis=0).sum()), 0.0, work, power)
