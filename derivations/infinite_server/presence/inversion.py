"""Integrals to any precision for gamma and phase-type laws: Laplace inversion on parabolas, then quadrature in the age.

Outside the disc |s + r| ≤ r, for the fastest rate r, every transform is below 1 in modulus. So all poles that feedback
creates lie in that disc, and a parabola that is stretched around it misses none.
"""

from collections.abc import Callable
from itertools import count
from math import ceil, exp, floor, log, pi, prod

import mpmath
from flint import acb, acb_mat, arb, ctx

from ....models import Law
from ....models.journey import Journey
from ....models.laws.balls import ball
from ....symbolic.errors import InputError
from .curves import Factor, phases

_GUARD_BITS, _FINEST_STEP = 24, 2.0**-11
# The work grows as the root of the fastest rate times the slowest time.
_MOST_STIFFNESS = 400
_GAMMA = ("exponential", "erlang", "gamma")


def _rates(law: Law) -> list[float]:
    if law.name in _GAMMA:
        return [float(law.parameters["rate"])]
    return [-float(rate) for rate in part[1].diagonal()] if (part := phases(law)) else []


def _has_real_poles(journey: Journey) -> bool:
    return not journey.has_feedback and all(law.name != "phase-type" for law in journey.laws)


def _transform(law: Law) -> Callable[[acb], acb]:
    if law.name in _GAMMA:
        rate, shape = ball(law.parameters["rate"]), ball(law.parameters.get("shape", law.moment(0)))
        return lambda s: (1 + s / rate) ** -shape
    found = phases(law)
    assert found
    start, rates = found
    row, matrix = acb_mat([list(map(ball, start))]), acb_mat([list(map(ball, line)) for line in rates.tolist()])
    exits = -matrix * acb_mat([[1]] * len(start))
    return lambda s: (row * (s - matrix).solve(exits, algorithm="approx"))[0, 0]


class Inversion:
    """The Sₖ of one journey, each good to about 2^−bits."""

    def __init__(self, journey: Journey, bits: int) -> None:
        self._journey, self._bits = journey, bits + _GUARD_BITS
        self._scale, self._loss = sum(map(float, journey.stays)) / sum(map(float, journey.entry)), self._bits * log(2)
        self._fastest = max(rate for law in journey.laws for rate in _rates(law))
        self._contours: dict[tuple[int, int], tuple[int, list[acb], acb_mat]] = {}
        self._values: dict[tuple[float, int, int], list[arb]] = {}
        with ctx.workprec(self._bits + 30):
            least = arb(8 - self._loss).exp()
            self._oldest = next(k / 2 for k in count() if abs(sum(self._at(k / 2, 0, 0), arb(0))).mid() < least)

    @staticmethod
    def serves(journey: Journey) -> bool:
        rates = [_rates(law) for law in journey.laws]
        if not all(rates):
            return False
        slowest = max(sum(map(float, journey.stays)), *(1 / min(part) for part in rates))
        shapes = sum(float(law.parameters.get("shape", 1)) for law in journey.laws)
        return (shapes if _has_real_poles(journey) else slowest * max(map(max, rates))) <= _MOST_STIFFNESS

    def _contour(self, window: int, weight: int) -> tuple[int, list[acb], acb_mat]:
        """For ages from a quarter of scale·4^window up to it: the precision, the nodes, and weighted transforms."""
        if (window, weight) not in self._contours:
            journey, size = self._journey, len(self._journey.laws)
            # A young age counts for little in an integral, unless derivatives are large there.
            loss, stretch = max(12, self._loss - (weight - 1) * min(window, 0) * log(4)), 1.0
            if _has_real_poles(journey):
                loss += 2 * sum(float(law.parameters.get("shape", 1)) for law in journey.laws)
            else:
                stretch = max(1.0, (8 * self._fastest * self._scale * 4.0**window / loss) ** 0.5)
            precision, step = int(1.9 * loss) + 40, pi / (stretch * loss)
            with ctx.workprec(precision):
                transforms = {law: _transform(law) for law in set(journey.laws)}
                order = [list(transforms).index(law) for law in journey.laws]
                entry = acb_mat([[ball(chance)] for chance in journey.entry])
                moves = [(j, k, ball(journey.routing[j, k])) for j in range(size) for k in journey.successors[j]]
                apex, nodes, rows = arb(loss / 4 / self._scale) * arb(4) ** -window, [], []
                for i in range(ceil(4.2 / step)):
                    u = arb(step) * i
                    s, system = (apex * acb(1 - u * u, 2 * stretch * u)).mid(), acb_mat(size, size) + 1
                    values = [transform(s) for transform in transforms.values()]
                    for j, k, chance in moves:
                        system[k, j] -= chance * values[order[j]]
                    entries = system.solve(entry, algorithm="approx").entries()
                    share = apex * acb(stretch, u) * step * (2 if i else 1) / arb.pi() / s
                    nodes.append(s)
                    rows.append([(share * entries[k] * (1 - values[order[k]])).mid() for k in range(size)])
            self._contours[window, weight] = precision, nodes, acb_mat(rows)
        return self._contours[window, weight]

    def _age(self, u: float) -> arb:
        return ((u - arb(-u).exp()).exp() * self._scale).mid()

    def _at(self, u: float, derivative: int, weight: int) -> list[arb]:
        if (u, derivative, weight) not in self._values:
            precision, nodes, rows = self._contour(ceil((u - exp(-u)) / log(4)), weight)
            with ctx.workprec(max(precision, ctx.prec)):
                x = self._age(u)
                # What a derivative's transform has besides sᵐ·F is a polynomial, which the contour does not feel.
                waves = acb_mat([[(s * x).exp() * s**derivative if derivative else (s * x).exp() for s in nodes]])
                self._values[u, derivative, weight] = [value.real.mid() for value in (waves * rows).entries()]
        return self._values[u, derivative, weight]

    def integral(self, factors: tuple[Factor, ...]) -> tuple[mpmath.mpf, mpmath.mpf]:
        """The value and its noise, by the trapezoid rule in u, where the age is scale·exp(u − exp(−u))."""
        weight = sum(derivative for _, derivative in factors)
        sums = [([(k, w) for k, w in enumerate(form) if w], derivative) for form, derivative in factors]

        def term(u: float) -> arb:
            height = prod(sum(w * self._at(u, m, weight)[k] for k, w in pairs) for pairs, m in sums)
            return (height * self._age(u) * (1 + arb(-u).exp())).mid()

        with ctx.workprec(self._bits + 30):
            size = prod(max(map(abs, form)) for form, _ in factors) * self._scale * self._fastest**weight
            noise, step = arb(size) * arb(2) ** (12 - self._bits), 0.125
            youngest = next(-k / 2 for k in count(6) if k > 20 or abs(term(-k / 2)) < noise)
            total = step * sum(
                (term(k * step) for k in range(floor(youngest / step), ceil(self._oldest / step))), arb(0)
            )
            while step > _FINEST_STEP and youngest >= -10:
                step /= 2
                between = range(floor(youngest / step) + 1, ceil(self._oldest / step), 2)
                previous, total = total, total / 2 + step * sum(term(k * step) for k in between)
                if abs(total - previous) < 16 * noise:
                    return _mpf(total), _mpf(16 * noise)
        raise InputError("an integral of the chances of being at the nodes does not converge numerically")


def _mpf(value: arb) -> mpmath.mpf:
    mantissa, exponent = value.mid().man_exp()
    with mpmath.workprec(int(mantissa).bit_length() + 1):
        return mpmath.ldexp(int(mantissa), int(exponent))
