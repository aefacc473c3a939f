from fractions import Fraction

import pytest
import sympy

from asymq.symbolic import InputError
from asymq.symbolic.reading import fold, parse

NAMES = ["a", "b", "c", "x", "E", "S", "rho", "gamma", "epsilon", "theta", "b_1", "b_2", "kappa_2", "D1", "lam"]
NAMES += ["psi_1_2", "busy_moment_2", "x_bar", "g'", "F_0'(w)", "cumulant_1"]
SPELLINGS = {"cumulant_1": [r"\mathsf{M}(Q)", r"m_1"]}


def read(text, names=NAMES):
    return parse(text, names, latex=True, spellings=SPELLINGS)


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\frac{E\rho - \rho(1-\rho)}{2\bigl(1-\rho\bigr)}", "(E*rho - rho*(1-rho))/(2*(1-rho))"),
        (r"\dfrac12 + \tfrac a b + \frac\rho2 + {a \over c}", "1/2 + a/b + rho/2 + a/c"),
        (r"\gamma S \varepsilon \epsilon \vartheta", "gamma*S*epsilon^2*theta"),
        (r"b_{1} + b_1^2 + b^3_1 + {b_1}^{4} + {b}_1^5", "b_1 + b_1^2 + b_1^3 + b_1^4 + b_1^5"),
        (r"b^{(2)} \kappa_{2}", "b_2*kappa_2"),
        (r"b_1b_2\rho^2a", "b_1*b_2*rho^2*a"),
        (r"\mathbf{D}_1 \mathbf{D_1} {\bf D}_{1} \boldsymbol{\theta} \bm\theta", "D1^3*theta^2"),
        (r"\mathrm{lam}\,\operatorname{lam} lam \mathit{busy\_moment}_{2}", "lam^3*busy_moment_2"),
        (r"\psi_{1,2}\psi_{12} \bar x \overline{x}", "psi_1_2^2*x_bar^2"),
        (r"g' g^\prime \mathbf{F}_0'\left(w\right)", "g'^2*F_0'(w)"),
        (r"\mathsf M\left(Q\right)^2 + m^3_{1}", "cumulant_1^2 + cumulant_1^3"),
        (r"e^{-\rho x} + \mathrm{e}^a + \exp\left\{b\right\}c + \pi", "exp(-rho*x) + exp(a) + exp(b)*c + pi"),
        (r"\ln x^2 + \ln^2(a) b + \log_2 8 + \ln a \ln b", "log(x^2) + log(a)^2*b + 3 + log(a)*log(b)"),
        (r"\sqrt2 a + \sqrt[3]{b} + \binom{a}{2} + 3! + \Gamma(a)^2", "sqrt(2)*a+b^(1/3)+binomial(a,2)+6+Gamma(a)^2"),
        (r"\bigl|a-|b|\bigr| + \lfloor x \rfloor + \max\{1,2\}", "abs(a-abs(b)) + floor(x) + 2"),
        (r"a b/c + a/b \cdot c + a \times -b", "a*b/c + a/b*c - a*b"),
        (r"3{,}457 + 0,5 + 10\,000 + 1.5 \times 10^{-3}", "3.457 + 0.5 + 10000 + 0.0015"),
        (r"\min\{0,5; b\} + \max(0,5)", "min(0.5, b) + 5"),
        ("ρ² − b₁", "rho^2 - b_1"),
        (r"$a$.", "a"),
        (r"\[ a \!\; + ~ b \quad , \] % the sum", "a + b"),
        (r"{\displaystyle a + b}", "a + b"),
        (r"\begin{equation*}\label{eq:a_1} a \tag{3a}\end{equation*}", "a"),
        (
            r"\begin{aligned}[t] &a - \\ &- b \left( c \right. + \notag\\[2pt] &\quad + \left. x\right)\end{aligned}",
            "a - b*(c+x)",
        ),
        (r"\begin{multline} a \times {} \\ {} \times b \\ - c; \end{multline}", "a*b - c"),
        (
            r"\begin{cases} a, & \text{if } x < 1 \wedge b \ge 0, \\ c & \text{otherwise}. \end{cases}",
            "if(x<1 and b>=0, a, c)",
        ),
    ],
)
def test_reads_as_the_plain_formula(latex, plain):
    assert sympy.expand(fold(read(latex), sympy.Symbol) - fold(parse(plain, NAMES), sympy.Symbol)) == 0


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\theta \mathbf{D}_1 b a", "theta*D1*b*a"),
        (r"\kappa_2 &= \\ &= a + \mathcal{O}(\varepsilon^2)", "kappa_2 = a + O(epsilon^2)"),
        (r"a \approx 3{,}450 \cdot 10^{-3}", "a ≈ 3.450e-3"),
        (r"a + o\left(x\right)", "a + o(x)"),
    ],
)
def test_gives_the_same_tree_as_plain_text(latex, plain):
    assert read(latex) == parse(plain, NAMES)


