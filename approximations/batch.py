"""Approximations of the queue with batch arrivals."""

from typing import Any

import mpmath
import numpy as np
import sympy

from ..derivations.batch_poisson import highest_order
from ..derivations.dispatch import derive_quietly
from ..models import BatchPoisson
from ..models.tables import Table
from .cumulants import number, partial_sums
from .curves import lattice_from_cdf
from .estimate import Approximation, settled
from .families import lattice_gamma
from .heavy_load import gamma_series

_MOST_GEOMETRICS = 8


def paper(model: BatchPoisson, order: int | None) -> Approximation:
    ((mean,),) = partial_sums(derive_quietly(model, order=1), "heavy_cumulant")
    return Approximation(lattice_gamma(1, mean), "exponential limit, read at n + 1")


def series(model: BatchPoisson, order: int, terms: int | None) -> Approximation:
    return gamma_series(derive_quietly(model, order=order, terms=terms or order), "heavy_cumulant")


def _geometric_mixture(binomial: list[Any]) -> Table | None:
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
    if not pairs or (slowest := max(decay.real for _, decay in pairs)) >= 0:
        return None
    return lattice_from_cdf(
        lambda n: 1 - np.sum([c * np.exp(decay * n) for c, decay in pairs], axis=0).real, 0, -36 / slowest
    )


def best(model: BatchPoisson) -> Approximation:
    """Geometric laws fitted to the exact moments. The slowest of them is the heavy-load limit, resummed."""
    order = highest_order(model, 2 * _MOST_GEOMETRICS)
    derivation = derive_quietly(model, order=order)
    moments = [sympy.Rational(derivation[f"moment_{j}"].expr.evalf(150)) for j in range(1, order + 1)]
    x = sympy.Dummy()
    falling = (sympy.Poly(sympy.ff(x, k), x).all_coeffs()[-2::-1] for k in range(1, order + 1))
    binomial = [sympy.Add(*map(sympy.Mul, row, moments)) / sympy.factorial(len(row)) for row in falling]
    plain = _geometric_mixture([moments[0], moments[0] ** 2])
    assert plain is not None
    sequence = [Approximation(plain, "geometric law with the exact mean")]
    for count in range(1, order // 2 + 1):
        if table := _geometric_mixture(binomial[: 2 * count]):
            sequence.append(Approximation(table, f"sum of {count} geometric tails, from {2 * count} exact moments"))
    choice = settled(sequence)
    # The server is idle with the probability 1 − ρ, and that is when the queue is empty and no batch comes.
    empty = number((1 - model.rho) * sympy.exp(model.rho / model.batch.moment(1)))
    miss = abs(float(choice.table.cdf(0)) - empty)
    return choice.with_error(max(choice.table.error + _ripple(model, order), miss))


def _ripple(model: BatchPoisson, order: int) -> float:
    """Moments do not show the kinks that large, separate batch sizes leave among the first few probabilities."""
    rho, batch = number(model.rho), model.batch
    if batch.name == "moments":
        return (1 - rho) * rho * max(0.02, 0.5 / order**2)
    if batch.name == "geometric" or max(size for size, _ in batch.atoms()) < _MOST_GEOMETRICS // 2:
        return 0.0
    return 0.015 * (1 - rho) * rho
