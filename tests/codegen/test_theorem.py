"""The exported theorem as a page: its wording, its languages, its figures, and reading it back."""

import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache

import pytest
import sympy

import asymq
from asymq.cli.export import export
from asymq.codegen import to_latex
from asymq.derivations.dispatch import derive_quietly
from asymq.symbolic import AsymqWarning, InputError
from asymq.symbolic.notation import Named
from asymq.symbolic.printing.spelling import lambda_by_another_name
from asymq.symbolic.printing.statement import Stated
from asymq.symbolic.printing.terminal import result_lines
from asymq.symbolic.proof import Line
from asymq.symbolic.proof_check import faults

RETRIAL = """
model = "chain"
title = "Система с повторными вызовами"
phases = ["idle", "busy"]
transitions = [
  { from = "idle", to = "busy", rate = "lam" },
  { from = "idle", to = "busy", jump = -1, rate = "sigma*i" },
  { from = "busy", to = "busy", jump = 1, rate = "lam" },
  { from = "busy", to = "idle", rate = "mu" },
]
limit = { regime = "large-scale", parameter = "sigma", to = 0 }
[where]
rho = "lam/mu"
"""
HAS_CYRILLIC = shutil.which("kpsewhich") and subprocess.run(["kpsewhich", "t2aenc.def"], capture_output=True).stdout


@cache
def collisions():
    return derive_quietly(
        asymq.load("chain-collisions", values={name: name for name in ("lam", "mu", "sigma")}), order=2
    )


def test_the_theorem_states_one_condition_the_limit_and_positive_factors():
    page = to_latex(collisions())
    theorem = page[page.index(r"\begin{theorem}") : page.index(r"\end{theorem}")]
    assert re.findall(r"\$[^$]*[<>][^$]*\$", theorem) == [r"$2 \lambda < \mu$"]
    assert "converges in distribution to the normal law" in theorem
    assert r"x = \frac{2 \lambda^{2}}{\mu - 2 \lambda}, \label{eq:fluid_point}" in theorem
    assert "The derivation is formal" in page and "was substituted numerically" in page
    labels = re.findall(r"\\label\{(.*?)\}", page)
    assert len(set(labels)) == len(labels) and set(re.findall(r"\\eqref\{(.*?)\}", page)) <= set(labels)


def test_a_false_line_is_announced():
    proof = collisions().proof
    false = replace(proof, argument=(*proof.argument, Line(Named("x"), sympy.Symbol("mu"))))
    with pytest.warns(AsymqWarning, match="failed the numerical check"):
        page = to_latex(collisions()._amended(build_proof=lambda: false))
    assert "failed the numerical check" in page and "was substituted" not in page


@pytest.mark.skipif(not HAS_CYRILLIC, reason="pdflatex with T2A is not installed")
def test_russian_with_a_diagram_and_distances(tmp_path):
    at = {"lam": "0.3", "mu": 1}
    distances = asymq.compare(
        collisions().model.with_values(**at), values=[0.1, 0.03], methods=["paper"], tolerance=0.5
    )
    page = to_latex(collisions(), document=True, language="ru", diagram=True, distances=distances, at=at)
    assert f"{distances.points[1].distances['paper']:.3g})" in page and r"\begin{tikzpicture}" in page
    words = re.sub(r"(?s)\\begin\{(tikz|gather|align|equation|longtable).*?\\end\{\1.*?\}|\$.*?\$", "", page)
    assert re.findall(r"\b(?:the|and|of|is)\b", words) == []
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=True).stdout
    assert "Overfull" not in log and int(re.search(r"\((\d+) pages", log)[1]) <= 4


def test_the_theorem_uses_the_authors_names_and_reads_back(tmp_path):
    (tmp_path / "model.toml").write_text(RETRIAL, encoding="utf-8")
    page, claims = tmp_path / "page.tex", tmp_path / "page.toml"
    export(tmp_path / "model.toml", output=page, order=2, claims=claims, settings=["sigma=0.05"])
    written = page.read_text("utf-8")
    assert r"Let $\rho < 1$" in written and r"x = \frac{\lambda \rho}{1 - \rho}" in written
    verdicts = {
        claim["id"]: claim["verdict"] for claim in asymq.verify(claims, values={"sigma": "0.05"}).to_json()["claims"]
    }
    assert set(verdicts.values()) == {"proved"} and {"eq:cumulant_2", "eq:balance_1", "eq:transform_2"} <= set(verdicts)
    page.write_text(written.replace(r"{(1 - \rho)^{2}}", r"{(1 - \rho)^{3}}"), encoding="utf-8")
    assert asymq.verify(claims, values={"sigma": "0.05"}).to_json()["claims"][1]["verdict"] == "refuted"


def test_the_terminal_gives_long_series_in_decimals_and_names_integrals():
    derivation = derive_quietly(asymq.load("moiseev"), order=2)
    lines = "\n".join(result_lines(Stated(derivation, derivation.results), {}, None, any_size=False))
    assert "in decimals 2.25733561*N" in lines and re.search(r"where J_1 = Integral.* ≈ 0.18169", lines)


def test_options_that_do_not_apply_are_refused():
    with pytest.raises(InputError, match="unknown language"):
        to_latex(collisions(), language="de")
    with pytest.raises(InputError, match="for a chain"):
        to_latex(derive_quietly(asymq.load("likhtsinder"), order=1), diagram=True)


