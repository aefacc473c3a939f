"""The heavy-load derivation, written out. With s = εw, the terms of degree k in (s, ε) make up the power εᵏ."""

import sympy

from ...symbolic.notation import EPSILON, ONES, Bracket, Column, Named, Row, Square
from ...symbolic.record import Equation, Proof, Step
from ...symbolic.series import Series
from .capacity import Capacity
from .fast_phases import FastPhases
from .heavy_series import GammaLimit
from .kolmogorov import ARGUMENT, ZERO, phase_law, starting_equations
from .moves import Moves
from .roots import Adjoined

_W = Named("w")


def _scaling(moves: Moves, fast: FastPhases, capacity: Capacity) -> tuple[Equation, ...]:
    transform, u, phases = Bracket(Row("H(s)"), ONES), Named("u"), Row("V")
    equations = [
        Equation(moves.parameter, Named("S") - capacity.side * EPSILON, "S is the capacity"),
        Equation(ARGUMENT, EPSILON * _W, "an index k marks the coefficient of the power k of ε, a polynomial in w"),
        Equation(Row("H(s)"), transform * phases, "V is the law of the phase, tilted by the level"),
        Equation(u, transform / Bracket(Row("H'(s)"), ONES), "cumulant j is derivative j − 1 of 1/u at s = 0"),
    ]
    if not fast.differential_order:
        return (*equations, Equation(Row("b(s)"), transform * Row("F"), "F is small, like u"))
    return (
        *equations,
        Equation(Row("F"), u * phases, "u vanishes at s = ε = 0, and u and V are analytic: no atom stays at 0"),
        Equation(Row("G"), phases + u * Row("V'"), "so that F A + G B = 0, apart from the boundary"),
        Equation(Square("K"), Square("A") * Square("C"), "the columns of C solve B C = 0")
        if not fast.drifting
        else Equation(Column("q") * ARGUMENT, Square("B") * Column("c"), "c(0) = e, and q has one entry that is not 0"),
        Equation(Column("a") * ARGUMENT, Square("A") * Column("c"), "c is the sum of those columns, and c(0) = e")
        if not fast.drifting
        else Equation(Column("a") * ARGUMENT, Square("A") * Column("c")),
    )


def _convolution(row: str, matrix: str, degree: int, first: int = 0) -> sympy.Expr:
    return sympy.Add(*(Row(f"{row}_{k}") * Square(f"{matrix}_{degree - k}") for k in range(first, degree + 1)))


def _projection(row: str, column: str, degree: int, first: int = 0) -> sympy.Expr:
    return sympy.Add(*(Bracket(Row(f"{row}_{k}"), Column(f"{column}_{degree - k}")) for k in range(first, degree + 1)))


def _conditions(fast: FastPhases, degree: int) -> tuple[tuple[Equation, ...], tuple[Equation, ...]]:
    """The equations at one power of ε, and their solvability condition."""
    total = Equation(Bracket(Row(f"V_{degree}"), ONES), sympy.Integer(degree == 0))
    if not fast.differential_order:
        lost = Row(f"F_{degree}") if degree else ZERO
        flux = Bracket(Row(f"F_{degree + 1}"), ONES) / _W if degree else ZERO
        summed = sympy.Add(*(Bracket(Row(f"V_{k}"), Square(f"A_{degree + 1 - k}"), ONES) for k in range(degree + 1)))
        return (Equation(_convolution("V", "A", degree), lost), total), (Equation(summed / _W, flux),)
    balance = Equation(_convolution("F", "A", degree, 1) + _convolution("G", "B", degree), ZERO)
    if fast.drifting:
        return (balance, total), (Equation(_projection("F", "a", degree, 1) + _projection("G", "q", degree), ZERO),)
    algebraic = Equation(_convolution("V", "K", degree), ZERO)
    return (balance, algebraic, total), (Equation(_projection("V", "a", degree), ZERO),)


def heavy_proof(
    moves: Moves, fast: FastPhases, capacity: Capacity, at: Adjoined, limit: GammaLimit, u: Series, terms: int
) -> Proof:
    equations, solvability = _conditions(fast, 0)
    drift = Equation(capacity.drift.xreplace({moves.parameter: Named("S")}), ZERO, "the drift at a high level")
    found = [Equation(Named("S"), at.expr(at.value), "the capacity")] if capacity.root.closed_form is not None else []
    solution = (*found, *phase_law(at, moves, "r", limit.phases))
    steps = [Step("Order 1", equations, (*solvability, drift), solution, "The row V₀ has the entries r.")]
    for degree in range(1, terms + 1):
        polynomial = sympy.Add(*(at.short(u[a, degree - a]) * _W**a for a in range(degree + 1)))
        solution, remark = (Equation(Named(f"u_{degree}"), polynomial),), ""
        if degree == 1:
            alpha, beta = Named("alpha"), Named("beta")
            solution = (
                Equation(Named("u_1"), (beta - _W) / alpha),
                Equation(alpha, at.short(limit.alpha)),
                Equation(beta, at.short(limit.beta)),
            )
            remark = "Integrating 1/u gives the transform of the gamma law with shape α and rate β."
        steps.append(Step("Order ε" + f"^{degree}" * (degree > 1), *_conditions(fast, degree), solution, remark))
    return Proof(starting_equations(moves, "AB"[: moves.degree + 1]), _scaling(moves, fast, capacity), tuple(steps))
