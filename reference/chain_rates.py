"""A chain's rates at given levels, and where its drift holds it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from numpy.polynomial import polynomial
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..models import Chain
from ..models.tables import Floats
from ..symbolic.errors import InputError
from .floats import to_float
from .markov import closed_classes, stationary

ROUNDING = 4 * np.finfo(float).eps
# Not integers, so that no rate vanishes there by design.
PROBED_LEVELS = 0.5137 * 2 ** np.arange(0, 51, 0.25)


@dataclass(frozen=True, eq=False)
class ChainRates:
    """Transition t goes from phase `sources[t]` to `targets[t]`, at the polynomial rate `coefficients[:, t]`."""

    phases: tuple[str, ...]
    sources: NDArray[np.intp]
    targets: NDArray[np.intp]
    jumps: NDArray[np.intp]
    coefficients: Floats

    @classmethod
    def of(cls, chain: Chain) -> "ChainRates":
        chain = chain.plain()
        moves = chain.at_value()
        polynomials = [sympy.Poly(move.rate, chain.level).all_coeffs()[::-1] for move in moves]
        coefficients = np.zeros((max(map(len, polynomials)), len(moves)))
        for column, values in zip(coefficients.T, polynomials, strict=True):
            column[: len(values)] = [to_float(value) for value in values]
        return cls(
            tuple(chain.phases),
            np.array([chain.phases.index(move.source) for move in moves]),
            np.array([chain.phases.index(move.target) for move in moves]),
            np.array([move.jump for move in moves]),
            coefficients,
        )

    @property
    def reach(self) -> int:
        """The largest jump, and at least 1."""
        return max(1, int(abs(self.jumps).max()))

    def at(self, levels: np.ndarray) -> Floats:
        """Rates by level and transition, with the moves below level 0 disabled."""
        return self._polynomials(levels) * (levels[:, None] + self.jumps >= 0)

    def negative_rate(self, level: int, transition: int) -> InputError:
        source, target = self.phases[self.sources[transition]], self.phases[self.targets[transition]]
        return InputError(
            f"the rate from '{source}' to '{target}' is negative at level {level}, which the chain reaches"
        )

    @cached_property
    def last_root(self) -> int:
        """A level beyond which no rate vanishes or changes sign."""
        roots = np.concatenate([[0], *(polynomial.polyroots(column) for column in self.coefficients.T)])
        # Rounding moves a multiple root off the real line.
        return int(min(np.ceil(np.real(roots)[abs(np.imag(roots)) <= 1e-3 * abs(roots)].max()), 2.0**60))

    @cached_property
    def rest_levels(self) -> list[int]:
        """The levels at which the drift, averaged over the phases, turns downward; the lowest first."""
        levels, signs = self._drift_signs(PROBED_LEVELS)
        rests = [0] if not len(signs) or signs[0] < 0 else []
        for k in np.flatnonzero((signs[:-1] > 0) & (signs[1:] < 0)):
            low, high = levels[k], levels[k + 1]
            while high - low > low**0.5 + 8:
                finer, finer_signs = self._drift_signs(np.linspace(low, high, 33)[1:-1])
                if not len(finer):
                    break
                high = finer[finer_signs < 0].min(initial=high)
                low = finer[finer < high].max(initial=low)
            rests.append(int(high))
        return rests or [self.last_root]

    def require_stable(self) -> None:
        """Refuse a chain that, once high enough, keeps rising. It is for chains that no vanishing rate confines."""
        levels, drift, activity = self._drift(PROBED_LEVELS)
        if not len(levels) or levels[-1] < PROBED_LEVELS[-1]:
            return
        clear = np.flatnonzero(abs(drift) > 100 * ROUNDING * activity)
        # Rates of degree 2 or more can hold a chain whose drift is zero or only just upward.
        affine = len(self.coefficients) <= 2
        if not len(clear):
            if len(self.coefficients) == 1:
                raise InputError(
                    "the chain is not stable: its drift at high levels is zero, so it has no stationary law"
                )
        elif drift[k := clear[-1]] * levels[k] > (0 if affine else 10 * activity[k]):
            raise InputError("the chain is not stable: it drifts upward at high levels, so it has no stationary law")

    def _polynomials(self, levels: np.ndarray) -> Floats:
        rates = polynomial.polyval(levels.astype(float), self.coefficients).T
        scale = polynomial.polyval(levels.astype(float), abs(self.coefficients)).T
        return np.where(abs(rates) <= ROUNDING * len(self.coefficients) * scale, 0.0, rates)

    def _drift_signs(self, levels: Floats) -> tuple[Floats, Floats]:
        levels, drift, activity = self._drift(levels)
        clear = abs(drift) > 100 * ROUNDING * activity
        return levels[clear], np.sign(drift[clear])

    def _drift(self, levels: Floats) -> tuple[Floats, Floats, Floats]:
        """The levels at which the rates are valid, with the net and the gross speed of the level there."""
        with np.errstate(all="ignore"):
            rates = self._polynomials(levels)
            valid = ((rates >= 0) & np.isfinite(rates)).all(axis=1)
            levels, rates = levels[valid], rates[valid]
            generators = np.zeros((len(levels), len(self.phases), len(self.phases)))
            for source, target, rate in zip(self.sources, self.targets, rates.T, strict=True):
                generators[:, source, target] += rate
            weights = np.zeros(generators.shape[:2])
            weights[:, self._lasting_phases] = stationary(
                generators[:, self._lasting_phases][..., self._lasting_phases]
            )
            flows = weights[:, self.sources] * rates
            return levels, flows @ self.jumps, flows @ abs(self.jumps)

    @cached_property
    def _lasting_phases(self) -> NDArray[np.intp]:
        links = np.zeros((len(self.phases), len(self.phases)), dtype=bool)
        active = self.coefficients.any(axis=0)
        links[self.sources[active], self.targets[active]] = True
        classes = closed_classes(csr_array(links), np.ones(len(links), dtype=bool))
        if len(classes) > 1:
            first, second = (self.phases[members[0]] for members in classes[:2])
            raise InputError(f"the chain is reducible: phases '{first}' and '{second}' lie in different closed classes")
        return classes[0]
