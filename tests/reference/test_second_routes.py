"""A fault in what the derivations trust must not reach the references too."""

import pytest
import sympy

from asymq import derive, verify
from asymq.derivations.processor_sharing import equations
from asymq.models import ProcessorSharing, Retrial, law
from asymq.models.laws.continuous import Gamma
from asymq.reference import exact
from asymq.reference.moments import moment
from asymq.symbolic import AsymqWarning
from asymq.symbolic.notation import At

LAWS = [
    law("exponential", rate=3),
    law("gamma", shape=0.05, rate=1000),
    law("gamma", shape=30, rate=0.001),
    law("uniform", low=1, high=1.5),
    law("lognormal", mu=1, sigma=1.5),
    law("weibull", shape=0.4, scale=2),
    law("pareto", shape=6, scale=1),
    law("deterministic", value=0.3),
    law("geometric", mean=7),
    law("table", values=[1, 2, 50], probabilities=[0.5, 0.49, 0.01]),
    law("hyperexponential", probabilities=[0.999, 0.001], rates=[1, 0.001]),
]


@pytest.mark.parametrize("service", LAWS, ids=repr)
def test_a_wrong_moment_is_caught_and_a_right_one_kept(service, monkeypatch):
    right = [service.moment(k) for k in (1, 2, 3)]
    assert [moment(service, k) for k in (1, 2, 3)] == right
    monkeypatch.setattr(service, "moment", lambda k: right[k - 1] * (1 + sympy.Rational(k - 1, 10_000)))
    for k in (2, 3):
        with pytest.warns(AsymqWarning, match="by integration"):
            assert float(moment(service, k)) == pytest.approx(float(right[k - 1]), rel=1e-7)


@pytest.mark.parametrize("service", [law("gamma", shape=10_000, rate=7), law("pareto", shape=3.001, scale=1)], ids=repr)
def test_a_hard_integral_raises_no_false_alarm(service):
    assert moment(service, 3) == service.moment(3)


@pytest.mark.filterwarnings("ignore::asymq.symbolic.AsymqWarning")
def test_a_fault_in_a_moment_proves_nothing(monkeypatch):
    right = Gamma._moment
    monkeypatch.setattr(Gamma, "_moment", lambda self, k: right(self, k) * (2 if k == 2 else 1))
    model = ProcessorSharing("1/2", law("erlang", shape=2, rate=2))
    # The slope of the variance is λ·b₂/(1 − ρ)³ = 6, and the planted fault doubles it.
    assert (
        verify(model, claims=[{"id": "false", "quantity": "slope_2", "formula": "12"}])["false"].verdict == "undecided"
    )


def test_a_fault_in_the_residue_proves_nothing(monkeypatch):
    model = ProcessorSharing("1/2", law("exponential", rate=1), present=())
    claims = [{"id": f"minus{value}", "quantity": "intercept_1", "formula": value} for value in ("-2", "-6")]
    assert [verdict.verdict for verdict in verify(model, claims=claims).verdicts] == ["proved", "refuted"]
    right, slope = equations.residue, At(equations.ETA, equations.S, by=(1,))
    monkeypatch.setattr(equations, "residue", lambda stationary: right(stationary) * slope)
    assert derive(model)["intercept_1"].expr == -6
    assert [verdict.verdict for verdict in verify(model, claims=claims).verdicts] == ["undecided", "undecided"]


def test_the_retrial_solver_does_not_use_the_derivations_chain(monkeypatch):
    monkeypatch.delattr(Retrial, "as_chain")
    # Negative arrivals add to the service rate, so this is M/M/1 retrial, with the mean orbit ρ(λ + σρ)/(σ(1 − ρ)).
    queue = Retrial([[0]], [1], mu=1, gamma=1, sigma=0.5, rho=1)
    assert exact(queue).mean() == pytest.approx(0.5 * (1 + 0.25) / (0.5 * 0.5))
