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
from ....symbolic.notation import Named
from ....symbolic.program import Program
from ....symbolic.program import Root as RootDefinition
from ....symbolic.record import Result
from ....symbolic.text import Text
from ..roots import Point, Root, factors_in, rational_at, real_zeros
from ..signs import choose_among
from .computed_tail import ComputedTail
from .fast_phases import FastPhases
from .moves import Moves, Rates
from .samples import rates_are_valid

TAIL_RESULTS = ("tail_ratio", "tail_power")
_Z, _ZERO = sympy.Dummy("z"), Named("zeta")
_FIRST_ZERO = Text("the first singular point above 1", "первая особая точка правее 1")
# Past this many phases, or phases times symbols, the determinant is slow.
_MOST_PHASES, _MOST_SIZE, _SAMPLES = 4, 20, 8
_MOST_COMPUTED_PHASES, _MOST_TIMED_PHASES, _DIGITS = 64, 8, 40


class Tail(NamedTuple):
    ratio: sympy.Expr
    power: sympy.Expr
    # Defines the zero, if that has no closed form.
    program: Program | None = None
    # For decimals: the same to more digits.
    refine: Callable[[int], tuple[sympy.Expr, sympy.Expr] | None] | None = None

    def result(self, name: str, description: str) -> Result:
        place, again = TAIL_RESULTS.index(name), self.refine
        value = (self.ratio, self.power)[place]
        if self.program and value.has(_ZERO):
            return Result.stated(name, description, value, self.program)
        return Result(name, value, description, refine=again and (lambda n: sympy.Tuple(*again(n + 10) or ())[place]))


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


def tail_of(moves: Moves, fast: FastPhases, value: sympy.Expr | None, distance: sympy.Expr) -> Tail | str:
    """The tail, or why it is not given. `distance` is positive where the chain is stable."""
    if moves.stride != 1:
        return "the level does not move in single steps"
    if any(step.direction < 0 or (step.batch and step in moves.fast) for step in (*moves.slow, *moves.fast)):
        return "a batch goes down, or comes at a rate that grows"
    if len(fast.classes) > 1 and fast.drifting:
        return "the phases do not all change at rates that grow"
    return _formula(moves, fast, value, distance) or _computed(moves, fast, value)


def _computed(moves: Moves, fast: FastPhases, value: sympy.Expr | None) -> Tail | str:
    laws = [*(clock.law for clock in moves.clocks), *moves.batches]
    if value is None or value.free_symbols or moves.symbols or any(is_open(law) or law.free_symbols for law in laws):
        return "they need values for all symbols, and particular laws"
    is_large = moves.size > _MOST_COMPUTED_PHASES or any(len(c.phases) > _MOST_TIMED_PHASES for c in moves.clocks)
    if is_large or any(step.source in fast.leaders for step in moves.fast):
        return "the chain has too many phases, or none whose rates stay bounded"
    if any(map(needs_quadrature, laws)):
        return "the transform of a law has no formula"
    numbers = cache(ComputedTail(moves, fast, value).numbers)
    if (found := numbers(_DIGITS)) is None:
        return "the tail is set by that of a law, or by a multiple zero"
    return Tail(*found, refine=numbers)


def _formula(moves: Moves, fast: FastPhases, value: sympy.Expr | None, distance: sympy.Expr) -> Tail | None:
    if moves.clocks or moves.size > _MOST_PHASES or moves.size * len(moves.symbols) > _MOST_SIZE:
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
    polynomial, point, program = root.polynomial(_Z), root.closed_form, None
    if point is None:
        # From z = 1 this flow rises to the first zero.
        drift = root.polynomial(_ZERO) / root.polynomial(sympy.S.One)
        point, program = _ZERO, Program((RootDefinition((_ZERO,), (drift,), (sympy.S.One,), meaning=_FIRST_ZERO),))
    residue = factored(trace * polynomial / (_Z * polynomial.diff(_Z))).xreplace({_Z: point})
    return Tail(factored(1 / point), factored(-residue), program)
