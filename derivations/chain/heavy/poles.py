"""The zero s = r(ε) of a series in (s, ε) that tends to 0 with ε, and division by the factor that vanishes there."""

from collections.abc import Callable
from math import factorial

from ....symbolic.algebra import Algebra
from ....symbolic.series import Series, total
from ....symbolic.solver import Solver
from .generator import BY_S, constant


def _summed(algebra: Algebra, zero: Series, coefficient: Callable[[int, int, int], object], *sources: Series) -> Series:
    """Σ rᵏ cₖ, where `coefficient(k, a, b)` is that of cₖ at the power (a, b)."""
    powers = [constant(algebra.number(1))]

    def rule(power: tuple[int, ...]) -> object:
        a, b = power
        while len(powers) <= b:
            powers.append(powers[-1] * zero)
        pairs = ((coefficient(k, a, b - j), powers[k][0, j]) for k in range(b + 1) for j in range(k, b + 1 if k else 1))
        return total(x * y for x, y in pairs if x is not None and y is not None)

    return Series(rule, zero, *sources)


def at_zero(algebra: Algebra, series: Series, zero: Series) -> Series:
    """`series` at s = r."""
    return _summed(algebra, zero, lambda k, a, b: None if a else series[k, b])


def vanishing_zero(algebra: Algebra, series: Series, degree: int) -> Series:
    """r as far as `degree`, for a scalar series that is 0 at s = 0 and has a double zero there at ε = 0."""
    slope, solver = series.shift((-1, 0)), Solver()
    zero, powers = solver.unknown({(0, 0): None}), [(0, k) for k in range(1, degree + 1)]
    solver.solve([at_zero(algebra, slope, zero)], powers, lambda _, rest: [(x := rest([None])[0]) and -x / slope[BY_S]])
    return Series(lambda power: zero[power] if power in powers else None)


def over_pole(algebra: Algebra, series: Series, zero: Series) -> Series:
    """`series`/(1 − exp(s − r)), where `series` vanishes at s = r."""
    quotient = _summed(algebra, zero, lambda k, a, b: series[a + k + 1, b])
    gap = Series.polynomial({BY_S: algebra.number(1)}) - zero
    return quotient / Series(lambda k: algebra.number(-1) / factorial(k[0] + 1)).compose(gap)
