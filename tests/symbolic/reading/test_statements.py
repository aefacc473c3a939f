import pytest
import sympy

from asymq.symbolic import InputError
from asymq.symbolic.reading import fold, parse
from asymq.symbolic.reading.formulas import read_statements
from asymq.symbolic.reading.latex.surveying import survey
from asymq.symbolic.reading.tree import Derived, Total
from asymq.symbolic.reading.vocabulary import Vocabulary

NAMES = ["a", "b", "c", "i", "u", "x", "N", "rho", "b_1", "b_2", "b_3", "kappa_1", "kappa_2", "psi_1_2"]
FUNCTIONS = ["B", "P_0", "P_1", "H"]


def vocabulary(**changes):
    usual = {"quantities": ["kappa_1", "kappa_2"], "arguments": ["u"], "variables": ["i", "rho", "N", "u", "c"]}
    return Vocabulary(NAMES, functions=FUNCTIONS, indices=["i"], wholes={"c": 3}, **(usual | changes))


def read(text, **changes):
    return read_statements(text, vocabulary(**changes), latex=True)


def plain(text):
    return parse(text, NAMES, functions=FUNCTIONS)


def value(tree):
    return sympy.expand(fold(tree, sympy.Symbol))


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\sum_{k=1}^{3} b_k x^k + 1", "b_1*x + b_2*x^2 + b_3*x^3 + 1"),
        (r"\sum\limits^{c-1}_{k = 0} {b_{k+1} \over k!}", "b_1 + b_2 + b_3/2"),
        (r"\sum_{k=1}^2\sum_{m=k}^{2} 2k\,b^{(m)}", "2*b_1 + 6*b_2"),
        (r"a/\sum_{1\le k\le 2} k - \prod_{k=1}^{c}(x - k)", "a/3 - (x-1)*(x-2)*(x-3)"),
        (r"\sum_{k=1}^2 b_k \cdot \sum_{k=1}^2 k + \sum_{k=2}^1 x", "3*(b_1 + b_2)"),
        (r"\sum_{k=1}^{1}\psi_{k,k+1} |x - k|", "psi_1_2*abs(x - 1)"),
        (r"\kappa_1(u) + \kappa_2^2\left( u \right) + \kappa_1(u, \rho)^3", "kappa_1 + kappa_2^2 + kappa_1^3"),
        (r"\kappa_1(1-\rho)", "kappa_1*(1 - rho)"),
        (r"B''(a) + B^{\prime}(2a) B^2(x) + B(0)", "B''(a) + B'(2*a)*B(x)^2 + B(0)"),
        (r"\frac{dB(x)}{dx} + \frac{\partial^2 B(0)}{\partial s^2} + \frac{d}{dx}B(x)", "2*B'(x) + B''(0)"),
        (r"\left.\frac{\partial B(x)}{\partial x}\right|_{x=a} b", "B'(a)*b"),
        (r"{{P'}_0}(i-1)(a+b)", "P_0'(i-1)*(a+b)"),
        (r"s t, \quad \text{where } s = t + 1,\ t = \frac{a}{2}.", "(a/2 + 1)*a/2"),
    ],
)
def test_values(latex, expected):
    (statement,) = read(latex, is_value=True)
    assert value(statement.formula) == value(plain(expected))


@pytest.mark.parametrize(
    ("tail", "conditions"),
    [
        (r", \quad \rho < 1", ["rho < 1"]),
        (r"\qquad (0 < \rho < 1).", ["0 < rho < 1"]),
        (r"\quad\text{for all } i \geqslant 1", ["i >= 1"]),
        (r"\text{ при } \rho = 0,5", ["rho = 0.5"]),
        (r",\; a, b > 0 \text{ and } N \ne 2", ["a > 0", "b > 0", "N != 2"]),
        (r", i = 1, 2, \ldots", ["i >= 1"]),
        (r",\ i = \overline{1, N}", ["i >= 1", "i <= N"]),
        (r", \quad i = 1,...,N-1;", ["i >= 1", "i <= N - 1"]),
        (r", \quad i = 0,1", ["i = 0 or i = 1"]),
        (r" && \rho \in [0, 1)", ["0 <= rho", "rho < 1"]),
        (r" \quad \forall u \in \mathbb{R}", []),
        (r", \quad \forall i", []),
    ],
)
def test_conditions(tail, conditions):
    (statement,) = read(r"\kappa_1 = x + 2" + tail)
    assert statement.formula == plain("kappa_1 = x + 2")
    assert statement.conditions == tuple(map(plain, conditions))


