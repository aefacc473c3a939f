from math import prod

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from asymq.symbolic import InputError
from asymq.symbolic.notation import IDENTITY, ONES, Bracket, Column, Named, Row, Square
from asymq.symbolic.relations import Relations
from asymq.symbolic.words import ShapeError, Words, collected, differentiate, instantiate, multiply

D, B, theta, g, h = Square("D"), Square("B"), Row("theta"), Row("g"), Column("h")
RELATIONS = Relations(D, theta)
RATE = Bracket(theta, B, ONES)


def explicit():
    generator = sympy.Matrix([[-3, 1, 2], [4, -4, 0], [1, 5, -6]])
    row, ones = generator.T.nullspace()[0].T, sympy.ones(3, 1)
    row /= sum(row)
    inverse = (generator - ones * row).inv() + ones * row
    other = sympy.Matrix([[2, 0, 1], [1, 3, 0], [0, 7, 5]])
    return {D: generator, B: other, theta: row, ONES: ones, IDENTITY: sympy.eye(3), RELATIONS.inverse: inverse}


VALUES = explicit()


@given(st.lists(st.sampled_from([D, B, RELATIONS.inverse, IDENTITY]), max_size=7), st.booleans())
def test_normal_form_has_the_value_of_the_matrix_product(squares, closed):
    word = [theta, B, *squares, *([ONES] if closed else [])]
    normal = RELATIONS.reduce(prod(map(Words.of, word), start=Words.of(1)))
    expected = prod(VALUES[factor] for factor in word)
    if normal:
        assert instantiate(normal.expr(), VALUES) == (expected[0] if closed else expected)
        assert instantiate(collected(normal), VALUES) == (expected[0] if closed else expected)
    else:
        assert expected.is_zero_matrix


def test_an_auxiliary_vector_keeps_its_free_constant_until_it_is_normalised():
    equation = Words.of(g * D - theta * (RATE * IDENTITY - B))
    free = RELATIONS.solve(g, [equation])
    fixed = RELATIONS.solve(g, [equation, Words.of(g * ONES) - 2])
    assert free.constant is not None and fixed.constant is None and not free.obstructions
    row = instantiate(fixed.value.expr(), VALUES)
    assert row * VALUES[D] == instantiate(theta * (RATE * IDENTITY - B), VALUES) and sum(row) == 2


def test_a_column_is_solved_like_a_row():
    solution = RELATIONS.solve(h, [Words.of(D * h - RATE * ONES + B * ONES), Words.of(theta * h)])
    assert VALUES[D] * instantiate(solution.value.expr(), VALUES) == instantiate(RATE * ONES - B * ONES, VALUES)


def test_an_unsolvable_equation_names_its_obstruction():
    assert RELATIONS.solve(g, [Words.of(g * D - theta * B)]).obstructions == (RATE,)
    with pytest.raises(InputError, match="no equation for g"):
        RELATIONS.solve(g, [Words.of(g * B - theta)])


@pytest.mark.parametrize("expr", [theta + 1, theta * g, D + theta, sympy.exp(theta), ONES * D])
def test_meaningless_shapes_are_refused(expr):
    with pytest.raises(ShapeError):
        Words.of(expr)


def test_derivative_goes_through_brackets_and_functions():
    x, slope = Named("x"), Row("g'")
    total = multiply(g, ONES)
    derivative = differentiate(sympy.exp(x * total) * g, {x: 1, g: slope})
    assert not derivative - sympy.exp(x * total) * ((total + x * Bracket(slope, ONES)) * g + slope)
