"""An edit that does not change the typeset formula does not change its reading. ASYMQ_FUZZ multiplies the trials."""

import os
import random
import re

import pytest
import sympy

from asymq.symbolic import InputError
from asymq.symbolic.reading import fold, parse
from asymq.symbolic.reading.formulas import read_statements
from asymq.symbolic.reading.vocabulary import Vocabulary

TRIALS = 150 * int(os.environ.get("ASYMQ_FUZZ", "1"))
NAMES = ["a", "x", "rho", "b_1"]
# Each is a list of what TeX sets as one atom, and its plain text.
LEAVES = [(["a"], "a"), (["x"], "x"), ([r"\rho "], "rho"), (["b_{1}"], "b_1"), (["x^{2}"], "x^2")]
NUMBERS = [(["2"], "2"), (["1", "2"], "12"), (["0", ".", "5"], "0.5"), (["1", "{,}", "2", "5"], "1.25")]
WRAPPERS = ["{@}", "{{@}}", r"\textcolor{red}{@}", r"{\color[rgb]{0,0,1}@}", r"{\displaystyle @}", r"\boxed{@}"]
WRAPPERS += [r"{\small @}", r"\mathord{@}", r"\underbrace{@}_{y}", r"\mbox{$@$}", r"\scalebox{0.9}{$@$}"]
UNSEEN = [" ", "\n", "{}", r"\color{blue}", " % remark\n", r"\vphantom{\frac{1}{2}}", r"\label{eq:1}"]
SPACES = [r"\,", r"\;", r"\!", "~", r"\quad ", r"\hspace{1em}", r"\kern2pt ", r"\mkern-3mu ", r"\\", r"\\[2pt]&"]
SIZES = [("(", ")"), (r"\left(", r"\right)"), (r"\Bigl(", r"\Bigr)"), (r"\big(", r"\big)")]
ENDINGS = ["", ".", ",", r"\,.", r"\text{.}", r"\text {, }", r"\quad;", r"\mbox{ .}", r"{\rm{.}}", r". \\"]
FRAMES = ["@", "$@$", r"\[@\]", r"\large @", r"\begin{aligned}&@\end{aligned}", r"\begin{gathered}@\end{gathered}"]


def dressed(atoms, rng):
    """With spaces anywhere but inside a number, and any run of atoms in braces or colour."""
    atoms = list(atoms)
    if rng is None:
        return " ".join(atoms)
    for k in range(1, len(atoms)):
        in_number = all(atom.strip("{}0123456789.,") == "" for atom in (atoms[k - 1][-1], atoms[k]))
        if rng.random() < 0.3:
            atoms[k] = rng.choice(UNSEEN if in_number else UNSEEN + SPACES) + atoms[k]
    for _ in range(rng.randint(0, 3)):
        first = rng.randrange(len(atoms))
        last = rng.randint(first + 1, len(atoms))
        atoms[first:last] = [rng.choice(WRAPPERS).replace("@", "".join(atoms[first:last]))]
    return "".join(atoms)


def factor(shape, dress, depth):
    form = shape.choice(["leaf", "leaf", "bracket", "power", "fraction", "exp"]) if depth else "leaf"
    if form == "leaf":
        return shape.choice(LEAVES)
    atoms, text = terms(shape, dress, depth - 1)
    opening, closing = dress.choice(SIZES) if dress else "()"
    if form == "fraction":
        below, divisor = shape.choice(LEAVES)
        written = (dress or random.Random(0)).choice([r"\frac{%s}{%s}", r"\dfrac{%s} {%s}", r"{{%s} \over {%s}}"])
        return [
            written % (re.sub(r"\\\\(\[2pt\])?", " ", dressed(atoms, dress)), dressed(below, dress))
        ], f"(({text})/{divisor})"
    if form == "exp":
        return [f"e^{{{dressed(['-', 'x'], dress)}}}"], "exp(-x)"
    inner = [opening, *atoms, "+", "a"]
    return ([*inner, closing], f"({text}+a)") if form == "bracket" else ([*inner, closing + "^{2}"], f"({text}+a)^2")


