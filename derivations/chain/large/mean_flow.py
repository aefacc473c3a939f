"""A chain with numbers, in floating point, for estimates of what its series leave out."""

import numpy as np

from ....models.chain import Core
from ....models.chain.formula import numeric
from ....models.tables import Floats


class Flow:
    """The moves at frozen levels. For an estimate, a clock may be exponential and a batch have its mean size."""

    def __init__(self, core: Core) -> None:
        numbers, moves = {level: k for k, level in enumerate(core.levels)}, core.moves
        means = {name: float(law.moment(1)) for name, law in core.laws.items() if law.has_moment(1)}
        self.parts = [(numeric(move.rate, numbers), numeric(move.when, numbers)) for move in moves]
        self._times = np.array([means.get(move.clock, np.inf) if move.clock else 1.0 for move in moves])
        self.count = len(core.phases)
        self.sources, self.targets = np.array([(move.source, move.target) for move in moves]).T
        self.jumps = np.array([move.jump for move in moves], float)
        for jump, batch in zip(self.jumps, (move.batch for move in moves), strict=True):
            jump += means.get(batch.law, 1.0) * np.array(batch.direction) if batch else 0

    def rate(self, move: int, levels: Floats) -> Floats:
        """`levels` has a number or a row for each level."""
        rate, when = self.parts[move]
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.where(when(levels), rate(levels), 0) / self._times[move], posinf=0).clip(min=0)

    def _rates(self, levels: Floats) -> Floats:
        with np.errstate(all="ignore"):
            rates = np.array([rate(levels) if when(levels) else 0.0 for rate, when in self.parts], float)
        return np.nan_to_num(rates / self._times, posinf=0).clip(min=0)

    def generator(self, levels: Floats) -> Floats:
        """That of the phase."""
        rates = np.zeros((self.count, self.count))
        np.add.at(rates, (self.sources, self.targets), self._rates(levels) * (self.sources != self.targets))
        return rates - np.diag(rates.sum(axis=1))

    def at(self, levels: Floats) -> tuple[Floats, Floats]:
        """Each move's rate, and how often it is made."""
        rates = self._rates(levels)
        balance = np.zeros((self.count + 1, self.count))
        np.add.at(balance, (self.targets, self.sources), rates)
        np.add.at(balance, (self.sources, self.sources), -rates)
        balance[-1] = rates.max()
        shares = np.linalg.lstsq(balance, np.append(np.zeros(self.count), rates.max()))[0]
        return rates, rates * shares.clip(min=0)[self.sources]

    def slopes(self, levels: Floats) -> Floats:
        """The Jacobian of the mean drift."""
        steps = 1e-4 * np.maximum(levels, 1e-3)
        changes = [(self.at(levels + step)[1] - self.at(levels - step)[1]) @ self.jumps for step in np.diag(steps)]
        return np.array(changes).T / (2 * steps)
