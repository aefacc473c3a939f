"""The drift and the diffusion of one level at any position, as a program.

They are the first two derivatives at s = 0 of the eigenvalue of A(s, x) that vanishes there.
"""

import sympy

from .....symbolic.notation import ONES, Bracket, Equation, Row, Square
from .....symbolic.program import Definition, Formula, Linear
from . import sentences
from .generator import Generator

ZERO = sympy.S.Zero


def frozen_level(generator: Generator, position: sympy.Symbol) -> tuple[list[Definition], dict[str, sympy.Expr]]:
    """For a chain with phases, whose rates are all of one order."""
    law, slope, shape = Row("q"), Row("g"), (1, generator.size)
    still, first, second = names = [Square(f"B_{order}") for order in range(3)]
    family = sentences.FROZEN(names=names, A=generator.name, s=generator.arguments, y=generator.levels, x=position)
    definitions: list[Definition] = []
    for order, name in enumerate(names):
        matrix = generator.derivative((order,), (0,), 0)
        assert matrix is not None
        definitions.append(Formula(name, matrix.xreplace({generator.point[0]: position}), family=family))
    drift = Bracket(law, first, ONES)
    for row, left, right, mass in ((law, law * still, ZERO, 1), (slope, slope * still + law * first, drift * law, 0)):
        definitions.append(Linear((row,), (Equation(left, right), Equation(Bracket(row, ONES), mass)), {row: shape}))
    return definitions, {"drift": drift, "diffusion": Bracket(law, second, ONES) + 2 * Bracket(slope, first, ONES)}
