"""The second opinion must catch a faulty derivation, and must leave a true claim alone."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
import sympy

from asymq.derivations.dispatch import derive_quietly
from asymq.models import BatchPoisson, Chain, Network, ProcessorSharing, Retrial
from asymq.symbolic.record import Result
from asymq.verification import verify
from asymq.verification.judging import judge
from asymq.verification.judging.opinion import in_limit
from asymq.verification.judging.opinion.approach import Rung, seen_powers
from asymq.verification.reading import subject

LARGE = {"regime": "large-scale", "parameter": "N", "to": "inf"}
QUEUE = Chain(
    transitions=[{"jump": 1, "rate": "lam"}, {"jump": -1, "rate": 1}],
    limit={"regime": "heavy-load", "parameter": "lam"},
)
SQUARES = Chain(transitions=[{"jump": 1, "rate": "N"}, {"jump": -1, "rate": "i^2"}], limit=LARGE)
FORKS = Chain(
    levels=["i", "k"],
    transitions=[
        {"jump": {"i": 1, "k": 1}, "rate": "N"},
        {"jump": {"i": -1}, "rate": "i"},
        {"jump": {"k": -1}, "rate": "2*k"},
    ],
    limit=LARGE,
)
RETRIAL = Retrial([[0]], [1], mu=1, gamma="1/2", sigma=1)
SHARING = ProcessorSharing("1/2", {"law": "exponential", "rate": 1})


def plant(monkeypatch, name, term):
    """One result, or one term of its series, comes out 1% too large. The check of leading terms is switched off."""

    def spoiled(result):
        if result.name != name:
            return result
        if not (series := result.expansion):
            return Result(name, result.expr * sympy.Rational(101, 100), result.description)
        terms = [(power, x * sympy.Rational(100 + (k == term), 100)) for k, (power, x) in enumerate(series.terms)]
        series = replace(series, terms=tuple(terms))
        return Result(name, series.total(), result.description, series)

    def derived(*model, **options):
        derivation = derive_quietly(*model, **options)
        return derivation._amended(results=tuple(map(spoiled, derivation.results)))

    monkeypatch.setattr(subject, "derive_quietly", derived)
    monkeypatch.setattr(judge, "cross_check", lambda names: "")


@pytest.mark.parametrize(
    ("model", "name", "term", "formula"),
    [
        (QUEUE, "cumulant_1", 1, "1/(1 - lam) - {} + O(1 - lam)"),
        (QUEUE, "beta", 0, "{}"),
        (SQUARES, "cumulant_1", 2, "sqrt(N) - 1/4 - {}/(32*sqrt(N)) + O(1/N)"),
        (FORKS, "covariance_i_k", 0, "{}*N/3 + O(1)"),
        (SQUARES, "gaussian_variance", 0, "{}/2"),
        (RETRIAL, "cumulant_1", 2, "15/(4*epsilon) - 5 + {}*5*epsilon/3 + O(epsilon^2)"),
        (SHARING, "cumulant_2", 1, "8*u - {}*16 + O(1/u)"),
        (BatchPoisson({"law": "deterministic", "value": 1}), "moment_1", 0, "{}*rho^2/(2 - 2*rho)"),
        (Network(1, ["a"], [4], capacity=[1]), "p0", 0, "{}*4/(4 + a)"),
    ],
)
def test_a_planted_fault_gives_no_verdict(monkeypatch, model, name, term, formula):
    claims = [{"id": factor, "quantity": name, "formula": formula.format(factor)} for factor in ("1", "(101/100)")]
    plant(monkeypatch, name, term)
    monkeypatch.setattr(in_limit, "_MOST_RUNGS", 5 if model is FORKS else 8)
    for verdict, would_be in zip(verify(model, claims=claims).verdicts, ("refuted", "proved"), strict=True):
        assert verdict.verdict == "undecided", verdict.second_opinion
        assert f"would be {would_be}" in verdict.reason


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        (SQUARES, "cumulant_1 = sqrt(N) - 1/4 - 1/(32*sqrt(N)) + O(1/N)"),
        (QUEUE, "cumulant_2 = 1/(1 - lam)^2 - 1/(1 - lam) + O((1 - lam)^3)"),
        # The added term looks like a constant until ε is far smaller than any solver can go.
        (QUEUE, "cumulant_1 = lam/(1 - lam) + epsilon/(epsilon + 10^(-9)) + O(epsilon)"),
        # The boundary is felt until N is in the thousands.
        (
            Chain(transitions=[{"jump": 1, "rate": "101*N"}, {"jump": -1, "rate": "100*N + i"}], limit=LARGE),
            "cumulant_1 = N + O(1)",
        ),
        (
            Chain(
                transitions=[{"jump": 1, "rate": "1.02*N"}, {"jump": -1, "rate": "min(i, N) + max(i - N, 0)/5"}],
                limit=LARGE,
            ),
            "cumulant_1 = 1.1*N + O(1)",
        ),
    ],
)
def test_a_true_claim_is_left_alone(model, formula):
    verdict = verify(model, claims=[{"formula": formula}]).verdicts[0]
    assert verdict.verdict == "proved", verdict.reason


def test_the_report_says_when_there_was_none():
    claims = [{"formula": "load_1 = a/4"}, {"formula": "(a + 1)^2 = a^2 + 2*a + 1"}]
    report = verify(Network(1, ["a"], [4]), claims=claims)
    assert [verdict.second_opinion[:17] for verdict in report.verdicts] == ["none was possible"] * 2
    assert "no reference gives load" in report.to_markdown()


@pytest.mark.parametrize("seed", range(20))
def test_the_seen_power_is_the_lowest_one(seed):
    random = Random(seed)
    lowest, coefficients = random.choice((-2, -1, -0.5, 0.5, 1)), [random.uniform(0.5, 3) for _ in range(3)]

    def residual(small):
        return 7 + sum(value * (-small) ** k * small**lowest for k, value in enumerate(coefficients))

    rungs = [Rung(2.0**-k, np.array([residual(2.0**-k)]), 1e-13) for k in range(12, 17)]
    assert seen_powers(rungs, 0)[-1] == pytest.approx(lowest, abs=0.1)
    assert seen_powers([replace(rung, noise=1e12) for rung in rungs], 0) == []
