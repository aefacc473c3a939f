from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Piecewise, Rational, Symbol

from asymq.symbolic import AsymqWarning, InputError
from asymq.symbolic.notation import ONES, Bracket, Row, Square
from asymq.symbolic.reading import fold, parse, read_formula, substitute, to_expr
from asymq.symbolic.reading.tree import Name, Number, Order, Product, Relation
from asymq.symbolic.words import multiply

a, b, x = sympy.symbols("a b x")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.97", Rational(97, 100)),
        (" −1.5E-230 ", Rational(-15, 10**231)),
        ("-a^2", -(a**2)),
        ("2^3^2", 512),
        ("2**-1*a", a / 2),
        ("a/b/x", a / (b * x)),
        ("a - b - x", a - b - x),
        ("[a + b]·x²", (a + b) * x**2),
        ("λ₁ + µ", Symbol("lambda_1") + Symbol("mu")),
        ("lambda*gamma*E*I*S*N*e*O", sympy.Mul(*sympy.symbols("lambda gamma E I S N e O"))),
        ("order + android + note", sum(sympy.symbols("order android note"))),
        ("pi + π", 2 * sympy.pi),
        ("ln(exp(2)) + log(8, 2) + sqrt(9) + root(8, 3) + abs(-1)", 11),
        ("binomial(5, 2) + 3! + Gamma(4) + min(1, 2) + max(1, 2, 3)", 26),
        ("(a < 3)*b", b * Piecewise((1, a < 3), (0, True))),
        ("if(0 < x <= 1 or not a > 2, a, b)", Piecewise((a, ((x > 0) & (x <= 1)) | (a <= 2)), (b, True))),
        ("if(1 > 2, 1/0, 5)", 5),
        ("Piecewise((a, x < 1), (b, x >= 1))", Piecewise((a, x < 1), (b, True))),
    ],
)
def test_reads(text, value):
    assert read_formula(text) == value


@pytest.mark.parametrize(
    "expr",
    [
        sympy.gamma(Rational(4, 3)) * sympy.sqrt(sympy.pi) / sympy.exp(a),
        Piecewise((0, sympy.Eq(a, 0)), (1 / a, (a < 2) & sympy.Ne(b, 1)), (sympy.Min(a, 3), True)),
        sympy.hyper((1,), (2, a), Rational(1, 2)),
        sympy.hyper((), (2,), b),
        sympy.CRootOf(x**3 - x - 1, 0) * a,
        sympy.erfc(a / 2) + sympy.uppergamma(Rational(1, 3), b),
    ],
    ids=str,
)
def test_sympys_own_text_reads_back(expr):
    assert read_formula(str(expr)) == expr


EXPRESSIONS = st.recursive(
    st.sampled_from([a, Symbol("lambda"), Symbol("E")]) | st.fractions(-9, 9, max_denominator=9).map(Rational),
    lambda inner: (
        st.builds(sympy.Add, inner, inner)
        | st.builds(sympy.Mul, inner, inner)
        | st.builds(lambda base, k: (base + b) ** k, inner, st.sampled_from([-2, -1, 3, Rational(1, 2)]))
    ),
    max_leaves=8,
)


