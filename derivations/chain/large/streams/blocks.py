"""The Gaussian limit of one level, with a row over the stream's phases for each of the chain's own phases."""

import sympy

from .....symbolic.notation import IDENTITY, ONES, Bracket, Equation, Named, Row
from .....symbolic.text import Text
from .....symbolic.words import Words, collected
from ..frozen import jump_moments
from .outline import ARRIVALS, HIDDEN, Forms, Outline

IN_BLOCKS = Text(
    "No step uses the size of the stream. Cut the law of the phase and its first derivative into rows over the states "
    "of the stream, one for each phase of the system: the equations of the fluid point and of the variance then "
    "become those stated for matrices of any size.",
    "Ни один шаг не использует размер потока. Разобьём распределение фазы и его первую производную на строки по "
    "состояниям потока, по одной для каждой фазы системы: тогда уравнения для жидкостной точки и дисперсии перейдут в "
    "уравнения для матриц любого размера.",
)
_MOST_PHASES = 6
_VARIANCE = Named("kappa")


def in_blocks(outline: Outline) -> Forms:
    """With A(s, y) the tilted generator at the scaled level y, the row V(s) solves V·A(s, K′(s)) = 0.

    At s = 0 that gives the rows r; its first derivative gives the rows g, and the second of its sum K″ = κ.
    """
    chain, core = outline.chain, outline.chain.core
    is_level = chain.observed.weights == (1,) and chain.observed.constant == 0
    if not is_level or len(core.phases) > _MOST_PHASES or not all(law.has_moment(2) for law in core.laws.values()):
        return Forms({}, ())
    (x,), phases = outline.scaling.positions, range(len(core.phases))
    law, slope = ([Words.of(Row(f"{stem}_{k + 1}")) for k in phases] for stem in "rg")

    def times(rows: list[Words], by_argument: int, by_level: int) -> list[Words]:
        """`rows` times a derivative of A."""
        is_plain = not (by_argument or by_level)
        sums = [row * HIDDEN * outline.unit if is_plain else Words() for row in rows]
        moments = jump_moments(core, outline.moves, by_argument) if by_argument else [1] * len(outline.moves)
        for move, rate, moment in zip(outline.moves, outline.rates, moments, strict=True):
            flow = rows[move.source] * (outline.unit * ARRIVALS if move.stream else IDENTITY) * rate.diff(x, by_level)
            sums[move.target] += flow * moment
            if not (by_argument or move.stream):
                sums[move.source] -= flow
        return sums

    def summed(*parts: list[Words]) -> sympy.Expr:
        return collected((sum((row for part in parts for row in part), Words()) * ONES).map(sympy.expand))

    def scaled(rows: list[Words], factor: sympy.Expr | int) -> list[Words]:
        return [row * factor for row in rows]

    first = zip(times(slope, 0, 0), times(law, 1, 0), scaled(times(law, 0, 1), _VARIANCE), strict=True)
    spread = summed(scaled(times(slope, 1, 0), 2), times(law, 2, 0), scaled(times(law, 1, 1), 2 * _VARIANCE))
    labels = [f"in the phase '{phase.label}'" if phase.label else "" for phase in core.phases]
    zero = sympy.S.Zero
    definitions = (
        *(Equation(collected(row), zero, label) for row, label in zip(times(law, 0, 0), labels, strict=True)),
        Equation(sympy.Add(*(Bracket(row.expr(), ONES) for row in law)), sympy.S.One, "normalisation"),
        Equation(summed(times(law, 1, 0)), zero, "the drift vanishes at the fluid point"),
        *(Equation(collected(a + b + c), zero, label) for (a, b, c), label in zip(first, labels, strict=True)),
        Equation(sympy.Add(*(Bracket(row.expr(), ONES) for row in slope)), zero, "normalisation"),
        Equation(spread, zero, "the equation of the variance"),
    )
    return Forms({"fluid_point": x, "gaussian_variance": _VARIANCE}, definitions, is_in_blocks=True)
