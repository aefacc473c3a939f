"""The retrial queue at high precision, from its eigenvalue at a very long orbit.

With the orbit frozen at 1/y, the eigenvalue of the tilted generator gives the orbit's drift m(ρ, y) and variance v.
Near the capacity the orbit is a diffusion with m = m_ρ(ρ − S) + m_y·y, whose stationary law is a gamma law.
"""

from typing import Any

import mpmath
import sympy

from ...models import Retrial
from .eigenvalues import precise, precise_matrix, small_eigenvalue


def _frozen(model: Retrial, rho: Any, y: Any, step: Any) -> tuple[Any, Any]:
    """The drift and the variance, by central differences in the tilt."""
    size, leaving, retrying = model.Q.rows, precise(model.mu + model.gamma), precise(model.sigma) / y
    # Idle phases come first, so that their large rates are the first pivots.
    generator = precise_matrix(sympy.diag(model.Q, model.Q))

    def eigenvalue(s: Any) -> Any:
        tilted = generator.copy()
        for idle, rate in enumerate(rho * precise(rate) for rate in model.rates):
            busy = size + idle
            tilted[idle, idle] -= rate + retrying
            tilted[idle, busy] += rate + retrying * mpmath.exp(-s)
            tilted[busy, busy] += rate * mpmath.expm1(s) - leaving
            tilted[busy, idle] += leaving
        return small_eigenvalue(tilted)

    above, below = eigenvalue(step), eigenvalue(-step)
    return (above - below) / (2 * step), (above + below) / step**2


def values(model: Retrial, order: int, digits: int) -> dict[str, Any]:
    """Each result by name; for a cumulant j, its coefficient of ε⁻ʲ."""
    with mpmath.workdps(6 * (digits + 10)):
        tiny = mpmath.mpf(10) ** -(digits + 10)
        # At an endless orbit the drift is linear in ρ, so two loads give its root.
        (first, _), (second, _) = (_frozen(model, rho, tiny**2, tiny) for rho in (1, 2))
        by_load = second - first
        capacity = 1 - first / by_load
        drift, variance = _frozen(model, capacity, tiny, tiny)
        alpha, beta = 1 + 2 * drift / tiny / variance, 2 * by_load / variance
        cumulants = {f"cumulant_{j}": alpha * mpmath.factorial(j - 1) / beta**j for j in range(1, order + 1)}
        return {"S": capacity, "alpha": alpha, "beta": beta} | cumulants
