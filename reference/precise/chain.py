"""A user's chain at high precision, from its phases alone with the level frozen very high.

On a large scale, the slope of the cumulant generating function at s is the level at which the generator, tilted by
exp(s·jump), is singular. Under heavy load the level is a diffusion, whose stationary law is a gamma law.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any

import mpmath
import sympy

from ...models import Chain
from ...symbolic.errors import InputError
from .eigenvalues import precise

_MOST_PHASES = 12
_MOST_CUMULANTS = 8
_BISECTIONS = 40


class _Frozen:
    def __init__(self, model: Chain) -> None:
        core = model.core.settled()
        self.size = len(core.phases)
        self._moves = [(move.source, move.target, move.jump[0]) for move in core.moves]
        rates = [move.rate for move in core.moves]
        self._rates = sympy.lambdify((model.parameter, model.level), rates, "mpmath", dummify=True)

    def moves(self, parameter: Any, level: Any) -> list[tuple[int, int, int, Any]]:
        return [(*move, rate) for move, rate in zip(self._moves, self._rates(parameter, level), strict=True)]

    def generator(self, parameter: Any, level: Any, tilt: Any = 0) -> list[list[Any]]:
        rows, factor = [[mpmath.mpf(0)] * self.size for _ in range(self.size)], mpmath.exp(tilt)
        for source, target, jump, rate in self.moves(parameter, level):
            rows[source][source] -= rate
            rows[source][target] += rate * factor**jump
        return rows

    def last_pivot(self, parameter: Any, level: Any, tilt: Any) -> Any:
        """It has the sign of the tilted generator's leading eigenvalue, and vanishes with it."""
        rows = self.generator(parameter, level, tilt)
        while len(rows) > 1:
            top = rows.pop(0)
            rows = [[a - row[0] / top[0] * b for a, b in zip(row[1:], top[1:], strict=True)] for row in rows]
        return rows[0][0]

    def averaged(self, parameter: Any, level: Any) -> list[Any]:
        """The drift m, then for the other phases the offsets h with Qh + local drift = m; the first phase has h = 0."""
        system, local = mpmath.matrix(self.generator(parameter, level)), mpmath.matrix(self.size, 1)
        system[:, 0] = -mpmath.ones(self.size, 1)
        for source, _, jump, rate in self.moves(parameter, level):
            local[source] -= rate * jump
        return list(mpmath.lu_solve(system, local))

    def diffusion(self, parameter: Any, level: Any) -> tuple[Any, Any]:
        """The drift and the variance of level + h(phase, level), which moves as the level does but smoothly."""
        moves = self.moves(parameter, level)
        offsets = {jump: [0, *self.averaged(parameter, level + jump)[1:]] for jump in {0, *(m[2] for m in moves)}}
        system = mpmath.matrix(self.generator(parameter, level))
        system[:, 0] = mpmath.ones(self.size, 1)
        chances = mpmath.lu_solve(system.T, mpmath.unitvector(self.size, 1))
        steps = [(chances[a] * rate, jump + offsets[jump][b] - offsets[0][a]) for a, b, jump, rate in moves]
        return mpmath.fdot(steps), mpmath.fsum(flow * step**2 for flow, step in steps)


def _root(function: Callable[[Any], Any], near: Any, nearer: Any) -> Any:
    """By the secant method. Its last step squares an error that is already below half the digits."""
    before, now = function(near), function(nearer)
    for _ in range(40):
        step = now * (nearer - near) / (now - before)
        near, nearer = nearer, nearer - step
        if abs(step) <= mpmath.sqrt(mpmath.eps) * (1 + abs(nearer)):
            return nearer
        before, now = now, function(nearer)
    raise InputError("the high-precision check finds no root")


def _crossing(function: Callable[[Any], Any], negative: Any, positive: Any) -> Any:
    for _ in range(_BISECTIONS):
        middle = (negative + positive) / 2
        negative, positive = (middle, positive) if function(middle) < 0 else (negative, middle)
    return _root(function, negative, positive)


