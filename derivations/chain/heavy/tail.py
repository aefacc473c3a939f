"""The far tail at a fixed value of the parameter: P(i = n) ~ C n^power ratio^n.

With z = exp(s), the transform's first singular point above z = 1 is 1/ratio. The columns of B that are independent,
and A times the columns that B annihilates, make a matrix X(z) that is singular there. The row Y = HB obeys Y′ = Y M,
where M has a pole of rank one. So the residue of its trace is the exponent of Y, and H is one order more singular.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import sympy

from ....models.laws.laplace import is_open, needs_quadrature
from ....symbolic.algebra import exact_algebra, factored
from ....symbolic.errors import InputError
from ....symbolic.matrices import SingularError
from ..roots import Point, Root, factors_in, rational_at, real_zeros
from ..signs import choose_among
from .computed_tail import ComputedTail
from .fast_phases import FastPhases
from .moves import Moves, Rates
from .samples import rates_are_valid

_Z = sympy.Dummy("z")
# Past these numbers of phases and symbols the determinant is slow, and its zero has no formula.
_MOST_PHASES, _MOST_SYMBOLS, _SAMPLES = 4, 5, 8
_MOST_COMPUTED_PHASES, _MOST_TIMED_PHASES, _DIGITS = 64, 8, 40


class Tail(NamedTuple):
    ratio: sympy.Expr
    power: sympy.Expr
    # For decimals: the same to more digits.
    refine: Callable[[int], tuple[sympy.Expr, sympy.Expr] | None] | None = None


def _generator(size: int, rates: Rates, value: Point) -> sympy.Matrix:
    matrix = sympy.zeros(size)
    for step, rate in rates.items():
        mark = _Z / (_Z - (_Z - 1) * step.batch.moment(1)) if step.batch else 1
        matrix[step.source, step.target] += (rate * mark).xreplace(value) * _Z**step.jump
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
    if (len(fast.classes) > 1 and fast.drifting) or moves.stride != 1:
        return None
    if any(step.direction < 0 or (step.batch and step in moves.fast) for step in (*moves.slow, *moves.fast)):
        return None
    return _formula(moves, fast, value, distance) or _computed(moves, fast, value)


def _computed(moves: Moves, fast: FastPhases, value: sympy.Expr | None) -> Tail | None:
    laws = [clock.law for clock in moves.clocks]
    if value is None or value.free_symbols or moves.symbols or any(is_open(law) for law in (*laws, *moves.batches)):
        return None
    if any(law.free_symbols for law in moves.batches) or any(step.source in fast.leaders for step in moves.fast):
        return None
    is_large = moves.size > _MOST_COMPUTED_PHASES or any(len(c.phases) > _MOST_TIMED_PHASES for c in moves.clocks)
    if is_large or any(map(needs_quadrature, laws)):
        return None
    numbers = cache(ComputedTail(moves, fast, value).numbers)
    return Tail(*found, numbers) if (found := numbers(_DIGITS)) else None


def _formula(moves: Moves, fast: FastPhases, value: sympy.Expr | None, distance: sympy.Expr) -> Tail | None:
    if moves.clocks or moves.size > _MOST_PHASES or len(moves.symbols) > _MOST_SYMBOLS:
        return None
    if any(law.name != "geometric" for law in moves.batches):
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
        means = (rational_at(law.moment(1).xreplace(known), point) for law in moves.batches)
        if not zeros or zeros[0].multiplicity > 1 or any((mean - 1) * zeros[0].value >= mean for mean in means):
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
