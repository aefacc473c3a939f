"""Approximations of the queue with batch arrivals."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import mpmath
import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.special import ndtri

from ..derivations.batch_poisson import highest_order
from ..derivations.dispatch import derive_quietly
from ..models import BatchPoisson
from ..models.tables import Floats, Table
from .batch_layer import layered
from .cumulants import number, partial_sums
from .curves import ROUNDING, lattice_from_cdf
from .estimate import Approximation, roughness, settled
from .families import lattice_gamma
from .gamma_series import gamma_series
from .saddle import DEPTH, Tail, settled_tail, with_tail
from .times import horizon

_MOST_GEOMETRICS = 8
_SWEEPS, _MOST_SWEPT = 16, 2**16
# The relative error of a tail between its points.
_INTERPOLATION = 1e-6


def paper(model: BatchPoisson, order: int | None) -> Approximation:
    ((mean,),) = partial_sums(derive_quietly(model, order=1), "heavy_cumulant")
    return Approximation(lattice_gamma(1, mean), "exponential limit, read at n + 1")


def series(model: BatchPoisson, order: int, terms: int | None) -> Approximation:
    derivation = derive_quietly(model, order=order, terms=terms or order)
    return gamma_series(partial_sums(derivation, "heavy_cumulant"), derivation.cautions)


class _Mixture(NamedTuple):
    """P(Q > n) = Σ `weights`·exp(`decays`·n)."""

    weights: NDArray[np.complex128]
    decays: NDArray[np.complex128]

    def sf(self, n: Floats) -> Floats:
        return (np.exp(np.outer(n, self.decays)) @ self.weights).real

    def table(self) -> Table:
        return lattice_from_cdf(lambda n: 1 - self.sf(n), 0, -36 / self.decays.real.max())

    def tail(self) -> Tail:
        points = np.linspace(0, 1, 200) ** 2 * max(-DEPTH / self.decays.real.max(), 4)
        scores = -ndtri(self.sf(points).clip(1e-300, 1 - 1e-16))
        return Tail(points, scores, np.zeros(len(points)), np.full(len(points), _INTERPOLATION))


def _geometric_mixture(binomial: list[sympy.Expr]) -> _Mixture | None:
    """P(Q > n) = Σ c rⁿ with the given binomial moments, which are Σ c tᵏ⁻¹/(1 − r) for t = r/(1 − r)."""
    count = len(binomial) // 2
    hankel = sympy.Matrix(count, count, lambda i, j: binomial[i + j]).to_DM().to_field()
    if hankel.rank() < count:
        return None
    recurrence = hankel.lu_solve(sympy.Matrix(binomial[count:]).to_DM().to_field()).to_Matrix()
    with mpmath.workdps(200):
        try:
            nodes = mpmath.polyroots([1, *(-mpmath.mpf(x.p) / x.q for x in recurrence[::-1])], 400, extraprec=600)
            powers = mpmath.matrix([[t**k for t in nodes] for k in range(count)])
            weights = mpmath.lu_solve(powers, [mpmath.mpf(x.p) / x.q for x in binomial[:count]])
        except (mpmath.mp.NoConvergence, ZeroDivisionError):
            return None
        pairs = [
            (complex(w / (1 + t)), complex(-mpmath.log1p(1 / t))) for w, t in zip(weights, nodes, strict=True) if t
        ]
    if not pairs or max(decay.real for _, decay in pairs) >= 0:
        return None
    return _Mixture(*np.array(pairs).T)


def _residual(model: BatchPoisson) -> Callable[[Table], float]:
    """How far a few sweeps of the balance of flows move a cdf. That shows the kinks that separate batch sizes leave."""
    rho, rate = number(model.rho), number(model.rho / model.batch.moment(1))
    if model.batch.name == "moments":
        # The server is idle with the probability 1 − ρ, and that is when the queue is empty and no batch comes.
        return lambda table: abs(float(table.cdf(0)) - (1 - rho) * np.exp(rate))
    size = int(min(8 * horizon(model.batch, 1e-9) + 64, _MOST_SWEPT))
    sizes = np.append(0, -np.diff(model.batch.sf(np.arange(size, dtype=float))))
    # crossings[k] is the chance that more than k customers come in one service.
    crossings = 1 - np.cumsum(np.fft.irfft(np.exp(rate * (np.fft.rfft(sizes, 4 * size) - 1))))[:size]
    kernel = np.fft.rfft(np.append(0, crossings[1:]), 2 * size)

    def residual(table: Table) -> float:
        swept = first = table.cdf(np.arange(size))
        for _ in range(_SWEEPS):
            swept = (1 - rho + np.fft.irfft(kernel * np.fft.rfft(swept, 2 * size))[:size]) / (1 - crossings[0])
        return float(abs(swept - first).max())

    return residual


def best(model: BatchPoisson) -> Approximation:
    """Geometric laws fitted to the exact moments. The slowest of them is the heavy-load limit, resummed."""
    order = highest_order(model, 2 * _MOST_GEOMETRICS)
    derivation = derive_quietly(model, order=order)
    moments = [sympy.Rational(derivation[f"moment_{j}"].expr.evalf(150)) for j in range(1, order + 1)]
    x = sympy.Dummy()
    falling = (sympy.Poly(sympy.ff(x, k), x).all_coeffs()[-2::-1] for k in range(1, order + 1))
    binomial = [sympy.Add(*map(sympy.Mul, row, moments)) / sympy.factorial(len(row)) for row in falling]
    fits = {"geometric law with the exact mean": _geometric_mixture([moments[0], moments[0] ** 2])}
    for count in range(1, order // 2 + 1):
        form = f"sum of {count} geometric tails, from {2 * count} exact moments"
        fits[form] = _geometric_mixture(binomial[: 2 * count])
    sequence = [Approximation(fit.table(), form) for form, fit in fits.items() if fit]
    residual = _residual(model)
    if model.batch.name == "moments":
        choice = settled(sequence)
        return choice.with_error(max(choice.table.error, residual(choice.table)))
    judged = (each.with_error(each.table.error + residual(each.table)) for each in sequence)
    choice = min(judged, key=lambda each: each.table.error)
    tails = [fit.tail() for fit in fits.values() if fit]
    # Where no more terms fit, it is because the last sum is exact.
    is_exact = choice.table.error < 100 * ROUNDING
    choice = replace(choice, table=with_tail(choice.table, tails[-1] if is_exact else settled_tail(tails)))
    return choice if roughness(choice) <= 1 else min(choice, layered(model) or choice, key=roughness)
