import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from asymq.verification import verify

FILE = r"""
title = 'Очередь: 100% of $x_1$ & #2 \input{none}'
model = "batch-poisson"
batch = { law = "moments", moments = ["b_1", "b_2"] }
[where]
E = "b_2/b_1"
[[claim]]
id = "right"
quantity = "cumulant_1"
latex = '\frac{E\rho}{2(1-\rho)} - \frac{\rho}{2}'
[[claim]]
id = "wrong_[red]"
quantity = "cumulant_1"
formula = "E*rho/(2*(1 - rho)) + rho/2"
"""


@pytest.fixture
def claims(asymq):
    Path("claims.toml").write_text(FILE, "utf-8")
    return asymq


def test_a_refuted_claim_sets_the_exit_code(claims):
    run = claims("verify", "claims.toml", "--json")
    assert run.returncode == 1
    right, wrong = json.loads(run.stdout)["claims"]
    assert (right["verdict"], wrong["verdict"], wrong["difference"]) == ("proved", "refuted", "rho")
    assert claims("verify", "claims.toml", "--claim", "right").returncode == 0


def test_the_text_shows_how_each_formula_was_read(claims):
    shown = claims("verify", "claims.toml", "--set", "rho=1/2").stdout
    assert "wrong_[red]: refuted" in shown
    assert len(re.findall("read as +cumulant_1 = ", shown)) == 2


def test_a_paper_begins_with_its_errata(asymq):
    run = asymq("verify", "yashkov")
    assert run.returncode == 0
    assert run.stdout.split()[:2] == ["Errata", "yashkov/theorem-2.1-variance:"]
    assert "beta_1 = 1" in asymq("verify", "yashkov/theorem-2.1-variance").stdout


@pytest.mark.parametrize(
    "arguments", ["yashkov/none", "yashkov --set u=1", "missing.toml", "chain-retrial", "claims.toml -o report.pdf"]
)
def test_bad_input_gets_one_line(claims, arguments):
    run = claims("verify", *arguments.split())
    assert (run.returncode, len(run.stderr.splitlines())) == (2, 1)


def test_markdown_has_mathematics_and_keeps_a_title_as_text(claims):
    claims("verify", "claims.toml", "-o", "report.md")
    written = Path("report.md").read_text("utf-8")
    assert r"\frac" in written
    assert "$x_1$" not in written
    assert verify("claims.toml")._repr_markdown_() == written


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("source", [["claims.toml"], []])
def test_the_latex_report_compiles_with_no_overfull_line(claims, source):
    claims("verify", *source, "-o", "report.tex")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "report.tex"], capture_output=True, check=False)
    assert run.returncode == 0, run.stdout[-1500:]
    assert not re.findall(rb"Overfull.*", run.stdout)
