"""Σ w(n) and Σ nᵢ w(n) in closed form: finite sums, and series whose ratio of terms is a product of linear factors."""

from collections.abc import Sequence

import sympy

from ...symbolic.algebra import RATIONALS, exact_algebra, factored
from .pieces import leading_term, pieces
from .points import State, Variables, at_state, moved, shifted
from .tails import Loads

# Past these sizes a formula is longer than it is useful, and the sum stays a `StateSum`.
_MOST_RATIONAL_TERMS = 600
_MOST_SYMBOLIC_TERMS = 70
_MOST_BITS = 2000
_MOST_SHIFT = 6
# Past these, mpmath's hypergeometric functions are slow or lose digits.
_LARGEST_PARAMETER = 200
_LARGEST_ARGUMENT = sympy.Rational(9, 10)
_LARGEST_ROOT = 12


def tidy(expr: sympy.Expr) -> sympy.Expr:
    """One factored fraction. Exponentials stay whole: exp(0.123456789) is a huge power of exp(10⁻⁹)."""
    hidden = {atom: sympy.Dummy() for atom in sorted(expr.atoms(sympy.exp), key=sympy.default_sort_key)}
    return factored(expr.xreplace(hidden)).xreplace({dummy: atom for atom, dummy in hidden.items()})


def _weights(variables: Variables, loads: Loads, most_each: int | None = None) -> dict[State, sympy.Expr] | None:
    """w at every state, or at those with at most `most_each` customers a node; None if that is too long a list."""
    size = len(variables)
    weights = {(0,) * size: sympy.S.One}
    states, most = [((0,) * size, size - 1)], _MOST_RATIONAL_TERMS
    for state, first in states:
        for node in range(first + 1):
            if state[node] == most_each or (load := tidy(at_state(loads[node], variables, state))) == 0:
                continue
            weights[moved(state, node, 1)] = weight = weights[state] * load
            states.append((moved(state, node, 1), node))
            most = most if weight.is_Rational else _MOST_SYMBOLIC_TERMS
            if len(states) > most or _bits(weight.as_coeff_Mul()[0]) > _MOST_BITS:
                return None
    return weights


def _bits(number: sympy.Rational) -> int:
    return max(abs(number.p), number.q).bit_length()


def finite_sums(variables: Variables, loads: Loads) -> list[sympy.Expr] | None:
    if (weights := _weights(variables, loads)) is None:
        return None
    moments = (sympy.Add(*(state[node] * w for state, w in weights.items())) for node in range(len(variables)))
    sums = [sympy.Add(*weights.values()), *moments]
    return None if exact_algebra(sums) is RATIONALS and _bits(sums[0]) > _MOST_BITS else sums


def _rising(parameters: Sequence[sympy.Expr], steps: int) -> sympy.Expr:
    return sympy.Mul(*(parameter + step for parameter in parameters for step in range(steps)))


def _elementary(upper: list[sympy.Expr], lower: list[sympy.Expr], z: sympy.Expr) -> sympy.Expr | None:
    """pFq when each lower parameter is a few units below an upper one: derivatives of eᶻ or of (1 − z)⁻ᵃ."""
    if not lower:
        if not upper:
            return sympy.exp(z)
        simple = len(upper) == 1 and not (upper[0].is_Rational and upper[0].q > _LARGEST_ROOT)
        return factored(1 - z) ** -upper[0] if simple else None
    b, *lower = lower
    gaps = [gap for a in upper if (gap := factored(a - b)).is_Integer and 0 <= gap <= _MOST_SHIFT]
    if not gaps:
        return None
    gap = int(min(gaps))
    place = next(index for index, a in enumerate(upper) if factored(a - b) == gap)
    upper = upper[:place] + upper[place + 1 :]
    total = sympy.S.Zero
    for j in range(gap + 1):
        if (inner := _elementary([a + j for a in upper], [c + j for c in lower], z)) is None:
            return None
        total += sympy.binomial(gap, j) * z**j * _rising(upper, j) / _rising([b, *lower], j) * inner
    return total


def _hypergeometric(upper: list[sympy.Expr], lower: list[sympy.Expr], z: sympy.Expr) -> sympy.Expr | None:
    for parameter in list(upper):
        if parameter in lower:
            upper.remove(parameter)
            lower.remove(parameter)
    if z == 1 and len(upper) == len(lower) + 1:
        # Gauss's theorem, which telescopes when a parameter is a whole number.
        whole = [a for a in upper if a.is_Integer and 0 < a <= _MOST_SHIFT]
        if len(upper) != 2 or not whole:
            return None
        steps, other, (c,) = int(whole[0]), sum(upper) - whole[0], lower
        return _rising([c - steps], steps) / _rising([c - other - steps], steps)
    large = [number for number in (*upper, *lower) if number.is_number and abs(number) > _LARGEST_PARAMETER]
    if not large and (elementary := _elementary(upper, lower, z)) is not None:
        return elementary
    if not sympy.Tuple(*upper, *lower, z).free_symbols:
        if large or abs(z) > _LARGEST_PARAMETER:
            return None
        if len(upper) > len(lower) and z > _LARGEST_ARGUMENT:
            if len(upper) != 2:
                return None
            # Pfaff's transformation: rounding z/(z − 1) is harmless, and rounding z next to 1 is not.
            a, b = sorted(upper, key=lambda parameter: not parameter.is_Integer)
            return (1 - z) ** -a * sympy.hyper([a, lower[0] - b], lower, z / (z - 1)) if a.is_Integer else None
    return sympy.hyper(upper, lower, z)


def linear_factors(load: sympy.Expr, n: sympy.Symbol) -> tuple[list[sympy.Expr], list[sympy.Expr]] | None:
    """The a and b in load = z·Π(n + a)/Π(n + b), for a load that is rational in n."""
    upper, lower = [], []
    for factor in sympy.Mul.make_args(factored(load)):
        base, power = factor.as_base_exp()
        if factor.has(n):
            slope, *rest = sympy.Poly(base, n).all_coeffs()
            if len(rest) != 1:
                return None
            (upper if power > 0 else lower).extend([factored(rest[0] / slope)] * abs(int(power)))
    return upper, lower


def series_sums(n: sympy.Symbol, load: sympy.Expr, *, with_mean: bool) -> list[sympy.Expr] | None:
    """For one node whose load ends as a rational function: the first terms written out, and a pFq for the rest."""
    start, tail = pieces(load, n)[-1]
    tail = shifted(tail, n, start)
    lead = leading_term(tail, n)
    factors = lead and linear_factors(tail, n)
    weights = factors and _weights((n,), (load,), start)
    if not (lead and factors and weights):
        return None
    z, (upper, lower) = factored(lead[0]), factors
    last = weights.pop((start,))
    rest = _hypergeometric([*upper, sympy.S.One], list(lower), z)
    if rest is None:
        return None
    sums = [sympy.Add(*weights.values()) + last * rest]
    if with_mean:
        derivative = _hypergeometric([a + 1 for a in (*upper, sympy.S.One)], [b + 1 for b in lower], z)
        if derivative is None:
            return None
        counted = start * rest + z * _rising(upper, 1) / _rising(lower, 1) * derivative
        sums.append(sympy.Add(*(count * weight for (count,), weight in weights.items())) + last * counted)
    return sums
