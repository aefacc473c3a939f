"""Where any chain has its mass, from trial paths: one from the start, and others from far states that it can reach."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...models.tables import Floats
from ...symbolic.errors import InputError
from .rates import Integers, Rates, States
from .region import Region
from .walker import Walker

_SAMPLES = 256
_FIRST_EVENTS = 4096
# About a second's worth: an event counts 1, and a new state counts its moves and levels besides.
_EFFORT = 2_000_000
# A path that is about to arrive may take this many times more.
_PATIENCE = 8
_LEAST_PUSH, _MOST_PUSH = 1000, 20_000
_MOST_PUSHED_LEVELS = 6
_LEAPS, _ENDLESS = 48, 10**12


def _spread(path: Floats) -> float:
    """How far a walk with these steps, and nothing to pull it, would typically get."""
    return float(np.diff(path).std() * len(path) ** 0.5)


def _is_held(path: Floats) -> bool:
    """A free walk stays in so narrow a range less than once in a million times."""
    return bool(np.ptp(path) <= 0.5 * _spread(path))


def _is_rising(path: Floats) -> bool:
    return bool(path[-1] - path[0] > 5 * _spread(path))


def _directions(levels: Integers) -> int:
    """In how many the levels are not held. A conserved sum adds none."""
    steps = np.diff(levels, axis=0)[:, [not _is_held(level) for level in levels.T]]
    return int(np.linalg.matrix_rank(steps)) if steps.size else 0


def _is_arriving(path: Floats, within: float) -> bool:
    """It has a trend, and that is dying down `within` so many lengths of the path."""
    middle, spread = path[len(path) // 2], _spread(path)
    is_slowing = abs(path[-1] - middle) < abs(middle - path[0]) * np.exp(-1 / within) - spread
    return bool(abs(path[-1] - path[0]) > 1.5 * spread and is_slowing)


@dataclass(frozen=True, eq=False)
class Scouts:
    """The paths are seeded, so that a result never depends on the run.

    If the chain `is_tame`, known to be stable with one mode, one short path is all that is taken. A path that roams in
    more than `most_directions` is not waited for, since its law would be too wide to solve.
    """

    chain: Rates
    is_tame: bool = False
    most_directions: float = np.inf

    @cached_property
    def _walker(self) -> Walker:
        return Walker(self.chain, np.random.default_rng(0))

    def cost(self, events: int, built: int) -> int:
        return events + built * (12 + (len(self.chain.names) + len(self.chain.sources) // self.chain.phases) // 4)

    def _sampled(self, events: int, home: Region | None = None) -> tuple[States | None, int]:
        """States at even steps along the path, or None if it comes `home`; and what that cost."""
        walker, places = self._walker, []
        built = walker.built
        for _ in range(_SAMPLES):
            walker.advance(events // _SAMPLES)
            places.append(walker.place)
            if home and home.contains(places[-1].levels)[0]:
                return None, 0
        return States.joined(places), self.cost(events, walker.built - built)

    def _settled(self, home: Region | None = None) -> tuple[States | None, bool]:
        """Walk on until each level stays in its range, or the effort is spent. Also, whether it still rises then."""
        events, spent = _FIRST_EVENTS, 0
        while True:
            path, cost = self._sampled(events, home)
            if path is None:
                return None, False
            if all(map(_is_held, path.levels.T)) or (self.is_tame and events >= 4 * _FIRST_EVENTS):
                return path, False
            is_arriving = any(_is_arriving(level, _PATIENCE * _EFFORT / cost) for level in path.levels.T)
            is_narrow = _directions(path.levels) <= self.most_directions
            patience = 2 if home else _PATIENCE if is_arriving and is_narrow else 1
            if (spent := spent + cost) + 2 * cost > patience * _EFFORT:
                if _is_rising(path.levels.sum(axis=1)):
                    return path, True
                # A path that is too slow to come home, or to show that it will not, tells nothing.
                return (path if home is None else None), False
            events *= 2

    @cached_property
    def _first(self) -> tuple[States, bool]:
        path, is_rising = self._settled()
        assert path is not None
        return path, is_rising

    @property
    def home(self) -> States:
        """States in which the path from the start ended up."""
        return self._first[0]

    @property
    def is_rising(self) -> bool:
        return self._first[1]

    @property
    def is_under_way(self) -> bool:
        """Whether the path from the start still had a clear trend when the effort was spent."""
        return any(_is_rising(level) or _is_rising(-level) for level in self.home.levels[_SAMPLES // 2 :].T)

    def falls_from(self, levels: Integers) -> bool:
        """Whether some level has a clear trend downwards there, or the chain is not defined there."""
        try:
            self._walker.put(States(self.home.phases[:1], levels[None]))
            path = self._sampled(8 * _FIRST_EVENTS)[0]
        except InputError:
            return True
        return path is None or any(_is_rising(-level) for level in path.levels.T)

    def height(self) -> Integers | None:
        """About how high the rising levels get; None if there is no end to it.

        Short walks show the trend, and leaps along it double the levels. A leap need not land on a state.
        """
        walker, events, highest = self._walker, _FIRST_EVENTS // 2, self.home.levels.max(axis=0)
        walker.put(self.home.pick(np.array([-1])))
        with suppress(InputError):
            for _ in range(_LEAPS):
                path = self._sampled(events)[0]
                assert path is not None
                levels, has_trend = path.levels[-1], [_is_rising(x) or _is_rising(-x) for x in path.levels.T]
                trend, highest = (levels - path.levels[0]) * has_trend, np.maximum(highest, levels)
                if highest.max() > _ENDLESS:
                    return None
                if trend.any():
                    room = [levels.max() / abs(trend).max(), *(levels[trend < 0] / -trend[trend < 0] / 2)]
                    walker.put(States(path.phases[-1:], (levels + int(min(room)) * trend)[None]))
                elif (events := 4 * events) > 8 * _FIRST_EVENTS:
                    break
        return highest

    @cached_property
    def event_cost(self) -> float:
        self._walker.put(self.home)
        return self._sampled(4 * _FIRST_EVENTS)[1] / (4 * _FIRST_EVENTS)

    @cached_property
    def modes(self) -> tuple[States, ...]:
        """`home`, and each other place that holds a path which was pushed far away."""
        modes, count = [self.home], len(self.chain.names)
        if self.is_rising or self.is_tame:
            return tuple(modes)
        steps = min(_MOST_PUSH, _LEAST_PUSH + 10 * int(np.ptp(self.home.levels, axis=0).max()))
        axes = np.eye(count, dtype=int)[np.unique(np.linspace(0, count - 1, _MOST_PUSHED_LEVELS).astype(int))]
        total = np.ones(count, dtype=int)
        pushes = [(self.home, direction, steps) for direction in (*axes, -total, *([total] if count > 1 else []))]
        if not self.chain.lasting.all():
            pushes += [(self.chain.start, total, 0)] * 4
        home = hull([self.home], 0, 0)
        for origin, direction, length in pushes:
            self._walker.put(origin)
            self._walker.push(tuple(direction), length)
            far = self._walker.place
            path, is_rising = self._settled(home)
            if is_rising:
                state = ", ".join(f"{name} = {x}" for name, x in zip(self.chain.names, far.levels[0], strict=True))
                raise InputError(
                    f"the chain keeps rising from {state}, which it reaches: it is not stable, or its mass is far away"
                )
            if path and not any(hull([mode], 0, 0).contains(path.levels).any() for mode in modes):
                modes.append(path)
        return tuple(modes)


def hull(modes: list[States] | tuple[States, ...], deviations: float, reach: int) -> Region:
    """A region that holds the modes, each with so many standard deviations and a few jumps around it."""
    normals, bounds = Region.faces(modes[0].levels.shape[1]), []
    for mode in modes:
        along = mode.levels @ normals.T
        mean, seen = along.mean(axis=0), along.max(axis=0)
        # The farthest of the samples shows a long tail, and lies about 3 deviations out in a Gaussian one.
        wide = mean + deviations * np.maximum(along.std(axis=0), (seen - mean) / 3.5)
        bounds.append(np.maximum(seen, wide) + 3 * reach)
    return Region(normals, np.ceil(np.max(bounds, axis=0)).astype(np.intp))
