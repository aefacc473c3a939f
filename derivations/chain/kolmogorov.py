"""A chain's balance equations and their transform, written out for a proof."""

from collections.abc import Sequence
from typing import Any

import sympy

from ...symbolic.notation import Named, Row, Square
from ...symbolic.record import Equation
from .moves import Moves
from .roots import Adjoined

ARGUMENT = Named("s")
ZERO = sympy.S.Zero


def _probability(phase: int, level: Any) -> sympy.Expr:
    return Named(f"P_{phase + 1}({str(level).replace(' ', '')})")


def _balance(moves: Moves, phase: int) -> Equation:
    level = moves.level
    leaving = sympy.Add(*(move.rate(level) for move in moves if move.source == phase))
    entering = [
        move.rate(level - move.jump) * _probability(move.source, level - move.jump)
        for move in moves
        if move.target == phase
    ]
    label = f"Kolmogorov equation of phase {phase + 1}, {moves.phases[phase]}"
    if moves.disabled:
        label += f", from level {max(start for _, start in moves.disabled) + 1} up"
    return Equation(leaving * _probability(phase, level), sympy.Add(*entering), label)


def _transformed(moves: Moves, phase: int) -> Equation:
    factors: dict[tuple[int, int], sympy.Expr] = {}
    boundary = []
    for move in moves:
        change = sympy.exp(move.jump * ARGUMENT) * int(move.target == phase) - int(move.source == phase)
        for power, coefficient in move.coefficients.items():
            factors[move.source, power] = factors.get((move.source, power), ZERO) + coefficient * change
        levels = (level for disabled, level in moves.disabled if disabled is move)
        boundary += [move.rate(i) * sympy.exp(i * ARGUMENT) * change * _probability(move.source, i) for i in levels]
    terms = (factor * Named(f"H_{source + 1}{chr(39) * power}(s)") for (source, power), factor in factors.items())
    return Equation(sympy.Add(*terms), sympy.Add(*boundary), f"its transform in phase {phase + 1}")


def starting_equations(moves: Moves, matrices: Sequence[str]) -> tuple[Equation, ...]:
    """`matrices` names the matrix that multiplies each derivative of H."""
    terms = (Row(f"H{chr(39) * power}(s)") * Square(f"{name}(s)") for power, name in enumerate(matrices))
    label = "the same for the row H(s) = Σ exp(si) P(i), which is the characteristic function at imaginary s"
    return (
        *(equation for k in range(moves.size) for equation in (_balance(moves, k), _transformed(moves, k))),
        Equation(sympy.Add(*terms), Row("b(s)") if moves.disabled else ZERO, label),
    )


def phase_law(at: Adjoined, moves: Moves, name: str, row: Any) -> tuple[Equation, ...]:
    """The entries of a solved row."""
    values = zip(moves.phases, row.entries(), strict=True)
    return tuple(
        Equation(Named(f"{name}_{k}"), at.short(v), f"phase {phase}") for k, (phase, v) in enumerate(values, 1)
    )
