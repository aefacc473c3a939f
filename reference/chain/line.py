"""Where a chain with one level and no clock has its mass, from its drift at frozen levels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...models.tables import Floats
from ...symbolic.errors import InputError
from ..markov import closed_classes, stationary
from .rates import Rates, States
from .region import Region
from .window import Window, window

_ROUNDING = 400 * np.finfo(float).eps
# Not integers, so that no rate vanishes there by design.
_PROBED_LEVELS = 0.5137 * 2 ** np.arange(0, 51, 0.25)
# A bound on the level is looked for among this many states; a stable chain need not reach it to be solved.
_SEARCHED_STATES = 500_000
_SEARCHED_MOVES = 4_000_000
# Below this level, starting from 0 costs little.
_NEAR = 2000
_MOST_PHASES = 200


def is_line(chain: Rates) -> bool:
    return len(chain.names) == 1 and not chain.laws and len(chain.sources) > 0 and chain.phases <= _MOST_PHASES


@dataclass(frozen=True, eq=False)
class Line:
    chain: Rates

    @property
    def margin(self) -> int:
        reach = self.chain.reach
        return min(64 * reach, max(6400, 8 * reach))

    @cached_property
    def modes(self) -> list[int]:
        """The levels near which the chain may have mass, the lowest first. An unstable chain is refused."""
        rests, unstable = self._rests(), self._instability()
        searched = self._searched(rests, bool(unstable))
        if searched is None:
            return rests
        levels = searched.states.levels[searched.reached, 0]
        above, below = map(np.any, searched.cut_moves(searched.reached)[1].T)
        if above and unstable:
            raise InputError(f"the chain is not stable: {unstable}, so it has no stationary law")
        modes = np.clip(rests, 0 if below else levels.min(), np.inf if above else levels.max()).astype(int).tolist()
        bottom = self._around(0, self._shifted(searched, 0)) if below and modes[0] >= _NEAR else searched
        # The chain is caught for good in a closed class, however strongly it drifts away from it.
        for members in bottom.classes:
            if np.isin(bottom.targets[np.isin(bottom.sources, members)], members).all():
                modes.append(int(bottom.states.levels[members[0], 0]))
        return sorted(set(modes))

    def region(self) -> Region:
        margin = self.margin + 12 * int(self.modes[-1] ** 0.5)
        return Region.between(0 if self.modes[0] - margin < _NEAR else self.modes[0] - margin, self.modes[-1] + margin)

    def seeds(self, region: Region) -> States:
        """The start, or else states like those that the chain meets on its way into the region."""
        if region.contains(self.chain.start.levels)[0]:
            return self.chain.start
        first = int(self.chain.start.levels[0, 0])
        return self._shifted(self._first_window, min(self.modes, key=lambda mode: abs(mode - first)))

    def starts(self) -> tuple[States, ...]:
        """For each mode, some states near it that last."""
        found = []
        for mode in self.modes:
            is_near = abs(mode - self.chain.start.levels[0, 0]) <= self.margin
            part = self._around(mode, self.chain.start if is_near else self._shifted(self._first_window, mode))
            if len(part.classes) > 1 and len(self.modes) == 1:
                raise part.reducible(part.classes)
            states = part.states.pick(np.concatenate(part.classes) if part.classes else part.reached)
            states = states.pick(states.phases < len(self.chain.labels))
            nearest = np.argsort(abs(states.levels[:, 0] - mode), kind="stable")
            found.append(states.pick(nearest[: 2 * self.chain.phases]))
        return tuple(found)

    def _around(self, level: int, seeds: States, radius: int = 0) -> Window:
        radius = radius or self.margin
        return window(self.chain, Region.between(level - radius, level + radius), seeds, 100 * _SEARCHED_STATES)

    @cached_property
    def _first_window(self) -> Window:
        return self._around(int(self.chain.start.levels[0, 0]), self.chain.start)

    def _shifted(self, part: Window, level: int) -> States:
        """Reached states, moved to just this side of `level` by a multiple of the period that the jumps keep."""
        states = part.states.pick(part.reached & self.chain.lasting[part.states.phases])
        if not len(states.phases):
            states = part.states.pick(part.reached)
        cycle = part.states.pick(part.classes[0]) if part.classes else states
        period = int(np.gcd.reduce(np.diff(cycle.levels[cycle.phases == cycle.phases[0], 0])))
        period = period or int(np.gcd.reduce(self.chain.jumps[:, 0])) or 1
        levels, reach = states.levels[:, 0], self.chain.reach
        side = 1 if level < self.chain.start.levels[0, 0] else -1
        front = levels.min() if side > 0 else levels.max()
        states = states.pick(abs(levels - front) <= 2 * reach)
        shift = max(level + side * 4 * reach, 2 * reach) - front
        return States(states.phases, states.levels + (-(-shift // period) if side > 0 else shift // period) * period)

    def _searched(self, rests: list[int], is_rising: bool) -> Window | None:
        """The states reached from the start, as far as something that the drift does not show could matter."""
        first = int(self.chain.start.levels[0, 0])
        most = max(self.margin, min(_SEARCHED_STATES // self.chain.phases, _SEARCHED_MOVES // len(self.chain.sources)))
        negative = _PROBED_LEVELS[(self._probed_rates < 0).any(axis=1)]
        marks = [level for level in negative[:1] if abs(level - first) <= most]
        if is_rising:
            marks.append(first + most)
        if len(rests) > 1 or self.chain.is_guarded:
            marks += rests
        if not marks and max(first, *rests) < _NEAR:
            return None
        wanted = min(most, int(max((abs(level - first) for level in marks), default=0)) + self.margin)
        part, radius = self._first_window, self.margin
        while radius < wanted and len(part.cut_moves(part.reached)[0]):
            part = self._around(first, self.chain.start, radius := min(32 * radius, wanted))
        return part

    def _rests(self) -> list[int]:
        """The levels at which the drift turns downward, or at which the rates end while it is upward."""
        levels, signs = self._signs(*self._probed)
        rests = [0] if not len(signs) or signs[0] < 0 else []
        for k in np.flatnonzero((signs[:-1] > 0) & (signs[1:] < 0)):
            low, high = levels[k], levels[k + 1]
            while high - low > low**0.5 + 8:
                points = np.linspace(low, high, 33)[1:-1]
                finer, finer_signs = self._signs(*self._drift(points, self.chain.along(points)))
                if not len(finer):
                    break
                high = finer[finer_signs < 0].min(initial=high)
                low = finer[finer < high].max(initial=low)
            rests.append(int(high))
        return [*rests, int(levels[-1])] if len(signs) and signs[-1] > 0 else rests

    def _instability(self) -> str | None:
        """Why the chain, once high enough, does not come back."""
        levels, drift, activity = self._probed
        if not len(levels) or levels[-1] < _PROBED_LEVELS[-1] or not activity[-1]:
            return None
        # The power of the level with which the fastest rate grows.
        degree = np.log2(self._probed_rates[-1].max() / self._probed_rates[-5].max())
        clear = np.flatnonzero(abs(drift) > _ROUNDING * activity)
        if not len(clear):
            return "its drift at high levels is zero" if degree < 0.01 else None
        # Rates that grow faster than the level can hold a chain whose drift is zero or only just upward.
        if drift[k := clear[-1]] * levels[k] > (0 if degree < 1.01 else 10 * activity[k]):
            return "it drifts upward at high levels" if k == len(levels) - 1 else "it has no drift at high levels"
        return None

    @cached_property
    def _probed_rates(self) -> Floats:
        return self.chain.along(_PROBED_LEVELS)

    @cached_property
    def _probed(self) -> tuple[Floats, Floats, Floats]:
        return self._drift(_PROBED_LEVELS, self._probed_rates)

    @staticmethod
    def _signs(levels: Floats, drift: Floats, activity: Floats) -> tuple[Floats, Floats]:
        clear = abs(drift) > _ROUNDING * activity
        return levels[clear], np.sign(drift[clear])

    def _drift(self, levels: Floats, rates: Floats) -> tuple[Floats, Floats, Floats]:
        """The levels at which the rates are valid and the phases mix, with the net and the gross speed there."""
        chain, valid = self.chain, ((rates >= 0) & np.isfinite(rates)).all(axis=1)
        levels, rates = levels[valid], rates[valid]
        weights = np.full((len(levels), chain.phases), np.nan)
        patterns: dict[bytes, list[int]] = {}
        for row, active in enumerate(rates > 0):
            patterns.setdefault(active.tobytes(), []).append(row)
        with np.errstate(all="ignore"):
            for rows in patterns.values():
                generators = np.zeros((len(rows), chain.phases, chain.phases))
                np.add.at(generators.T, (chain.targets, chain.sources), rates[rows].T)
                classes = closed_classes(csr_array(generators[0] > 0), chain.lasting)
                if len(classes) == 1:
                    weights[rows] = 0
                    weights[np.array(rows)[:, None], classes[0]] = stationary(
                        generators[:, classes[0]][..., classes[0]]
                    )
            flows = weights[:, chain.sources] * rates
        mixed = np.isfinite(flows).all(axis=1)
        return levels[mixed], flows[mixed] @ chain.jumps[:, 0], flows[mixed] @ abs(chain.jumps[:, 0])