def _large_scale(model: Chain, order: int, tiny: Any) -> dict[str, Any]:
    frozen, to = _Frozen(model), model.limit.to

    def pivot(distance: Any, level: Any, tilt: Any) -> Any:
        if to is sympy.oo:
            return frozen.last_pivot(1 / distance, level, tilt)
        return frozen.last_pivot(precise(to) + mpmath.sign(precise(model.limit.value - to)) * distance, level, tilt)

    def stable_level(distance: Any) -> Any:
        """Its logarithm. The levels below the tenth root of 1/distance belong to the boundary."""

        def drift(logarithm: Any) -> Any:
            return pivot(distance, mpmath.exp(logarithm), tiny)

        start = -mpmath.log(distance) / 10
        grid = ((point, drift(point)) for point in mpmath.arange(start, 45 * start, 0.5))
        for (low, rising), (high, falling) in pairwise(grid):
            if rising > 0 > falling:
                return _crossing(drift, high, low)
        raise InputError("the high-precision check finds no stable level")

    # The level grows like distance^(−p/q), and ε is the q-th root of the distance.
    with mpmath.workdps(mpmath.mp.dps // 3):
        rough = stable_level(tiny)
        growth = Fraction(float((stable_level(tiny / 2) - rough) / mpmath.ln2)).limit_denominator(10)
    guess = mpmath.exp(rough) * tiny ** (mpmath.mpf(growth.numerator) / growth.denominator)

    def slope(tilt: Any) -> Any:
        def singular(x: Any) -> Any:
            return pivot(tiny**growth.denominator, x / tiny**growth.numerator, tilt)

        return _root(singular, guess * (1 + mpmath.mpf(10) ** -6), guess)

    slopes = [slope(tiny * k) for k in range(1, max(order, 2) + 1)]
    cumulants = [mpmath.difference(slopes, k) / tiny**k for k in range(len(slopes))]
    found = {f"cumulant_{j}": value for j, value in enumerate(cumulants, 1)}
    return found | {"fluid_point": cumulants[0], "gaussian_variance": cumulants[1]}


def _capacity(frozen: _Frozen, stable: Any, level: Any) -> Any:
    """The nearest value of the parameter at which the drift vanishes and no rate is negative."""

    def drift(parameter: Any) -> Any:
        return frozen.averaged(parameter, level)[0]

    unit = (abs(stable) or 1) / mpmath.mpf(999)
    for near, far in pairwise([0, *(unit * 1.25**k for k in range(100))]):
        for side in (1, -1):
            with suppress(ZeroDivisionError, InputError):
                if drift(stable + side * far) > 0 > drift(stable + side * near):
                    found = _crossing(drift, stable + side * near, stable + side * far)
                    is_zero = abs(drift(found)) < abs(drift(stable)) / level
                    if is_zero and all(move[3] > -1 / mpmath.sqrt(level) for move in frozen.moves(found, level)):
                        return found
    raise InputError("the high-precision check finds no capacity")


def _heavy_load(model: Chain, order: int, tiny: Any) -> dict[str, Any]:
    """The density is exp(∫2m/v)/v for the drift m and the variance v, and near the capacity 2m/v = c/i − βε."""
    frozen, stable, level = _Frozen(model), precise(model.limit.value), 1 / tiny
    capacity = _capacity(frozen, stable, level**2)
    drift, variance = frozen.diffusion(capacity, level)
    loaded, higher = frozen.diffusion(capacity + mpmath.sign(stable - capacity) * tiny, level**2)
    alpha = 1 + 2 * drift / variance * level - mpmath.nint(mpmath.log(higher / variance, level))
    beta = -2 * loaded / higher / tiny
    cumulants = {f"cumulant_{j}": alpha * mpmath.factorial(j - 1) / beta**j for j in range(1, order + 1)}
    return {"capacity": capacity, "alpha": alpha, "beta": beta} | cumulants


def values(model: Chain, order: int, digits: int) -> dict[str, Any]:
    """Each result by name; for a cumulant, its leading coefficient. Only what two distances agree on is given."""
    core = model.core.settled()
    is_plain = len(core.levels) == 1 and not core.laws and core.observed == ((1,), (0,) * len(core.phases))
    if not (is_plain and all(move.when is sympy.true and move.rate.is_polynomial(model.level) for move in core.moves)):
        raise InputError("the high-precision check takes one observed level, with polynomial rates and no guard or law")
    if len(core.phases) > _MOST_PHASES:
        raise InputError(f"the high-precision check takes at most {_MOST_PHASES} phases")
    order, regime = min(order, _MOST_CUMULANTS), _heavy_load if model.limit.regime == "heavy-load" else _large_scale
    with mpmath.workdps((2 * order + 12) * (digits + 12)):
        try:
            first, second = (regime(model, order, mpmath.mpf(10) ** -(digits + extra)) for extra in (8, 12))
        except ZeroDivisionError:
            raise InputError("the high-precision check meets phases that do not reach each other") from None
        allowed = mpmath.mpf(10) ** -digits
        return {name: value for name, value in second.items() if abs(value - first[name]) <= allowed * abs(value)}
