"""A chain cut to a region: the states that it reaches there, and the class among them that lasts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from ...models.chain.validity import state_name
from ...models.tables import Floats
from ...symbolic.errors import InputError, TooLarge
from ...symbolic.limits import CHAIN_STATES
from ..markov import reachable
from .rates import Integers, Rates, States
from .region import Region

OUTSIDE = -1
# Work comes in parts of about this many moves, which bounds the memory that is needed on the way.
_PART = 1_000_000
_MOVES_PER_STATE = 10
_MOST_RIVALS = 8


def too_large(why: str) -> TooLarge:
    return TooLarge(f"the system is too large for the exact solver: {why}; simulate it")


@dataclass(frozen=True, eq=False)
class Window:
    """The enabled moves out of `states`, by the states' numbers. One that would leave the region has no target."""

    chain: Rates
    region: Region
    states: States
    seeds: Integers
    sources: Integers
    targets: Integers
    moves: Integers
    rates: Floats

    @cached_property
    def graph(self) -> csr_array:
        kept = (self.targets != OUTSIDE) & (self.rates > 0)
        size = len(self.states.phases)
        return csr_array((self.rates[kept], (self.sources[kept], self.targets[kept])), shape=(size, size))

    @cached_property
    def reached(self) -> NDArray[np.bool_]:
        """The states that the seeds lead to. It is an error if the chain is not well defined in one."""
        reached = reachable(self.graph, self.seeds.tolist())
        invalid = np.flatnonzero(~((self.rates > 0) & (self.rates < np.inf)))
        for k in invalid[reached[self.sources[invalid]]][:1]:
            raise self.chain.invalid(
                int(self.moves[k]), float(self.rates[k]), self.states.levels[self.sources[k]].tolist()
            )
        if self.chain.faults:
            self.chain.check_faults(self.states.pick(reached))
        return reached

    def cut_moves(self, among: NDArray[np.bool_]) -> tuple[Integers, NDArray[np.bool_]]:
        """The moves that would leave the region from these states, and by face whether each would cross it."""
        cut = np.flatnonzero(self.targets == OUTSIDE)
        cut = cut[among[self.sources[cut]]]
        return cut, self.region.beyond(self.states.levels[self.sources[cut]] + self.chain.jumps[self.moves[cut]])

    @cached_property
    def classes(self) -> list[Integers]:
        """Where the chain ends up. Small sets that only the cut has closed are passed over."""
        _, labels = csgraph.connected_components(self.graph, connection="strong")
        sizes = np.bincount(labels[self.reached & self.chain.lasting[self.states.phases]], minlength=labels.max() + 1)
        leaving = (self.targets == OUTSIDE) | (labels[self.sources] != labels[self.targets])
        is_closed = sizes > 0
        is_closed[labels[self.sources[leaving]]] = False
        closed = [np.flatnonzero(labels == label) for label in np.flatnonzero(is_closed)[:2]]
        if len(closed) > 1:
            raise self.reducible(closed)
        large = np.flatnonzero((sizes >= max(2, sizes.max() / 10)) & ~is_closed)
        rivals = closed + [np.flatnonzero(labels == k) for k in large[np.argsort(-sizes[large])][:_MOST_RIVALS]]
        if len(rivals) < 2:
            return rivals
        firsts = [int(members[0]) for members in rivals]
        return [members for members in rivals if reachable(self.graph, [int(members[0])])[firsts].sum() == 1]

    def reducible(self, classes: list[Integers]) -> InputError:
        labels = [*self.chain.labels, *[""] * self.chain.phases]
        first, second = (
            state_name(self.chain.names, self.states.levels[k].tolist(), labels[self.states.phases[k]])
            for k in (classes[0][0], classes[1][0])
        )
        return InputError(f"the chain is reducible: it has two closed classes, one with {first} and one with {second}")


def window(chain: Rates, region: Region, seeds: States, most: int) -> Window:
    """The states that the seeds in the region lead to within it, and perhaps others; no more than `most`."""
    seeds = seeds.pick(region.contains(seeds.levels))
    return (_line if len(chain.names) == 1 else _grown)(chain, region, seeds, most)


def _check_size(states: float, moves: float, most: int) -> None:
    if states > most:
        raise too_large(f"it needs more than {most:,} states")
    if moves > (limit := _MOVES_PER_STATE * max(most, CHAIN_STATES.most)):
        raise too_large(f"it needs more than {limit:,} moves between states")


def _line(chain: Rates, region: Region, seeds: States, most: int) -> Window:
    """All phases at all levels. State k has the level low + k // phases."""
    low, phases, jumps = int(region.low[0]), chain.phases, chain.jumps[:, 0]
    count = int(region.high[0]) + 1 - low
    _check_size(count * phases, count * len(jumps), most)
    levels = np.arange(low, low + count)
    rates = chain.along(levels)
    bottom = rates[: chain.reach]
    bottom[levels[: chain.reach, None] + jumps < 0] = 0
    level, moves = np.nonzero(rates)
    landing = level + jumps[moves]
    targets = landing * phases + chain.targets[moves]
    targets[(landing < 0) | (landing >= count)] = OUTSIDE
    states = States(np.tile(np.arange(phases), count), np.repeat(levels, phases)[:, None])
    firsts = np.unique((seeds.levels[:, 0] - low) * phases + seeds.phases)
    sources = level * phases + chain.sources[moves]
    return Window(chain, region, states, firsts, sources, targets, moves, rates[level, moves])


def _grown(chain: Rates, region: Region, seeds: States, most: int) -> Window:
    """Breadth first, so that a conserved sum or a bound costs nothing."""
    if region.volume * chain.phases > 2**62:
        raise too_large(f"its {len(chain.names)} levels range too widely")
    shape = (*(region.high - region.low + 1).tolist(), chain.phases)
    strides = np.cumprod([1, *shape[:0:-1]])[::-1]
    shifts = chain.jumps @ strides[:-1] + chain.targets - chain.sources

    def decoded(keys: Integers) -> States:
        digits = keys[:, None] // strides % shape
        return States(digits[:, -1], digits[:, :-1] + region.low)

    firsts = np.unique((seeds.levels - region.low) @ strides[:-1] + seeds.phases)
    known, pending, found, count = set(firsts.tolist()), firsts, [], 0
    part = max(1, _PART // (len(shape) * int(np.diff(chain.firsts).max(initial=1))))
    while len(pending):
        keys, pending = pending[:part], pending[part:]
        states = decoded(keys)
        origins, moves, rates = chain.exits(states)
        inside = region.contains(states.levels[origins] + chain.jumps[moves])
        landing = np.where(inside, keys[origins] + shifts[moves], OUTSIDE)
        fresh = set(landing[inside & (rates > 0)].tolist()) - known
        known |= fresh
        found.append((keys[origins], landing, moves.astype(np.int32), rates))
        _check_size(len(known), count := count + len(moves), most)
        pending = np.append(pending, np.fromiter(fresh, np.intp, len(fresh)))
    keys = np.sort(np.fromiter(known, np.intp, len(known)))
    del known
    sources, landing, moves, rates = map(np.concatenate, zip(*found, strict=True))
    del found
    targets = np.where((landing == OUTSIDE) | ~(rates > 0), OUTSIDE, np.searchsorted(keys, landing))
    firsts, sources = np.searchsorted(keys, firsts), np.searchsorted(keys, sources)
    return Window(chain, region, decoded(keys), firsts, sources, targets, moves, rates)
