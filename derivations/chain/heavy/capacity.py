"""The capacity: the value of the parameter at which the drift at a high level changes sign."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import mpmath
import sympy

from ....symbolic.algebra import Algebra, exact_algebra
from ....symbolic.balls import Balls, with_balls
from ....symbolic.coefficients import Scalar
from ....symbolic.errors import InputError
from ....symbolic.evaluation import to_mpf
from ....symbolic.matrices import SingularError
from ..clocks.remainders import Remainder, written_out
from ..clocks.samples import stand_in, with_sample_laws, with_transforms
from ..roots import Point, Root, Zero, factors_in, rational_at, real_zeros
from ..signs import sign
from .equations import HeavyEquations
from .fast_phases import FastPhases
from .generator import ORIGIN, Expander, Generator
from .moves import Moves
from .samples import choose, rates_are_valid

_SIGN_DIGITS = 40
_GRID = [sympy.Integer(2) ** k for k in range(-20, 21)]


@dataclass(frozen=True)
class Capacity:
    """`side` is 1 if the chain is stable below the capacity, and −1 if above. `drift` is in the parameter.

    If the drift is not rational in the parameter there is no `root`; with numbers, `bracket` then holds the capacity.
    A drift that is only computed has no formula.
    """

    root: Root | None
    side: int
    drift: sympy.Expr | None
    bracket: tuple[sympy.Expr, sympy.Expr] | None = None


def _drift(algebra: Algebra, generator: Generator, fast: FastPhases) -> Scalar:
    moves = generator.moves
    expander = Expander(algebra, moves.parameter, algebra.number(generator.centre), 0)
    equations = HeavyEquations(algebra, fast, generator.expanded(expander))
    if fast.drifting and len(fast.classes) > 1:
        drifts = equations.class_drifts[ORIGIN]
        rows = [drifts.rows()[phases[0]][phases[0]] if drifts else algebra.number(0) for phases in fast.drifting]
        where = f"in {moves.names(fast.drifting[0])} the level moves at a rate proportional to {moves.level}"
        # A fall in phases that a high level only passes through cannot hold the chain.
        lasts = any(phases[0] in moves.classes[0] for phases in fast.drifting)
        if lasts and all(sign(algebra.expr(value)) == -1 for value in rows):
            raise InputError(
                f"the chain has no capacity: {where} and falls, so it is stable at every {moves.parameter}; "
                "use the large-scale regime"
            )
        raise InputError(f"the chain is outside the heavy-load method: {where}, while some phases change more slowly")
    _, condition = equations.response({}, [ORIGIN])
    return condition[ORIGIN] or algebra.number(0)


def _no_capacity(moves: Moves, value: sympy.Expr) -> InputError:
    """`value` is the drift at some valid value of the parameter."""
    if value == 0:
        return InputError(f"the chain has no capacity: its drift at a high level is zero at every {moves.parameter}")
    if value > 0:
        return InputError(f"the chain has no capacity: it is not stable at any {moves.parameter}")
    return InputError(f"the chain has no capacity: it is stable at every {moves.parameter}; use the large-scale regime")


def _several(moves: Moves, values: list[sympy.Expr]) -> InputError:
    return InputError(
        f"the chain has several capacities, at {moves.parameter} = {', '.join(f'{float(x):.6g}' for x in values)}; "
        f"give {moves.parameter} a value to expand at the nearest"
    )


def _stable_side(moves: Moves, drift: sympy.Expr, zero: Zero, point: Point) -> int | None:
    """The side of the zero on which the chain exists and drifts down, if there is one."""
    # The step is far above the error of a computed root.
    step = (abs(zero.value) or 1) / sympy.Integer(10) ** 10
    for side in (1, -1):
        at, beside = ({**point, moves.parameter: zero.value - k * side * step} for k in (0, 1))
        if rates_are_valid(moves, at) and rates_are_valid(moves, beside) and rational_at(drift, beside) < 0:
            return side
    return None


def _algebraic(moves: Moves, drift: sympy.Expr, near: sympy.Expr | None) -> Capacity:
    factors, sampled = factors_in(drift, moves.parameter), with_sample_laws(drift)

    def decide(symbols: Point) -> tuple[Root, int]:
        point = with_transforms(symbols, [drift])
        zeros = [zero for zero in real_zeros(factors, point) if _stable_side(moves, sampled, zero, symbols)]
        if not zeros:
            trials = ({**symbols, moves.parameter: sympy.Rational(3, 2) ** k} for k in sorted(range(-30, 30), key=abs))
            values = (rational_at(sampled, trial) for trial in trials if rates_are_valid(moves, trial))
            raise _no_capacity(moves, next((x for x in values if x is not sympy.nan and x != 0), sympy.S.Zero))
        zeros = [zero for zero in zeros if zero.value > 0] or zeros
        if near is not None and near.free_symbols <= symbols.keys():
            zeros = [min(zeros, key=lambda zero: abs(zero.value - rational_at(near, symbols)))]
        if len(zeros) > 1:
            raise _several(moves, [zero.value for zero in zeros])
        if zeros[0].multiplicity > 1:
            raise InputError(
                "the chain is outside the heavy-load method: its drift has a multiple zero at "
                f"{moves.parameter} = {float(zeros[0].value):g}"
            )
        return zeros[0].root, _stable_side(moves, sampled, zeros[0], symbols) or 0

    return Capacity(*choose(moves, "capacity and its stable side", decide), drift)


def _crossing(
    moves: Moves, drift: Callable[[sympy.Expr], sympy.Expr], point: Point, near: sympy.Expr | None
) -> tuple[int, tuple[sympy.Expr, sympy.Expr]]:
    """The stable side and a bracket of the capacity, from the drift's signs at the powers of 2."""
    values = {}
    for trial in sorted({*_GRID, *([rational_at(near, {})] if near is not None and near.is_number else [])}):
        with suppress(InputError, SingularError):
            if rates_are_valid(moves, {**point, moves.parameter: trial}) and (value := drift(trial)) is not sympy.nan:
                values[trial] = value
    signed = [trial for trial, value in values.items() if value != 0]
    brackets = [(low, high) for low, high in pairwise(signed) if values[low] * values[high] < 0]
    if not brackets:
        raise _no_capacity(moves, values[signed[0]] if signed else sympy.S.Zero)
    if near is not None and near.is_number:
        brackets = [min(brackets, key=lambda ends: min(abs(end - near) for end in ends))]
    if len(brackets) > 1:
        raise _several(moves, [sympy.sqrt(low * high) for low, high in brackets])
    return (1 if values[brackets[0][0]] < 0 else -1), brackets[0]


