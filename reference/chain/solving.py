"""The stationary law of any chain, on a region of levels that widens until the tails past it are negligible."""

from dataclasses import dataclass, replace

import numpy as np

from ...models import Chain
from ...models.chain import Core
from ...models.tables import Floats
from ...symbolic.errors import InputError, TooLarge
from ...symbolic.limits import CHAIN_ENTRIES, CHAIN_STATES, LATTICE_POINTS
from ..markov import reachable
from .balance import Balance, balance
from .batches import without_batches
from .joint import JointLaw
from .line import Line, is_line
from .rates import Integers, Rates, States, totals
from .region import Region, Tail
from .scouting import Scouts, hull
from .window import Window, too_large, window

# Far below any tolerance: light tails cost little, and cumulants and far tails need them.
_NEGLIGIBLE = 1e-20
# Once a solution takes this much work, about 0.1 s, the tails are followed only as far as the tolerance asks.
_CHEAP = 500_000
_ACCEPTABLE = 1e-3
_MOST_ROUNDS, _CORNER = 40, 200


@dataclass(frozen=True, eq=False)
class _Round:
    """The law on one region, with the tail past each face."""

    region: Region
    states: States
    solved: Balance
    tails: list[Tail]

    @property
    def masses(self) -> list[float]:
        return [tail.mass for tail in self.tails]

    @property
    def lost(self) -> float:
        return min(1.0, sum(self.masses))


def stationary(
    model: Chain, tolerance: float = 1e-8, most_states: int | None = None, *, is_tame: bool = False
) -> JointLaw:
    """The joint law of a chain whose symbols all have values. `TooLarge` if it needs more than `most_states`.

    `is_tame` spares the search for distant modes, where the chain is known to be stable and to have one.
    """
    core = model.core.at_value()
    written = Rates.of(core)
    chain = without_batches(written)
    most = _most_states(chain) if most_states is None else min(most_states, _most_states(chain))
    solver = _Solver(chain, _counters(core, chain.phases), tolerance, most)
    last, lost = solver.along_line() if is_line(chain) else solver.scouted(Scouts(written, is_tame, 2))
    if lost > max(_ACCEPTABLE, tolerance):
        raise _no_decay(most)
    timed = last.states.phases < len(core.phases)
    law = last.solved.law[timed]
    return JointLaw(core, *last.states.pick(timed), law / law.sum(), lost, last.solved.error)


def _no_decay(most: int) -> TooLarge:
    return TooLarge(
        f"the law does not decay within {most:,} states, the limit for this chain: "
        "it has no stationary law, or is too large or too close to its capacity; simulate it"
    )


