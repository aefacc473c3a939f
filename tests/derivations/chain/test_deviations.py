"""The large-deviation exponent of one level, against the exact solver."""

import numpy as np
import pytest
import sympy

from asymq import verify
from asymq.codegen import to_numpy
from asymq.derivations import derive
from asymq.models import Chain, load
from asymq.reference import exact


def system(*rows):
    transitions = [{"jump": jump, "rate": rate, **dict(*more)} for jump, rate, *more in rows]
    return Chain(transitions=transitions, limit={"regime": "large-scale", "parameter": "N", "to": "inf"})


# Each with scaled levels on all of its pieces.
CHAINS = {
    "a kink above": (system((1, "0.8*N"), (-1, "min(i, N)")), [0.6, 0.8, 1, 1.2]),
    "a kink below": (system((1, "1.1*N"), (-1, "min(i, N) + max(i - N, 0)/2")), [0.9, 1, 1.2, 1.5]),
    "an irrational point": (system((1, "(N - i)*(1 + i/N)"), (-1, "i")), [0.5, 0.6, 0.75]),
    "pairs": (system((2, "N/2"), (1, "N"), (-1, "i")), [1.6, 2, 2.4]),
    "retrials": (load("chain-retrial"), [1.2, 1.6, 2.2]),
    "collisions": (load("chain-collisions"), [0.2, 0.3, 0.5]),
}


# At the fluid point the terms cancel to 0.
@pytest.mark.filterwarnings("ignore:rate_function. cancellation")
@pytest.mark.parametrize("name", CHAINS)
def test_the_probabilities_fall_at_the_rate(name):
    (model, x), size = CHAINS[name], 200
    derivation, x = derive(model, order=1), np.array(x)

    def logarithms(scale):
        value = scale if model.limit.to is sympy.oo else sympy.Rational(1, scale)
        return np.log(
            exact(model.with_values(**{model.limit.parameter: value}), tolerance=1e-12).pmf(np.round(x * scale))
        )

    # The factor before the exponential is the same at both sizes.
    measured = np.diff(logarithms(size) - logarithms(2 * size)) / size
    rate = to_numpy(derivation, "rate_function")
    assert np.diff(rate(x)) == pytest.approx(measured, abs=1e-4)
    assert rate(float(derivation["fluid_point"])) == pytest.approx(0, abs=1e-12)
    assert to_numpy(derivation, "rate_slope")(x) == pytest.approx((rate(x + 1e-4) - rate(x - 1e-4)) / 2e-4, abs=1e-4)


def test_a_level_that_is_never_reached_has_an_infinite_exponent():
    rate = to_numpy(derive(system((1, "N/2", {"when": "i < N"}), (-1, "i"))), "rate_function")
    with pytest.warns(RuntimeWarning, match="not finite"):
        assert rate(1.5) == np.inf


@pytest.mark.parametrize("down", ["i + max(i - N - a*N, 0) + max(i - N - b*N, 0)", "max(2*i - N, 0)"])
def test_there_is_no_formula_for_unordered_thresholds_or_unvisited_levels(down):
    derivation = derive(system((1, "N/2"), (-1, down)))
    assert "drift" in derivation
    assert "rate_function" not in derivation


@pytest.mark.filterwarnings("ignore:rate_function. a step is not finite")
def test_the_exponent_has_its_limits_at_the_ends_and_is_infinite_beyond():
    # The law is binomial, with the chance 2/3.
    rate = to_numpy(derive(system((1, "2*(N - i)"), (-1, "i"))), "rate_function")
    assert rate(np.array([-0.5, 0, 1, 1.5])) == pytest.approx([np.inf, np.log(3), np.log(1.5), np.inf])


def test_a_claim_need_not_name_the_ends():
    claim = {"id": "poisson", "quantity": "rate_function", "formula": "x*log(x) - x + 1"}
    assert verify(system((1, "N"), (-1, "i")), claims=[claim])["poisson"].verdict == "proved"
