"""Sₖ(x), the chance that a customer of age x is at node k, as a table of polynomials in floating point.

Let Rₖ(x) and Lₖ(x) be the mean numbers of entries to node k and of exits from it after the age x. Then Sₖ = Lₖ − Rₖ,
R = L·routing, and Lₖ(x) is the mean of Rₖ(x − service time). This renewal equation is solved piece by piece.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..symbolic.errors import InputError
from .convolution import SIZE, Convolution
from .corners import Marks, TooManyError, common_unit, passages
from .journey import Journey
from .laws import Law
from .survival import NODES, TO_COEFFICIENTS, Piece, Survival, horizon
from .tables import Floats

_MOST_STAIRS, _MOST_JUMPS, _MOST_CORNERS = 100_000, 3000, 600
# Past the first number of pieces the tolerance gives way, and the misfit goes into the error.
_USUAL_PIECES, _MOST_PIECES = 800, 20_000
_AT_NODES = chebyshev.chebvander(NODES, SIZE - 1)


@dataclass(frozen=True, eq=False)
class Presence:
    """`coefficients[p, j, k]` belongs to Chebyshev's polynomial j on piece p, for node k.

    `error` estimates the integral of the misfit, and `corners` are the edges at which some Sₖ may jump or bend.
    For a network, `jumps[i, k]` is the jump of Sₖ at corner i; it is None if the jumps are too many to list.
    """

    edges: Floats
    coefficients: Floats
    error: float
    corners: Floats
    jumps: Floats | None = None

    @staticmethod
    @lru_cache(maxsize=8)
    def of(journey: Journey, level: float, tolerance: float, upper: float | None = None) -> "Presence":
        """Up to the age at which all but `level` have left; for a single service, up to `upper` if it is given."""
        if journey.is_one_service:
            law, share = journey.laws[0], float(journey.entry[0])
            fitted = Survival.of(law, upper or horizon(law, lambda age: law.sf(np.array(age)) <= level), tolerance)
            corners = np.intersect1d(fitted.edges, [float(point) for point in law.breakpoints(fitted.edges[-1])])
            return Presence(fitted.edges, share * fitted.coefficients[..., None], fitted.error, corners)
        network = _Network(journey, level)
        return network.staircase(tolerance) if all(law.is_step for law in journey.laws) else network.march(tolerance)

    def summed(self, forms: Floats) -> "Presence":
        """With the sums that the columns of `forms` give in place of the nodes."""
        return Presence(self.edges, self.coefficients @ forms, self.error, self.corners)

    @cached_property
    def curves(self) -> list[Survival]:
        return [Survival(self.edges, series, self.error) for series in np.moveaxis(self.coefficients, 2, 0)]

    @cached_property
    def pieces(self) -> list[Piece]:
        return [Piece(*parts) for parts in zip(self.edges[:-1], self.edges[1:], self.coefficients, strict=True)]

    @property
    def areas(self) -> Floats:
        return np.array([curve.area for curve in self.curves])

    def at(self, positions: Floats, derivative: int = 0) -> Floats:
        """Entry [p, i, k] is a derivative of Sₖ on piece p, at `positions[i]` from −1 to 1."""
        series = chebyshev.chebder(self.coefficients, derivative, axis=1)
        values = chebyshev.chebvander(positions, series.shape[1] - 1) @ series
        return values * ((2 / np.diff(self.edges)) ** derivative)[:, None, None]


def visits(journey: Journey) -> Floats:
    """The mean number of visits to each node."""
    staying = np.array((sympy.eye(len(journey.laws)) - journey.routing).tolist(), dtype=float)
    return np.linalg.solve(staying.T, np.array(journey.entry, dtype=float))


def _jumps(ages: NDArray[np.int64], entries: list[Marks], exits: list[Marks]) -> Floats:
    jumps = np.zeros((len(ages), len(entries)))
    for k, (entering, leaving) in enumerate(zip(entries, exits, strict=True)):
        np.add.at(jumps[:, k], np.searchsorted(ages, entering.ages), entering.sizes)
        np.add.at(jumps[:, k], np.searchsorted(ages, leaving.ages), -leaving.sizes)
    return jumps


class _Network:
    def __init__(self, journey: Journey, level: float) -> None:
        self.laws, self.level = journey.laws, level
        self.entry, self.visits = np.array(journey.entry, dtype=float), visits(journey)
        self.routing = np.array(journey.routing.tolist(), dtype=float)
        least = 1e-3 * level / self.visits.sum()
        self.uppers = [horizon(law, lambda age, law=law: law.sf(np.array(age)) <= least) * 1.001 for law in self.laws]
        self.means = np.array([float(law.moment(1)) for law in self.laws])
        self.unit = common_unit(self.laws, self.uppers)

    def _passages(self, unit: float, most: int, kinks: bool = False) -> tuple[list[Marks], list[Marks]]:
        laws = zip(self.laws, self.uppers, strict=True)
        marks = [Marks.of(law, upper, unit, split=unit != self.unit, kinks=kinks) for law, upper in laws]
        return passages(marks, self.entry, self.routing, most, thinned=kinks)

    def staircase(self, tolerance: float) -> Presence:
        """Exact, unless the stairs are too many: then the times are rounded to a lattice that keeps their means."""
        unit, error, mean = self.unit, 0.0, float(self.visits @ self.means)
        try:
            entries, exits = self._passages(unit, _MOST_STAIRS)
        except TooManyError:
            unit = max(mean, max(self.uppers) / 10) * min((tolerance / mean) ** 0.25, 1e-2)
            entries, exits = self._passages(unit, 2**62)
            # Rounding shows in the second order, and where two customers meet the same atom.
            error = unit * self.visits.sum() * (unit / mean + max(np.sum(part.sizes**2) for part in exits))
        ages = np.unique(np.concatenate([[0], *(part.ages for part in exits)]))
        jumps = _jumps(ages, entries, exits)
        # Summed from the far end, so that the tail keeps its digits.
        heights = -np.cumsum(jumps[:0:-1], axis=0, dtype=np.longdouble)[::-1].astype(float)
        count = max(1, np.count_nonzero(heights.sum(axis=1) > self.level))
        edges = ages[: count + 1] * unit
        return Presence(edges, heights[:count, None, :], error, edges[1:], None if error else jumps[1 : count + 1])

    def _corners(self, tolerance: float) -> tuple[Floats, Floats | None]:
        """Those that are strong enough to matter at this tolerance. The pieces adapt to the others."""
        least = 30 * tolerance / float(self.visits @ self.means)
        bends = Marks.union(self._passages(self.unit, _MOST_CORNERS, kinks=True)[1]).strongest(2 * _MOST_CORNERS)
        ages = bends.ages[(bends.ages > 0) & (bends.sizes > 1000 * least)]
        try:
            entries, exits = self._passages(self.unit, _MOST_JUMPS)
        except TooManyError:
            return ages * self.unit, None
        everywhere = np.unique(np.concatenate([[0], ages, *(part.ages for part in exits)]))
        jumps = _jumps(everywhere, entries, exits)
        kept = (everywhere > 0) & (np.isin(everywhere, ages) | (abs(jumps).max(axis=1) > least))
        return everywhere[kept] * self.unit, jumps[kept]

    def march(self, tolerance: float) -> Presence:
        fed = [k for k, column in enumerate(self.routing.T) if column.any()]
        kernels = {self.laws[k]: Convolution.of(self.laws[k], self.uppers[k], tolerance / 10) for k in fed}
        (corners, jumps), edges, width = self._corners(tolerance), [0.0], self.means.min() / 64
        entries, series, error = np.zeros((len(self.laws), 0, SIZE)), [], 0.0
        while not series or series[-1].sum() > self.level:
            low = edges[-1]
            corner = corners[place] if (place := np.searchsorted(corners, low, "right")) < len(corners) else np.inf
            high = corner if corner < low + 1.2 * width else low + width
            later, present, misfit, height = self._piece(np.array([*edges, high]), entries, kernels)
            allowed = tolerance * 1.02 ** min(max(0, len(series) - len(corners) - _USUAL_PIECES), 1500)
            if misfit * (high - low) > allowed and misfit > 2e-14 * height and high - low > 1e-11 * high:
                width = (high - low) / 3
                continue
            edges.append(high)
            entries = np.concatenate([entries, later[:, None]], axis=1)
            series.append(present)
            error += misfit * (high - low)
            width = max(width, (high - low) * (2 if misfit * (high - low) < allowed / 50 or width < low / 50 else 1.2))
            if len(series) > _MOST_PIECES or high > 1e200:
                raise InputError("the chances of being at each node are too rough, or fall too slowly, to be tabulated")
        reached = np.count_nonzero(corners <= edges[-1])
        kept = None if jumps is None else jumps[:reached]
        return Presence(np.array(edges), np.array(series), error, corners[:reached], kept)

    def _piece(
        self, edges: Floats, entries: Floats, kernels: dict[Law, Convolution]
    ) -> tuple[Floats, Floats, float, float]:
        """On the last piece: the series of R and of S, their misfit, and the size of L."""
        (low, high), size = edges[-2:], len(self.laws)
        # Both R and L are monotone, so their ends reveal a drop that lies outside the nodes.
        margin = min(3e-14 * high, (high - low) / 1000)
        x = np.append(low + (high - low) * (NODES + 1) / 2, [low + margin if low else 0.0, high - margin])
        tails = {law: law.sf(x) for law in set(self.laws)}
        known, own = self.visits[:, None] * [tails[law] for law in self.laws], np.zeros((size, len(x), SIZE))
        weights = {law: kernel.weights(edges, x) for law, kernel in kernels.items()}
        for k, law in enumerate(self.laws):
            if (table := weights.get(law)) is not None:
                own[k], past = table[:, -1], table[:, :-1]
                known[k] += np.einsum("ipj,pj->i", past, entries[k, len(edges) - 2 - past.shape[1] :])
        coupling = np.einsum("jk,jab->kajb", self.routing, own[:, :SIZE]).reshape(size * SIZE, -1)
        system = np.kron(np.eye(size), _AT_NODES) - coupling
        later = np.linalg.solve(system, (self.routing.T @ known[:, :SIZE]).ravel()).reshape(size, SIZE)
        values = known + np.einsum("kij,kj->ki", own, later)
        exits = values[:, :SIZE] @ TO_COEFFICIENTS
        ends = chebyshev.chebvander((2 * x[SIZE:] - low - high) / (high - low), SIZE - 1)
        misfit = max(abs(exits[:, -2:]).sum(axis=1).max(), abs(exits @ ends.T - values[:, SIZE:]).max() / 4)
        return later, (exits - later).T, float(misfit), float(values.max())
