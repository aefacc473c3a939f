"""The stretches of levels on which all rates are smooth, and the phases in which the chain lives on each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from ....models.chain.formula import Formula, numeric
from ....models.tables import Floats
from ....symbolic.errors import InputError
from ....symbolic.limits import Bound
from ..lattice import kinks
from .walk import Integers, Walk

HIGHEST = 2**46
_SCANNED = np.unique(np.append(np.arange(200.0), np.geomspace(200, HIGHEST, 400).round()))
_REGIONS = Bound("the number of levels at which a rate changes its formula", 200)
_GRADING = 16


class Region(NamedTuple):
    """The levels from `first` to `last`, which is `HIGHEST` if there is no bound."""

    first: int
    last: int
    phases: Integers

    def knots(self, top: int) -> Floats:
        """Every level near an end, and fewer further in, up to `top`."""
        has_end = top >= self.last
        half = (self.last - self.first) // 2 if has_end else top - self.first
        count = max(2, int(_GRADING * np.log(max(half, _GRADING) / _GRADING)) + 1)
        steps = np.append(
            np.arange(min(half, _GRADING)), np.geomspace(min(half, _GRADING) or 1, half or 1, count).round()
        )
        steps = steps.clip(max=half)
        # Two knots side by side, amid wide gaps, would turn rounding errors into slopes.
        from_end = self.last - (steps[steps < half] if half > 2 * _GRADING else steps) if has_end else []
        return np.unique(np.append(self.first + steps, from_end))


def closed_classes(links: NDArray[np.bool_] | csr_array) -> list[Integers]:
    """The sets of nodes that reach each other and nothing else."""
    links = csr_array(links)
    count, home = csgraph.connected_components(links, connection="strong")
    sources, targets = links.nonzero()
    left = home[sources[home[sources] != home[targets]]]
    return [np.flatnonzero(home == k) for k in np.setdiff1d(np.arange(count), left)]


def _changes(function: Formula) -> Iterator[int]:
    """Each level at which the sign is not that of the level below."""

    def signs(levels: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.sign(function([levels])), nan=-2)

    waiting = [_SCANNED]
    while waiting:
        levels = waiting.pop()
        for k in np.flatnonzero(np.diff(signs(levels)))[: _REGIONS.most + 1]:
            if levels[k + 1] - levels[k] == 1:
                yield int(levels[k + 1])
            else:
                waiting.append(np.unique(np.linspace(levels[k], levels[k + 1], 65).round()))


def _firsts(walk: Walk) -> Integers:
    parts = [part for key in walk.keys for part in (key.rate, key.when, key.gate)] + [when for _, when in walk.faults]
    functions = kinks(parts) | {key.rate for key in walk.keys if key.rate.free_symbols}
    firsts = {0, -int(walk.jumps[0])} | {-key.jumps[0][0] for key in walk.keys if len(key.jumps) == 1}
    for function in functions:
        for level in _changes(numeric(function, {walk.level: 0})):
            firsts.add(level)
            _REGIONS.check(len(firsts))
    return np.array(sorted(level for level in firsts if level >= 0))


def regions(walk: Walk) -> list[Region]:
    """Those that the chain keeps coming back to, from the lowest up."""
    firsts, size = _firsts(walk), len(walk.origins)
    lasts, weights, gates = np.append(firsts[1:] - 1, HIGHEST), walk.weights(1.0 * firsts), walk.gates(1.0 * firsts)
    pairs = [np.zeros((2, 0), int)]
    for family, gains in enumerate(walk.gains):
        jumps, phases = walk.jumps[walk.chances[family] > 0], np.array(np.nonzero(gains))
        for source in np.flatnonzero(weights[:, family] > 0):
            hit = (firsts[source] + jumps[:, None] <= lasts) & (lasts[source] + jumps[:, None] >= firsts)
            targets = np.flatnonzero(hit.any(axis=0) & (gates[:, family] > 0))
            pairs += [phases + size * np.array([[source], [target]]) for target in targets]
    ends = np.hstack(pairs)
    links = csr_array((np.ones(ends.shape[1]), tuple(ends)), (size * len(firsts),) * 2)
    start = size * (np.searchsorted(firsts, walk.start[0], side="right") - 1) + walk.start[1]
    reached = csgraph.breadth_first_order(links, start, return_predecessors=False)
    classes = [members for members in closed_classes(links) if members[0] in reached]
    if len(classes) != 1:
        raise InputError("the chain can end in several classes of states, so its law depends on chance")
    found = []
    for index in np.unique(classes[0] // size):
        phases = classes[0][classes[0] // size == index] % size
        is_used = walk.gains[:, phases].any(axis=(1, 2))
        faults = (when for phase, when in walk.faults if phase in walk.origins[phases])
        if not (weights[index, is_used] >= 0).all() or any(when.subs(walk.level, firsts[index]) for when in faults):
            raise InputError(f"the chain is not well defined at the level {firsts[index]}, which it may reach")
        found.append(Region(int(firsts[index]), int(lasts[index]), phases))
    return found
