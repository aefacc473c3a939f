"""False claims that agree with the truth at ordinary instances, and true ones that a series cannot see."""

import pytest

from asymq.models import BatchPoisson, Chain, MapGiInf, Network, ProcessorSharing, Retrial, law
from asymq.verification import verify

BY_N = {"regime": "large-scale", "parameter": "N", "to": "inf"}
LEAVING = {"jump": -1, "rate": "i"}
# The generating function is exp(N(z − 1)(z + 3)/2): the mean is 2N, the variance 3N, and P(1) = N P(0).
PAIRS = Chain(transitions=[{"jump": 2, "rate": "N"}, LEAVING], limit=BY_N, events={"none": "i == 0", "one": "i == 1"})
# alpha = 1 + m/s.
ORBIT = Retrial([[0]], [1], mu="m", gamma=0, sigma="s")


def bursts(time):
    """The variance is 2N·time − (1 − exp(−2N·time))/2."""
    return MapGiInf([[-3, 1], [1, -1]], [[2, 0], [0, 0]], law("deterministic", value=time))


def judged(model, quantity, *formulas, **keys):
    claims = [{"id": str(k), "quantity": quantity, "formula": text, **keys} for k, text in enumerate(formulas)]
    return verify(model, claims=claims).verdicts


def words(*arguments, **keys):
    return [verdict.verdict for verdict in judged(*arguments, **keys)]


def test_the_rest_of_a_series_is_no_divisor():
    assert words(PAIRS, "probability_one/probability_none", "N", "N + o(1)") == ["checked", "undecided"]
    assert words(PAIRS, "1/probability_none", "O(N^3)") == ["undecided"]
    assert words(PAIRS, "1/(cumulant_2 - cumulant_1)", "1/N + O(1/N^2)") == ["proved"]


def test_an_exact_claim_is_tried_far_from_the_limit():
    formulas = "400*N - 1/2", "400*N - (1 - exp(-400*N))/2"
    assert words(bursts(200), "cumulant_2", *formulas, exact=True) == ["refuted", "checked"]
    assert words(PAIRS, "cumulant_1", "2*N*tanh(40*N)", "2*N + sin(pi*N)", exact=True) == ["refuted", "refuted"]


def test_agreement_with_the_solver_is_not_called_exact():
    (verdict,) = judged(PAIRS, "cumulant_2", "3*N", exact=True)
    assert verdict.verdict == "checked" and verdict.reason.startswith("not proved exact")


@pytest.mark.parametrize(
    "arrivals",
    [
        [{"jump": 1, "rate": "N", "when": "i < 40*N"}],
        [{"jump": 1, "rate": "N"}, {"jump": 1, "rate": "1e-14", "when": "i == 0"}],
    ],
)
def test_a_part_of_the_model_that_the_solver_cannot_see_leaves_exactness_open(arrivals):
    assert words(Chain(transitions=[*arrivals, LEAVING], limit=BY_N), "cumulant_1", "N", exact=True) == ["undecided"]


def test_a_term_that_shows_at_no_instance_is_not_checked():
    assert words(PAIRS, "cumulant_1", "2*N + exp(N - 100)", "2*N + 1/Gamma(N + 30)") == ["undecided"] * 2
    formulas = "1 + m/s*tanh(200 + s)", "Gamma(2 + m/s)/Gamma(1 + m/s)"
    assert words(ORBIT, "alpha", *formulas) == ["undecided", "checked"]


def test_exponentials_of_any_base_and_on_both_sides():
    assert words(bursts(1), "cumulant_2", "2*N - 1/2 + 2^(-N)", "2*N - 1/2 + N^(-N)") == ["refuted", "undecided"]
    assert words(bursts(1), "exp(cumulant_2)", "exp(2*N)", "exp(2*N - 1/2)") == ["refuted", "checked"]


def test_each_case_of_a_formula_is_tried():
    extras = (
        *("abs(s - 5000) + s - 5000", "sqrt((s - 5000)^2) + s - 5000", "floor(s/5000)", "(s^2 > 10^7)"),
        *("(log(s) > 10)", "(s > 2000)*(m > 2000)", "max(0, s - 6)*max(0, 6.01 - s)"),
    )
    assert words(ORBIT, "alpha", *(f"1 + m/s + {extra}" for extra in extras)) == ["refuted"] * len(extras)
    tandem = Network(nodes=2, arrival=[1, 0], routing=[[0, 1], [0, 0]], service=[2, 3])
    assert (
        words(tandem, "traffic_2", "1 + (n1 == 17)*(n2 == 23)", "1 + (n2^2 == 169)", "1 + (n1*n2 == 391)")
        == ["refuted"] * 3
    )
    batches = BatchPoisson(law("deterministic", value="k"))
    assert words(batches, "beta", "2/k + (7*k > 3000)", "2/k + (k > 6)*(k < 7)") == ["refuted", "checked"]


def test_a_step_that_holds_only_in_the_limit_is_the_one_reported():
    (verdict,) = judged(PAIRS, "cumulant_2", "3*N = cumulant_1 + N + 5")
    assert verdict.reason.startswith("right only in the limit")


def test_cases_with_long_decimals_or_that_need_a_second_symbol_to_move():
    model = ProcessorSharing("a", law("uniform", low=0, high="h"))
    formulas = (
        f"1/(1 - a*h/2) + {extra}"
        for extra in ("(h > 3000)", "(a*h > 1.99995)", "max(0, a*h - 1.99999)", "(erf(a/4000) > 1/2)")
    )
    assert words(model, "slope_1", *formulas) == ["refuted"] * 4


def test_a_case_that_no_instance_left_is_a_condition():
    (verdict,) = judged(ProcessorSharing("a", law("deterministic", value=1)), "slope_1", "1/abs(1 - a)")
    assert verdict.verdict == "checked" and verdict.reason.startswith("only where a <= 1")
    assert "a <= 1" in verdict.conditions


def test_the_root_of_a_square_is_positive():
    formulas = "N + O(1)", "-N + O(1)"
    assert words(PAIRS, "sqrt((cumulant_1 - cumulant_2)^2)", *formulas) == ["proved", "refuted"]
    formulas = (f"2*N + 3/4 {sign} 9/(64*N) + O(1/N^2)" for sign in "-+")
    assert words(PAIRS, "sqrt(cumulant_1^2 + cumulant_2)", *formulas) == ["proved", "refuted"]


def test_a_case_near_the_limit_may_depend_on_another_symbol():
    model = Chain(transitions=[{"jump": 1, "rate": "k*N"}, LEAVING], limit=BY_N)
    assert words(model, "abs(cumulant_1/N - 1)", "1 - k + o(1)") == ["refuted"]
    formulas = "k*N + if(N*k > 5000, 1, 0) + o(1)", "k*N + if(N*k > 5000, 0, 1) + o(1)"
    assert words(model, "cumulant_1", *formulas) == ["refuted", "checked"]
    formulas = (f"k*N + {term} + o(1)" for term in ("exp(N*(k - 200))", "(k/100)^N", "(exp(-N) > 0)", "(k/(1 + k))^N"))
    assert words(model, "cumulant_1", *formulas) == ["undecided"] * 3 + ["checked"]


def test_a_tiny_factor_is_not_dropped_beside_a_huge_one():
    terms = "exp(-N)*N!", "exp(-N)*3^N", "(exp(-N) + exp(-2*N))^(1/N)", "exp(-N)/probability_none", "exp(-N)*N^9"
    assert words(PAIRS, "cumulant_1", *(f"2*N + {term} + o(1)" for term in terms)) == ["undecided"] * 4 + ["checked"]
