"""The arrival times of a MAP, and of a renewal process."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ...models.tables import Floats
from ..arrivals import Markovian, Renewal

# Up to this many phases, following every possible start at once in NumPy beats following the true one in Python.
VECTORISED_PHASES = 20
LANE = 128
BUCKETS = 4096


class Stream:
    """Move k < phases is silent and leads to phase k; move phases + k brings a customer and leads to phase k."""

    def __init__(self, system: Markovian) -> None:
        rates = np.cumsum(np.hstack([system.silent, system.arrivals]), axis=1)
        self.theta, self.phases = system.theta, len(system.theta)
        self.stays = 1 / rates[:, -1]
        self.thresholds = rates / rates[:, -1:]
        self.moves_per_customer = float(system.theta @ rates[:, -1]) / system.rate
        # Between two neighbouring cuts, a uniform draw means the same move from each phase.
        self.cuts = np.unique(self.thresholds)[:-1] if self.phases <= VECTORISED_PHASES else np.zeros(0)
        self.table = np.array([np.searchsorted(row, np.append(0, self.cuts), "right") for row in self.thresholds]).T
        # Most buckets of draws hold no cut, and need no search; the others are marked −1.
        codes = np.searchsorted(self.cuts, np.arange(BUCKETS + 1) / BUCKETS, "right")
        self.codes = np.where(codes[:-1] == codes[1:], codes[:-1] * self.phases, -1)

    def times(self, rng: np.random.Generator, size: int) -> Iterator[tuple[Floats, float]]:
        """From a stationary phase at time 0, for ever: the arrivals among the next `size` moves, and the time then."""
        phase, clock = int(rng.choice(self.phases, p=self.theta)), 0.0
        size = -(-size // LANE) * LANE
        while True:
            moves = self._moves(phase, rng.random(size))
            brings = moves >= self.phases
            phases = np.append(phase, moves - self.phases * brings)
            times = clock + np.cumsum(rng.standard_exponential(size) * self.stays[phases[:-1]])
            phase, clock = int(phases[-1]), float(times[-1])
            yield times[brings], clock

    def _moves(self, phase: int, draws: Floats) -> NDArray[np.intp]:
        if self.phases > VECTORISED_PHASES:
            rows = self.thresholds.tolist() * 2
            path = accumulate(draws.tolist(), lambda move, draw: bisect_right(rows[move], draw), initial=phase)
            return np.fromiter(path, np.intp)[1:]
        codes = self.codes[(draws * BUCKETS).astype(np.intp)]
        unsure = np.flatnonzero(codes < 0)
        codes[unsure] = np.searchsorted(self.cuts, draws[unsure], "right") * self.phases
        # The draws are cut into lanes. Where each lane ends is found for every start, and then the lanes are joined.
        codes = codes.reshape(LANE, -1)
        moves, following = self.table.ravel(), self.table.ravel() % self.phases
        ends = np.arange(self.phases)[:, None]
        for step in codes:
            ends = following[ends + step]
        starts = np.fromiter(accumulate(ends.T.tolist(), lambda start, end: end[start], initial=phase), np.intp)[:-1]
        for step in codes:
            step += starts
            starts = following[step]
        return moves[codes.T.ravel()]


class RenewalStream:
    """It starts afresh, which the warm-up forgets."""

    moves_per_customer = 1.0

    def __init__(self, system: Renewal) -> None:
        self.system = system

    def times(self, rng: np.random.Generator, size: int) -> Iterator[tuple[Floats, float]]:
        """For ever: the next `size` arrivals, and the time of the last."""
        # With fixed gaps, this is all that tells two runs apart.
        clock = rng.random() / self.system.rate
        while True:
            times = clock + np.cumsum(self.system.gaps.sample(rng, size)) / self.system.speed
            clock = float(times[-1])
            yield times, clock
