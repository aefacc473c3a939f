"""What asymq prints must verify, and must stop verifying once it is changed. This also runs each 30-digit route."""

import pytest

from asymq.codegen import to_latex
from asymq.derivations.dispatch import derive_quietly
from asymq.models import BatchPoisson, MapGiInf, ProcessorSharing, Retrial, law, load
from asymq.symbolic.printing import latex, text
from asymq.symbolic.printing.statement import notation_for
from asymq.verification import verify

SWITCHING = [["-a-1", 1], [2, -3]], [["a", 0], [0, 1]]
MODELS = {
    "uniform": MapGiInf(*SWITCHING, law("uniform", low=1, high=3)),
    "pareto": MapGiInf(*SWITCHING, law("pareto", shape=1.1, scale="s")),
    "transient": MapGiInf(*SWITCHING, law("exponential", rate=2), time=1),
    "retrial": Retrial([[-1, 1], [2, -2]], [3, 1], mu=1, gamma=0.1, sigma=0.2),
    "sharing": ProcessorSharing(service=law("gamma", shape=0.3, rate=1)),
    "present": ProcessorSharing(0.1, law("table", values=[1, 3], probabilities=[0.3, 0.7]), present=[1, "x"]),
    "lognormal": ProcessorSharing(0.1, law("lognormal", mu=0, sigma=0.7)),
    "table": load("likhtsinder"),
    "geometric": BatchPoisson(law("geometric", mean="m")),
    "large": load("chain-collisions", values={"lam": "lam", "sigma": "sigma"}),
    "heavy": load("chain-feedback", values={"lam": "lam", "p": "p"}),
}


@pytest.mark.parametrize("name", MODELS)
def test_printed_results_are_proved_and_altered_ones_refuted(name):
    derivation = derive_quietly(MODELS[name], order=2, terms=2)
    notation, claims = notation_for(derivation), []
    for result in derivation.results:
        series = result.expansion
        formula = series if series and series.error is not None and series.error.is_finite else result.expr
        claims += [
            {"id": f"text {result.name}", "quantity": result.name, "formula": text(formula)},
            {"id": f"latex {result.name}", "quantity": result.name, "latex": latex(formula, notation)},
        ]
        if not series:
            claims.append(
                {"id": f"wrong {result.name}", "quantity": result.name, "formula": f"{text(formula)} + 1e-40"}
            )
    verdicts = {id: verdict.verdict for id, verdict in verify(MODELS[name], claims=claims).items()}
    assert {id for id, verdict in verdicts.items() if verdict == "refuted"} == {id for id in verdicts if "wrong" in id}
    assert "undecided" not in verdicts.values()


def test_an_exported_formula_can_be_pasted_whole():
    model = ProcessorSharing(service=law("exponential", rate="mu"), present=[])
    pasted = to_latex(derive_quietly(model, order=2), "cumulant_2")
    assert verify(model, claims=[{"id": "pasted", "latex": pasted}])["pasted"].verdict == "proved"