def terms(shape, dress, depth):
    atoms, text = [], ""
    for count in range(shape.randint(1, 3)):
        sign = shape.choice(["+", "-"] if count else ["", "-"])
        factors = [shape.choice(NUMBERS)] if shape.random() < 0.4 else []
        factors += [factor(shape, dress, depth) for _ in range(shape.randint(1, 2))]
        atoms += [*sign, *(atom for own, _ in factors for atom in own)]
        text += sign + "*".join(own for _, own in factors)
    return atoms, text


def reading(text):
    (statement,) = read_statements(text, Vocabulary(NAMES, is_value=True), latex=True)
    return statement.formula


def test_dress_does_not_change_the_reading():
    for seed in range(TRIALS):
        bare, text = terms(random.Random(seed), None, 2)
        dress = random.Random(-seed)
        atoms, _ = terms(random.Random(seed), dress, 2)
        edited = dress.choice(FRAMES).replace("@", dressed(atoms, dress) + dress.choice(ENDINGS))
        assert reading(edited) == reading(dressed(bare, None)), edited
        if seed % 10 == 0:
            assert sympy.expand(fold(reading(edited), sympy.Symbol) - fold(parse(text, NAMES), sympy.Symbol)) == 0


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        # MathType
        (r"{a \mathord{\left/ {\vphantom {a {(1 - x)}}} \right. \kern-\nulldelimiterspace} {(1 - x)}}", "a/(1 - x)"),
        (
            r"{\raise0.7ex\hbox{${a + 1}$} \!\mathord{\left/ {\vphantom {a x}}\right.\kern-\nulldelimiterspace}"
            r"\!\lower0.7ex\hbox{${2x}$}}",
            "(a + 1)/(2*x)",
        ),
        (
            "% MathType!MTEF!2!1!+-\n" r"\[{{\rm{e}}^{ - x}}{\rm{ + }}{{\left( {1 - {b_1}} \right)}^2}\]",
            "exp(-x) + (1 - b_1)^2",
        ),
        (r"\eqalign{ & a{\kern 1pt} x + \cr & + {\textstyle{1 \over 2}} \hfill \cr}", "a*x + 1/2"),
        (r"\left\{ {\begin{array}{*{20}{c}} {a,x < 1} \\ {0,} & {x \ge 1} \end{array}} \right.", "if(x < 1, a, 0)"),
        (r"\left( \begin{array}{l} a + \\ + x \end{array} \right)\rho", "(a + x)*rho"),
        # Mathpix
        (
            r"\begin{array}{l}\frac{a}{1 0}\left(x^{2}\right. \\ \left.-0 . 5\right) \text { . }\end{array}",
            "a/10*(x^2 - 0.5)",
        ),
        (r"\mathrm{e}^{-x} \operatorname{erf}(a) \frac{1}{2 \rho,}", "exp(-x)*erf(a)/(2*rho)"),
        # Mathematica
        (r"\frac{2. \text{b1}^2 \log ^2(x)}{\left(\rho -1.\right){}^3}", "2*b_1^2*log(x)^2/(rho - 1)^3"),
        (r"\text{1.5$\grave{ }$*${}^{\wedge}$-7} b_1{}^2 \left| x\right|", "1.5e-7*b_1^2*abs(x)"),
        (r"\begin{cases} a & x>0\land a\leq 1 \\ 0 & \text{True} \end{cases}", "if(x > 0 and a <= 1, a, 0)"),
        # By hand
        (r"x - {a + \rho}^2 + \ln{x}^2 + \ln{2a}", "x - a + rho^2 + log(x^2) + log(2*a)"),
        (r"a \\ (1 + x) \qquad \rho", "a*(1 + x)*rho"),
    ],
)
def test_what_editors_write(latex, plain):
    assert sympy.expand(fold(reading(latex), sympy.Symbol) - fold(parse(plain, NAMES), sympy.Symbol)) == 0


@pytest.mark.parametrize(
    "latex",
    [
        r"\left(\begin{array}{c} a \\ -x \end{array}\right)",
        r"\begin{array}{cc} a & x \end{array}",
        r"\ln{a + x}",
        r"x = a \over 2",
        r"a \qquad (3a)",
        r"2 \quad 3",
    ],
)
def test_what_the_page_leaves_open_is_refused(latex):
    with pytest.raises(InputError):
        reading(latex)
