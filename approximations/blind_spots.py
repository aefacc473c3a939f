"""Features of a chain that no series shows, for the error estimates. The phases are averaged at a frozen level."""

from functools import cache, cached_property

import numpy as np
import sympy
from numpy.polynomial import polynomial

from ..models import Chain
from ..models.tables import Floats, Table
from ..symbolic.graphs import period
from .cumulants import number

_LISTED_LEVELS, _SPACED_LEVELS = 64, 200


class BlindSpots:
    def __init__(self, model: Chain) -> None:
        moves, self._size = [move for move in model.at_value() if move.rate != 0], len(model.phases)
        self._sources = np.array([model.phases.index(move.source) for move in moves])
        self._targets = np.array([model.phases.index(move.target) for move in moves])
        self._jumps = np.array([move.jump for move in moves])
        self._rates = [list(map(number, sympy.Poly(move.rate, model.level).all_coeffs()[::-1])) for move in moves]

    def _frozen(self, level: float) -> tuple[Floats, Floats]:
        """The flow along each move, and how far each phase carries the level before it is forgotten."""
        rates = np.array([max(0.0, polynomial.polyval(level, rate)) for rate in self._rates])
        rates *= level + self._jumps >= 0
        # At a low level some phases may be cut off.
        system = np.full((self._size, self._size), 1e-12 * rates[rates > 0].min(initial=1))
        np.add.at(system, (self._sources, self._targets), rates)
        np.fill_diagonal(system, 0)
        np.fill_diagonal(system, -system.sum(axis=1))
        system[:, 0] = 1
        inverse = np.linalg.pinv(system, rcond=1e-30)
        offsets = inverse @ np.bincount(self._sources, rates * self._jumps, self._size)
        return np.abs(inverse[0, self._sources]) * rates, np.append(0, offsets[1:])

    @cached_property
    def highest_blocked(self) -> int:
        """The highest level with a disabled move, or −1."""
        pairs = zip(self._rates, self._jumps, strict=True)
        return max((k for rate, jump in pairs for k in range(-jump) if polynomial.polyval(k, rate)), default=-1)

    @cached_property
    def period(self) -> int:
        """The common divisor of the jumps along all cycles of phases."""
        return period(zip(self._sources, self._targets, map(int, self._jumps), strict=True))

    @cached_property
    def stickiness(self) -> float:
        """How much more slowly the chain moves at level 0 than at level 1."""
        low, high = (float(self._frozen(level)[0] @ abs(self._jumps)) for level in (0, 1))
        return high / (low + 1e-300)

    def unreachable(self, table: Table) -> float:
        """What a law that fills every level is off by, if the chain keeps to one level in each period."""
        if self.period < 2:
            return 0.0
        levels = table.ppf(np.linspace(0.01, 0.99, 50))
        return float(np.max(table.cdf(levels) - table.cdf(levels - 1))) * (self.period - 1) / 2

    def excursion(self, level: float) -> float:
        """By how many levels the luck of the phase can move the chain."""
        return float(np.ptp(self._frozen(round(level))[1]))

    def trapped(self, mean: float) -> float:
        """The mass that is held below a stretch of downward drift, as at level 0 when births nearly stop there."""
        top = max(2, int(mean))
        spaced = np.geomspace(1, top, _SPACED_LEVELS).round()
        levels = np.unique([*range(min(top, _LISTED_LEVELS)), *spaced])
        flow_at, rises = cache(lambda level: self._frozen(level)[0]), []
        for level in levels:
            up, down = (flow_at(level + k) * (self._jumps * side > 0) for k, side in ((0, 1), (1, -1)))
            flows = up @ self._jumps + 1e-300, -down @ self._jumps + 1e-300
            # A birth and death chain with these flows, whose steps have the mean length of the jumps.
            rises.append(np.log(flows[0] / flows[1]) * sum(flows) / ((up + down) @ self._jumps**2 + 2e-300))
        widths = np.diff(levels, append=top + 1)
        logarithms = np.cumsum(np.append(0, rises * widths))[:-1]
        masses = np.exp(logarithms - logarithms.max()) * widths
        valleys = np.flatnonzero((np.array(rises[:-1]) < 0) & (np.array(rises[1:]) > 0))
        # The levels above the mean hold about as much as those just below it.
        below = masses[: valleys[-1] + 1].sum() if len(valleys) else 0.0
        return float(below / (2 * masses.sum() - below))