def computed_capacity(moves: Moves, fast: FastPhases, capacity: Capacity, balls: Balls) -> sympy.Expr:
    """A rational number that is the capacity to the working precision."""
    if capacity.root is not None and (closed := capacity.root.closed_form) is not None:
        return closed if closed.is_Rational else sympy.Rational(closed.evalf(mpmath.mp.dps + 5))
    assert capacity.bracket is not None

    def drift(x: mpmath.mpf) -> mpmath.mpf:
        centre = sympy.Rational(sympy.Float(x, mpmath.mp.dps))
        if capacity.drift is not None:
            return to_mpf(capacity.drift.xreplace({moves.parameter: centre}))
        return mpmath.mpf(_drift(balls, Generator(moves, centre, 1), fast).mid())

    ends = tuple(map(to_mpf, capacity.bracket))
    root = mpmath.findroot(drift, ends, solver="anderson", tol=mpmath.eps * 2**20, maxsteps=200, verify=False)
    return sympy.Rational(sympy.Float(root, mpmath.mp.dps))


def _formula(generator: Generator, fast: FastPhases) -> sympy.Expr:
    algebra = exact_algebra(generator.sources, generator.moves.parameter)
    return written_out(algebra.expr(_drift(algebra, generator, fast)))


def _computed(moves: Moves, fast: FastPhases, near: sympy.Expr | None) -> Capacity:
    """For a drift too long for a formula. Often it holds only the means, so exponential times are tried first."""

    def drift(trial: sympy.Expr) -> sympy.Expr:
        generator = Generator(moves, trial, 1)
        return with_balls(_SIGN_DIGITS, lambda balls: balls.expr(_drift(balls, generator, fast)), generator.lost_bits)

    with suppress(InputError, SingularError):
        plain = replace(moves, clocks=tuple(replace(clock, law=stand_in(clock.law)) for clock in moves.clocks))
        guess = _algebraic(plain, _formula(Generator(plain, moves.parameter, 1), fast), near)
        if guess.root and (closed := guess.root.closed_form) is not None:
            value = closed if closed.is_Rational else sympy.Rational(closed.evalf(4 * _SIGN_DIGITS))
            if drift(value) == 0 and drift(value - guess.side * abs(value) / 1000) < 0:
                return replace(guess, drift=None)
    side, bracket = _crossing(moves, drift, {}, near)
    return Capacity(None, side, None, bracket)


def find_capacity(moves: Moves, fast: FastPhases, near: sympy.Expr | None) -> Capacity:
    """Of several capacities, `near` picks the nearest."""
    generator = Generator(moves, moves.parameter, 1)
    if not moves.symbols and any(isinstance(x, Remainder) and len(x.args[2]) > 3 for x in generator.sources):
        return _computed(moves, fast, near)
    drift = _formula(generator, fast)
    if drift.is_rational_function(moves.parameter):
        capacity = _algebraic(moves, drift, near)
        if moves.symbols or capacity.root is None or capacity.root.closed_form is not None or not moves.clocks:
            return capacity
    sampled = with_sample_laws(drift)

    def crossing(point: Point) -> tuple[int, tuple[sympy.Expr, sympy.Expr]]:
        return _crossing(moves, lambda x: rational_at(sampled, {**point, moves.parameter: x}), point, near)

    if moves.symbols:
        return Capacity(
            None, choose(moves, "stable side of the capacity", lambda p: crossing(p)[0], enough=4, tries=60), drift
        )
    side, bracket = crossing({})
    return Capacity(None, side, drift, bracket)
