"""The ages at which a customer can enter and leave nodes with a jump or a kink: sums of the laws' own corners."""

from dataclasses import dataclass
from math import lcm

import numpy as np
from numpy.typing import NDArray

from .laws import Law
from .survival import breakpoints
from .tables import Floats

NEGLIGIBLE = 1e-19
# A kink is counted as this share of a jump, so a corner is forgotten after about ten passes through a density.
_KINK = 0.02
# Where a law has a density, a smaller drop is its slope and no atom.
_LEAST_ATOM = 1e-9
_FINEST_UNIT, _MOST_PAIRS = 2.0**-46, 4_000_000


class TooManyError(Exception):
    """The sums are too many to be listed."""


@dataclass(frozen=True, eq=False)
class Marks:
    """Ages in whole units, ascending, each with its probability or, for a kink, its strength."""

    ages: NDArray[np.int64]
    sizes: Floats

    @staticmethod
    def merged(ages: NDArray[np.int64], sizes: Floats) -> "Marks":
        distinct, places = np.unique(ages, return_inverse=True)
        totals = np.bincount(places.ravel(), sizes.ravel(), len(distinct)).astype(float)
        return Marks(distinct[totals > NEGLIGIBLE], totals[totals > NEGLIGIBLE])

    @staticmethod
    def union(parts: list["Marks"], shares: Floats | None = None) -> "Marks":
        scaled = [part.sizes * (1 if shares is None else shares[k]) for k, part in enumerate(parts)]
        return Marks.merged(np.concatenate([part.ages for part in parts]), np.concatenate(scaled))

    @staticmethod
    def of(law: Law, upper: float, unit: float, *, split: bool = False, kinks: bool = True) -> "Marks":
        """With `split`, an atom between two units is shared by them, which keeps the mean."""
        points = np.array([0.0, *breakpoints(law, upper)])
        sizes = np.append(1, law.sf(points[1:] * (1 - 1e-14))) - law.sf(points * (1 + 1e-14))
        if not law.is_step:
            sizes = np.maximum(sizes, _KINK) if kinks else np.where(sizes > _LEAST_ATOM, sizes, 0)
        if not split:
            return Marks.merged(np.rint(points / unit).astype(np.int64), sizes)
        whole, part = np.divmod(points / unit, 1)
        return Marks.merged(np.append(whole, whole + 1).astype(np.int64), np.append(sizes * (1 - part), sizes * part))

    def strongest(self, count: int) -> "Marks":
        kept = np.sort(np.argsort(-self.sizes)[:count])
        return Marks(self.ages[kept], self.sizes[kept])

    def after(self, other: "Marks") -> "Marks":
        """The sums of an age from each."""
        pairs = len(self.ages) * len(other.ages)
        if pairs and (span := int(np.ptp(self.ages) + np.ptp(other.ages)) + 1) < min(pairs // 50, _MOST_PAIRS):
            spectra = [np.fft.rfft(np.bincount(m.ages - m.ages[0], m.sizes), 2 * span) for m in (self, other)]
            sizes = np.fft.irfft(spectra[0] * spectra[1])[:span]
            sizes[sizes < 1e-15 * sizes.max()] = 0
            return Marks.merged(self.ages[0] + other.ages[0] + np.arange(span), sizes)
        if pairs > _MOST_PAIRS:
            raise TooManyError
        return Marks.merged(np.add.outer(self.ages, other.ages), np.outer(self.sizes, other.sizes))


def common_unit(laws: tuple[Law, ...], uppers: list[float]) -> float:
    """A unit of age in which the corners are whole numbers, so that equal sums are found equal."""
    points = [point for law, upper in zip(laws, uppers, strict=True) for point in law.breakpoints(upper)]
    finest = _FINEST_UNIT * max(map(float, points), default=1.0)
    if all(point.is_Rational for point in points) and (parts := lcm(*(point.q for point in points))) < 1 / finest:
        return 1 / parts
    return finest


def passages(
    marks: list[Marks], entry: Floats, routing: Floats, most: int, *, thinned: bool
) -> tuple[list[Marks], list[Marks]]:
    """For each node, the marks of entering and of leaving it. Past `most`, the weakest go if `thinned`."""
    now = [Marks.merged(np.zeros(1, np.int64), np.array([chance])) for chance in entry]
    entering, leaving = [now], []
    while any(len(part.ages) for part in now):
        left = [part.after(own.strongest(most) if thinned else own) for part, own in zip(now, marks, strict=True)]
        leaving.append([part.strongest(most) for part in left] if thinned else left)
        now = [Marks.union(leaving[-1], column) for column in routing.T]
        entering.append([part.strongest(most) for part in now] if thinned else now)
        now = entering[-1]
        if not thinned and max(len(part.ages) for part in left) > most:
            raise TooManyError
    entries, exits = ([Marks.union(list(parts)) for parts in zip(*side, strict=True)] for side in (entering, leaving))
    return entries, exits
