import re
import shutil
import subprocess

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from asymq.codegen import to_latex
from asymq.derivations.dispatch import derive_quietly
from asymq.models import BatchPoisson, Chain, Limit, MapGiInf, ProcessorSharing, Retrial, Transition, law, load
from asymq.symbolic import InputError
from asymq.symbolic.algebra import vanishes
from asymq.symbolic.printing import latex, text
from asymq.symbolic.printing.lines import aligned, relation_lines
from asymq.symbolic.printing.spelling import Notation
from asymq.symbolic.reading import fold, parse, read_formula

TITLE = "Модель 50% of $x_1 & {y} \\input{secret} ^~# é 日本 " + "W" * 90
MOMENTS = law("moments", moments=[f"b_{k}" for k in range(1, 8)])
MODELS = {
    **{name: load(name) for name in ("moiseev", "fedorova", "yashkov", "likhtsinder", "evdokimovich")},
    **{name: load(name) for name in ("chain-impatience", "chain-two-servers", "chain-mmpp-m-1")},
    "mmpp": MapGiInf(
        [["-a-p", "p"], ["q", "-mu-q"]], [["a", 0], [0, "mu"]], law("pareto", shape="k", scale=1), title=TITLE
    ),
    "retrial": Retrial([[-1, 1], [2, -2]], ["a", 1]),
    "sharing": ProcessorSharing(service=MOMENTS, present=["x", 2]),
    "batch": BatchPoisson(MOMENTS),
    "phases": Chain(
        ["занят", "50% & $"],
        [
            Transition("занят", "50% & $", "my_rate", 1),
            Transition("50% & $", "занят", "s*i", -2),
            Transition("50% & $", "занят", 3),
        ],
        Limit("large-scale", "s", to=0),
    ),
}
SYMBOLS = sympy.symbols("rho lambda gamma b_1 b_12 E S e lam u")
needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def compile_cleanly(source, folder):
    (folder / "page.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "page"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert re.findall(r"Overfull .*", done.stdout) == []


def read_back(written, symbols):
    names = {symbol.name: symbol for symbol in symbols}
    return fold(parse(written, names, latex=True), names)


@needs_pdflatex
@pytest.mark.parametrize("name", MODELS)
def test_order_six_compiles_without_an_overfull_line(name, tmp_path):
    derivation = derive_quietly(MODELS[name], order=6, terms=2)
    compile_cleanly(to_latex(derivation, document=True), tmp_path)
    # The fragments go into the narrowest usual page.
    fragments = [to_latex(derivation, part) for part in ("theorem", "table", list(derivation)[-1])]
    packages = fragments[0].splitlines()[0].removeprefix("% Needs ")
    compile_cleanly(
        "\n".join([r"\documentclass{article}", packages, r"\begin{document}", *fragments, r"\end{document}"]), tmp_path
    )


def combined(parts):
    forms = [
        lambda a, b: a + b,
        lambda a, b: a - b,
        lambda a, b: a * b,
        lambda a, b: a / (1 + b**2),
        lambda a, b: (a - 1) ** 3 * b,
        lambda a, b: b * sympy.sqrt(1 + a**2),
        lambda a, b: b * sympy.exp(-SYMBOLS[0] * a) if a.is_Atom else a,
        lambda a, b: b - sympy.log(2 + a**2) ** 2,
    ]
    return st.builds(lambda form, a, b: form(a, b), st.sampled_from(forms), parts, parts)


numbers = st.builds(sympy.Rational, st.integers(-30, 30), st.integers(1, 12))
formulas = st.recursive(st.sampled_from(SYMBOLS) | numbers, combined, max_leaves=8)


@settings(max_examples=150)
@given(formulas)
def test_what_is_printed_reads_back(formula):
    for found in read_back(latex(formula), SYMBOLS), read_formula(text(formula)):
        assert vanishes(sympy.expand(found - formula))


@pytest.mark.parametrize("name", ["batch", "retrial", "sharing", "evdokimovich"])
def test_results_broken_over_lines_read_back(name):
    results = [
        result.expr for result in derive_quietly(MODELS[name], order=4, terms=2).results if result.expr.free_symbols
    ]
    broken = [(expr, lines) for expr in results if len(lines := relation_lines(None, expr, Notation(), 4000)) > 1]
    assert broken
    for expr, lines in broken:
        assert vanishes(read_back(aligned(lines), expr.free_symbols) - expr)


def test_formulas_read_as_an_author_would_set_them():
    batch = derive_quietly(BatchPoisson(law("deterministic", value=1)), order=2, terms=3)
    assert r"\frac{1}{2 \varepsilon} - 1 + \frac{1}{2} \varepsilon + O(\varepsilon^{2})" in to_latex(
        batch, "heavy_cumulant_1"
    )
    assert "(1 - \\rho)^{2}" in to_latex(batch, "cumulant_2") and "\\rho - 1" not in to_latex(batch, "table")
    theorem = to_latex(derive_quietly(MODELS["mmpp"]))
    assert r"\kappa = 2 \mathbf{g} (\mathbf{D}_{1} - \lambda \mathbf{I}) \mathbf{e}" in theorem
    assert r"\tilde{\mu} = " in theorem


def test_a_rounded_number_is_marked():
    assert r"\mu \approx 18.51180789" in to_latex(derive_quietly(load("moiseev")))
    assert r"\mu = \frac{12376008630347}{668546730000}" in to_latex(derive_quietly(load("moiseev")), "mu")


def test_a_stem_overrides_an_index_that_the_model_spells_apart():
    derivation = derive_quietly(load("likhtsinder"), order=1)
    assert r"\mathsf{M}(Q) =" in to_latex(derivation, "moment_1")
    assert "m_{1} =" in to_latex(derivation, "moment_1", notation={"moment": "m_{#}"})


def test_notation_can_be_overridden():
    derivation = derive_quietly(BatchPoisson(law("deterministic", value=1)))
    written = to_latex(derivation, "cumulant_1", notation={"rho": r"\varrho", "cumulant": r"c_{#}"})
    assert r"c_{1} = \frac{\varrho^{2}}{2 (1 - \varrho)}" in written
    with pytest.raises(InputError, match="did you mean 'rho'"):
        to_latex(derivation, notation={"rh": "r"})


def test_an_integer_of_any_length_is_printed():
    assert text(sympy.Rational(10**5000, 3)) == "1" + "0" * 5000 + "/3"


@pytest.mark.parametrize("name", MODELS)
def test_everything_displays_as_mathematics(name):
    derivation = derive_quietly(MODELS[name], order=2)
    for shown in MODELS[name], derivation, derivation.proof, derivation.results[-1]:
        markdown = shown._repr_markdown_()
        assert markdown.count("$$") % 2 == markdown.count("$") % 2 == 0 < markdown.count("$$")
        assert markdown.count("{") == markdown.count("}")
