"""What the service law contributes to each term: integrals over its smooth pieces, and values at their ends.

Where S or a derivative jumps, the slow solution V(x+) from older arrivals is not the one that holds at x−. The fast
modes die out at once, and log H gains log V(x+)R(x−) − log V(x−)R(x−). An empty start is such a jump, from S = 0.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import prod

import sympy

from ...models import Law
from ...symbolic.algebra import exact_algebra
from ...symbolic.errors import InputError
from ...symbolic.limits import SOLVED_POWERS
from ...symbolic.series import Power
from .outer import powers, weight


@dataclass(frozen=True)
class ServiceFactors:
    """The numbers that multiply the coefficients of φ, of log V(x+)R(x−), and of log V(x−)R(x−). Zeros are left out."""

    variables: int
    integrals: dict[Power, sympy.Expr]
    crossings: dict[Power, sympy.Expr]
    arrivals: dict[Power, sympy.Expr]

    @staticmethod
    def union(leading: list[Power], parts: Iterable["ServiceFactors"]) -> "ServiceFactors":
        """Factors with each power that one of the parts has, which tell a `Solution` what to solve."""
        integrals, crossings, arrivals = dict.fromkeys(leading, sympy.S.One), {}, {}
        for part in parts:
            integrals, crossings, arrivals = (
                integrals | part.integrals,
                crossings | part.crossings,
                arrivals | part.arrivals,
            )
        ordered = sorted(integrals, key=lambda power: (sum(power), weight(power)))
        return ServiceFactors(len(leading[0]), {power: integrals[power] for power in ordered}, crossings, arrivals)


def interior_powers(order: int, terms: int, variables: int) -> list[Power]:
    interior: list[Power] = []
    for k in range(1, order + 1):
        interior += powers(k, terms - 1, variables)
        SOLVED_POWERS.check(len(interior))
    return interior


def _joints(
    law: Law, time: sympy.Expr | None, count: int, variables: int, last: sympy.Expr
) -> Iterator[list[sympy.Expr]]:
    """At each joint, S and `count` − 1 derivatives on the older side, then on the younger."""

    def side(point: sympy.Expr, direction: int) -> list[sympy.Expr]:
        return [law.derivative(m, point, direction) if m < count else sympy.S.Zero for m in range(variables)]

    for point in law.breakpoints(last):
        reached = sympy.true if time is None else point < time
        if reached not in (sympy.true, sympy.false):
            raise InputError(f"time: the corrections depend on whether it exceeds {point}; give both a value")
        if reached:
            yield side(point, +1) + side(point, -1)
    if time is not None:
        yield [sympy.S.Zero] * variables + side(time, -1)


def service_factors(law: Law, time: sympy.Expr | None, order: int, terms: int, variables: int) -> ServiceFactors:
    """For the factorial cumulants of one service, stationary or at `time` after an empty start."""
    interior = interior_powers(order, terms, variables)
    upper = sympy.oo if time is None else time
    integrals = {power: law.integral(power, upper) for power in interior}
    # Each jump of a geometric law is the one before times a ratio, so the first stands for them all.
    ratio = law.survival(sympy.S.One) if law.name == "geometric" and time is None else sympy.S.Zero
    last = sympy.S.One if law.name == "geometric" and time is None else upper
    joints = list(_joints(law, time, terms - 1, variables, last)) if terms > 1 else []
    if not joints:
        return ServiceFactors(variables, integrals, {}, {})

    algebra = exact_algebra(*joints)
    rows = [[algebra.number(value) for value in joint] for joint in joints]
    origin = (0,) * variables
    light = [origin, *(power for power in interior if weight(power) <= terms - 2)]

    def summed(power: Power) -> sympy.Expr:
        total = sum(prod(x**k for x, k in zip(row, power, strict=True) if k) for row in rows)
        return algebra.expr(total) / (1 - ratio ** sum(power))

    # Both Ve and θR are 1, so only the powers with a factor from each side have a coefficient.
    older = [power for power in light[1:] if any(all(row[i] for i, k in enumerate(power) if k) for row in rows)]
    pairs = [a + b for a in older for b in light[1:] if sum(a + b) <= order and weight(a) + weight(b) <= terms - 2]
    SOLVED_POWERS.check(len(pairs))
    crossings = {pair: value for pair in pairs if (value := summed(pair)) != 0}
    arrivals = {power: value for power in light[1:] if (value := summed(origin + power)) != 0}
    return ServiceFactors(variables, integrals, crossings, arrivals)
