"""Processor sharing to many digits: the transforms' equations are solved numerically, and differentiated at 0."""

from collections.abc import Callable
from functools import cache
from typing import Any

import mpmath
import sympy

from ...models import ProcessorSharing
from ...symbolic.evaluation import to_mpf
from ..moments import moment


def _derivatives(transform: Callable[[Any], Any], order: int) -> list[Any]:
    """(−1)ʲ times the derivatives at 0, by central differences with a step small enough for every digit."""
    digits, step = mpmath.mp.dps, mpmath.mpf(10) ** -(mpmath.mp.dps // 2 + 10)
    with mpmath.workdps((order + 2) * (digits // 2 + 10) + digits):
        # The offset keeps the points away from 0, where some transforms are 0/0.
        points = {k: transform(step * k + step**2) for k in range(-order, order + 1)}
        return [
            mpmath.fsum((-1) ** i * mpmath.binomial(j, i) * points[2 * i - j] for i in range(j + 1)) / (2 * step) ** j
            for j in range(1, order + 1)
        ]


def values(model: ProcessorSharing, order: int, digits: int) -> dict[str, mpmath.mpf]:
    """Derivatives at 0 see only the first moments, so the service transform is cut after them."""
    count = order + model.service.has_moment(order + 1)
    with mpmath.workdps(digits + 5):
        given = (
            model.arrival_rate,
            sympy.Add(*model.present or ()),
            *(moment(model.service, k) for k in range(count + 1)),
        )
        rate, work, *moments = map(to_mpf, given)

        @cache
        def coefficients(precision: int) -> list[Any]:
            with mpmath.workprec(precision):
                return [m * (-1) ** k / mpmath.factorial(k) for k, m in enumerate(moments)][::-1]

        def service(q: Any) -> tuple[Any, Any]:
            return mpmath.polyval(coefficients(mpmath.mp.prec), q, True)

        def newton(equation: Callable[[Any], tuple[Any, Any]], x: Any) -> Any:
            return mpmath.findroot(lambda y: equation(y)[0], x, solver="newton", df=lambda y: equation(y)[1])

        def busy(s: Any) -> Any:
            def takacs(x: Any) -> tuple[Any, Any]:
                value, slope = service(s + rate - rate * x)
                return value - x, -rate * slope - 1

            return newton(takacs, mpmath.mpf(1))

        def pole(s: Any) -> Any:
            return newton(lambda q: (q - rate + rate * service(q)[0] - s, 1 + rate * service(q)[1]), mpmath.mpf(0))

        def constant(s: Any) -> Any:
            q = pole(s)
            residue = (s / q) ** (2 if model.present is None else 1) / (1 + rate * service(q)[1])
            return -mpmath.log(residue) - work * q

        slopes = _derivatives(lambda s: -pole(s), order)
        series = {"busy_moment": _derivatives(busy, order), "slope": slopes, "cumulant": slopes}
        series["intercept"] = _derivatives(constant, order)[: count - 1]
    return {f"{stem}_{j}": value for stem, found in series.items() for j, value in enumerate(found, 1)}
