"""The capacity: the value of the parameter at which the drift at a high level changes sign."""

from dataclasses import dataclass
from typing import Any

import sympy

from ...symbolic.algebra import exact_algebra
from ...symbolic.errors import InputError
from .fast_phases import FastPhases
from .heavy_equations import HeavyEquations
from .moves import Moves
from .roots import Point, Root, Zero, factors_in, rational_at, real_zeros
from .signs import choose, rates_are_valid, sign
from .transform import ORIGIN, constant


@dataclass(frozen=True)
class Capacity:
    """`side` is 1 if the chain is stable below the capacity, and −1 if above. `drift` is in the parameter."""

    root: Root
    side: int
    drift: sympy.Expr


def _drift(moves: Moves, fast: FastPhases) -> sympy.Expr:
    algebra = exact_algebra(moves.coefficients)
    rates = {value: constant(algebra.number(value)) for value in moves.coefficients}
    equations = HeavyEquations(algebra, moves, fast, rates)
    if fast.drifting and len(fast.classes) > 1:
        drifts = equations.class_drifts[ORIGIN]
        rows = [drifts.rows()[phases[0]][phases[0]] if drifts else algebra.number(0) for phases in fast.drifting]
        where = f"in {moves.names(fast.drifting[0])} the level moves at a rate proportional to {moves.level}"
        if all(sign(algebra.expr(value)) == -1 for value in rows):
            raise InputError(
                f"the chain has no capacity: {where} and falls, so it is stable at every {moves.parameter}; "
                "use the large-scale regime"
            )
        raise InputError(f"the chain is outside the heavy-load method: {where}, while some phases change more slowly")
    _, condition = equations.response({}, [ORIGIN])
    return algebra.expr(condition[ORIGIN] or algebra.number(0))


def _no_capacity(moves: Moves, drift: sympy.Expr, point: Point) -> InputError:
    trials = ({**point, moves.parameter: sympy.Rational(3, 2) ** k} for k in sorted(range(-30, 30), key=abs))
    values = (rational_at(drift, trial) for trial in trials if rates_are_valid(moves, trial))
    value = next((value for value in values if value is not sympy.nan and value != 0), 0)
    if value == 0:
        return InputError(f"the chain has no capacity: its drift at a high level is zero at every {moves.parameter}")
    if value > 0:
        return InputError(f"the chain has no capacity: it is not stable at any {moves.parameter}")
    return InputError(f"the chain has no capacity: it is stable at every {moves.parameter}; use the large-scale regime")


def _stable_side(moves: Moves, drift: sympy.Expr, zero: Zero, point: Point) -> int | None:
    """The side of the zero on which the chain exists and drifts down, if there is one."""
    # The step is far above the error of a computed root.
    step = (abs(zero.value) or 1) / sympy.Integer(10) ** 10
    for side in (1, -1):
        at, beside = ({**point, moves.parameter: zero.value - k * side * step} for k in (0, 1))
        if rates_are_valid(moves, at) and rates_are_valid(moves, beside) and rational_at(drift, beside) < 0:
            return side
    return None


def find_capacity(moves: Moves, fast: FastPhases, near: sympy.Expr | None) -> Capacity:
    """Of several capacities, `near` picks the nearest."""
    drift = _drift(moves, fast)
    factors = factors_in(drift, moves.parameter)

    def decide(point: Point) -> tuple[Root, Any]:
        zeros = [zero for zero in real_zeros(factors, point) if _stable_side(moves, drift, zero, point)]
        if not zeros:
            raise _no_capacity(moves, drift, point)
        zeros = [zero for zero in zeros if zero.value > 0] or zeros
        if near is not None and near.free_symbols <= point.keys():
            zeros = [min(zeros, key=lambda zero: abs(zero.value - rational_at(near, point)))]
        if len(zeros) > 1:
            listed = ", ".join(f"{float(zero.value):.6g}" for zero in zeros)
            raise InputError(
                f"the chain has several capacities, at {moves.parameter} = {listed}; "
                f"give {moves.parameter} a value to expand at the nearest"
            )
        if zeros[0].multiplicity > 1:
            raise InputError(
                "the chain is outside the heavy-load method: its drift has a multiple zero at "
                f"{moves.parameter} = {float(zeros[0].value):g}"
            )
        return zeros[0].root, _stable_side(moves, drift, zeros[0], point)

    return Capacity(*choose(moves, "capacity and its stable side", decide), drift)