def _most_states(chain: Rates) -> int:
    if is_line(chain):
        banded = min(CHAIN_ENTRIES.most // (chain.phases * chain.reach), LATTICE_POINTS.most * chain.phases)
        return max(banded, CHAIN_STATES.most // 10)
    return CHAIN_STATES.most * 2 // max(2, len(chain.names))


def _counters(core: Core, phases: int) -> Integers:
    """They give the phases a geometry, along which a grid can be cut."""
    values = np.array([phase.counters for phase in core.phases], dtype=np.intp).reshape(len(core.phases), -1)
    return np.pad(values, ((0, phases - len(values)), (0, 0)))


@dataclass(frozen=True, eq=False)
class _Solver:
    chain: Rates
    counters: Integers
    tolerance: float
    most: int

    def along_line(self) -> tuple[_Round, float]:
        line = Line(self.chain)
        region = line.region()
        return self._widen(self._first(region, line.seeds(region), False), False)

    def scouted(self, scouts: Scouts) -> tuple[_Round, float]:
        if scouts.is_rising:
            if (height := scouts.height()) is None:
                raise InputError("the chain is not stable: its levels keep rising, beyond 10¹²")
            if not scouts.falls_from(3 * height):
                raise _no_decay(self.most)
            raise too_large(f"its levels rise to the order of {float(f'{height.max():.1g}'):,.0f}")
        if _ellipsoid(scouts.home, 4) > 30 * self.most:
            raise too_large(f"it needs more than {self.most:,} states")
        self._refuse_flat(scouts)
        modes = scouts.modes
        seeds, is_single = States.joined([*modes, self.chain.start]), len(modes) == 1
        # The widest region that promises to be cheap, or else to fit.
        sizes = {width: _ellipsoid(scouts.home, width) for width in (10.5, 7.5, 6.5, 5.5, 4.5)}
        widths = [width for width, size in sizes.items() if size <= (_CHEAP / 100 if width > 10 else self.most)]
        try:
            first = self._first(hull(modes, max(widths, default=4.5), self.chain.reach), seeds, is_single)
        except TooLarge:
            if max(widths, default=4.5) == 4.5:
                raise
            first = self._first(hull(modes, 4.5, self.chain.reach), seeds, is_single)
        return self._widen(first, is_single, confirm=not is_single)

    def _refuse_flat(self, scouts: Scouts) -> None:
        """A trial path understates a law that nothing pulls together. Its fall in a corner is cheap to find."""
        region = hull([scouts.home], 4.5, self.chain.reach)
        if len(self.chain.names) != 2 or region.volume < self.most / 16 or self.chain.start.levels.max() > _CORNER / 2:
            return
        if scouts.falls_from(10 * region.high) or self.most < 10 * _CORNER**2:
            return
        corner = replace(region, bounds=region.normals.clip(min=0).sum(axis=1) * _CORNER)
        part = window(self.chain, corner, self.chain.start, self.most)
        if len(part.classes) == 1:
            last = self._round(part, False)
            # A fall that is too slow to be seen takes more than twice the width for each factor e.
            tails = (replace(tail, decay=tail.decay or 2 * tail.width) for tail in last.tails)
            least = np.array([tail.needed(_ACCEPTABLE, 0, np.inf) for tail in tails])
            if len(last.states.phases) * _growth(last, np.maximum(least, least.max() / 2)) > 2 * self.most:
                raise _no_decay(self.most)

    def _first(self, region: Region, seeds: States, may_iterate: bool, earlier: _Round | None = None) -> _Round:
        """Solve on the region, or on a wider one if the cut leaves no class, or parts the chain into two."""
        part = window(self.chain, region, seeds, self.most)
        for _ in range(2):
            if len(part.classes) != 1:
                widths = np.ptp(part.states.levels[part.reached] @ region.normals.T, axis=0) + 1
                part = window(self.chain, part.region.widened(widths), seeds, self.most)
        if len(part.classes) == 1:
            return self._round(part, may_iterate, earlier)
        if part.classes:
            raise part.reducible(part.classes)
        raise TooLarge("the chain returns to none of the states that were searched: it is not stable, or too large")

    def _round(self, part: Window, may_iterate: bool, earlier: _Round | None = None) -> _Round:
        [members] = part.classes
        states = part.states.pick(members)
        guess = _carried(earlier, states) if earlier and earlier.solved.floor else None
        solved = balance(part, members, self.counters, may_iterate, guess)
        is_whole = len(members) == np.count_nonzero(part.reached)
        cut, crossed = part.cut_moves(part.reached if is_whole else reachable(part.graph, [int(members[0])]))
        law = np.zeros(len(part.states.phases))
        law[members] = solved.law
        # A law can fall towards a face and still lose much through it, where the moves across are long or rare.
        origins = part.sources[cut]
        pressures = (law[origins] * part.rates[cut] / np.bincount(part.sources, part.rates)[origins]) @ crossed
        tails = []
        for normal, is_cut, pressure in zip(part.region.normals, map(np.any, crossed.T), pressures, strict=True):
            along = states.levels @ normal
            if not is_cut:
                tails.append(Tail(0.0, None, int(np.ptp(along)) + 1))
                continue
            reach = int(abs(self.chain.jumps @ normal).max())
            tail = Tail.of(totals(along, solved.law), reach, solved.floor)
            tails.append(Tail(max(tail.mass, 2 * float(pressure)), tail.decay, max(tail.width, reach)))
        return _Round(part.region, states, solved, tails)

    def _widen(self, last: _Round, may_iterate: bool, confirm: bool = False) -> tuple[_Round, float]:
        """The last round and its error. The weights of distant modes hang on unlikely paths, which `confirm` tests."""
        change = 1.0 if confirm else 0.0
        for _ in range(_MOST_ROUNDS):
            if not last.lost and not (confirm and _is_cut(last, self.chain)):
                return last, 0.0
            steps = self._steps(last)
            if change > self.tolerance / 10:
                steps = np.maximum(steps, [tail.width / 8 + 1 for tail in last.tails])
            if not steps.any():
                break
            try:
                following = self._first(last.region.widened(steps), last.states, may_iterate, last)
            except TooLarge:
                break
            change = _distance(last, following) if confirm else 0.0
            last = following
        return last, last.lost + change

    def _steps(self, last: _Round) -> Floats:
        """How far to move each face: for the smallest tail that is worth its cost, and within the limit on states."""
        work, size, faces = last.solved.work, len(last.states.phases), len(last.tails)
        is_flat, is_banded = len(self.chain.names) == 1, is_line(self.chain)
        # A costly tail is not followed far below the error of the arithmetic.
        tolerance = self.tolerance if is_banded else max(self.tolerance, last.solved.error)
        enough = _NEGLIGIBLE if work < _CHEAP else tolerance / (100 if is_banded or work < 10 * _CHEAP else 2)
        if last.lost <= max(enough, last.solved.floor * faces):
            return np.zeros(faces)
        if last.lost > _ACCEPTABLE and not is_flat:
            # Where even the least that could be accepted is out of reach, the largest solution is not worth its time.
            least = np.array([tail.needed(_ACCEPTABLE, 0, np.inf if tail.decay else 1) for tail in last.tails])
            if size > self.most / 10 and size * _growth(last, least) > 2 * self.most:
                return np.zeros(faces)
        bounds = (1 / 2, 30) if is_banded else (1 / 16, 3 if is_flat or work > _CHEAP else 1)
        aims = [(_NEGLIGIBLE, np.inf if is_banded else 4 * _CHEAP), (tolerance / 1e4, 8 * _CHEAP)]
        steps = np.zeros(faces)
        for aim, affordable in [*aims, (tolerance / 4, np.inf)]:
            steps = np.array([tail.needed(aim / max(1, np.count_nonzero(last.masses)), *bounds) for tail in last.tails])
            if work * _growth(last, steps) ** last.solved.power <= affordable:
                break
        # A face that stays could hem in those that move.
        if not is_flat:
            steps = np.maximum(steps, steps.max() / 4)
        while steps.any() and size * _growth(last, steps) > 0.98 * self.most:
            steps = np.floor(0.9 * steps)
        return steps if _growth(last, steps) > 1.02 or size < 0.9 * self.most else np.zeros(faces)


def _is_cut(last: _Round, chain: Rates) -> bool:
    origins, moves, _ = chain.exits(last.states)
    return not last.region.contains(last.states.levels[origins] + chain.jumps[moves]).all()


def _growth(last: _Round, steps: Floats) -> float:
    """By what factor the states would grow, going by the levels' ranges."""
    count, levels = last.states.levels.shape[1], last.states.levels
    widths = np.ptp(levels, axis=0) + 1
    return float(np.prod(1 + (steps[:count] + np.minimum(steps[count : 2 * count], levels.min(axis=0))) / widths))


def _ellipsoid(sample: States, deviations: float) -> float:
    """Roughly how many states lie within so many standard deviations. A conserved sum adds no dimension."""
    spreads = np.linalg.svd(sample.levels - sample.levels.mean(axis=0), compute_uv=False) / len(sample.phases) ** 0.5
    radii = deviations * spreads[spreads > 0.3]
    # The unit ball's volume grows by about √(2π/n) with its n-th dimension.
    factors = np.maximum(radii * np.sqrt(2 * np.pi / (np.arange(len(radii)) + 1.5)), 1)
    return float(np.exp(min(np.log(factors).sum(), 700)) * len(np.unique(sample.phases)))


def _carried(earlier: _Round, states: States) -> Floats:
    """The earlier law in these states."""
    rows = np.column_stack(States.joined([earlier.states, states]))
    keys = np.asarray(np.ravel_multi_index(tuple((rows - rows.min(axis=0)).T), tuple(np.ptp(rows, axis=0) + 1)))
    places, count = np.unique(keys, return_inverse=True)[1], len(earlier.solved.law)
    law = np.zeros(len(rows))
    law[places[:count]] = earlier.solved.law
    return law[places[count:]]


def _distance(first: _Round, second: _Round) -> float:
    """In total variation."""
    return float((second.solved.law - _carried(first, second.states)).clip(min=0).sum())
