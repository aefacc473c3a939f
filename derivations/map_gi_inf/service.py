"""What the service law contributes to each term: integrals over its smooth pieces, and values at their ends.

Where S or a derivative jumps, the slow solution V(x+) from older arrivals is not the one that holds at x−. The fast
modes die out at once, and log H gains log V(x+)R(x−) − log V(x−)R(x−). An empty start is such a jump, from S = 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from typing import Any

import sympy

from ...models import MapGiInf
from ...symbolic.algebra import exact_algebra
from ...symbolic.errors import InputError
from ...symbolic.limits import SOLVED_POWERS
from ...symbolic.series import Power
from .outer import powers, weight


@dataclass(frozen=True)
class Reach:
    """How many terms of the series exist, and the power of N in what follows them; None if nothing does."""

    terms: int
    error: sympy.Expr | None
    caution: str = ""
    note: str = ""
    conditions: tuple[sympy.Rel, ...] = ()


def reach(model: MapGiInf, terms: int, poisson: bool) -> Reach:
    law = model.service
    if poisson:
        return Reach(1, None, note="The arrivals are Poisson, so the leading terms are exact.")
    if terms == 1:
        return Reach(1, sympy.S.Zero)
    if law.name == "moments":
        why = "only 1 term is given: the next depends on the jumps of the service law, which moments do not tell"
        return Reach(1, sympy.S.Zero, why)
    if law.is_step:
        note = "S is a step function, so no power of 1/N follows the constant term: the rest is exponentially small."
        return Reach(2, -sympy.oo, note=note)
    if (rough := law.roughness) is None:
        return Reach(terms, sympy.Integer(1 - terms))
    if not rough.is_number:
        conditions = (rough > terms - 2,) if terms > 2 else ()
        return Reach(terms, sympy.Max(1 - terms, -rough), conditions=conditions)
    existing = int(sympy.floor(rough)) + 2
    why = (
        f"only {existing} terms exist as whole powers of N: the service law's survival function has a term "
        f"x^({rough}), so the next one is of order N^(-{rough})"
    )
    return Reach(min(terms, existing), sympy.Max(1 - terms, -rough), why if terms > existing else "")


@dataclass(frozen=True)
class ServiceFactors:
    """The numbers that multiply the coefficients of φ, of log V(x+)R(x−), and of log V(x−)R(x−). Zeros are left out."""

    variables: int
    integrals: dict[Power, sympy.Expr]
    crossings: dict[Power, sympy.Expr]
    arrivals: dict[Power, sympy.Expr]


def _joints(model: MapGiInf, count: int, variables: int, last: Any) -> Iterator[list[sympy.Expr]]:
    """At each joint, S and `count` − 1 derivatives on the older side, then on the younger."""
    law, time = model.service, model.time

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


def service_factors(model: MapGiInf, order: int, terms: int) -> ServiceFactors:
    law = model.service
    variables = 1 if terms == 1 or law.is_step else terms
    interior: list[Power] = []
    for k in range(1, order + 1):
        interior += powers(k, terms - 1, variables)
        SOLVED_POWERS.check(len(interior))
    upper = sympy.oo if model.time is None else model.time
    integrals = {power: law.integral(power, upper) for power in interior}
    # Each jump of a geometric law is the one before times a ratio, so the first stands for them all.
    ratio = law.survival(sympy.S.One) if law.name == "geometric" and model.time is None else sympy.S.Zero
    last = 1 if law.name == "geometric" and model.time is None else upper
    joints = list(_joints(model, terms - 1, variables, last)) if terms > 1 else []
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
