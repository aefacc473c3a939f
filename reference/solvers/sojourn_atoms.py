"""The atoms of V(u): every other job either comes and goes, with a size that has an atom, or stays throughout.

They are the part of the transform that does not decay: a quotient of series in the jobs' sizes, expanded here by the
number of jobs. Each term keeps both its true place and the lattice point that rounding moved it to.
"""

from dataclasses import dataclass, replace
from math import lgamma

import numpy as np
from numpy.typing import NDArray

from ...models.tables import Floats
from ..sharing import Sharing, lattice_position

MOST_PAIRS = 2_000_000
TICKS = 2.0**40
SCATTER = np.int64(0x1E3779B97F4A7C15)


class _TooManyError(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Terms:
    """Signed masses. `ticks` are the places as integers, which add without rounding and so identify equal terms."""

    places: Floats
    ticks: NDArray[np.int64]
    cells: NDArray[np.int64]
    weights: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def where(self, chosen: np.ndarray) -> "Terms":
        return Terms(self.places[chosen], self.ticks[chosen], self.cells[chosen], self.weights[chosen])

    def scaled(self, factor: Floats | float) -> "Terms":
        return Terms(self.places, self.ticks, self.cells, self.weights * factor)

    def times(self, other: "Terms", floor: float) -> "Terms":
        """The products that are larger than `floor`."""
        other = other.where(np.argsort(-abs(other.weights)))
        counts = np.searchsorted(-abs(other.weights), -floor / np.maximum(abs(self.weights), 1e-280))
        if counts.sum() > MOST_PAIRS:
            raise _TooManyError
        left = np.repeat(np.arange(len(self)), counts)
        a, b = self.where(left), other.where(np.arange(len(left)) - (np.cumsum(counts) - counts)[left])
        return Terms(a.places + b.places, a.ticks + b.ticks, a.cells + b.cells, a.weights * b.weights)


ONE = Terms(np.zeros(1), np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64), np.ones(1))


def joined(parts: list[Terms]) -> Terms:
    columns = zip(*((part.places, part.ticks, part.cells, part.weights) for part in parts), strict=True)
    terms = Terms(*map(np.concatenate, columns))
    _, first, group = np.unique(terms.ticks + terms.cells * SCATTER, return_index=True, return_inverse=True)
    return replace(terms.where(first), weights=np.bincount(group, terms.weights))


def atoms(system: Sharing, step: float, floor: float) -> tuple[Terms, float]:
    """The atoms of V(u) less its least value, down to about `floor`; and the floor that their number allowed.

    If they are too many at any useful floor, none are listed and the floor is infinite.
    """
    while floor < 1e-4:
        try:
            return _Expansion(system, step, floor).atoms(), floor
        except _TooManyError:
            floor *= 2 if floor < 5e-8 else 5
    return ONE.where(np.arange(0)), np.inf


class _Expansion:
    def __init__(self, system: Sharing, step: float, floor: float) -> None:
        self.system, self.step = system, step
        sizes, masses = system.survival.jumps()
        sizes, masses = sizes[sizes < system.u], masses[sizes < system.u]
        self.job = self._rounded(sizes, masses)
        self.rate = system.rate * float(system.service.sf(np.array(0.0)))
        self.first = system.idle * np.exp(-self.rate * system.least)
        # A term that is dropped takes with it its products with the jobs still to come, which can be larger than it.
        expected = (system.rate * system.least * masses)[system.rate * system.least * masses > 1]
        growth = sum(int(mean) * np.log(mean) - lgamma(int(mean) + 1) for mean in expected)
        if growth > 25 or self.rate * system.least > 600:
            raise _TooManyError
        self.floor = floor / self.first / np.exp(growth)
        self.work = 0

    def atoms(self) -> Terms:
        system = self.system
        scale = self._scale(system.u)
        if system.present is None:
            outlasting = 1 - system.idle - system.rate * float(system.survival.integral(np.array([system.u]))[0])
            if outlasting > 1e-15:
                stays = self._rounded(np.array([system.u]), np.array([-outlasting * np.exp(-self.rate * system.u)]))
                scale[1] = joined([scale[1], stays])
        series = [ONE]
        for length, power in system.factors[1:]:
            factor = self._scale(length)
            for _ in range(power):
                series = self._divide(self._multiply(series, factor), scale)
        for _ in range(-sum(power for _, power in system.factors)):
            series = self._divide(series, scale)
        return joined(series).scaled(self.first)

    def _rounded(self, sizes: Floats, masses: Floats) -> Terms:
        cells, parts = np.array([lattice_position(size, self.step) for size in sizes]).reshape(-1, 2).T
        ticks = np.round(sizes / self.system.u * TICKS).astype(np.int64)
        cells, weights = np.append(cells, cells + 1).astype(np.int64), np.append(masses * (1 - parts), masses * parts)
        return Terms(np.tile(sizes, 2), np.tile(ticks, 2), cells, weights).where(weights != 0)

    def _scale(self, length: float) -> list[Terms]:
        """For each n, the terms (−λ(length − y))ⁿ/n!·exp(−λy) over the total sizes y < length of n jobs."""
        series, totals = [ONE], ONE
        while len(totals):
            n, spread = len(series), self.system.rate * length
            ceiling = np.exp(n * np.log(spread + 1e-300) - lgamma(n + 1) + max(0.0, spread - n))
            totals = self._sum([totals.times(self.job, self.floor / 8 / max(ceiling, 1e-280))], prune=False)
            totals = totals.where(totals.cells * self.step < length)
            y = totals.cells * self.step
            size = np.exp(n * np.log(self.system.rate * (length - y) + 1e-300) - lgamma(n + 1) - self.rate * y)
            series.append(totals.scaled((-1) ** n * size))
        return series

    def _multiply(self, series: list[Terms], factor: list[Terms]) -> list[Terms]:
        return [
            self._sum(
                [a.times(factor[n - k], self.floor / 8) for k, a in enumerate(series) if 0 <= n - k < len(factor)]
            )
            for n in range(len(series) + len(factor) - 1)
        ]

    def _divide(self, series: list[Terms], divisor: list[Terms]) -> list[Terms]:
        quotient: list[Terms] = []
        negated = [terms.scaled(-1.0) for terms in divisor[1:]]
        while len(quotient) < len(series) or len(quotient[-1]):
            lower = [a.times(b, self.floor / 8) for a, b in zip(reversed(quotient), negated, strict=False)]
            quotient.append(self._sum(series[len(quotient) : len(quotient) + 1] + lower))
        return quotient

    def _sum(self, parts: list[Terms], *, prune: bool = True) -> Terms:
        self.work += sum(map(len, parts)) + 50
        if self.work > MOST_PAIRS:
            raise _TooManyError
        terms = joined(parts)
        return terms.where(abs(terms.weights) > self.floor) if prune else terms
