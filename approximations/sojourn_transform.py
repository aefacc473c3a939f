"""log E exp(sV(u)) under processor sharing, at real s.

With ψ(q) = q − λ + λβ(q), let y(t) have the Laplace transform ψ/(q(ψ + s)). A job that starts alone has
E exp(sV(u)) = 1/y(u). The pole at the root of ψ = −s gives the cumulants' series. In the tail other poles come close to
it, so the inversion is along a line just past that root, by Euler's summation.
"""

from collections import Counter
from functools import cached_property

import numpy as np
from scipy.special import binom

from ..models import Law, ProcessorSharing
from ..models.tables import Floats
from .cumulants import number
from .times import horizon, survival_measure

# The line is this far past the root, in units of 1/t. That balances aliasing against rounding.
_MARGIN = 11.5
_TERMS, _AVERAGED = 30, 14
_AVERAGES = np.append(np.ones(_TERMS), np.cumsum(binom(_AVERAGED, np.arange(_AVERAGED + 1)))[::-1] / 2**_AVERAGED)
_SIGNS = np.append(0.5, _AVERAGES[1:] * (-1.0) ** np.arange(1, len(_AVERAGES)))
# y(t) does not depend on S beyond t, so S is faded out by this multiple of t, smoothly, for the sum's sake.
_FADED = 1.4


def area_beyond(law: Law, start: float) -> float:
    """∫ S from `start` on, with its own digits however small it is."""
    mean = number(law.moment(1))
    # The rule below is crude at a jump of S, so it serves only where this difference has lost its digits.
    if (rest := mean - survival_measure(law, start)[1].sum()) > 1e-6 * mean:
        return float(rest)
    times = start + start * np.geomspace(1e-6, 1e12, 4000)
    with np.errstate(all="ignore"):
        return float(np.trapezoid(law.sf(times) * (times - start), np.log(times - start)))


class _Scale:
    """y and its integral at one time."""

    def __init__(self, law: Law, rate: float, time: float, cap: float) -> None:
        self.time = time
        self._ages, masses = survival_measure(law, min(_FADED * time, cap, horizon(law, 1e-300)), 48)
        past = np.clip((self._ages / time - 1) / (_FADED - 1), 0, 1)
        faded = past**3 * (10 - 15 * past + 6 * past**2)
        self._loads = rate * masses * (1 - faded)
        # The load that the fading takes away.
        self._lost = rate * (masses @ faded + (area_beyond(law, _FADED * time) if cap > time else 0.0))
        self._frequencies = np.pi / time * np.arange(len(_SIGNS))
        self._waves = np.exp(-1j * np.outer(self._ages, self._frequencies))

    def _psi(self, q: float) -> tuple[float, float]:
        """With its slope."""
        tilted = self._loads * np.exp(np.minimum(-q * self._ages, 700))
        return q * (1 - tilted.sum()), float(1 - tilted @ (1 - q * self._ages))

    @cached_property
    def _turn(self) -> float:
        """Where ψ is least."""
        low, high = -700 / self._ages[-1], 0.0
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (low, middle) if self._psi(middle)[1] > 0 else (middle, high)
        return high

    def _root(self, value: float) -> float:
        if value <= self._psi(self._turn)[0]:
            return self._turn
        root = 0.0
        for _ in range(60):
            psi, slope = self._psi(root)
            root -= (step := (psi - value) / slope)
            if abs(step) * self.time < 0.01:
                break
        return root

    def logarithm(self, s: Floats, stationary: bool = False) -> Floats:
        """Of y; or, if `stationary`, of 1 − s∫y/(1 − ρ), which is 1/E exp(sV) for a job that meets the queue so."""
        # The tilts lie close together, and what little the sum misses must change smoothly from one to the next.
        ends = np.array([s.min(), s.max()])
        line = np.interp(s, ends, [self._root(-float(tilt)) for tilt in ends]) + _MARGIN / self.time
        q, empty = line[:, None] + 1j * self._frequencies, 1 - self._loads.sum()
        growth = np.expm1(-np.outer(line, self._ages))
        busy = ((1 + growth) * self._loads) @ self._waves
        above, constant = 1 - busy, 0.0
        if stationary:
            # The pole at 0 is taken out. Its residue is the share of the lost load.
            change = (1 - empty - busy) / q
            change[:, 0] = -(growth @ self._loads) / line
            above = (empty * above - s[:, None] * change) / (empty - self._lost)
            constant = -np.exp(np.log(self._lost / (empty - self._lost)) - line * self.time)
        inverse = (above / (q * (1 - busy) + s[:, None])).real @ _SIGNS / self.time
        return line * self.time + np.log(inverse + constant)


class SojournTransform:
    """V(u) is `least` with the chance `atom`. Called, this is the log-transform of the rest of V(u) − `least`.

    The jobs that arrive are cut to the size `cap`, which is infinite or below u.
    """

    def __init__(self, model: ProcessorSharing, cap: float = np.inf) -> None:
        rate, u = number(model.arrival_rate), number(model.u)
        present = [min(number(size), u) for size in model.present or ()]
        self._is_stationary, self.least = model.present is None, u + sum(present)
        # A job of the size x that is present multiplies the transform by y(u − x)/y(u).
        powers = {u: -1 - len(present)} | Counter(u - size for size in present if size < u)
        self._factors = [(_Scale(model.service, rate, time, cap), power) for time, power in powers.items()]
        idle = 1 - rate * number(model.service.moment(1)) if self._is_stationary else 1.0
        self.atom = idle * np.exp(-rate * self.least)

    def __call__(self, s: Floats) -> Floats:
        whole = sum(power * scale.logarithm(s, self._is_stationary) for scale, power in self._factors) - s * self.least
        rest = -np.expm1(np.log(self.atom) - whole)
        # Under a steep negative tilt the atom is nearly all, and the rest is rounding.
        return np.where(rest > 0.01 * (1 - self.atom), whole + np.log(rest) - np.log1p(-self.atom), np.nan)