@given(EXPRESSIONS)
def test_random_expressions_read_back(expr):
    point = dict(
        zip([a, b, Symbol("lambda"), Symbol("E")], map(Rational, ["7/11", "13/17", "19/23", "29/31"]), strict=True)
    )
    assert complex(read_formula(str(expr)).subs(point)) == pytest.approx(complex(expr.subs(point)))


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "1e999999999",
        "1e-99999999999999999999999",
        "9" * 5000,
        "(a+b)^100000",
        "((a+b)^100)^100",
        "(a+b+c+d+f+g)^500",
        "2^(a+10^9)",
        "18^0.923456789",
        "sqrt(10^3000+1)",
        "factorial(10^9)",
        "binomial(a, 10^6)",
        "exp(exp(exp(100)))",
        "exp(10^9*log(2))",
        "*".join(["1e3999"] * 100),
        "(" * 200 + "a" + ")" * 200,
        "-" * 200 + "a",
        "sqrt(1+" * 20 + "2" + ")" * 20,
        "a+" * 60_000 + "a",
    ],
    ids=lambda text: text[:24],
)
def test_refuses_what_is_too_large(text):
    with pytest.raises(InputError, match=r"^rate\b.*too large.*limit"):
        read_formula(text, where="rate")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/(a-a)", "position 2.*division by zero"),
        ("1/(log(6)-log(2)-log(3))", "division by zero"),
        ("(-8)^(1/3)", "not a real number"),
        ("log(0)", "not positive"),
        ("asin(2)", "not a real number"),
        ("Gamma(0)", "no finite value"),
        ("2a", r"position 2.*write a product with \*"),
        ("rho(1-rho)", r"write rho\*"),
        ("sqr(2)", "did you mean 'sqrt'"),
        ("a+", "ends too early"),
        ("(a", "not closed"),
        ("0,5", "takes a point"),
        ("nan", "not a finite number"),
        ("", "empty"),
        ("a = 2", "right-hand side"),
        ("Piecewise((1, a < 2))", "cover all other cases"),
        ("if(a, 1, 2)", "expected a condition"),
        ("exp(a, b)", "takes 1 argument"),
        ("__import__('os').getcwd()", "unexpected character"),
        (r"\frac{a}{b}", "latex"),
    ],
)
def test_names_the_fault(text, message):
    with pytest.raises(InputError, match=message):
        read_formula(text)


def test_a_symbol_that_looks_like_eulers_number_gets_a_notice():
    with pytest.warns(AsymqWarning, match="exp"):
        assert read_formula("e^(-x)") == Symbol("e") ** -x


@pytest.mark.parametrize(
    "value", [0.1, np.float32(0.1), np.float64(0.1), np.array(0.1), Decimal("0.1"), Fraction(1, 10), sympy.Float(0.1)]
)
def test_a_float_is_the_decimal_it_prints_as(value):
    assert to_expr(value) == Rational(1, 10)


def test_a_users_symbol_is_kept():
    mu = Symbol("mu", positive=True)
    assert to_expr(0.5 * mu) == mu / 2


@pytest.mark.parametrize("value", [True, None, [1], 1j, float("nan"), np.inf, sympy.oo, sympy.I, sympy.eye(2)], ids=str)
def test_other_values_are_refused(value):
    with pytest.raises(InputError, match=r"^mu: "):
        to_expr(value, where="mu")


def test_substitution_keeps_the_limits():
    assert substitute(read_formula("if(a > 0, 1/a, b) + exp(a)"), {a: sympy.S.Zero}) == b + 1
    with pytest.raises(InputError, match="too large"):
        substitute(a**b, {a: sympy.Integer(9), b: sympy.Integer(9**9)})
    with pytest.raises(InputError, match="division by zero"):
        substitute(1 / (1 - a), {a: sympy.S.One})


def test_a_tree_keeps_order_digits_and_o_terms():
    tree = parse("b*a ≈ 3.450 + O(a)", ["a", "b"])
    assert isinstance(tree, Relation)
    assert (tree.sides[0], tree.signs) == (Product((Name("b"), Name("a"))), ("≈",))
    number, order = tree.sides[1].children
    assert (number, number.position, number.last_place) == (Number("3.450"), 6, Fraction(1, 1000))
    assert order == Order(Name("a"))


def test_an_unknown_name_gets_its_position_and_a_suggestion():
    with pytest.raises(InputError, match=r"position 3.*unknown name 'rh0'; did you mean 'rho'"):
        parse("1-rh0", ["rho"])


def test_given_names_hide_the_constants():
    assert fold(parse("pi*e", []), {}) == sympy.pi * sympy.E
    assert fold(parse("pi*e", ["pi", "e"]), {"pi": a, "e": b}) == a * b


def test_matrix_words_are_multiplied_in_order():
    values = {"theta": Row("theta"), "D": Square("D"), "e": ONES}
    folded = fold(parse("2*theta*D^2*e", values), values, multiply=multiply)
    assert folded == 2 * Bracket(values["theta"], values["D"], values["D"], ONES)
