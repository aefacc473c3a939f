"""A law from its cumulants, by Padé's approximant of G′/G, where G is its generating function.

Each pole stands for a factor of G: a negative binomial law if it lies beyond 1, and a binomial law if below 0. So the
approximant finds the singularity that rules the tail, which a series in the cumulants cannot.
"""

from dataclasses import dataclass, replace
from math import factorial

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

from ..models.tables import Floats, Table
from .curves import Window
from .families import Cumulants, factorial_cumulants, usual_range
from .saddle import Tail, saddle_tail

_ALONG, _BETWEEN = legendre.leggauss(96), legendre.leggauss(4)
_MOST_FREQUENCIES = 4096
# Coefficients and residues below these are rounding errors.
_NOISE, _FAINT = 1e-10, 1e-6


@dataclass(frozen=True, eq=False)
class Pade:
    """G′/G is `above`/`below` at (z − 1)/`unit`."""

    cumulants: Cumulants
    unit: float
    above: Floats
    below: Floats

    @staticmethod
    def of(cumulants: Cumulants) -> "Pade":
        series = np.array([value / factorial(k) for k, value in enumerate(factorial_cumulants(cumulants))])
        size = max(abs(series[0]), cumulants[1] ** 0.5)
        unit = 1 / max(1.0, *(abs(series[1:] / size) ** (1 / np.arange(1, len(series)))))
        series = series * unit ** np.arange(len(series))
        series[abs(series) < _NOISE * size] = 0
        poles = len(series) // 2
        zeros, padded = len(series) - poles, np.append(np.zeros(poles), series)
        system = np.array([padded[k : k + poles][::-1] for k in range(zeros, len(series))])
        below = np.append(1, np.linalg.lstsq(system, -series[zeros:], rcond=_NOISE)[0])
        return Pade(cumulants, unit, np.convolve(below, series)[:zeros], polynomial.polytrim(below, _NOISE))

    def _slope(self, s: NDArray[np.inexact]) -> NDArray[np.inexact]:
        """K′(s), for K(s) = log G(exp(s))."""
        w = np.expm1(s) / self.unit
        return np.exp(s) * polynomial.polyval(w, self.above) / polynomial.polyval(w, self.below)

    @property
    def _end(self) -> float:
        """The least positive tilt at which the transform is singular."""
        poles = polynomial.polyroots(self.below)
        poles = poles[(abs(poles.imag) < 1e-6 * abs(poles)) & (poles.real > 0)].real
        residues = polynomial.polyval(poles, self.above) / polynomial.polyval(poles, polynomial.polyder(self.below))
        return float(np.log1p(self.unit * poles[~(abs(residues) * self.unit < _FAINT)].min(initial=np.inf)))

    def tail(self) -> Tail | None:
        with np.errstate(all="ignore"):
            end = self._end

        def transform(s: Floats) -> Floats:
            return np.where(s < end, self._slope(np.outer(s, _ALONG[0] + 1) / 2) @ _ALONG[1] * s / 2, np.nan)

        return saddle_tail(transform, self.cumulants[1] ** 0.5, lattice=True)

    def table(self, signed: bool) -> Table:
        window = Window.around(*usual_range(self.cumulants))
        u = window.frequencies[:_MOST_FREQUENCIES]
        with np.errstate(all="ignore"):
            steps = self._slope(1j * (u[:-1, None] + u[1] * (_BETWEEN[0] + 1) / 2)) @ _BETWEEN[1] * (0.5j * u[1])
            logs = np.nan_to_num(np.append(0, np.cumsum(steps)))
        # Past its least value the approximant has left the range in which the cumulants tell anything.
        logs = logs[: np.real(logs).argmin() + 1]
        table = window.table(np.exp(np.minimum(np.real(logs), 0) + 1j * np.imag(logs)), signed)
        cut = np.exp(logs[-1].real) / np.pi if len(logs) < len(window.frequencies) else 0.0
        return replace(table, error=table.error + float(cut))
