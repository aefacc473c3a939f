"""A chain cut to a range of levels: its moves, and the states that last."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..models.tables import Floats
from ..symbolic.errors import InputError
from .chain_rates import ChainRates
from .markov import closed_classes, reachable

# A vanishing rate is looked for up to this many states; a stable chain need not reach it to be solved.
SEARCHED_STATES = 500_000


@dataclass(frozen=True, eq=False)
class Window:
    """The moves among the recurrent states; state number k is level low + k // phases, phase k % phases."""

    sources: NDArray[np.intp]
    targets: NDArray[np.intp]
    rates: Floats
    recurrent: NDArray[np.intp]
    cut_above: bool


def window(chain: ChainRates, low: int, high: int) -> Window:
    """The chain on levels low ≤ i < high, as reached from the lowest. A move past an end stops short of it."""
    phases, count = len(chain.phases), high - low
    rates = chain.at(np.arange(low, high))
    level, move = np.nonzero(rates)
    rates = rates[level, move]
    landing = level + chain.jumps[move]
    # Stopping short by a multiple of the jumps' divisor keeps apart the levels that the whole chain keeps apart.
    stride = max(1, int(np.gcd.reduce(chain.jumps)))
    inside = np.where(landing < 0, landing % stride, landing)
    inside = np.where(landing >= count, count - 1 - (count - 1 - landing) % stride, inside)
    sources, targets = level * phases + chain.sources[move], inside * phases + chain.targets[move]

    def graph(chosen: NDArray[np.bool_]) -> csr_array:
        return csr_array((rates[chosen], (sources[chosen], targets[chosen])), shape=(count * phases,) * 2)

    faulty = np.zeros(count * phases, dtype=bool)
    faulty[sources[rates < 0]] = True
    starts = [phase for phase in range(phases) if not faulty[phase]] or [0]
    reached = reachable(graph((rates > 0) & (landing == inside)), starts)
    if len(negative := np.flatnonzero((rates < 0) & reached[sources])):
        raise chain.negative_rate(low + int(level[negative[0]]), int(move[negative[0]]))
    moves = graph(rates > 0)
    # A state that only the cut leads to, or that the cut traps, is no class of the chain itself.
    classes = closed_classes(moves, reached)
    cut = np.zeros(count * phases, dtype=bool)
    cut[sources[landing >= count]] = True
    true_classes = [members for members in classes if not cut[members].any()]
    if len(classes) > 1 and (true_classes or not _mixes_higher(classes, phases, count, chain.reach)):
        first, second = (low + members[0] // phases for members in classes[:2])
        raise InputError(
            f"the chain is reducible: it has two closed classes, which start at levels {first} and {second}"
        )
    recurrent = max(classes, key=len)
    chosen = np.isin(sources, recurrent, kind="table") & (rates > 0)
    return Window(sources[chosen], targets[chosen], rates[chosen], recurrent, bool(cut[recurrent].any()))


def _mixes_higher(classes: list[NDArray[np.intp]], phases: int, count: int, reach: int) -> bool:
    """Whether all classes but one are pockets at the cut, which the whole chain would leave."""
    return sum(members[0] // phases < count - 2 * reach for members in classes) <= 1


def ceiling(chain: ChainRates) -> int | None:
    """The highest level of a chain that its vanishing rates confine; otherwise None, after checking stability."""
    high = chain.last_root + 8 * chain.reach
    if high * len(chain.phases) <= SEARCHED_STATES:
        part = window(chain, 0, high)
        if not part.cut_above:
            return int(part.recurrent[-1]) // len(chain.phases)
    chain.require_stable()
    return None


def lowest_level(chain: ChainRates, level: int) -> int:
    """A lowest level that the chain can reach from 0; plain 0 when that costs little."""
    stride = max(1, int(np.gcd.reduce(chain.jumps)))
    return 0 if level < 2000 else level // stride * stride
