"""A chain's joint stationary law, and each quantity that is read from it."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...models.chain import Core
from ...models.chain.formula import numeric
from ...models.tables import Floats, LatticeTable
from ...symbolic.limits import LATTICE_POINTS
from .rates import Integers, totals
from .window import too_large


@dataclass(frozen=True, eq=False)
class JointLaw:
    """The probability of each state, whose phase numbers `core.phases`.

    `lost` estimates the mass that the cut has dropped, and `rounding` the error of the arithmetic.
    """

    core: Core = field(repr=False)
    phases: Integers = field(repr=False)
    levels: Integers = field(repr=False)
    probabilities: Floats = field(repr=False)
    lost: float
    rounding: float

    @property
    def error(self) -> float:
        """An estimate of the largest error in the probability of any event."""
        return self.lost + self.rounding

    def table(self) -> LatticeTable:
        """The law of what is observed."""
        kept = self.probabilities > 1e-300
        values = self._observed()[kept]
        if np.ptp(values) >= LATTICE_POINTS.most:
            raise too_large(f"what is observed ranges over more than {LATTICE_POINTS.most:,} values")
        law, is_whole = totals(values, self.probabilities[kept]), bool(not self.lost and kept.all())
        return LatticeTable(law, int(values.min()), error=self.error, is_whole=is_whole)

    def probability(self, event: str | None, levels: tuple[int, ...]) -> float:
        """Of these levels, together with a phase or an event if one is named."""
        there = (self.levels == levels).all(axis=1)
        return float(self.probabilities[there if event is None else there & self._holds(event)].sum())

    def value(self, name: str) -> tuple[float, float]:
        """The result of this name, and an estimate of its error. That is infinite if the tail decides the result."""
        kind, _, rest = name.partition("_")
        columns = {level.name: column for level, column in zip(self.core.levels, self.levels.T, strict=True)}
        if kind == "probability" and rest in self.core.events:
            value = float(self.probabilities[self._holds(rest)].sum())
            return value, self.lost + self.rounding * value
        if kind == "mean" and rest in columns:
            return float(self.probabilities @ columns[rest]), self._error([columns[rest]])
        if kind == "cumulant" and re.fullmatch("[1-9][0-9]*", rest):
            order = int(rest)
            value = float(self.table().cumulants(order)[-1])
            # A cumulant sums about this many products of central moments.
            return value, 2 ** (order - 1) * self._error([self._observed()] * order)
        for first in columns if kind == "covariance" else ():
            if rest.startswith(f"{first}_") and (second := rest.removeprefix(f"{first}_")) in columns:
                pair = [columns[first], columns[second]]
                return float(self.probabilities @ np.prod(self._centred(pair), axis=0)), self._error(pair)
        raise KeyError(name)

    def _observed(self) -> Integers:
        weights, offsets = self.core.observed
        return self.levels @ np.array(weights) + np.array(offsets)[self.phases]

    def _holds(self, event: str) -> NDArray[np.bool_]:
        numbers = {level: k for k, level in enumerate(self.core.levels)}
        tests, holds = self.core.events[event], np.zeros(len(self.phases), dtype=bool)
        with np.errstate(all="ignore"):
            for test in set(tests):
                chosen = np.array([other == test for other in tests])[self.phases]
                holds[chosen] = numeric(test, numbers)(self.levels[chosen].T.astype(float))
        return holds

    def _centred(self, factors: list[Integers]) -> list[Floats]:
        return [factor - self.probabilities @ factor for factor in factors]

    def _error(self, factors: list[Integers]) -> float:
        """Of the mean of a product of centred factors, if the lost mass lay twice as far out as the farthest state."""
        sizes = np.prod(abs(np.array(self._centred(factors))) + 1, axis=0)
        total, largest = float(self.probabilities @ sizes), float(sizes.max())
        missed = self.lost * 2 ** len(factors) * largest
        if missed > total / 100:
            return np.inf
        return missed + self.rounding * total + 4 * float(np.finfo(float).eps * abs(factors[0]).max())
