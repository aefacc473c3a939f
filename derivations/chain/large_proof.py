"""The large-scale derivation, written out."""

from typing import Any

import sympy

from ...symbolic.limits import WRITTEN_ORDER
from ...symbolic.notation import EPSILON, ONES, Bracket, Column, Named, Row, Square
from ...symbolic.record import Equation, Proof, Step
from ...symbolic.series import Series
from .kolmogorov import ARGUMENT, ZERO, phase_law, starting_equations
from .large_equations import LargeEquations
from .moves import Moves
from .roots import Adjoined

# These bound the alphabet of the proof, not the degree of the rates: later matrices are numbered.
_MATRICES, _COLUMNS, _ROWS = "ABCD", "abcd", "VFGJ"


def _letter(letters: str, power: int) -> str:
    return letters[power] if power < len(letters) else f"{letters[-1]}{power}"


def _scaling(moves: Moves, equations: LargeEquations, parameter: sympy.Expr) -> tuple[Equation, ...]:
    small, rarity = EPSILON**equations.scale, equations.time_scales.rarity
    tilted = Row("V") * Square("E") if any(rarity) else Row("V")
    scaling = [
        Equation(moves.parameter, parameter, "an index k marks the coefficient of the power k of ε, a function of s"),
        Equation(Row("H(s)"), sympy.exp(Named("K(s)") / small) * tilted, "the row's entries sum to 1"),
        Equation(Named("y"), Named("K'(s)"), "its derivatives at s = 0 are the scaled cumulants"),
    ]
    if any(rarity):
        label = "the diagonal matrix E holds the order of each phase's probability"
        scaling += [Equation(Named(f"E_{k}"), EPSILON**order, label * (k == 1)) for k, order in enumerate(rarity, 1)]
    for power in range(moves.degree):
        row = _letter(_ROWS, power)
        acted = Named("y") * Row(row) + small * Row(f"{row}'")
        scaling.append(Equation(Row(_letter(_ROWS, power + 1)), acted, "a derivative of H, scaled"))
    label = (
        "the transformed equations, summed over groups of phases and divided by their leading powers of ε; "
        "the boundary terms are smaller than every power"
    )
    powers = range(moves.degree + 1)
    rows = [Row(_letter(_ROWS, power)) for power in powers]
    balance = sympy.Add(*(rows[m] * Square(_letter(_MATRICES, m)) for m in powers))
    drift = sympy.Add(*(Bracket(rows[m], Column(_letter(_COLUMNS, m))) for m in powers))
    whole = Equation(drift, ZERO, "their sum over all phases, which vanishes at s = 0 and is divided by s")
    return (*scaling, *([Equation(balance, ZERO, label)] if moves.size > 1 else []), whole)


def _present(blocks: list[Series], power: int) -> list[tuple[int, int]]:
    """Each (power of the level, power of ε) whose matrix is not zero, up to that power of ε."""
    return [(m, k) for m, block in enumerate(blocks) for k in range(power + 1) if any(block[a, k] for a in range(3))]


def _conditions(equations: LargeEquations, power: int) -> tuple[tuple[Equation, ...], tuple[Equation, ...]]:
    def row(m: int, k: int) -> Row:
        return Row(f"{_letter(_ROWS, m)}_{power - k}")

    balance = [row(m, k) * Square(f"{_letter(_MATRICES, m)}_{k}") for m, k in _present(equations.balances, power)]
    drift = [Bracket(row(m, k), Column(f"{_letter(_COLUMNS, m)}_{k}")) for m, k in _present(equations.drifts, power)]
    rarity = set(equations.time_scales.rarity)
    if rarity == {0}:
        total = Bracket(row(0, 0), ONES)
    else:
        total = sympy.Add(*(Bracket(row(0, k), Square(f"E_{k}"), ONES) for k in rarity if k <= power))
    balances = [Equation(sympy.Add(*balance), ZERO)] if balance else []
    return (*balances, Equation(total, sympy.Integer(power == 0))), (Equation(sympy.Add(*drift), ZERO),)


def large_proof(
    moves: Moves,
    equations: LargeEquations,
    parameter: sympy.Expr,
    at: Adjoined,
    phases: Any,
    slope: Series,
    order: int,
    terms: int,
) -> Proof:
    steps, written = [], min(max(order, 2), WRITTEN_ORDER)
    for power in range(terms):
        balances, solvability = _conditions(equations, power)
        solution = [Equation(Named(f"y_{power},{a}"), at.short(slope[a, power])) for a in range(written)]
        remark = f"The second index is the power of {ARGUMENT}. Each power solves the same linear system."
        if power == 0:
            solvability += (Equation(at.root.polynomial(at.name), ZERO, "at s = 0, where y is the fluid point x"),)
            found = [] if at.root.closed_form is None else [Equation(at.name, at.expr(at.value), "the stable zero")]
            solution = [*found, *phase_law(at, moves, "r", phases), *solution[1:]]
            remark = f"At s = 0 the row V₀ has the entries r. {remark} It is regular because the zero x is simple."
        title = "Order 1" if power == 0 else "Order ε" + f"^{power}" * (power > 1)
        steps.append(Step(title, balances, solvability, tuple(solution), remark if power == 0 else ""))
    names = [f"M_{power}" for power in range(moves.degree + 1)]
    return Proof(starting_equations(moves, names), _scaling(moves, equations, parameter), tuple(steps))
