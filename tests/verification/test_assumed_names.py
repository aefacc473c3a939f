"""An author's symbol that is a result by its usual spelling alone."""

import pytest

from asymq.models import Chain
from asymq.verification import verify

# With λ = 1/2 and μ = 1 the orbit's mean is about 1/(2σ), and the server is busy half of the time.
MODEL = Chain(
    phases=["idle", "busy"],
    transitions=[
        {"from": "idle", "to": "busy", "rate": "1/2"},
        {"from": "idle", "to": "busy", "jump": -1, "rate": "sigma*i"},
        {"from": "busy", "jump": 1, "rate": "1/2"},
        {"from": "busy", "to": "idle", "rate": 1},
    ],
    limit={"regime": "large-scale", "parameter": "sigma", "to": 0},
)


def judged(latex, **notation):
    return verify(MODEL, claims=[{"id": "c", "latex": latex}], notation=notation)["c"]


@pytest.mark.parametrize(
    ("latex", "verdict"),
    [
        (r"\kappa_1 = \frac{1}{2\sigma} + O(1)", "proved"),
        (r"\kappa_1 = \frac{1}{2}", "undecided"),
        (r"\kappa_1 = \frac{1}{3}", "refuted"),
        (r"\kappa_1 = \frac{1}{2} + O(\sigma)", "refuted"),
    ],
)
def test_the_verdict_says_how_it_was_read(latex, verdict):
    found = judged(latex)
    assert (found.verdict, found.to_json()["assumed"]) == (verdict, {r"\kappa_1": "cumulant_1"})
    assert ("fluid_point" in found.reason) == (verdict == "undecided")


@pytest.mark.parametrize(("meaning", "verdict"), [("fluid_point", "proved"), ("cumulant_1", "refuted")])
def test_a_notation_settles_it(meaning, verdict):
    found = judged(r"\kappa_1 = \frac{1}{2}", **{r"\kappa_1": meaning})
    assert (found.verdict, found.assumed) == (verdict, ())


def test_x_may_be_the_fluid_point():
    assert judged(r"R = \frac{1 + 2x}{3 + 2x}", R="r_busy").verdict == "undecided"
    assert judged(r"R = \frac{1 + 2x}{4 + 2x}", R="r_busy").verdict == "refuted"
