"""The levels to which a chain is cut: a polytope, each of whose faces moves out until the tail past it is small."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ...models.tables import Floats
from .rates import Integers

# With more levels, the faces for each pair cost more than the corners that they cut off.
_MOST_PAIRED = 4


@dataclass(frozen=True, eq=False)
class Region:
    """The levels x with `normals` @ x ≤ `bounds`. The first rows bound each level from above, the next from below."""

    normals: Integers
    bounds: Integers

    @staticmethod
    def between(low: int, high: int) -> "Region":
        return Region(np.array([[1], [-1]]), np.array([high, -max(low, 0)]))

    @staticmethod
    def faces(levels: int) -> Integers:
        axes = np.eye(levels, dtype=np.intp)
        pairs = combinations(axes, 2) if levels <= _MOST_PAIRED else ()
        slanted = [first + sign * second for first, second in pairs for sign in (1, -1)]
        slanted = np.array([*slanted, axes.sum(axis=0)] if levels > 2 else slanted, dtype=np.intp).reshape(-1, levels)
        return np.concatenate([axes, -axes, slanted, -slanted])

    @property
    def high(self) -> Integers:
        return self.bounds[: self.normals.shape[1]]

    @property
    def low(self) -> Integers:
        return np.maximum(-self.bounds[self.normals.shape[1] :][: self.normals.shape[1]], 0)

    @property
    def volume(self) -> float:
        """Of the box around it."""
        return float(np.prod(self.high - self.low + 1.0))

    def beyond(self, levels: Integers) -> NDArray[np.bool_]:
        """By row of levels and by face, whether it is outside."""
        return levels.astype(float) @ self.normals.T > self.bounds

    def contains(self, levels: Integers) -> NDArray[np.bool_]:
        return np.asarray(~self.beyond(levels).any(axis=1))

    def widened(self, steps: Floats | Integers) -> "Region":
        return replace(self, bounds=self.bounds + np.ceil(steps).astype(np.intp))


@dataclass(frozen=True)
class Tail:
    """The estimated `mass` past a face. It falls by e in `decay` levels, or None; the law spans `width` levels."""

    mass: float
    decay: float | None
    width: int

    @staticmethod
    def of(law: Floats, reach: int, floor: float) -> "Tail":
        """From the last stretches of a law that ends at the face. Below `floor` they are noise."""
        stretch = max(len(law) // (16 * reach), 1) * reach
        last, before, earlier = (law[::-1][k * stretch :][:stretch].sum() for k in range(3))
        if last <= max(floor, 1e-300):
            return Tail(floor, None, len(law))
        if last < 0.97 * before:
            ratio = last / before
            # The cut bends the last stretch, so the one before may show a slower fall.
            slower = max(ratio, before / earlier) if before < 0.97 * earlier else ratio
            # The factor covers a tail that falls like a power, and the mass that the cut moves.
            return Tail(min(1.0, float(4 * last / (1 - ratio))), float(-stretch / np.log(slower)), len(law))
        if 0 < before < 0.97 * earlier:
            # The law falls, and what the cut holds back has piled up against it.
            ratio = before / earlier
            return Tail(min(1.0, float(20 * last / (1 - ratio))), float(-stretch / np.log(ratio)), len(law))
        return Tail(min(1.0, 1e6 * float(last)), None, len(law))

    def needed(self, aim: float, least: float, most: float) -> float:
        """How far the face must move for a mass of `aim`, within these multiples of the width."""
        if self.mass <= aim:
            return 0.0
        if self.decay is None:
            return min(most, 3) * self.width + 2
        return float(np.clip(1.2 * self.decay * np.log(self.mass / aim), least * self.width, most * self.width)) + 1
