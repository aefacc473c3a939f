"""The far tail at a fixed value of the parameter: P(i = n) ~ C n^power ratio^n.

With z = exp(s), the transform's first singular point above z = 1 is 1/ratio. The columns of B that are independent,
and A times the columns that B annihilates, make a matrix X(z) that is singular there. The row Y = HB obeys Y′ = Y M,
where M has a pole of rank one. So the residue of its trace is the exponent of Y, and H is one order more singular.
"""

from typing import NamedTuple

import sympy

from ....symbolic.algebra import exact_algebra, factored
from ....symbolic.errors import InputError
from ....symbolic.graphs import period
from ....symbolic.matrices import SingularError
from ..roots import Point, Root, factors_in, rational_at, real_zeros
from ..signs import choose_among
from .fast_phases import FastPhases
from .moves import Moves, Rates
from .samples import rates_are_valid

_Z = sympy.Dummy("z")
# Past these numbers of phases and symbols the determinant is slow, and its zero has no formula.
_MOST_PHASES, _MOST_SYMBOLS, _SAMPLES = 4, 5, 8


class Tail(NamedTuple):
    ratio: sympy.Expr
    power: sympy.Expr


def _generator(size: int, rates: Rates, value: Point) -> sympy.Matrix:
    matrix = sympy.zeros(size)
    for step, rate in rates.items():
        matrix[step.source, step.target] += rate.xreplace(value) * _Z**step.jump
        matrix[step.source, step.source] -= rate.xreplace(value)
    return matrix


def _inverse(matrix: sympy.Matrix) -> sympy.ImmutableMatrix:
    algebra = exact_algebra(matrix, _Z)
    return algebra.matrix_expr(algebra.matrix(matrix).right_inverse())


def _system(moves: Moves, fast: FastPhases, value: Point) -> tuple[sympy.Matrix, sympy.Expr]:
    """X, and the trace of M."""
    slow, quick = (_generator(moves.size, rates, value) for rates in (moves.slow, moves.fast))
    others = sympy.diag(*(int(bool(fast.drifting) or phase in fast.followers) for phase in range(moves.size)))
    leaders = sympy.eye(moves.size) - others
    singular = (quick * others + slow * _inverse(others * quick + leaders) * leaders).applyfunc(factored)
    return singular, factored((_inverse(singular) * (_Z * quick.diff(_Z) - slow) * others).trace())


def tail_of(moves: Moves, fast: FastPhases, value: sympy.Expr | None, distance: sympy.Expr) -> Tail | None:
    """None if the tail has no such form or no formula. `distance` is positive where the chain is stable."""
    steps = [*moves.slow, *moves.fast]
    if moves.clocks or moves.batches or moves.size > _MOST_PHASES or len(moves.symbols) > _MOST_SYMBOLS:
        return None
    high = (step for step in steps if step.source not in moves.low_phases)
    if (len(fast.classes) > 1 and fast.drifting) or period((s.source, s.target, s.jump) for s in high) != 1:
        return None
    known = {} if value is None else {moves.parameter: value}
    symbols = sorted({*moves.symbols, *(moves.parameter.xreplace(known)).free_symbols}, key=str)

    def is_valid(point: Point) -> bool:
        stable = rational_at(distance, point)
        return bool(stable.is_positive) and rates_are_valid(
            moves, {**point, **{p: x.xreplace(point) for p, x in known.items()}}
        )

    def decide(point: Point) -> Root:
        zeros = [zero for zero in real_zeros(factors, point) if zero.value > 1 + sympy.Rational(1, 10**12)]
        if not zeros or zeros[0].multiplicity > 1:
            raise InputError("the tail is not geometric")
        return zeros[0].root

    try:
        singular, trace = _system(moves, fast, known)
        factors = factors_in(factored(singular.det(method="berkowitz")), _Z)
        root = choose_among(symbols, is_valid, "tail", decide, _SAMPLES, _SAMPLES)
    except (InputError, SingularError):
        return None
    if (point := root.closed_form) is None:
        return None
    polynomial = root.polynomial(_Z)
    residue = factored(trace * polynomial / (_Z * polynomial.diff(_Z))).xreplace({_Z: point})
    return Tail(factored(1 / point), factored(-residue))
