"""Conditions, limits and logarithms beside a formula. The mean queue of M/D/1 is ρ²/(2(1 − ρ))."""

import pytest

from asymq.models import BatchPoisson, Chain, ProcessorSharing
from asymq.verification import verify

QUEUE = BatchPoisson({"law": "deterministic", "value": 1})
MEAN = r"\frac{\rho^2}{2(1-\rho)}"
HEAVY = r"\frac{1}{2(1-\rho)}"


def verdict(latex, model=QUEUE, **keys):
    return verify(model, claims=[{"latex": rf"\kappa_1 {latex}", **keys}]).verdicts[0]


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (rf"= {HEAVY} + O(1), \quad \rho \to 1", "proved"),
        (rf"= {HEAVY} + O(1-\rho), \quad \rho \uparrow 1", "refuted"),
        (rf"= {HEAVY} + O(1), \quad \rho \to 1^+", "undecided"),
        (r"= \frac{\rho^2}{2} + O(\rho)^3 \quad (\rho \to 0)", "proved"),
        (r"= \frac{\rho^2}{2} + O(\rho^3), \quad \rho \to 1", "refuted"),
        (r"= \frac14 + O(\rho - \frac12), \quad \rho \to \frac12", "proved"),
        (rf"\sim {HEAVY}, \quad \rho \to 1", "proved"),
        (rf"\sim {HEAVY}, \quad \rho \to 0", "refuted"),
        (rf"= {HEAVY}, \quad \rho \to 1", "checked"),
        (rf"= {HEAVY} - 1 + O\left((1-\rho)\ln\frac{{1}}{{1-\rho}}\right)", "proved"),
        (rf"= {HEAVY} - 2 + O((1-\rho)|\ln(1-\rho)|^2)", "refuted"),
        (rf"= {HEAVY} - 1 + o((1-\rho)\ln(1-\rho))", "proved"),
        (rf"= {HEAVY} - 1 + O\left(\frac{{1-\rho}}{{\ln(1-\rho)}}\right)", "refuted"),
        (rf"= {HEAVY} + O(\ln(1-\rho))", "proved"),
        (rf"= {HEAVY} + O(\ln \rho)", "refuted"),
        (r"= \rho, \quad \rho > 2", "undecided"),
        (rf"= {MEAN} + \max(0, \rho - 0.6)", "refuted"),
        (rf"= {MEAN} + \max(0, \rho - 0.6), \quad \rho \le 0.6", "checked"),
        (rf"= {MEAN} + \max(0, \rho - 0.6), \quad \rho \le 0.8", "refuted"),
        (r"= \frac14 \quad \text{for } \rho = \frac12", "proved"),
        (r"= \frac14 \quad \text{for } \rho = \frac13", "refuted"),
        (r"= \frac{\rho^2}{2q}, \quad \text{where } q = 1 - \rho", "proved"),
        (rf"= {MEAN}, \qquad \kappa_2 = \rho", "refuted"),
    ],
)
def test_verdicts(latex, expected):
    assert verdict(latex).verdict == expected


def test_a_condition_is_listed_and_binds_the_counterexample():
    assert "rho < 1/2" in verdict(rf"= {MEAN}, \quad \rho < 1/2").conditions
    assert verdict(r"= \rho", when="rho > 0.6").counterexample["rho"] > 0.6


def test_a_series_is_not_judged_in_another_limit():
    orbit = Chain(
        transitions=[{"rate": "lam", "jump": 1}, {"rate": "sigma*i", "jump": -1}, {"rate": "mu", "jump": 2}],
        limit={"regime": "large-scale", "parameter": "sigma", "to": 0},
    )
    formula = r"= \frac{\lambda + 2\mu}{\sigma} + O(1), \quad "
    assert verdict(formula + r"\sigma \to 0", orbit).verdict == "proved"
    assert verdict(r"= \frac{\lambda}{\sigma} + O(1), \quad \sigma \to \infty", orbit).verdict != "refuted"


def test_a_result_with_its_argument():
    queue = ProcessorSharing("lam", {"law": "exponential", "rate": "mu"})
    assert verdict(r"(u) = \frac{\mu u}{\mu - \lambda}", queue).holds
    assert verdict(r"(u) = \frac{\mu u^2}{\mu - \lambda}", queue).verdict == "refuted"


def test_an_index_needs_no_braces():
    claim = {"latex": r"\sum_{k=1}^{j} 2k + \kappa_j = j(j+1) + \kappa_{j} + 2{j-1} - 2j + 2", "each": {"j": [1, 2]}}
    assert verify(QUEUE, claims=[claim]).ok


def test_a_rest_smaller_than_every_power():
    queue = ProcessorSharing("1/2", {"law": "exponential", "rate": 1})
    rests = {"": "proved", "+ 1/u": "refuted", "+ u^{-7}": "undecided"}
    assert {rest: verdict(rf"= 2u {rest} + O(u^{{-\infty}})", queue).verdict for rest in rests} == rests
    assert verdict(rf"= {HEAVY} - 1 + \frac{{1-\rho}}{{2}} + O((1-\rho)^\infty)").verdict == "proved"
