"""Processor sharing to many digits, with no pole and no residue.

Let 1/g(u) be E exp(−sV(u)) from an empty queue. Each coefficient of g in s is a polynomial in u, but for a part that
dies out, so the cumulants at two values of u give the slopes and the intercepts.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import mpmath

from ...models import ProcessorSharing
from ...symbolic.evaluation import to_mpf
from ..moments import moment

Numbers = list[mpmath.mpf]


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


def _logarithm(series: Numbers) -> Numbers:
    """Of a power series that starts with 1."""
    found = [mpmath.mpf(0)]
    for n in range(1, len(series)):
        found.append(series[n] - mpmath.fsum(k * found[k] * series[n - k] for k in range(1, n)) / n)
    return found


def _polynomials(rate: mpmath.mpf, moments: Numbers, order: int) -> list[Numbers]:
    """For each power n of s, the coefficients of uⁿ/n!, uⁿ⁻¹/(n − 1)!, … in g, from g′ = (s + λ)g − λ·E g(u − B).

    A power of s integrates the one before it, and convolves it with the renewal measure of the density λ·P(B > x).
    """
    kernel = [rate * (-1) ** k * moments[k + 1] / mpmath.factorial(k + 1) for k in range(order + 1)]
    rows = [[mpmath.mpf(k == 0) for k in range(order + 1)]]
    for _ in range(order):
        row: Numbers = []
        for k, before in enumerate(rows[-1]):
            row.append((before + mpmath.fdot(row, kernel[k:0:-1])) / (1 - kernel[0]))
        rows.append(row)
    return [row[: n + 1] for n, row in enumerate(rows)]


def _cumulants(rate: mpmath.mpf, moments: Numbers, present: Numbers | None, u: mpmath.mpf | int, order: int) -> Numbers:
    """The cumulants' linear parts at u. A job of the remaining size x multiplies the transform by g(u − x)/g(u)."""
    polynomials, powers = _polynomials(rate, moments, order), range(order + 1)

    def mean_of_g(shift: Numbers) -> Numbers:
        """E g(u − x), from the moments of x."""
        scaled = [mpmath.mpf(u) ** k / mpmath.factorial(k) for k in powers]
        back = [(-1) ** k * shift[k] / mpmath.factorial(k) for k in powers]
        means = [mpmath.fdot(scaled[: k + 1], back[k::-1]) for k in powers]
        return [mpmath.fdot(row, means[n::-1]) for n, row in enumerate(polynomials)]

    empty = mean_of_g([mpmath.mpf(k == 0) for k in powers])
    if present is None:
        # The jobs found are geometric in number, and their remaining sizes have the equilibrium law.
        rho, shifted = rate * moments[1], mean_of_g([moments[k + 1] / ((k + 1) * moments[1]) for k in powers])
        factors = [(-1, [(a - rho * b) / (1 - rho) for a, b in zip(empty, shifted, strict=True)])]
    else:
        factors = [(-1 - len(present), empty), *((1, mean_of_g([x**k for k in powers])) for x in present)]
    logarithms = [[power * x for x in _logarithm(series)] for power, series in factors]
    return [(-1) ** j * mpmath.factorial(j) * mpmath.fsum(each[j] for each in logarithms) for j in powers[1:]]


def values(model: ProcessorSharing, order: int, digits: int) -> dict[str, mpmath.mpf]:
    """Derivatives at 0 see only the first moments, so the service transform is cut after them."""
    count = order + model.service.has_moment(order + 1)
    with mpmath.workdps(digits + 5):
        rate, moments = to_mpf(model.arrival_rate), [to_mpf(moment(model.service, k)) for k in range(count + 1)]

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

        series = {"busy_moment": _derivatives(busy, order)}
        sizes = None if model.present is None else [to_mpf(size) for size in model.present]
        # The cumulants are small differences of moments.
        with mpmath.extradps(2 * digits + 10 * order):
            # Without its last moment a law still has the last slope.
            padded = [*moments, mpmath.mpf(0)]
            near, far = (_cumulants(rate, padded, sizes, u, order) for u in (0, moments[1]))
            series["slope"] = series["cumulant"] = [(b - a) / moments[1] for a, b in zip(near, far, strict=True)]
        series["intercept"] = near[: count - 1]
    return {f"{stem}_{j}": value for stem, found in series.items() for j, value in enumerate(found, 1)}
