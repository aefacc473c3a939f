"""Infinite-server systems at high precision: finite differences of a root, and quadrature of S."""

from functools import cache
from typing import Any

import mpmath
import sympy

from ...models import InfiniteServer, Law, MapGiInf
from ..moments import moment
from .eigenvalues import precise, precise_matrix, small_eigenvalue


def _rates(model: MapGiInf | InfiniteServer, order: int) -> list[Any]:
    def eigenvalue(x: Any) -> Any:
        return small_eigenvalue(precise_matrix(model.D0) + (1 + x) * precise_matrix(model.D1))

    return list(mpmath.diffs(eigenvalue, 0, order))[1:]


def _integrals(service: Law, upper: sympy.Expr | None, order: int) -> list[Any]:
    """∫S, ∫S², …, for as long as the quadrature's own error estimate meets the precision."""
    x = sympy.Symbol("x", positive=True)
    if service.name in ("moments", "geometric", "phase-type") or len(service.breakpoints()) > 50:
        return []
    survival = cache(sympy.lambdify(x, service.survival(x), "mpmath"))
    end = mpmath.inf if upper is None else precise(upper)
    middle = precise(service.moment(1)) if service.has_moment(1) and service.name != "survival" else mpmath.mpf(1)
    cuts = sorted({0, *(p for p in (middle, *map(precise, service.breakpoints())) if p < end)})
    found = []
    for k in range(1, order + 1):
        if upper is None and service.tail_index is not None:
            # x = c/tᵖ makes a power tail smooth at t = 0; on the tail itself mpmath's quadrature is silently wrong.
            p, start = 1 / (precise(service.tail_index) * k - 1), cuts[-1]
            tail = mpmath.quad(
                lambda t, k=k, p=p, c=start: survival(c / t**p) ** k * c * p / t ** (p + 1), [0, 1], error=True
            )
        else:
            far = [cuts[-1] * 4**i for i in range(4)] if upper is None else cuts[-1:]
            tail = mpmath.quad(lambda age, k=k: survival(age) ** k, [*far, end], error=True)
        head = mpmath.quad(lambda age, k=k: survival(age) ** k, cuts, error=True) if len(cuts) > 1 else (0, 0)
        if head[1] + tail[1] > 1000 * mpmath.eps * (head[0] + tail[0]):
            break
        found.append(head[0] + tail[0])
    return found


def one_node_values(model: MapGiInf, order: int, digits: int) -> dict[str, Any]:
    """Each result by name; for a cumulant, its coefficient of N."""
    with mpmath.workdps(digits + 10):
        rates, integrals = _rates(model, order), _integrals(model.service, model.time, order)
        found = {f"chi_{k}": value for k, value in enumerate(rates, 1)}
        found |= zip(("lambda", "kappa", "mu"), rates, strict=False)
        found |= zip(("b", "beta", "gamma", *(f"integral_{k}" for k in range(4, order + 1))), integrals, strict=False)
        factorial = [rate * integral for rate, integral in zip(rates, integrals, strict=False)]

        def log_transform(s: Any) -> Any:
            return mpmath.fsum(f * mpmath.expm1(s) ** k / mpmath.factorial(k) for k, f in enumerate(factorial, 1))

        cumulants = list(mpmath.diffs(log_transform, 0, len(factorial)))[1:]
        found |= {f"factorial_cumulant_{k}": value for k, value in enumerate(factorial, 1)}
        return found | {f"cumulant_{k}": value for k, value in enumerate(cumulants, 1)}


def _renewal_rates(gaps: Law, order: int) -> list[mpmath.mpf]:
    """The root of (1 + x)·A(χ) = 1, with the transform A cut after the moments that these derivatives need."""
    taylor = [(-1) ** k * precise(moment(gaps, k)) / mpmath.factorial(k) for k in range(order, -1, -1)]

    def root(x: mpmath.mpf) -> mpmath.mpf:
        return mpmath.findroot(
            lambda chi: (1 + x) * mpmath.polyval(taylor, chi) - 1, (0, (x + mpmath.eps**0.5) / -taylor[-2])
        )

    return list(mpmath.diffs(root, 0, order))[1:]


def values(model: InfiniteServer, order: int, digits: int) -> dict[str, mpmath.mpf]:
    """The arrivals' rates and the means by name; for a series, its coefficient of N."""
    with mpmath.workdps(digits + 10):
        rates = _rates(model, order) if model.gaps is None else _renewal_rates(model.gaps, order)
        found = {f"chi_{k}": value for k, value in enumerate(rates, 1)} | dict(
            zip(("lambda", "kappa"), rates, strict=False)
        )
        kept = mpmath.eye(len(model.entry)) - mpmath.matrix(
            [list(map(precise, row)) for row in model.routing.T.tolist()]
        )
        visits = mpmath.lu_solve(kept, list(map(precise, model.entry)))
        means = [rates[0] * visits[k] * precise(moment(law, 1)) for k, law in enumerate(model.service)]
        found |= {f"mean_{level}": mean for level, mean in zip(model.levels, means, strict=True)}
        return found | dict.fromkeys(("fluid_point", "cumulant_1"), mpmath.fdot(model.weights, means))
