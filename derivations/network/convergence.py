"""Whether Σ w(n) converges along one node's axis, and whether the ergodicity series (10) then converge too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf

import sympy

from ...symbolic.algebra import factored
from ...symbolic.conditions import sign_given
from ...symbolic.errors import InputError
from . import sentences as say
from .closed_forms import linear_factors
from .growth import bounds
from .pieces import cutoff, eventually, leading_term, pieces, sign_if_positive
from .points import Variables, evaluator
from .tails import falls_geometrically, line_bounds

_STARTS_TRIED = (1, 32, 1024)
# Stands for the degree of nᵃ with a symbol a: some polynomial bounds it, but no known one.
_SOME_DEGREE = 10**6


@dataclass(frozen=True)
class Convergence:
    """How the weights fall: to zero, like n^−`decay`, or geometrically. `reason` is empty when that is not known."""

    reason: str
    finite: bool = False
    decay: sympy.Expr | None = None
    conditions: tuple[sympy.Rel, ...] = ()
    assumptions: tuple[str, ...] = ()

    @property
    def has_mean(self) -> bool:
        return self.decay is None or sympy.Gt(self.decay, 2) is not sympy.false


UNDECIDED = Convergence("")
FINITE = Convergence(say.FALLS_TO_ZERO, finite=True)


def _unstable(place: str, trend: str) -> InputError:
    return InputError(f"the network is not stable, and has no stationary law: the load of {place} {trend}")


def _briefly(number: sympy.Expr) -> sympy.Expr:
    return number if number.is_Rational and number.q < 1000 else number.evalf(6)


def _by_bounds(load: sympy.Expr, n: sympy.Symbol, place: str) -> Convergence:
    if load.free_symbols != {n}:
        return UNDECIDED
    if falls_geometrically((n,), (load,)):
        return Convergence(say.BOUNDED)
    value_at = evaluator(load, (n,), "a node's load")
    for start in _STARTS_TRIED:
        if line_bounds(load, n, start)[0] >= 1 and all(value_at((count,)) > 0 for count in range(start)):
            raise _unstable(place, f"is at least 1 from {start} customers on")
    return UNDECIDED


def _symbolic_end(tail: sympy.Expr, n: sympy.Symbol, z: sympy.Expr) -> sympy.Expr | None:
    """K, if the load has a factor K − n with a symbol in K, and so must stop there."""
    upper, _ = linear_factors(tail, n) or ([], [])
    allowed = (-1, None) if sign_if_positive(z) == -1 else (-1,)
    return next((-a for a in upper if a.free_symbols and sign_if_positive(a) in allowed), None)


def _not_negative(load: sympy.Expr) -> list[sympy.Rel]:
    """A formula such as a/(1 − p) is below 1 at p > 1 too, where it is no load."""
    top, bottom = sympy.fraction(load)
    sign = sign_given(top)
    return [sympy.Gt(sign * bottom, 0)] if sign and sign_given(bottom) is None else []


def along_line(load: sympy.Expr, n: sympy.Symbol, place: str) -> Convergence:
    """The ratio test, and Gauss's test where the load tends to 1. Raises `InputError` if the series diverges."""
    if cutoff(load, n) is not None:
        return FINITE
    settled = pieces(load, n)[-1][1]
    tail = eventually(settled, n)
    if (lead := leading_term(tail, n)) is None:
        return _by_bounds(load, n, place)
    z, degree, decay = factored(lead[0]), *lead[1:]
    taken = () if tail == settled else (say.POSITIVE_SYMBOLS,)
    if z == 0:
        return Convergence(FINITE.reason, finite=True, assumptions=taken)
    if (end := _symbolic_end(tail, n, z)) is not None:
        return Convergence(FINITE.reason, finite=True, assumptions=(*taken, say.WHOLE(end=end)))
    if degree < 0:
        return Convergence(say.TENDS_TO_ZERO, assumptions=taken)
    if degree > 0:
        raise _unstable(place, "grows without bound")
    condition = sympy.Gt(decay, 1) if z == 1 else sympy.Lt(z, 1)
    if condition is sympy.false:
        why = "and does not stay far enough below it for the weights to be summed" if z == 1 else "which is not below 1"
        raise _unstable(place, f"tends to {_briefly(z)}, {why}")
    if z != 1:
        conditions = () if condition is sympy.true else (condition, *_not_negative(z))
        return Convergence(say.BELOW_ONE, conditions=conditions, assumptions=taken)
    conditions = (sympy.Gt(decay, 2),) if decay.free_symbols else ()
    return Convergence(say.GAUSS, decay=decay, conditions=conditions, assumptions=taken)


def _degree(expr: sympy.Expr, n: sympy.Symbol, variables: Variables) -> float:
    """An exponent d with |expr| = O(nᵈ), or ∞."""
    if not expr.has(n):
        return 0
    if expr == n:
        return 1
    if isinstance(expr, sympy.Piecewise):
        return max(_degree(branch, n, variables) for branch, _ in expr.args)
    if expr.is_Mul:
        return sum(_degree(part, n, variables) for part in expr.args)
    if expr.is_Add or isinstance(expr, sympy.Min | sympy.Max | sympy.Abs | sympy.floor | sympy.ceiling | sympy.log):
        return max(0, *(_degree(part, n, variables) for part in expr.args))
    base, power = expr.as_base_exp()
    if power.is_Rational and base != expr:
        if power > 0 or (base.is_polynomial(n) and base.free_symbols & set(variables) == {n}):
            return float(power) * _degree(base, n, variables)
        if base.is_polynomial(*variables):
            return 0
    elif not power.has(*variables) and base != expr and base.is_polynomial(*variables):
        return _SOME_DEGREE
    return 0 if max(map(abs, bounds(expr))) < inf else inf


def _is_summable(rate: sympy.Expr, falls: Mapping[sympy.Symbol, Convergence], variables: Variables) -> bool:
    """Whether Σ w(n)·rate(n) converges."""
    for n, fall in falls.items():
        degree = 0 if fall.finite else _degree(pieces(rate, n)[-1][1], n, variables)
        if degree == inf:
            return False
        # A decay with symbols in it is above 2 by the conditions.
        if fall.decay is not None and not (degree <= 1 if fall.decay.free_symbols else fall.decay > degree + 1):
            return False
    return True


def ergodicity_series(
    falls: Mapping[sympy.Symbol, Convergence],
    variables: Variables,
    entering: Sequence[sympy.Expr],
    joining: Sequence[sympy.Expr],
    departures: Sequence[sympy.Expr],
) -> bool | None:
    """Whether series (10) converge, given that Σ w(n) does; None if undecided.

    They count the jumps per unit time. That is at most twice Σ w(n) Σ fᵢλᵢ(n), which equals Σ w(n) Σ (μᵢ + νᵢ)(n),
    and at least Σ w(n) fᵢγᵢ(n). `entering` is fᵢγᵢ, and `joining` is fᵢλᵢ.
    """
    pairs = zip(joining, departures, strict=True)
    if all(any(_is_summable(rate, falls, variables) for rate in pair) for pair in pairs):
        return True
    for n, fall in falls.items():
        for rate in entering if fall.decay is not None else ():
            along = rate.xreplace({other: sympy.S.Zero for other in variables if other != n})
            lead = leading_term(pieces(along, n)[-1][1], n)
            if lead and lead[0] != 0 and sympy.Le(fall.decay, lead[1] + 1) is sympy.true:
                return False
    return None
