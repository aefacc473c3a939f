"""A clock as a few stages, so that a chain with clocks is one with phases.

Unless the law is of phase type, some rates between the stages are negative. They are fitted in two ways, of which one
suits a law with a bounded range and the other a law with a long tail.
"""

from math import factorial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy.linalg import block_diag

from ....models import Law
from ....models.laws.laplace import phase_form
from ....models.tables import Floats
from ...times import horizon, survival_measure

_MOST_EXACT = 8


class Stages(NamedTuple):
    """As for a phase-type law: the initial row, and the rates, whose rows sum to minus the rate of ringing."""

    start: Floats
    rates: Floats


NO_CLOCK = Stages(np.ones(1), np.zeros((1, 1)))


def exact_stages(law: Law) -> Stages | None:
    if (form := phase_form(law)) is None or form[1].rows > _MOST_EXACT:
        return None
    return Stages(np.array(form[0].tolist()[0], float), np.array(form[1].tolist(), float))


def _gauss(times: Floats, masses: Floats, count: int) -> tuple[Floats, Floats]:
    """By Lanczos's method."""
    basis = [np.sqrt(masses / masses.sum())]
    while len(basis) < count:
        following = times * basis[-1]
        for earlier in 2 * basis:
            following = following - (following @ earlier) * earlier
        basis.append(following / np.linalg.norm(following))
    nodes, vectors = np.linalg.eigh(np.array(basis) * times @ np.array(basis).T)
    return nodes, masses.sum() * vectors[0] ** 2


def _by_ages(times: Floats, masses: Floats, count: int) -> Stages:
    """The ages at the nodes of Gauss's rule for the weight S, with their equation imposed on the polynomials."""
    nodes, weights = _gauss(times, masses, count)
    gaps = nodes[:, None] - nodes + np.eye(count)
    scales = gaps.prod(axis=1)
    # slopes[i, j] is the derivative of Lagrange's polynomial j at the node i.
    slopes = scales[:, None] / scales / gaps * (1 - np.eye(count))
    slopes -= np.diag(slopes.sum(axis=1))
    start = np.prod(-nodes) / -nodes / scales
    return Stages(start, -(np.outer(start, start) + slopes.T * weights) / weights[:, None])


def _by_moments(times: Floats, masses: Floats, count: int) -> Stages | None:
    """The modes of Padé's approximant of the transform, which keeps 2·count − 1 moments. None if one of them grows."""
    unit = masses @ times / masses.sum()
    terms = (-masses @ (-times / unit) ** k / factorial(k) / unit for k in range(2 * count - 1))
    taylor = np.array([1, *terms])
    hankel = np.array([taylor[k : k + count][::-1] for k in range(count)])
    below = np.append(1, np.linalg.lstsq(hankel, -taylor[count:], rcond=1e-15)[0])
    poles = polynomial.polyroots(below)
    if len(poles) < count or (poles.real >= 0).any():
        return None
    above, slope = np.convolve(below, taylor)[:count], polynomial.polyder(below)
    # S(t) is the sum of these weights times exp(pole·t).
    weights = -polynomial.polyval(poles, above) / polynomial.polyval(poles, slope) / poles
    start, blocks = [], []
    for pole, weight in zip(poles / unit, weights, strict=True):
        if pole.imag > 0:
            start += [weight.real - weight.imag, weight.real + weight.imag]
            blocks.append([[pole.real, pole.imag], [-pole.imag, pole.real]])
        elif not pole.imag:
            start.append(weight.real)
            blocks.append([[pole.real]])
    return Stages(np.array(start) / sum(start), block_diag(*blocks))


def stages(law: Law, count: int, interruption: float = 0.0, rarest: float = 1e-60) -> Stages:
    """Times rarer than `rarest` count only in the mean. The clock is always cancelled at the rate `interruption`."""
    upper = min(horizon(law, rarest), 140 / interruption if interruption else np.inf)
    times, masses = survival_measure(law, upper)
    if not interruption and (left := float(law.moment(1)) - masses.sum()) > 1e-9 * masses.sum():
        times, masses = np.append(times, upper), np.append(masses, left)
    masses = masses * np.exp(-interruption * times)
    probes = np.array([0, 0.3j, 1j, 1, 2]) * masses.sum() / (masses @ times)

    def misfit(fit: Stages) -> float:
        unit = np.eye(len(fit.start))
        own = np.array([np.linalg.solve((s * unit - fit.rates).T, fit.start).sum() for s in probes])
        errors = abs(own - np.exp(-np.outer(probes, times)) @ masses)
        # Near the capacity an error in the mean counts far more.
        return float(errors.max() + 1e4 * errors[0])

    fits = [
        _by_ages(times, masses, count),
        *(_by_moments(times, masses, size) for size in (count, count - 1) if size > 1),
    ]
    start, rates = min(filter(None, fits), key=misfit)
    return Stages(start, rates + interruption * np.eye(len(start)))
