"""From an author's files to the report."""

import json
import tomllib
from pathlib import Path

import pytest

from asymq.symbolic import InputError
from asymq.verification import equations, verify

MODEL = """model = "chain"
phases = ["free", "working"]
transitions = [
  { from = "free", to = "working", rate = "lam" },
  { from = "free", to = "working", jump = -1, rate = "sigma*i" },
  { from = "working", to = "working", jump = 1, rate = "lam" },
  { from = "working", to = "free", rate = "mu" },
]
limit = { regime = "large-scale", parameter = "sigma", to = 0 }
"""
NOTATION = r"""
[notation]
'\nu' = "sigma"
b = "1/mu"
'\M\xi' = "cumulant_1"
'\D\xi' = "cumulant_2"
'P(0,n)' = "P_free(n)"
'P(1,n)' = "P_working(n)"
"""
PAPER = r"""\documentclass{article}
\def\M{\mathsf{M}\,} \def\D{\mathsf{D}\,} \let\la\lambda
\begin{document}
Запишем систему уравнений Колмогорова для стационарного распределения вероятностей
$$\left\{\begin{array}{l}
  -(\la + n\nu) P(0,n) + P(1,n)/b = 0 \\
  -(\la + 1/b) P(1,n) + \la P(0,n) + \la P(1,n-1) + {} \\ \quad + (n+1)\nu P(0,n+1) = 0, \quad n = \overline{1,\infty}
\end{array}\right. \eqno(1)$$
\input{results}
\end{document}"""
RESULTS = r"""\begin{eqnarray}
  \M\xi &\sim& \frac{\la^2 b}{\nu(1 - \la b)} \quad \mbox{при } \nu\to0, \label{mean} \\
  \D\xi &=& \frac{\la^2 b}{\nu(1 - \la b)} + O(1). \label{variance}
\end{eqnarray}
\[ \int_0^1 \zeta \] \begin{equation} \zeta = 1 \label{other} \end{equation}"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("paper.tex").write_text(PAPER, encoding="cp1251")
    Path("results.tex").write_text(RESULTS, encoding="utf-8")
    Path("model.toml").write_text(MODEL)


def test_from_the_listing_to_the_report(files, asymq):
    first = equations("model.toml", manuscript="paper.tex")
    assert {r"\nu", "b", r"\mathrm{M}\xi", r"\zeta"} <= {*first.unknown} and first.unlabelled == ("results.tex:5",)
    Path("claims.toml").write_text(first.claims_file().replace("\n[notation]\n", NOTATION), encoding="utf-8")
    assert asymq("equations", "claims.toml", "-o", "claims.toml").returncode == 0
    written = Path("claims.toml").read_text("utf-8")
    assert [claim["label"] for claim in tomllib.loads(written)["claim"]] == ["(1)", "mean", "variance"]
    assert written.count("# [[claim]]") == 1

    done = asymq("verify", "claims.toml", "--json")
    report = json.loads(done.stdout)
    found = [(claim["verdict"], claim["file"], claim["line"]) for claim in report["claims"]]
    assert found == [("proved", "paper.tex", 5), ("proved", "results.tex", 2), ("refuted", "results.tex", 3)]
    assert (done.returncode, report["unchecked"]) == (1, ["results.tex:5", "other at results.tex:5"])

    right = report["claims"][2]["right"][0]
    assert right.startswith(r"\D\xi = ") and r"\mu" not in right and r"\sigma" not in right
    again = verify("claims.toml", claims=[{"id": "right", "latex": right}], only="right")
    assert again.ok and "Not checked" in again.to_markdown() and "Not checked" in again.to_latex()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"claims": [{"label": "mean"}]}, "needs a manuscript"),
        ({"claims": [{"label": "maen"}], "manuscript": "paper.tex"}, "did you mean 'mean'"),
        ({"claims": [{"label": "other"}], "manuscript": "paper.tex"}, "^results.tex:5: .*unknown name 'zeta'"),
        ({"claims": [{"latex": "Q(i) = 0"}], "notation": {"Q": "P_fre"}}, "notation 'Q'.*P_free"),
        ({"claims": [{"latex": "a = 1"}], "notation": {r"\phi": "mu", r"\varphi": "lam"}}, "read alike"),
        ({"claims": [{"latex": r"P_{\mathrm{free}} = 1"}]}, "needs its level"),
        ({"manuscript": "papre.tex"}, "did you mean 'paper.tex'"),
    ],
)
def test_faults(files, arguments, message):
    with pytest.raises(InputError, match=message):
        verify("model.toml", **arguments)


def test_a_usual_spelling_is_announced_and_a_right_line_has_the_authors_names(files):
    Path("model.toml").write_text(MODEL + 'where = { rho = "lam/mu" }\n')
    Path("own.tex").write_text(r"\begin{equation}\kappa_1 = \frac{\lambda}{1 - \rho} \label{x}\end{equation}")
    listing = equations("model.toml", manuscript="own.tex")
    assert listing.assumed == {r"\kappa_1": "cumulant_1"}
    Path("claims.toml").write_text(listing.claims_file().replace('"cumulant_1"  # assumed', '"fluid_point"'))
    assert equations("claims.toml").assumed == {}
    assert verify("claims.toml")["x"].right[0] == r"\kappa_1 = \frac{\lambda \rho}{1 - \rho}"


def test_a_right_line_with_two_levels_has_partial_derivatives(files):
    Path("two.toml").write_text("""model = "chain"
    levels = ["n", "k"]
    transitions = [
      { jump = { n = 1 }, rate = "N" }, { jump = { n = -1, k = 1 }, rate = "n" }, { jump = { k = -1 }, rate = "2*k" },
    ]
    limit = { regime = "large-scale", parameter = "N", to = "inf" }
    parameters = { N = 2 }""")
    wrong = (
        r"N (z_1 - 1) G(z_1, z_2) + (z_2 - z_1) \frac{\partial G(z_1, z_2)}{\partial z_1}"
        r" + (1 - z_2) \frac{\partial G(z_1, z_2)}{\partial z_2} = 0"
    )
    (right,) = verify("two.toml", claims=[{"id": "a", "latex": wrong}])["a"].right
    assert r"\partial" in right and verify("two.toml", claims=[{"id": "a", "latex": right}])["a"].verdict == "proved"
