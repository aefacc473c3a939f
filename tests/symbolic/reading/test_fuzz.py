"""Any text gives a value or an InputError. ASYMQ_FUZZ multiplies the number of trials."""

import os
import random
import warnings

import pytest
import sympy

from asymq.symbolic import AsymqWarning, InputError
from asymq.symbolic.reading import fold, parse, read_formula
from asymq.symbolic.reading.functions import SPELLINGS

TRIALS = 300 * int(os.environ.get("ASYMQ_FUZZ", "1"))
NAMES = ["a", "b_1", "e", "rho", "lam", "F(w)"]
ATOMS = ["a", "b_1", "x", "0", "1", "2", "-1", "0.5", "1/3", "999", "1e30", "1e-300", "pi", "True"]
PLAIN_FORMS = ["@+@", "@-@", "@*@", "@/@", "(@)^(@)", "(@)", "(@<@)", "(@==@)", "(@)!", "if(@>@,@,@)", "#(@)", "#(@,@)"]
PLAIN_FORMS += ["hyper((@,),(@,),@)", "CRootOf(x^3-(@),@)", "Piecewise((@,@<@),(@,@>=@))"]
PLAIN_NOISE = [*"()[],.^*/-+!<=&|~'²₁λ\0\n ", "**", "not ", "O(", "e", "9^9", "\ud800"]
LATEX_ATOMS = ["a", "b_1", "b^{(1)}", "e", r"\rho", "lam", "F(w)", "M(Q)", "0", "2", "1{,}5", "10^{-3}", r"\mathbf{e}"]
LATEX_FORMS = ["@+@", "@-@", "@ @", "@/@", "{@}^{@}", "(@)", "|@|", "@=@", r"\frac{@}{@}", r"\sqrt[@]{@}", r"\ln @"]
LATEX_FORMS += [r"\max(@,@)", r"@+\\+@", r"\left[@\right]", r"O(@)", r"\begin{cases}@&@<@\\@&\text{else}\end{cases}"]
LATEX_NOISE = [*"{}()[]^_'|&$%,.!\\² ", r"\left", r"\right.", r"\frac", r"\bar", r"\bf", r"\text", r"\over", "{}"]
LATEX_NOISE += [r"\\", r"\quad", r"\label", r"\begin{aligned}", r"\sqrt[", r"\mathrm{}", r"\log_", r"\boxed{", r"\,"]


def grown(rng, atoms, forms, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(atoms)
    first, *rest = rng.choice(forms).replace("#", rng.choice(sorted(SPELLINGS))).split("@")
    return first + "".join(grown(rng, atoms, forms, depth - 1) + part for part in rest)


def texts(atoms, forms, noise):
    for seed in range(TRIALS):
        rng = random.Random(seed)
        text = grown(rng, atoms, forms, rng.randint(1, 3))
        for _ in range(rng.choice([0, 0, 1, 3])):
            place = rng.randint(0, len(text))
            text = text[:place] + rng.choice(["", *noise]) + text[place + rng.randint(0, 2) :]
        yield text


def read_latex(text):
    return fold(parse(text, NAMES, latex=True, spellings={"a": "M(Q)"}), sympy.Symbol)


READERS = {
    "plain": (read_formula, ATOMS, PLAIN_FORMS, PLAIN_NOISE),
    "latex": (read_latex, LATEX_ATOMS, LATEX_FORMS, LATEX_NOISE),
}


@pytest.mark.parametrize("syntax", READERS)
def test_any_text_gives_a_finite_value_or_one_line(syntax):
    read, *material = READERS[syntax]
    values = 0
    warnings.simplefilter("ignore", AsymqWarning)
    for text in texts(*material):
        try:
            value = read(text)
        except InputError as error:
            assert str(error).isprintable(), text
        else:
            assert not value.has(sympy.nan, sympy.zoo, sympy.oo, sympy.I, sympy.Float), text
            values += 1
    assert TRIALS / 10 < values < TRIALS
