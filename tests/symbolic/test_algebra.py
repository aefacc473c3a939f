import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from asymq.symbolic import InputError
from asymq.symbolic.algebra import RATIONALS, Floats, exact_algebra, factored, vanishes
from asymq.symbolic.evaluation import decimal_text, evaluate
from asymq.symbolic.matrices import SingularError

a, b, c = sympy.symbols("a b c")
leaves = st.sampled_from([a, b, c, a + b, 1 - a, sympy.Rational(2, 3), sympy.Integer(5)])


def combine(parts):
    return st.tuples(parts, parts, st.integers(0, 3)).map(
        lambda t: [t[0] + t[1], t[0] - t[1], t[0] * t[1], t[0] / (t[1] ** 2 + 1)][t[2]]
    )


formulas = st.recursive(leaves, combine, max_leaves=7)
small_matrices = st.lists(st.integers(-4, 4), min_size=12, max_size=12).map(lambda x: sympy.Matrix(3, 4, x))


@given(formulas)
def test_factoring_keeps_the_value_and_reaches_lowest_terms(formula):
    result = factored(formula)
    assert sympy.cancel(result - formula) == 0
    assert sympy.gcd(*sympy.fraction(result)).is_number


@pytest.mark.parametrize(
    ("expr", "zero"),
    [
        (sympy.exp(a + b) * (1 + sympy.exp(-a)) - sympy.exp(a + b) - sympy.exp(b), True),
        ((1 + sympy.sqrt(2)) ** 2 - 3 - 2 * sympy.sqrt(2), True),
        ((a + sympy.I) * (a - sympy.I) - a**2 - 1, True),
        (1 / (1 - a) - 1 - a / (1 - a), True),
        (1 / (1 - a) - 1 - a / (1 - a) + sympy.Rational(1, 10**400), False),
        (sympy.sqrt(a**2) - a, False),
        (sympy.exp(a * b) - sympy.exp(a) * sympy.exp(b), False),
    ],
)
def test_zero_test(expr, zero):
    assert vanishes(expr) is zero


@given(small_matrices, st.sampled_from([1, a + 1]))
def test_right_inverse_inverts_or_reports_a_singular_system(matrix, scale):
    matrix[0, :] *= scale
    algebra = exact_algebra(matrix)
    if matrix.rank() < 3:
        with pytest.raises(SingularError):
            algebra.matrix(matrix).right_inverse()
    else:
        inverse = algebra.matrix_expr(algebra.matrix(matrix).right_inverse())
        assert (matrix * inverse).applyfunc(sympy.cancel) == sympy.eye(3)


def test_stationary_row_in_each_algebra():
    generator = sympy.Matrix([[-a, a], [b, -b]])
    algebra = exact_algebra(generator)
    assert list(algebra.matrix_expr(algebra.stationary(algebra.matrix(generator)))) == [b / (a + b), a / (a + b)]
    numbers = generator.subs({a: 1, b: 3})
    assert list(RATIONALS.matrix_expr(RATIONALS.stationary(RATIONALS.matrix(numbers)))) == [
        sympy.S(3) / 4,
        sympy.S(1) / 4,
    ]
    assert Floats().stationary(Floats().matrix(numbers)).entries() == pytest.approx([0.75, 0.25])


def test_a_formula_that_explodes_is_refused():
    with pytest.raises(InputError, match="too large"):
        factored(sympy.Add(*sympy.symbols("x:30")) ** 12 + 1)


def test_a_decimal_exponent_stays_one_variable():
    growth = sympy.exp(sympy.Rational(1234567, 10**6))
    assert exact_algebra(1 / (1 - a * growth)).atoms == [a, growth]


def test_digits_survive_cancellation():
    tiny = sympy.exp(sympy.Rational(1, 10**60)) - 1
    assert decimal_text(evaluate(tiny, 30), 30) == "1.0e-60"
    assert evaluate(sympy.log(6) - sympy.log(2) - sympy.log(3), 20) == 0
