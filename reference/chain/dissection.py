"""The stationary law of a sparse chain on a grid, by nested dissection.

Each part of the grid is censored in turn, and every diagonal is rebuilt from the rates out of its state, so that
small probabilities keep their relative accuracy and distant modes are weighed rightly.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import coo_array

from ...models.tables import Floats
from ...symbolic.progress import track
from .rates import Integers

_LEAF = 96
_LEFT, _RIGHT, _TAKEN = 0, 1, 2
_ACCURACY = 1e-13
_MOST_JUMPS = 10_000


@dataclass(frozen=True, eq=False)
class _Front:
    """The states `inner` are censored here, which leaves rates among `outer`. `edges` are the moves that enter here."""

    inner: Integers
    outer: Integers
    edges: Integers
    children: int


class Dissection:
    """`entries`, `widest` and `operations` tell what `solve` would cost."""

    def __init__(self, moves: coo_array, places: Integers) -> None:
        """`moves` has the rates of an irreducible chain, each pair once, and `places` has each state's coordinates."""
        self._sources, self._targets, self._rates = moves.row, moves.col, moves.data
        self._axes = np.ascontiguousarray(places.T)
        self._reach = np.array([abs(axis[moves.row] - axis[moves.col]).max(initial=1) for axis in self._axes])
        self._side = np.zeros(len(places), dtype=np.int8)
        self._fronts: list[_Front] = []
        self._split(np.arange(len(places)), np.arange(len(moves.data), dtype=moves.row.dtype))
        inner, outer = np.array([(len(front.inner), len(front.outer)) for front in self._fronts], dtype=float).T
        self.entries, self.widest = float(inner @ outer), float((inner + outer).max())
        self.operations = float(2 * inner @ (inner**2 + inner * outer + outer**2))

    def _split(self, states: Integers, edges: Integers) -> Integers:
        """Plan the censoring of these states, given each move that touches one. It returns their neighbours."""
        side, parts = self._side, []
        if len(states) > _LEAF and (axis := self._widest_axis(states)) is not None:
            side[states] = axis > min(np.median(axis), axis.max() - 1)
            sources, targets = self._sources[edges], self._targets[edges]
            first, second = side[sources], side[targets]
            across = first + second == _LEFT + _RIGHT
            ends = np.array([sources[across], targets[across]])
            # Either the left ends or the right ends of the moves across keep the halves apart.
            ends = np.where(first[across] == _LEFT, ends, ends[::-1])
            side[min(map(np.unique, ends), key=len)] = _TAKEN
            own, touched = side[states], np.minimum(side[sources], side[targets])
            parts = [(states[own == half], edges[touched == half]) for half in (_LEFT, _RIGHT) if (own == half).any()]
            states, edges = states[own == _TAKEN], edges[touched == _TAKEN]
            del sources, targets, first, second, across, touched
        neighbours = [self._split(*part) for part in parts]
        near = np.unique(np.concatenate([self._sources[edges], self._targets[edges], *neighbours]))
        side[states] = _LEFT
        outer = near[side[near] == _TAKEN]
        self._fronts.append(_Front(states, outer, edges, len(parts)))
        return outer

    def _widest_axis(self, states: Integers) -> Integers | None:
        """The states' coordinates along the axis that takes most jumps to cross; None if one jump crosses each."""
        axes = self._axes[:, states]
        widths = np.ptp(axes, axis=1) / self._reach
        return axes[widths.argmax()] if widths.max() > 1 else None

    def solve(self) -> Floats:
        """The probabilities. They hold NaN if the floats overflow."""
        place, law = np.zeros(len(self._side), dtype=np.intp), np.zeros(len(self._side))
        updates: list[tuple[Integers, Floats]] = []
        visits: list[Floats] = []
        with np.errstate(all="ignore"):
            for front in track(self._fronts, "Solving the balance equations"):
                count, size = len(front.inner), len(front.inner) + len(front.outer)
                place[front.inner], place[front.outer] = np.arange(count), np.arange(count, size)
                rates = np.zeros((size, size))
                rates[place[self._sources[front.edges]], place[self._targets[front.edges]]] = self._rates[front.edges]
                for _ in range(front.children):
                    states, update = updates.pop()
                    rates[np.ix_(place[states], place[states])] += update
                if front is self._fronts[-1]:
                    law[front.inner] = _equilibrium(rates)
                    break
                leaving = rates[:count, count:]
                visits.append(rates[count:, :count] @ _occupation(rates[:count, :count], leaving.sum(axis=1)))
                updates.append((front.outer, rates[count:, count:] + visits[-1] @ leaving))
            for front in self._fronts[-2::-1]:
                law[front.inner] = law[front.outer] @ visits.pop()
            return law / law.sum()


def _equilibrium(rates: Floats) -> Floats:
    """Time is counted between visits to one state. A rough solution picks a likely one, so that nothing overflows."""
    size = len(rates)
    if size == 1:
        return np.ones(1)
    np.fill_diagonal(rates, 0)
    totals = rates.sum(axis=1)
    rough = np.linalg.solve(np.diag(totals * (1 + 1e-9) + 1e-300) - rates.T, totals / size + 1e-300)
    others = np.arange(size) != (anchor := np.argmax(rough))
    law = np.ones(size)
    law[others] = rates[anchor, others] @ _occupation(rates[np.ix_(others, others)], rates[others, anchor])
    return law


def _occupation(rates: Floats, exits: Floats) -> Floats:
    """As `markov.occupation`, but by LAPACK wherever its pivots lose no digits: then no other step subtracts."""
    size = len(exits)
    if size <= 1:
        return np.diag(1 / exits)
    matrix = -rates.T
    np.fill_diagonal(matrix, 0)
    totals = exits - matrix.sum(axis=0)
    np.fill_diagonal(matrix, totals)
    # Each column's diagonal dominates, so only rounding can exchange rows, and then other steps would subtract too.
    factors, pivots, is_singular = lapack.dgetrf(matrix, overwrite_a=True)
    if not is_singular and (pivots == np.arange(size)).all():
        times = lapack.dgetri(factors, pivots, lwork=64 * size, overwrite_lu=True)[0].T
        # The set is left for certain. A pivot's error acts once for each jump, and in a deep well it escapes that test.
        if abs(times @ exits - 1).max() <= _ACCURACY and times.min() >= 0 and (times @ totals).max() <= _MOST_JUMPS:
            return times
    head, tail = slice(None, size // 2), slice(size // 2, None)
    across, back = rates[head, tail], rates[tail, head]
    in_head = _occupation(rates[head, head], exits[head] + across.sum(axis=1))
    visits, times = back @ in_head, np.empty((size, size))
    times[tail, tail] = _occupation(rates[tail, tail] + visits @ across, exits[tail] + visits @ exits[head])
    times[head, tail] = in_head @ across @ times[tail, tail]
    times[tail, head] = times[tail, tail] @ visits
    times[head, head] = in_head + times[head, tail] @ visits
    return times
