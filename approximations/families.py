"""Laws with given cumulants: a base law times the polynomial that makes up the difference.

Each base has a variable y(s) whose powers, times its transform, invert to its own orthogonal polynomials.
"""

from collections.abc import Sequence
from math import comb, factorial

import numpy as np
from numpy.polynomial import polynomial as poly
from scipy import special

from ..models.tables import Floats, Table
from .curves import Window, continuous_from_cdf, lattice_from_cdf

Cumulants = Sequence[float]


def factorial_cumulants(cumulants: Cumulants) -> list[float]:
    """Each is the falling factorial x(x − 1)⋯, with cumulant j in place of xʲ."""
    return [float(poly.polyfromroots(range(k))[1:] @ cumulants[:k]) for k in range(1, len(cumulants) + 1)]


def _excess(cumulants: Cumulants, shape: float, scale: float, first: int) -> Floats:
    """The coefficients of sᵏ in the log-transform, less those of −shape·log(1 − scale·s), from the power `first`."""
    terms = (value / factorial(k) - shape * scale**k / k for k, value in enumerate(cumulants, 1))
    return np.array([0.0, *terms]) * (np.arange(len(cumulants) + 1) >= first)


def _in_base_variable(series: Floats, scale: float) -> Floats:
    """Put s = y/(1 + scale·y) into a series without a constant term."""
    powers = range(1, len(series))
    return np.array(
        [0.0, *(sum(series[k] * comb(n - 1, k - 1) * (-scale) ** (n - k) for k in range(1, n + 1)) for n in powers)]
    )


def _exponential(series: Floats, *, edgeworth: bool) -> Floats:
    """exp(series) as a polynomial, cut at the series' own order. In Edgeworth's grouping yᵏ has the order k − 2."""
    shift = 2 if edgeworth else 0
    groups = [np.ones(1)]
    for n in range(1, len(series) - shift):
        total = np.zeros(1)
        for m in range(1, n + 1):
            total = poly.polyadd(total, m / n * series[m + shift] * np.append(np.zeros(m + shift), groups[n - m]))
        groups.append(total)
    return np.sum([np.pad(group, (0, 3 * len(series) - len(group))) for group in groups], axis=0)


def usual_range(cumulants: Cumulants) -> tuple[float, float]:
    mean, deviation = cumulants[0], cumulants[1] ** 0.5
    return mean - 12 * deviation, mean + 12 * deviation + 30 * cumulants[1] / max(mean, deviation)


def _edgeworth_factor(cumulants: Cumulants) -> Floats:
    """In the standardised variable."""
    standard = [value / cumulants[1] ** (k / 2) for k, value in enumerate(cumulants, 1)]
    return _exponential(_excess(standard, 0, 0, 3), edgeworth=True)


def lattice_edgeworth(cumulants: Cumulants, signed: bool = False) -> Table:
    """Inverted over one period of the characteristic function, so that the lattice needs no further correction."""
    window = Window.around(*usual_range(cumulants))
    u = window.frequencies[window.frequencies**2 * cumulants[1] < 300]
    gaussian = np.exp(1j * u * cumulants[0] - cumulants[1] * u**2 / 2)
    return window.table(gaussian * poly.polyval(1j * u * cumulants[1] ** 0.5, _edgeworth_factor(cumulants)), signed)


def edgeworth(cumulants: Cumulants, least: float) -> Table:
    def cdf(x: Floats) -> Floats:
        t = (x - cumulants[0]) / cumulants[1] ** 0.5
        correction = np.polynomial.hermite_e.hermeval(t, _edgeworth_factor(cumulants)[1:])
        return special.ndtr(t) - np.exp(-(t**2) / 2) / np.sqrt(2 * np.pi) * correction

    return continuous_from_cdf(cdf, least, *usual_range(cumulants))


def _gamma_cdf(t: Floats, shape: float, scale: float, factor: Floats) -> Floats:
    """The standard gamma cdf at t, with Laguerre's terms for the powers of y in `factor`."""
    t = np.maximum(t, 0)
    weight, total = np.exp(special.xlogy(shape, t) - t - special.gammaln(shape)), special.gammainc(shape, t)
    before, laguerre, size = np.zeros_like(t), np.ones_like(t), 1.0
    for k, coefficient in enumerate(np.trim_zeros(factor[1:], "b"), 1):
        size *= -max(k - 1, 1) / (scale * (shape + k - 1))
        total += coefficient * size * weight * laguerre
        before, laguerre = laguerre, ((2 * k - 1 + shape - t) * laguerre - (k - 1 + shape) * before) / k
    return total


def _gamma_range(shape: float, scale: float) -> tuple[float, float]:
    return scale * special.gammaincinv(shape, 1e-17), scale * special.gammainccinv(shape, 1e-17)


def lattice_gamma(shape: float, scale: float) -> Table:
    """P(X ≤ n) is the gamma cdf at n + 1."""
    return lattice_from_cdf(lambda n: special.gammainc(shape, (n + 1) / scale), *_gamma_range(shape, scale))


def shifted_gamma(cumulants: Cumulants, least: float) -> Table:
    """The gamma law from `least` with two cumulants, or the shifted one with three; then Edgeworth's grouping."""
    mean, variance = cumulants[:2]
    scale = variance / (mean - least) if len(cumulants) == 2 else cumulants[2] / (2 * variance)
    shape = variance / scale**2
    shift = mean - shape * scale
    factor = _exponential(_in_base_variable(_excess(cumulants, shape, scale, 4), scale), edgeworth=True)
    low, high = (shift + end for end in _gamma_range(shape, scale))
    return continuous_from_cdf(lambda x: _gamma_cdf((x - shift) / scale, shape, scale, factor), least, low, high)


def singular_law(falling: Cumulants) -> Table | None:
    """A negative binomial law times a polynomial in z − 1, from factorial cumulants; None if there is none.

    High cumulants are ruled by the generating function's nearest singularity, so the last two place it.
    """
    order = len(falling)
    if min(falling[-2:]) <= 0:
        return None
    scale = falling[-1] / falling[-2] / (order - 1)
    shape = falling[-1] / factorial(order - 1) / scale**order
    if not 1e-3 < shape < 1e7:
        return None
    factor = np.trim_zeros(_exponential(_excess(falling, shape, scale, 1)[: order - 1], edgeworth=False), "b")

    def cdf(n: Floats) -> Floats:
        # A factor z − 1 takes a backward difference. Of the cdf it leaves a mass, which has no cancellation.
        total = special.betainc(shape, n + 1, 1 / (1 + scale))
        back = n[:, None] - np.arange(len(factor) - 1)
        masses = negative_binomial(np.maximum(back, 0), shape, scale) * (back >= 0)
        for coefficient in factor[1:]:
            total -= coefficient * masses[:, 0]
            masses = np.diff(masses, axis=1)
        return total

    return lattice_from_cdf(cdf, 0, _gamma_range(shape, 1 + scale)[1])


def negative_binomial(n: Floats, shape: float, scale: float) -> Floats:
    logarithm = -special.betaln(shape, n + 1) - shape * np.log1p(scale) - n * np.log1p(1 / scale)
    return np.exp(logarithm) / (n + shape)
