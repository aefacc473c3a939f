"""A simulator for levels so high that one path takes too many moves to forget its start.

Many paths start where the mean drift settles. In a leap the rates are held, and each move is made a Poisson number of
times. These would not balance the entries to a phase with its exits, so its share of the time makes up for it.
"""

from contextlib import suppress
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.linalg import expm, orth

from ...models.tables import Floats
from ...symbolic.errors import InputError
from ...symbolic.limits import LATTICE_POINTS
from ..simulators.run import Histogram, Run, Simulator
from .drifting import Drift
from .rates import Integers, Rates, States

_MOST_PHASES, _MOST_PROBED_LEVELS = 24, 6
# A leap lasts at most this part of the quickest relaxation, and a warm-up has about so many.
_LONGEST_LEAP, _LEAST_LEAPS, _MOST_LEAPS = 0.08, 200, 3000
# A leap must outlast the memory of the phase so many times.
_PHASE_CHANGES = 3
# A leap is rough if it changes the rates by more than this part of their sum.
_ROUGH = 0.1
_USUAL_PATHS = 100


@dataclass(frozen=True, eq=False)
class LeapSimulator(Simulator):
    """A path's levels, plus `shifts[phase]`, are a state. So it moves by `cycles`, which keep every conserved sum.

    `memory` is the time in which a start is forgotten, and `speed` the rate of the quickest relaxation.
    """

    drift: Drift
    start: Integers
    shifts: Integers
    cycles: Integers
    memory: float
    speed: float

    @property
    def leaps(self) -> int:
        return max(_LEAST_LEAPS, ceil(self.memory * self.speed / _LONGEST_LEAP))

    @property
    def usual_effort(self) -> int:  # pyright: ignore[reportIncompatibleVariableOverride]
        return 32 * 2 * min(self.leaps, 4 * _LEAST_LEAPS) * _USUAL_PATHS

    def run(self, rng: np.random.Generator, customers: int) -> Run:
        # More effort also shortens the leaps, so that their bias falls as the band does.
        leaps = ceil(self.leaps * max(1, 32 * customers / self.usual_effort) ** (1 / 3))
        chain, time, paths = self.drift.chain, self.memory / leaps, max(1, customers // (2 * leaps))
        levels, halves, rough = np.tile(self.start, (paths, 1)), (Histogram(), Histogram()), 0
        with np.errstate(all="ignore"):
            rates = self.drift.rates(levels).clip(min=0)
            for leap in range(2 * leaps):
                counts, shares = self._counts(rng, rates, time)
                landed = levels + (counts @ self.cycles).astype(np.intp)
                after = self.drift.rates(landed)
                change = abs(after - rates).sum(axis=1) / rates.sum(axis=1)
                is_state = (landed.min(axis=1) >= 0) & (after.min(axis=1) >= 0) & np.isfinite(change)
                rough += paths - np.count_nonzero(is_state & (change < _ROUGH))
                levels[is_state], rates[is_state] = landed[is_state], after[is_state]
                if leap >= leaps and leap % 4 == 0:
                    phases = (shares.cumsum(axis=1)[:, :-1] < rng.random((paths, 1))).sum(axis=1)
                    chain.check_faults(states := States(phases, levels + self.shifts[phases]))
                    if np.ptp(seen := states.levels @ chain.weights + chain.offsets[phases]) >= LATTICE_POINTS.most:
                        raise InputError(f"what is observed ranges over more than {LATTICE_POINTS.most:,} values")
                    halves[2 * leap >= 3 * leaps].count(seen)
        run = Run.of_halves(halves[0].table(), halves[1].table(), 2 * leaps * paths)
        # Held rates raise a variance by the part time·speed/2, which moves a Gaussian cdf by an eighth of that.
        bias = 0.1 * time * self.speed + rough / paths / 2
        if chain.phases > 1 and chain.weights.any():
            bias += 1 / max(1, np.ptp(run.table.ppf(np.array([0.1, 0.9]))))
        return Run(run.table, run.customers, run.halves, min(1.0, float(bias)))

    def _counts(self, rng: np.random.Generator, rates: Floats, time: float) -> tuple[Floats, Floats]:
        """How often each path makes each move in a leap, and its shares of the phases."""
        drift, sources = self.drift, self.drift.chain.sources
        balancing = drift.balancing(rates)
        shares = balancing[..., -1].clip(min=0)
        counts = rng.poisson(time * rates * shares[:, sources]).astype(float)
        if drift.chain.phases > 1:
            stays = -np.einsum("pik,pk->pi", balancing[..., :-1], (counts @ drift.changes)[:, :-1])
            counts = np.floor(counts + rates * stays[:, sources] + rng.random(rates.shape))
        return counts, shares


def leaping(chain: Rates, least_moves: int) -> LeapSimulator | None:
    """None unless a start is remembered for `least_moves`, and leaps are true to the chain."""
    if chain.laws or chain.batches or chain.phases > _MOST_PHASES:
        return None
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        drift = Drift(chain)
        point = drift.settled(chain.start.levels[0].astype(float))
        if point is not None and (found := _around(drift, point, least_moves)) and _is_alone(found, point):
            trial = found.run(np.random.default_rng(0), 2 * found.leaps * _USUAL_PATHS)
            return found if trial.bias < 0.03 else None
    return None


def _shifts(chain: Rates, moves: Integers) -> Integers:
    """The change of the levels on one way from the first phase to each other, along these moves or against them."""
    shifts, known = np.zeros((chain.phases, len(chain.names)), np.intp), {int(chain.start.phases[0])}
    for move in np.tile(moves, chain.phases - 1):
        source, target, jump = int(chain.sources[move]), int(chain.targets[move]), chain.jumps[move]
        for old, new, step in ((source, target, jump), (target, source, -jump)):
            if old in known and new not in known:
                shifts[new] = shifts[old] + step
                known.add(new)
    return shifts


def _around(drift: Drift, point: Floats, least_moves: int) -> LeapSimulator | None:
    chain, rates, flows = drift.chain, drift.rates(point[None]), drift.flows(point[None])[0]
    shifts = _shifts(chain, made := np.flatnonzero(rates[0] > 0))
    cycles = chain.jumps + shifts[chain.sources] - shifts[chain.targets]
    if not cycles[made].any():
        return None
    span = orth(cycles[made].T.astype(float))
    slopes = span.T @ drift.linearised(point)[1] @ span
    if (roots := np.linalg.eigvals(slopes)).real.max() >= 0:
        return None
    speed, memory = float((abs(roots) ** 2 / -roots.real).max()), float(-3 / roots.real.max())
    # Stages in a row remember for longer than any one of them.
    while memory * speed <= _MOST_LEAPS * _LONGEST_LEAP and np.linalg.norm(expm(slopes * memory), 2) > 0.05:
        memory *= 1.2
    first = chain.start.levels[0]
    start = first + np.linalg.lstsq(cycles[made].T, point - first)[0].round().astype(np.intp) @ cycles[made]
    found = LeapSimulator(drift, start, shifts, cycles, memory, speed)
    forgetting = np.sort(-np.linalg.eigvals(drift.generators(rates)[0]).real)[1:]
    is_fit = found.leaps <= _MOST_LEAPS and (forgetting * memory / found.leaps >= _PHASE_CHANGES).all()
    is_reached = (abs(start - point) <= abs(cycles).sum(axis=0)).all()
    return found if is_fit and is_reached and flows.sum() * memory >= least_moves else None


def _is_alone(found: LeapSimulator, point: Floats) -> bool:
    """Whether the drift comes back from far states, along some axes and along the point itself."""
    span, count = orth(found.cycles.T.astype(float)), len(point)
    axes = np.diag(point)[np.unique(np.linspace(0, count - 1, _MOST_PROBED_LEVELS).astype(int))]
    for direction in np.unique([*axes, point], axis=0) @ span @ span.T:
        for far in point + np.outer((-0.9, 0.5, 3, 30), direction):
            if far.min() >= 0 and found.drift.rates(far[None]).min() >= 0:
                end = found.drift.settled(far)
                if end is not None and abs(end - point).max() > 1 + 1e-6 * point.max():
                    return False
    return True