def test_a_number_keeps_its_last_place():
    assert read(r"1.20\times10^{-3}").last_place == Fraction(1, 10**5)


@pytest.mark.parametrize(
    ("latex", "position", "message"),
    [
        ("a/bc", 2, "ambiguous"),
        ("1/2x", 2, "ambiguous"),
        ("a/2(1-x)", 2, "ambiguous"),
        (r"a/2.5\times10^{3}", 2, "ambiguous"),
        ("x^23", 2, "ambiguous"),
        ("x^2.5", 2, "ambiguous"),
        ("b_12", 2, "ambiguous"),
        (r"2\frac12", 2, "mixed number"),
        (r"2\,3", 1, "ambiguous"),
        ("1{,}000", 1, "thousands"),
        ("1e-3", 1, "power of ten"),
        ("a2", 2, "digit after a letter"),
        ("x^a^b", 4, "double superscript"),
        ("x^-1", 2, "braces"),
        (r"\ln a b", 1, "brackets"),
        (r"\ln a/b", 1, "brackets"),
        (r"\ln(a)^2", 1, "ambiguous"),
        ("a - - b", 3, "two signs"),
        (r"a - \\ + b", 3, "differ"),
        (r"a \qquad (3)", 10, "equation's number"),
        ("b_2 + b^{(2)}", 7, "ambiguous"),
        ("a +", 3, "nothing valid after"),
        ("a + b +.", 7, "nothing valid after"),
        (r"a + \dots", 5, "O-term"),
        ("3.45...", 5, "leaves something out"),
        ("(a]", 3, "does not match"),
        (r"\left(a", 6, "not closed"),
        (r"\frac{a}", 1, "lacks an argument"),
        (r"a + \kappa_3", 5, r"did you mean '\\kappa_\{2\}'"),
        (r"s", 1, "did you mean 'S'"),
        (r"\rho^{(2)}", 1, r"for a power write \^\{2\}"),
        (r"\mathbb{E}", 9, "unknown name"),
        (r"\gama", 1, r"did you mean '\\gamma'"),
        ("\frac{a}{b}", 1, "single quotes"),
        ("1-\rho", 3, "single quotes"),
    ],
)
def test_refuses_with_the_position(latex, position, message):
    with pytest.raises(InputError, match=f"^position {position},.*{message}"):
        read(latex)


def test_the_letter_e_against_a_name_e():
    e, x = sympy.symbols("e x")
    assert fold(read(r"e + e^2 + \mathrm{e}^{x}", ["e", "x"]), sympy.Symbol) == e + e**2 + sympy.exp(x)
    assert fold(read(r"e^{x} \mathbf{e}", ["e", "x"]), sympy.Symbol) == e * sympy.exp(x)
    with pytest.raises(InputError, match="ambiguous"):
        read("e^{x}", ["e", "x"])


def test_a_word_that_is_both_a_name_and_a_product_is_ambiguous():
    with pytest.raises(InputError, match="ambiguous"):
        read("ab", ["a", "b", "ab"])


def test_a_subscript_never_makes_another_word():
    with pytest.raises(InputError, match="unknown name"):
        read("x_i", ["xi"])


def slashed(above, below):
    """MathType's fraction with a slash."""
    bar = r"\mathord{\left/ {\vphantom {%s %s}} \right. \kern-\nulldelimiterspace}" % (above, below)  # noqa: UP031
    return f"{{{above} {bar} {below}}}"


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (slashed("a", "{2b}") + "c", "a*c/(2*b)"),
        (slashed("{{a^{ - 1}}}", r"{\left( {1 - c} \right)}"), "1/(a*(1 - c))"),
        (r"\underset{k=1}{\overset{2}{\mathop \sum }}\,{{b}_{k}} + a", "b_1 + b_2 + a"),
        (r"\frac{a}{3\ 2^{2/3}} + 10\,000^2", "a/(3*2^(2/3)) + 10^8"),
        (
            r"\begin{array}{cc} \{ & \begin{array}{cc} b & a<1 \\ c & \text{True} \\ \end{array} \\ \end{array}",
            "if(a < 1, b, c)",
        ),
        (r"c(a-b)^+ + \left[x - (a-1)_+\right]^{+}/2", "c*max(a - b, 0) + max(x - max(a - 1, 0), 0)/2"),
        (r"\cfrac[l]{\rule{0pt}{2ex}a}{\sqrt[{}]{b}\hskip 2pt plus 1pt} \linebreak[1] + c", "a/sqrt(b) + c"),
    ],
)
def test_reads_what_editors_write(latex, plain):
    assert fold(read(latex), sympy.Symbol) == fold(parse(plain, NAMES), sympy.Symbol)


@pytest.mark.parametrize("latex", [slashed("{a + b}", "c"), r"2\ 100^a", r"1.5\text{e-}3", r"1.5\mathrm{e}{-3}"])
def test_refuses_what_prints_otherwise_than_it_was_meant(latex):
    with pytest.raises(InputError, match="ambiguous"):
        read(latex)
