"""Our own exported theorem, read back as a manuscript."""

import re
from pathlib import Path

import pytest

from asymq.codegen import to_latex
from asymq.codegen.latex.claims import claims_file
from asymq.derivations.dispatch import derive_quietly
from asymq.models import load
from asymq.models.files import locate
from asymq.verification import verify


@pytest.mark.parametrize("name", ["chain-retrial", "chain-two-servers", "yashkov"])
def test_the_theorem_verifies(name, asymq):
    source = locate(name).read_text("utf-8")
    Path("model.toml").write_text(re.sub(r"(?s)\[parameters\].*", "", source) if "chain" in name else source, "utf-8")
    done = asymq(
        "export", "model.toml", "--order", "2", "--terms", "2", "-o", "theorem.tex", "--claims", "theorem.toml"
    )
    assert done.returncode == 0, done.stderr
    report = verify("theorem.toml")
    assert len(report) > 1 and [verdict for verdict in report.verdicts if verdict.verdict != "proved"] == []


def moves(*rows):
    return "transitions = [\n" + "".join(f"  {{ {row} }},\n" for row in rows) + "]\n"


SETUP = 'model = "chain"\nphases = ["off", "on"]\nlimit = { regime = "heavy-load", parameter = "lam" }\n' + moves(
    'jump = 1, rate = "lam"',
    'from = "off", to = "on", rate = "theta", when = "i >= 1"',
    'from = "on", jump = -1, rate = "mu", when = "i >= 2"',
    'from = "on", to = "off", jump = -1, rate = "mu", when = "i == 1"',
)
TANDEM = (
    'model = "chain"\nlevels = ["n1", "n2"]\nlimit = { regime = "large-scale", parameter = "N", to = "inf" }\n'
    + moves(
        'jump = { n1 = 1 }, rate = "N"', 'jump = { n1 = -1, n2 = 1 }, rate = "n1"', 'jump = { n2 = -1 }, rate = "2*n2"'
    )
)
# Its fluid point is a root of a quadratic, and its variance is stated in vectors.
BURSTS = (
    'model = "chain"\nphases = ["idle", "busy"]\nlimit = { regime = "large-scale", parameter = "sigma", to = 0 }\n'
    'streams.calls = { Q = [[-1, 1], [2, -2]], rates = ["lam", 0] }\n'
    + moves(
        'from = "idle", to = "busy", on = "calls"',
        'from = "busy", jump = 1, on = "calls"',
        'from = "idle", to = "busy", jump = -1, rate = "sigma*i"',
        'from = "busy", to = "idle", rate = "mu"',
    )
)


def read_back(source, *changes):
    Path("model.toml").write_text(source, "utf-8")
    derivation = derive_quietly(load("model.toml"), order=2)
    page = to_latex(derivation, document=True)
    for old, new in changes:
        assert old in page
        page = page.replace(old, new)
    Path("page.tex").write_text(page, "utf-8")
    Path("page.toml").write_text(claims_file(derivation, Path("model.toml"), "page.tex", None), "utf-8")
    return {verdict.id.removeprefix("eq:"): verdict.holds for verdict in verify("page.toml").verdicts}


@pytest.mark.parametrize(
    ("source", "labels"),
    [
        (SETUP, {"balance_1", "balance_2", "low_1_0", "alpha"}),
        (TANDEM, {"balance", "transform", "covariance_n1_n2"}),
        (BURSTS, {"def:x", "gaussian_variance", "cumulant_2", "probability_idle"}),
    ],
    ids=["boundary", "two levels", "root"],
)
def test_lines_roots_and_vectors_are_read_back(source, labels, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    holds = read_back(source)
    assert labels <= holds.keys() and all(holds.values())


def test_a_slip_in_the_page_is_found(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    holds = read_back(SETUP, (r"\lambda P_{1}(0) = \mu P_{2}(1)", r"\lambda P_{1}(0) = \theta P_{2}(1)"))
    assert [label for label, value in holds.items() if not value] == ["low_1_0"]
