"""Double-exponential quadrature of products of a survival function's derivatives.

The range is cut at the law's breakpoints and at some of its quantiles. Nodes run on towards 0 and ∞ for as long as
they matter, which a singular end or a heavy tail needs and a fixed set of nodes does not give.
FLINT's acb.integral gives NaN on both.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from itertools import count, pairwise
from typing import Any, NamedTuple

import mpmath
import sympy

from ...symbolic.errors import InputError
from ...symbolic.evaluation import to_mpf
from .base import Law

_GUARD_BITS, _KEPT_DAMPINGS = 32, 20_000
_CUT_LEVELS = (0.999, 0.5, 1e-3, 1e-12)
_FINEST_STEP, _FARTHEST_NODE = 2.0**-11, 14


def _quantile(survival: Callable[[Any], Any], low: Any, high: Any, level: float) -> Any:
    """Roughly where S falls to `level`, or None if it does not do so well inside (low, high)."""
    left = mpmath.log(low) if low else None
    right = mpmath.log(high) if mpmath.isfinite(high) else None
    # The bracket widens gradually, since a light tail cannot be evaluated at an astronomical age.
    for step in (2.0 ** (k / 2) for k in range(-6, 24)):
        start = left if left is not None else min(right or 0, 0) - step
        end = right if right is not None else max(left or 0, 0) + step
        margin = (end - start) / 10**6
        if survival(mpmath.exp(start + margin)) > level > survival(mpmath.exp(end - margin)):
            for _ in range(24):
                middle = (start + end) / 2
                start, end = (middle, end) if survival(mpmath.exp(middle)) > level else (start, middle)
            return mpmath.exp((start + end) / 2)
        if (left is not None and survival(mpmath.exp(start + margin)) <= level) or (
            right is not None and survival(mpmath.exp(end - margin)) >= level
        ):
            break
        if left is None and right is None and step > 8 and survival(mpmath.exp(start)) <= level:
            right = start
    return None


class _Integrand(NamedTuple):
    """x^power · exp(−decay · x) · Π (S⁽ⁱ⁾)^exponents[i]. The decay may be complex."""

    exponents: tuple[int, ...]
    power: int
    decay: mpmath.mpc | int


class _Stretch:
    """One interval, with its nodes and the values there cached."""

    def __init__(self, low: Any, high: Any, evaluator: Callable[[int], Callable[[Any], Any]]) -> None:
        self.low, self.high = low, high
        self.node = cache(self._node)
        self.value = cache(lambda m, t: evaluator(m)(self.node(t)[0]))
        self.damping = lru_cache(_KEPT_DAMPINGS)(lambda decay, t: mpmath.exp(-decay * self.node(t)[0]))

    def _node(self, t: float) -> tuple[Any, Any]:
        """The point and its weight."""
        growth, slope = mpmath.exp(mpmath.pi * mpmath.sinh(t)), mpmath.pi * mpmath.cosh(t)
        if not mpmath.isfinite(self.high):
            offset = self.low * mpmath.sqrt(growth)
            return self.low + offset, offset * slope / 2
        share, slope = growth / (1 + growth), slope * growth / (1 + growth) ** 2
        if not self.low:
            return self.high * share, self.high * slope
        span = mpmath.log(self.high / self.low)
        point = self.low * mpmath.exp(span * share)
        return point, point * span * slope

    def height(self, integrand: _Integrand, t: float) -> Any:
        x, factors = self.node(t)[0], (self.value(m, t) ** k for m, k in enumerate(integrand.exponents) if k)
        height = x**integrand.power * mpmath.fprod(factors)
        return height * self.damping(integrand.decay, t) if integrand.decay else height

    def terms(self, integrand: _Integrand, first: float, step: float, floor: Any) -> list[Any]:
        """The terms at `first`, `first + step`, …, until they stay below `floor`."""
        terms, negligible, height = [], 0, 0
        for t in (first + k * step for k in count()):
            point, weight = self.node(t)
            if abs(t) > _FARTHEST_NODE:
                raise InputError("an integral of the service law converges too slowly to be computed")
            if not self.low < point < self.high:
                # The nodes have merged with the end, and what lies closer to it is lost.
                if abs(height) * point * mpmath.eps > floor:
                    raise InputError("an integral of the service law is too singular at a breakpoint to be computed")
                break
            height = self.height(integrand, t)
            terms.append(weight * height)
            negligible = negligible + 1 if abs(terms[-1]) <= floor else 0
            if negligible >= 2 and (abs(t) > 3 or (t > 0 and not mpmath.isfinite(self.high))):
                break
        return terms


class Grid:
    """The nodes for one law up to `upper`, good for `bits` of precision."""

    def __init__(self, law: Law, upper: sympy.Expr, bits: int, spare: int = 0) -> None:
        self._wanted, self._bits, self._stretches = bits, bits + spare, []
        self._finer = cache(lambda: Grid(law, upper, bits, spare + bits))
        self.integral = cache(self._integral)
        with mpmath.workprec(self._bits + 2 * _GUARD_BITS):
            for piece, (*ends, _) in enumerate(law._pieces()):
                low, high = (mpmath.inf if e is sympy.oo else to_mpf(e) for e in (ends[0], sympy.Min(ends[1], upper)))
                if low < high:
                    evaluator = cache(lambda m, piece=piece: law._evaluator(m, piece))
                    cuts = [mpmath.mpf(low)]
                    for level in _CUT_LEVELS:
                        cuts += filter(None, [_quantile(evaluator(0), cuts[-1], high, level)])
                    cuts += [mpmath.mpf(1)] if cuts == [0] and high > 1 else []
                    self._stretches += [_Stretch(a, b, evaluator) for a, b in pairwise([*cuts, mpmath.mpf(high)])]

    def _integral(self, exponents: tuple[int, ...], power: int, decay: mpmath.mpc | int = 0) -> Any:
        integrand = _Integrand(exponents, power, decay)
        with mpmath.workprec(self._bits + 2 * _GUARD_BITS):
            middles = [stretch.node(0)[1] * stretch.height(integrand, 0) for stretch in self._stretches]
            sizes = middles
            if decay:
                # A fast decay leaves only the first nodes, far from any middle.
                first = self._stretches[0]
                sizes = [*middles, *(first.node(-k / 8)[1] * first.height(integrand, -k / 8) for k in range(1, 25))]
            tolerance = mpmath.ldexp(max(map(abs, sizes)), -self._bits - _GUARD_BITS // 2)
            total = mpmath.fsum(
                self._refined(s, middle, integrand, tolerance)
                for s, middle in zip(self._stretches, middles, strict=True)
            )
        # Some products are exact derivatives, whose integrals vanish; others only come close.
        if abs(total) <= 2**8 * tolerance:
            return mpmath.mpf(0)
        if abs(total) < mpmath.ldexp(tolerance, self._wanted):
            return self._finer().integral(*integrand)
        return total

    @staticmethod
    def _refined(stretch: _Stretch, middle: Any, integrand: _Integrand, tolerance: Any) -> Any:
        """Halve the step until two sums agree."""
        step, floor = 0.25, mpmath.ldexp(tolerance, -8)

        def side_sums(first: float, stride: float) -> Any:
            return mpmath.fsum(
                x for sign in (1, -1) for x in stretch.terms(integrand, sign * first, sign * stride, floor)
            )

        value = step * (middle + side_sums(step, step))
        while step > _FINEST_STEP:
            step /= 2
            previous, value = value, value / 2 + step * side_sums(step, 2 * step)
            if abs(value - previous) <= max(tolerance, mpmath.ldexp(abs(value), 3 * _GUARD_BITS // 2 - mpmath.mp.prec)):
                return value
        raise InputError("an integral of the service law does not converge numerically; is its formula smooth?")
