"""The quantities in the proofs of the MAP/GI/∞ paper, derived by the paper's own scalings.

For Theorem k put u = εw and 1/N = εᵏ, take out the lower cumulants, and write what is left as Φ·V with Ve = 1. Up to
εᵏ the time derivative of V plays no part, so one series V(ε) and one rate φ(ε) serve all three theorems.
"""

from collections.abc import Callable
from functools import cache, partial

import sympy

from ...symbolic.formal import isolate
from ...symbolic.notation import IMAGINARY, ONES, Named, Row, Square
from ...symbolic.relations import Relations
from ...symbolic.series import Power, Series
from ...symbolic.solver import Residual, Solver, Values
from ...symbolic.words import Words, multiply

Lookup = Callable[[str], sympy.Expr]
_THEOREMS = (1, 2, 3)
_GENERATOR, _ARRIVALS, _STATIONARY = Square("D"), Square("D_1"), Row("theta")
_SURVIVAL = Named("S")


def _jumps(survival: sympy.Expr) -> dict[int, sympy.Expr]:
    """The rates, over N, at which the screened count changes by 0 and by 1."""
    kept = survival * _ARRIVALS
    return {0: _GENERATOR - kept, 1: kept}


@cache
def _expansion() -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The coefficients of V and of φ at the powers 0 to 3 of s = jεw."""
    relations, solver = Relations(_GENERATOR, _STATIONARY), Solver()
    row, rate = solver.unknown({(0,): Words.of(_STATIONARY)}), solver.unknown({(0,): None})
    moves = _jumps(_SURVIVAL).items()
    tilted = Series(lambda p: sum((Words.of(m) * jump ** p[0] for jump, m in moves), Words()) / sympy.factorial(p[0]))

    def method(_: Power, residual: Residual) -> Values:
        vector, scalar = Row("unknown"), Named("unknown")
        side = relations.right_side(vector, residual([Words.of(vector), Words.of(scalar)])[0]) or Words()
        value = sympy.expand(isolate(scalar, relations.project(side)))
        solved = relations.reduce(side * relations.inverse).map(sympy.expand)
        return solved, Words.of(value)

    solver.solve([row * tilted - rate * row], [(k,) for k in _THEOREMS], method)
    return [row[k,].expr() for k in (0, *_THEOREMS)], [sympy.S.Zero, *(rate[k,].scalar() for k in _THEOREMS)]


def _rate(k: int, lookup: Lookup) -> sympy.Expr:
    """How fast cumulant k grows, over k!·N."""
    return _expansion()[1][k].xreplace({_SURVIVAL: lookup("S")})


def _integrated_rate(k: int, lookup: Lookup) -> sympy.Expr:
    rate = _expansion()[1][k]
    return sympy.Add(*(rate.coeff(_SURVIVAL, i) * lookup(name) for i, name in enumerate(("b", "beta", "gamma"), 1)))


def _time_derivative(row: sympy.Expr, u: sympy.Expr, k: int, lookup: Lookup) -> sympy.Expr:
    """Over N, for the transform `row` from which the cumulants below k have been taken out."""
    moves = _jumps(lookup("S")).items()
    taken = sympy.Add(*((IMAGINARY * u) ** i * _rate(i, lookup) for i in range(1, k)))
    return sympy.Add(*(sympy.exp(IMAGINARY * u * jump) * row * matrix for jump, matrix in moves)) - taken * row


def _unscaled_slope(k: int, lookup: Lookup) -> sympy.Expr:
    return lookup("N") * _time_derivative(Row("H"), lookup("u"), k, lookup)


def _scaled_slope(k: int, lookup: Lookup) -> sympy.Expr:
    return _time_derivative(Row("F"), lookup("epsilon") * lookup("w"), k, lookup) / lookup("epsilon") ** k


def _tilted_phases(lookup: Lookup) -> sympy.Expr:
    s = IMAGINARY * lookup("epsilon") * lookup("w")
    return sympy.Add(*(s**k * row.xreplace({_SURVIVAL: lookup("S")}) for k, row in enumerate(_expansion()[0])))


def _limit(k: int, lookup: Lookup) -> sympy.Expr:
    return sympy.exp((IMAGINARY * lookup("w")) ** k * _integrated_rate(k, lookup))


def _characteristic_function(order: int, lookup: Lookup) -> sympy.Expr:
    s = IMAGINARY * lookup("u")
    return sympy.exp(sympy.Add(*(s**k / sympy.factorial(k) * lookup(f"cumulant_{k}") for k in range(1, order + 1))))


def _level_slope(lookup: Lookup) -> sympy.Expr:
    rows = {0: Row("P(n)"), 1: Row("P(n-1)")}
    return lookup("N") * sympy.Add(*(rows[jump] * matrix for jump, matrix in _jumps(lookup("S")).items()))


NAMES: dict[str, Callable[[Lookup], sympy.Expr]] = {
    "P": lambda _: Row("P(n)"),
    "P_before": lambda _: Row("P(n-1)"),
    "P'": _level_slope,
    "H": lambda _: Row("H"),
    "F": lambda _: Row("F"),
    "f": lambda _: multiply(Row("F"), ONES),
    "f'": lambda lookup: multiply(_scaled_slope(3, lookup), ONES),
    "V": _tilted_phases,
    "V_0": lambda _: _expansion()[0][0],
    **{
        f"V_{k}": lambda _, k=k: Words.of(_expansion()[0][k]).map(lambda c: c.coeff(_SURVIVAL, k)).expr()
        for k in (1, 2)
    },
    "h_2": partial(_characteristic_function, 2),
    "h_3": partial(_characteristic_function, 3),
    **{f"H_{k}'": partial(_unscaled_slope, k) for k in _THEOREMS},
    **{f"F_{k}'": partial(_scaled_slope, k) for k in _THEOREMS},
    **{f"Phi_{k}": partial(_limit, k) for k in _THEOREMS},
    **{
        f"Phi_{k}'": lambda lookup, k=k: _limit(k, lookup) * (IMAGINARY * lookup("w")) ** k * _rate(k, lookup)
        for k in _THEOREMS
    },
}
