"""The leading drift on one scale, in doubles, at many points at once. Points are the columns of an array."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np
import sympy

from ....symbolic.errors import InputError
from ..clocks.doubles import ring_rates
from ..clocks.samples import sample_law
from ..roots import Point
from .conserved import Reduced
from .local import Local, local_chain
from .numbers import Array
from .scaling import NotExpandableError, Scaling
from .timing import Timing

# Within this distance of a wall, the moves that would cross it fade out.
WALL = 1e-8
_ROUNDING = 1e-12
_DENSE_PHASES, _MOST_ENTRIES = 150, 4_000_000


def _compiled(formulas: Sequence[sympy.Expr], variables: Sequence[sympy.Symbol]) -> Callable[[Array, Array], Array]:
    """The values of `formulas` at points, given those of the symbols. What has no real value is NaN."""
    distinct = {formula: k for k, formula in enumerate(dict.fromkeys(formulas))}
    rows = [distinct[formula] for formula in formulas]
    names = {variable: sympy.Symbol(f"v{k}") for k, variable in enumerate(variables)}
    plain = [formula.xreplace(names) for formula in distinct]
    is_special = any(
        not isinstance(f, sympy.exp | sympy.log) for formula in plain for f in formula.atoms(sympy.Function)
    )
    modules = ["scipy", "numpy"] if is_special else [{"exp": np.exp, "log": np.log, "sqrt": np.sqrt}, "math"]
    function = sympy.lambdify(list(names.values()), plain, modules, docstring_limit=0)

    def evaluate(points: Array, symbols: Array) -> Array:
        values = np.empty((len(distinct), points.shape[1]))
        for k, value in enumerate(function(*points, *symbols)):
            values[k] = value
        return values[rows]

    return evaluate


class Region:
    """The points at which the rates have the same smooth pieces."""

    def __init__(self, chain: Reduced, local: Local) -> None:
        self.local, count = local, len(local.core.levels)
        variables = (*local.scaling.positions, *chain.symbols)
        self.rates = _compiled(local.leading, variables)
        self._reads = np.array(local.reads, np.intp)
        self._clocks = [(timing, *local.places(timing)) for timing in local.clocks]
        self._exchanges = np.array(local.exchanges, np.intp).reshape(-1, 3).T
        self._common = [local.column[phase] for phase, rarity in local.time_scales.rarity.items() if not rarity]
        self._fixed = np.zeros((len(local.moves), count))
        self._varying: list[tuple[int, int, sympy.Expr]] = []
        for move, jump in local.steps.items():
            self._fixed[move] = [float(step) if step.is_number else 0 for step in jump]
            self._varying += [(move, level, step) for level, step in enumerate(jump) if not step.is_number]

    def steps(self, sample: Point) -> Array:
        """The mean net jump of each move that counts in the leading drift, and zeros for the others."""
        steps = self._fixed.copy()
        for move, level, step in self._varying:
            steps[move, level] = float(step.xreplace(sample))
        return steps

    def _ring_rates(self, timing: Timing, rates: Array, sample: Point) -> Array:
        """h(G) for each point, along the first axis."""
        generators = np.zeros((rates.shape[1], *timing.generator.shape))
        for move, row, column, arrives, shift in timing.entries:
            if not shift:
                generators[:, row, column] += rates[move].clip(min=0) * (1 if arrives else -1)
        scale = float(timing.scale.leading.xreplace(sample))
        return ring_rates(sample_law(timing.clock.law, sample), generators * scale)

    def _sparse_phases(self, rates: Array) -> Array:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        (moves, columns, signs), size, ones = self._exchanges, len(self.local.phases), np.ones(len(self._common))
        places = np.append(self._reads[moves], self._common), np.append(columns, [size - 1] * len(ones))
        matrix = csc_array((np.append(np.nan_to_num(rates[moves]) * signs, ones), places), (size, size))
        try:
            return splu(matrix).solve(np.eye(1, size, size - 1)[0], trans="T")
        except RuntimeError:
            return np.full(size, np.nan)

    def fluxes(self, rates: Array, sample: Point) -> Array:
        size = len(self.local.phases)
        if size == 1 and not self._clocks:
            return rates
        if size > _DENSE_PHASES and not self._clocks and len(rates) < size**2 / 10:
            return rates * np.column_stack([self._sparse_phases(column) for column in rates.T])[self._reads]
        if (parts := rates.shape[1] * size**2 // _MOST_ENTRIES) > 1 and rates.shape[1] > 1:
            return np.hstack(
                [self.fluxes(part, sample) for part in np.array_split(rates, min(parts, rates.shape[1]), axis=1)]
            )
        moves, columns, signs = self._exchanges
        matrices = np.zeros((size, size + len(self.local.ringing), rates.shape[1]))
        np.add.at(matrices, (columns, self._reads[moves]), rates[moves] * signs[:, None])
        clocks = [(self._ring_rates(timing, rates, sample), own, rings) for timing, own, rings in self._clocks]
        for ring_rate, own, rings in clocks:
            matrices[:, own] += np.einsum("pkl,clp->ckp", ring_rate, matrices[:, rings])
        matrices = matrices[:, :size]
        matrices[-1, self._common] = 1
        matrices = np.nan_to_num(matrices.transpose(2, 0, 1), posinf=0, neginf=0)
        try:
            phases = np.linalg.solve(matrices, np.eye(size)[None, :, -1:])[..., 0]
        except np.linalg.LinAlgError:
            phases = np.linalg.pinv(matrices)[..., -1]
        ringing = (np.einsum("pk,pkl->pl", phases[:, own], ring_rate) for ring_rate, own, _ in clocks)
        return rates * np.hstack([phases, *ringing]).T[self._reads]


class Field:
    """`at(sample)` sets the values of the symbols. Where no drift is defined it is NaN, and `obstacle` says why."""

    def __init__(self, chain: Reduced, scaling: Scaling) -> None:
        self.chain, self.scaling = chain, scaling
        self.obstacle: InputError | None = None
        self._function = cache(lambda formula: _compiled([formula], (*scaling.positions, *chain.symbols)))
        self._regions: list[tuple[dict[sympy.Expr, int], Region | InputError]] = []
        self._weights = np.array([reading.weights for reading in chain.readings], float)
        levels = (scaling(reading.formula(chain.core.levels, 0)) for reading in chain.readings)
        self.walls = tuple(level.leading for level in levels)
        self.bounds = tuple(scaling(bound).leading for bound in chain.bounds)

    def at(self, sample: Point) -> "Field":
        self.sample, self._symbols = sample, np.array([float(sample[symbol]) for symbol in self.chain.symbols])
        self._steps = cache(lambda region: region.steps(sample))
        return self

    def value(self, formula: sympy.Expr, points: Array) -> Array:
        if formula in self.scaling.positions:
            return points[self.scaling.positions.index(formula)]
        return self._function(formula)(points, self._symbols)[0]

    def side(self, formula: sympy.Expr, points: Array) -> Array:
        return np.where(self.value(formula, points) < 0, -1, 1)

    def _discover(self, point: Array) -> None:
        sides: dict[sympy.Expr, int] = {}

        def side(formula: sympy.Expr) -> int:
            return sides.setdefault(formula, int(self.side(formula, point)[0]))

        try:
            region = Region(self.chain, local_chain(self.chain.core, self.scaling, side))
        except NotExpandableError:
            raise
        except InputError as error:
            region = error
        self._regions.append((sides, region))

    def regions(self, points: Array) -> Iterator[tuple[Region | InputError, Array]]:
        """Each region that holds some of the points, with their numbers."""
        left, known = np.arange(points.shape[1]), 0
        while len(left):
            if known == len(self._regions):
                self._discover(points[:, left[:1]])
            sides, region = self._regions[known]
            inside = np.ones(len(left), bool)
            for formula, side in sides.items():
                inside &= self.side(formula, points[:, left]) == side
            if inside.any():
                yield region, left[inside]
            left, known = left[~inside], known + 1

    def region(self, point: Array) -> Region:
        ((region, _),) = self.regions(point[:, None])
        if isinstance(region, InputError):
            raise region
        return region

    def _rates(self, points: Array) -> Iterator[tuple[Region, Array, Array]]:
        for region, places in self.regions(points):
            if isinstance(region, InputError):
                self.obstacle = region
            else:
                yield region, places, region.rates(points[:, places], self._symbols)

    def heights(self, points: Array) -> Array:
        """Each level of the whole chain, scaled."""
        if len(self.walls) == len(points):
            return points
        return np.array([self.value(wall, points) for wall in self.walls])

    def is_state(self, points: Array, slack: float = _ROUNDING) -> Array:
        """Whether no level is negative, and no rate by more than `slack`."""
        valid = (self.heights(points) >= -_ROUNDING * np.abs(points).max(axis=0)).all(axis=0)
        for bound in self.bounds:
            valid &= self.value(bound, points) >= -_ROUNDING
        for _, places, rates in self._rates(points):
            valid[places] &= (rates >= -slack * np.abs(rates).max(axis=0, initial=0).clip(max=1)).all(axis=0)
        return valid

    def drift(self, points: Array, *, confined: bool = False) -> Array:
        """If `confined`, no rate is negative and no wall is crossed. Otherwise the formulas go on beyond the states."""
        drift = np.full(points.shape, np.nan)
        for region, places, rates in self._rates(points):
            steps, fluxes = self._steps(region), region.fluxes(rates.clip(min=0) if confined else rates, self.sample)
            if confined and (room := self.heights(points[:, places]) / WALL).min() < 1:
                lowers = (steps @ self._weights.T < 0)[:, :, None]
                fluxes = fluxes * np.where(lowers, room.clip(0, 1), 1).min(axis=1)
            drift[:, places] = steps.T @ fluxes
        return drift

    def traffic(self, points: Array) -> tuple[Array, Array]:
        """The parts of the drift that raise and that lower each level."""
        up, down = np.full((2, *points.shape), np.nan)
        for region, places, rates in self._rates(points):
            steps, fluxes = self._steps(region).T, np.abs(region.fluxes(rates.clip(min=0), self.sample))
            up[:, places], down[:, places] = steps.clip(min=0) @ fluxes, (-steps).clip(min=0) @ fluxes
        return up, down

    def directions(self, region: Region) -> int:
        """The number of directions in which the levels move at the leading order."""
        return int(np.linalg.matrix_rank(self._steps(region)))

    def is_on_kink(self, point: Array, within: float) -> bool:
        shifts = np.diag(point * within)
        return len(list(self.regions(point[:, None] + np.hstack([shifts, -shifts])))) > 1
