"""The heavy-load equations, solved power by power."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import factorial
from typing import NamedTuple

from ....symbolic.algebra import Algebra
from ....symbolic.coefficients import Coefficient, Scalar
from ....symbolic.errors import InputError
from ....symbolic.series import Power, Series, total
from ....symbolic.solver import Elimination, Method, Residual, Solver, Values
from .equations import HeavyEquations
from .generator import BY_EPSILON, BY_S, ORIGIN, sparse


@dataclass(frozen=True)
class GammaLimit:
    """The shape and rate of ε·i in the limit, and the law of the phase."""

    alpha: Scalar
    beta: Scalar
    phases: Coefficient


def gamma_limit(equations: HeavyEquations) -> GammaLimit:
    """Degree 1, the only one that is not linear. It gives u = (βε − s)/α."""
    phases, frozen = equations.response({}, [ORIGIN, BY_S, BY_EPSILON])
    spread = frozen[BY_S]
    if spread is None or not (spread if equations.algebra.exact else equations.algebra.expr(spread)):
        raise InputError(
            "the chain has no capacity: it stays stable until its level stops moving; use the large-scale regime"
        )
    # The condition at the power s is affine in the slope t of u, so t = 0 and t = 1 give its root. A condition that
    # is free of u must first be multiplied by 1 + t, the factor of the unknown row in the differential equations.
    _, tilted = equations.response({BY_S: equations.algebra.number(1)}, [ORIGIN, BY_S])
    at_one = (tilted[BY_S] or spread * 0) * (1 if equations.fast.drifting else 2)
    return GammaLimit((at_one - spread) / spread, -frozen[BY_EPSILON] / spread, phases[ORIGIN])


class Solution(NamedTuple):
    """V and u, and the factor of the boundary terms if those were solved."""

    phases: Series
    u: Series
    share: Series | None = None


def powers_of(degrees: range) -> list[Power]:
    """u V′ brings in the row at (a + 1, b − 1), so within a degree the power of ε rises."""
    return [(degree - b, b) for degree in degrees for b in range(degree + 1)]


def _resonant(equations: HeavyEquations, power: Power, residual: Residual) -> Values:
    """Solve at s^α, where V + u V′ loses the unknown row and a logarithm takes up the slack.

    The logarithm's row solves the homogeneous algebraic equations, and does not reach u before the next degree.
    So the first pass finds a row that solves the algebraic equations, and the second measures the slack from it.
    """
    shapes = [equations.row, None]
    method = Elimination(equations.algebra, shapes, shapes)

    def slackened(anchor: Coefficient, values: Values) -> Values:
        row, condition = residual(values)
        slack = total([values[0], None if anchor is None else -anchor])
        return [total([row, None if slack is None else equations.quick_part(slack)]), condition]

    anchor, _ = method(power, partial(slackened, None))
    return method(power, partial(slackened, anchor))


def singular_solution(equations: HeavyEquations, limit: GammaLimit, terms: int, resonance: int | None) -> Solution:
    """Up to the degree `terms`, which is at most `resonance`."""
    slopes: dict[Power, Scalar] = {BY_S: -1 / limit.alpha, BY_EPSILON: limit.beta / limit.alpha}
    if terms == 1:
        return Solution(Series.polynomial({ORIGIN: limit.phases}), Series.polynomial(slopes))
    solver = Solver()
    phases = solver.unknown({ORIGIN: limit.phases})
    u = solver.unknown({ORIGIN: None})
    system, shapes = equations.system(phases, u), [equations.row, None]
    first, _ = equations.response(slopes, powers_of(range(2)))
    elimination: Method = Elimination(equations.algebra, shapes, shapes, lambda power: power[0])

    def method(power: Power, residual: Residual) -> Values:
        if power in slopes:
            return [first[power], slopes[power]]
        return _resonant(equations, power, residual) if power[0] == resonance else elimination(power, residual)

    solver.solve(system, powers_of(range(1, terms + 1)), method)
    return Solution(phases, u)


def boundary_solution(equations: HeavyEquations, limit: GammaLimit, terms: int, lost: Series) -> Solution:
    """When no rate grows with the level, and the boundary terms are a multiple of the row `lost`."""
    solver = Solver()
    phases, share = solver.unknown({ORIGIN: limit.phases}), solver.unknown({ORIGIN: None})
    shapes = [equations.row, None]
    method = Elimination(equations.algebra, shapes, shapes)
    solver.solve(equations.system_with_boundary(phases, share, lost), powers_of(range(1, terms + 1)), method)
    # He is inversely proportional to the share. Its degree `terms` + 1 would meet only the share's zero constant term.
    slope = Series(lambda power: share.derivative()[power] if sum(power) < terms else None)
    return Solution(phases, sparse(-share / slope), share)


def cumulant_coefficients(algebra: Algebra, u: Series, order: int, terms: int) -> list[list[Scalar]]:
    """For each cumulant j, the coefficients of ε^−j, ε^(1−j), …: they are derivatives of 1/u, read with s = εw."""
    scaled = Series(lambda power: u[power[0], power[1] + 1 - power[0]] if power[0] <= power[1] + 1 else None)
    slope = Series.polynomial({ORIGIN: algebra.number(1)}) / scaled
    return [[(slope[j, k] or algebra.number(0)) * factorial(j) for k in range(terms)] for j in range(order)]


def phase_cumulants(algebra: Algebra, phases: Series, weight: int, offsets: Sequence[int]) -> Series:
    """What the phase adds to the cumulant generating function of weight·i + offset, as a series in (s, ε)."""
    tilted = Series(lambda power: None if phases[power] is None else phases[power] * weight ** power[0])

    def factors(power: Power) -> Coefficient:
        column = [algebra.number(offset ** power[0]) / factorial(power[0]) for offset in offsets]
        return None if power[1] else algebra.array((len(offsets), 1), column)

    # With the weight 0 only V at s = 0 is read, which is known further in ε.
    rows = tilted if weight else Series(lambda power: None if power[0] else phases[power])
    return (rows * Series(factors)).map(algebra.scalar).log()