def test_a_theorem_for_any_law_defines_its_root_before_using_it():
    model = asymq.models.Chain(
        phases=["idle", "busy"],
        transitions=[
            {"from": "idle", "to": "busy", "rate": "lam"},
            {"from": "idle", "to": "busy", "jump": -1, "rate": "sigma*i"},
            {"from": "busy", "to": "idle", "jump": 2, "rate": "lam"},
            {"from": "busy", "to": "idle", "jump": 1, "rate": "sigma*i"},
            {"from": "busy", "to": "idle", "after": "service"},
        ],
        laws={"service": {"law": "general", "transform": "B"}},
        limit={"regime": "large-scale", "parameter": "sigma", "to": 0},
    )
    page = to_latex(derive_quietly(model, order=2))
    assert page.index("Let $x$ be the admissible solution") < page.index(r"B\left(\lambda + x\right)")
    assert r"\mathrm{e}^{1}" not in page


def chain(moves, limit, **keys):
    moves = [
        dict(zip(("from", "to", "jump", "rate"), move, strict=True)) if isinstance(move, tuple) else move
        for move in moves
    ]
    return asymq.models.Chain(transitions=moves, limit=limit, **keys)


def statement(page):
    return page[page.index(r"\begin{theorem}") : page.index(r"\end{theorem}")]


SLOW_RETRIES = {"regime": "large-scale", "parameter": "sigma", "to": 0}
HEAVY = {"regime": "heavy-load", "parameter": "lam"}
TO_BUSY = [("idle", "busy", 0, "lam"), ("idle", "busy", -1, "sigma*i"), ("busy", "busy", 1, "lam")]
SERVED = {"from": "busy", "to": "idle", "after": "service"}


def test_any_law_has_one_condition_and_a_positive_mean():
    laws = {"service": {"law": "general", "transform": "B"}}
    model = chain([*TO_BUSY, ("busy", "idle", 1, "gamma"), SERVED], SLOW_RETRIES, phases=["idle", "busy"], laws=laws)
    page = to_latex(derive_quietly(model, order=2))
    # A service is tried 1/B(γ) times, for a mean time (1 − B(γ))/γ each; their product is below 1/λ.
    assert r"Let $\lambda < (\gamma + \lambda) {B\left(\gamma\right)}$" in page
    assert r"x = \frac{\lambda" in page and "Laplace--Stieltjes transform $B$" in page


def test_conditions_take_all_the_authors_names(tmp_path):
    moves = RETRIAL.replace(
        'to = "idle", rate = "mu" },',
        """to = "rest", rate = "mu" },
      { from = "rest", jump = 1, rate = "lam" }, { from = "rest", to = "idle", rate = "gamma" },""",
    )
    moves = moves.replace('"busy"]', '"busy", "rest"]').replace(
        'jump = 1, rate = "lam" },\n', 'jump = 1, rate = "p*lam" },\n'
    )
    (tmp_path / "model.toml").write_text(moves + 'delta = "lam/gamma"', encoding="utf-8")
    page = to_latex(derive_quietly(asymq.load(tmp_path / "model.toml"), order=2))
    assert r"Let $\delta + p \rho < 1$" in page and r"\tilde" not in page
    assert page.index(r"\end{theorem}") < page.index(r"\mathbf{A}")


def test_heavy_load_shows_its_boundary_and_marks_a_line_that_is_cut():
    moves = [{"jump": 1, "rate": "lam"}, ("up", "up", -1, "mu"), ("up", "down", 0, "a"), ("down", "up", 0, "b")]
    derivation = derive_quietly(chain(moves, HEAVY, phases=["up", "down"]), order=2, terms=2)
    page = to_latex(derivation)
    assert r"\mathbf{D}(s) = \begin{pmatrix} \mu \mathrm{e}^{-s} - \mu & 0 \end{pmatrix}" in page
    assert r"{\alpha} + O(\varepsilon^{2} + s^{2})" in page and "fast moves" not in page
    assert r"\kappa_{1} = \frac{1}{\beta \varepsilon}" in statement(page) and faults(derivation) == []


def test_moments_are_named_in_words_and_sampled_as_a_law_has_them():
    moves = [*TO_BUSY, {**SERVED, "probability": "1 - r"}, {**SERVED, "jump": 1, "probability": "r"}]
    laws = {"service": {"law": "moments", "moments": ["b_1", "b_2", "b_3"]}}
    page = to_latex(derive_quietly(chain(moves, HEAVY, phases=["idle", "busy"], laws=laws), order=2))
    assert re.findall(r"\$[^$]*[<>][^$]*\$", statement(page)) == [r"$r + b_{1} \lambda < 1$"]
    assert r"\kappa_{2} = \frac{\alpha}{\beta^{2} \varepsilon^{2}}" in page and "any law with the first moments" in page
    first, second, third = map(float, re.findall(r"\$b_\{\d\} = ([\d.]+)\$", page))
    assert first**2 < second and second**2 < first * third and "$i = " not in page


def test_indexed_arrival_rates_are_lambdas_unless_two_would_look_alike():
    assert lambda_by_another_name({"lam1", "lam_2", "lam3", "lambda_3"}) == {
        "lam1": r"\lambda_{1}",
        "lam_2": r"\lambda_{2}",
    }


@pytest.mark.parametrize("name", ["chain-retrial", "chain-feedback", "chain-general-service", "moiseev"])
def test_the_outline_keeps_the_conditions_of_solvability_apart(name):
    step = derive_quietly(asymq.load(name), order=2).proof.steps[0]
    assert step.solvability and not {*step.solvability} & {*step.equations, *step.solution}


def test_any_law_under_heavy_load_is_checked_at_its_moments():
    moves = [{"jump": -1, "after": "service"}, {"jump": 1, "rate": "lam"}]
    model = chain(moves, HEAVY, laws={"service": {"law": "general", "transform": "B"}})
    page = to_latex(derive_quietly(model, order=2, terms=2))
    assert "derivation at $b_{1} = " in page and "$B = " not in page and "This leaves out" not in page