@pytest.mark.parametrize(
    ("latex", "formula", "limit"),
    [
        (r"a = b + O(1), \quad \rho \to 1", "a = b + O(1)", ("rho", "1", 0)),
        (r"a = b + O(x)^2 \;\; (x \to 0^+)", "a = b + O(x^2)", ("x", "0", 1)),
        (r"a \sim b \text{ as } N \rightarrow +\infty", "a = b + o(b)", ("N", None, 0)),
        (r"a \underset{\rho \uparrow 1}{\sim} b - x", "a = b - x + o(x)", ("rho", "1", -1)),
        (r"a \approx b, \quad N \gg 1", "a ≈ b + o(b)", ("N", None, 0)),
        (r"\mathop {\lim }\limits_{\rho \to 1 - 0} a x = b", "a*x = b + o(1)", ("rho", "1", -1)),
        (r"a \xrightarrow[x\to 0]{} b", "a = b + o(1)", ("x", "0", 0)),
    ],
)
def test_limits(latex, formula, limit):
    (statement,) = read(latex)
    (stated,) = statement.limits
    assert statement.formula == plain(formula)
    assert (stated.quantity, stated.target, stated.side) == (plain(limit[0]), limit[1] and plain(limit[1]), limit[2])


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\kappa_1 = a, \qquad \kappa_2 = b", [["kappa_1 = a"], ["kappa_2 = b"]]),
        (r"\kappa_1 &= a & \kappa_2 &= b", [["kappa_1 = a"], ["kappa_2 = b"]]),
        (r"\kappa_1 &= a \\ &\quad - b \\ &= x", [["kappa_1 = a - b = x"]]),
        (r"\kappa_1 = a \\ - b = x", [["kappa_1 = a - b = x"]]),
        (r"a &= x \\ -b &= x", [["a = x"], ["-b = x"]]),
        (r"\kappa_k = k, \quad k = 1,2", [["kappa_1 = 1"], ["kappa_2 = 2"]]),
        (r"b_k = x, \quad k = 1, \dots, c", [["b_1 = x"], ["b_2 = x"], ["b_3 = x"]]),
        (
            r"\begin{cases} a = x, & i = 0, \\ -b = x & \text{for } i > 0. \end{cases}",
            [["a = x", "i = 0"], ["-b = x", "i > 0"]],
        ),
        (
            r"\left\{ {\begin{array}{*{20}{l}} {a = x} \\ { - b = x} \end{array}} \right. \quad i \ge 1",
            [["a = x", "i >= 1"], ["-b = x", "i >= 1"]],
        ),
    ],
)
def test_several_formulas(latex, expected):
    found = [[statement.formula, *statement.conditions] for statement in read(latex)]
    assert found == [[plain(text) for text in texts] for texts in expected]


NOTATION = {
    r"\mathbb{E}[X]": "kappa_1",
    r"\operatorname{Var} X": "kappa_2",
    r"\rho": "a/b",
    r"\pi_{0,n}": "P_0(n)",
    "Q(n)": "P_1",
    "Q(z)": "H(z)",
    "R": "P_1",
    "F(w)": "H(x*w)",
}


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\mathbb E\left[X\right]^2 + {\mathop{\rm Var}\nolimits} X", "kappa_1^2 + kappa_2"),
        (r"\rho^2 (1 - \rho)", "(a/b)^2*(1 - a/b)"),
        (r"\pi_{0,i-1} + \pi_{0,0}^2 + R'(i) + F(2)", "P_0(i-1) + P_0(0)^2 + P_1'(i) + H(2*x)"),
    ],
)
def test_notation(latex, expected):
    assert value(read(latex, notation=NOTATION)[0].formula) == value(plain(expected))


def test_a_prime_on_a_scaled_function_is_no_prime_on_ours():
    assert isinstance(read("F'(u)", notation=NOTATION)[0].formula, Derived)


def test_an_endless_sum_stays_a_sum():
    assert read(r"\sum_{i \ge 1} i P_0(i)")[0].formula == Total(plain("i*P_0(i)"), "i", plain("1"))


@pytest.mark.parametrize(
    ("latex", "message"),
    [
        (r"\kappa_1(2u)", "argument or a factor"),
        (r"\kappa_1(u + 1)", "argument or a factor"),
        (r"\kappa_1(x)", "argument or a factor"),
        (r"\sum_{k=1}^{N} k", "whole numbers"),
        (r"\sum_{k=1}^{10^{9}} k", "too large"),
        (r"\prod_{k=1}^2 b_k / a", "where the"),
        (r"\sum_{k=1}^1 b_{2k}", "two indices"),
        (r"a = b, \quad x + 1", "no condition"),
        (r"a = b, \quad D = 5", "unknown name 'D'"),
        (r"a = b, \quad i = 2, 4, \dots", "steps of 1"),
        (r"\operatorname{Var} X^2", "the power may belong"),
        ("Q(1)", "ambiguous"),
    ],
)
def test_refusals(latex, message):
    with pytest.raises(InputError, match=message):
        read(latex, notation=NOTATION)


def test_a_survey_lists_every_unknown_name():
    text = r"\mathbb{E}[Y] + \mathrm{Var}\,Y = \sum_{k=1}^2 q_k \nu^2 + n P_0(n-1) + t G'(u), \quad \text{where } t = 2"
    found = survey(text, vocabulary())
    assert found.unknown == (r"\mathbb{E}[Y]", r"\mathrm{Var}Y", "q_1", r"\nu", "q_2", "n", "G")
    assert (found.functions, found.variables) == ({"P_0"}, {"n"})
