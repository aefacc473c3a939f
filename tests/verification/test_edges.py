"""Claims at the edge of what a series can say. Each true value is a textbook's, or is computed here."""

from math import log

import numpy as np
import pytest

from asymq.models import BatchPoisson, Chain, InfiniteServer, MapGiInf, ProcessorSharing, Retrial, law
from asymq.symbolic import InputError
from asymq.verification import verify
from asymq.verification.kinds import chain as chain_kind
from asymq.verification.kinds.measured import Measured

HEAVY, BY_N = {"regime": "heavy-load", "parameter": "lam"}, {"regime": "large-scale", "parameter": "N", "to": "inf"}


def line(up, down, limit, **keys):
    return Chain(transitions=[{"jump": 1, **up}, {"jump": -1, **down}], limit=limit, **keys)


def loss(top):
    return line({"rate": "N", "when": f"i < {top}*N"}, {"rate": "i"}, BY_N, events={"full": f"i >= {top}*N"})


BRANCHING = line({"rate": "a + lam*i"}, {"rate": "i"}, HEAVY, events={"empty": "i == 0"})
RENEGING = line({"rate": "lam"}, {"rate": "mu + nu*i"}, {"regime": "large-scale", "parameter": "nu", "to": 0})
BURSTS = Retrial([[-1, 1], [1, -1]], [2, 0], mu=1, gamma=0, sigma="2/3")


def judged(model, quantity, *formulas, values=None, **keys):
    claims = [
        {"id": str(k), "quantity": quantity, "latex" if "\\" in text else "formula": text, **keys}
        for k, text in enumerate(formulas)
    ]
    return verify(model, claims=claims, values=values).verdicts


def words(*arguments, **keys):
    return [verdict.verdict for verdict in judged(*arguments, **keys)]


def test_a_condition_that_excludes_the_results_proves_nothing():
    formulas = r"\lambda - \mu, \quad \lambda < \mu", r"\lambda - \mu, \quad \lambda > 2\mu"
    assert words(RENEGING, "fluid_point", *formulas) == ["undecided", "proved"]


def test_a_condition_that_excludes_the_limit_leaves_the_claim_to_the_solver():
    # At N = 1 the law is 2/5, 2/5, 1/5.
    formulas = r"\frac{4}{5}, \quad N < 2", r"N, \quad N < 3", r"N + O(1/N), \quad N < 3", r"N + O(1/N), \quad N > 100"
    assert words(loss(2), "cumulant_1", *formulas) == ["checked", "undecided", "undecided", "proved"]


def test_the_variance_of_a_short_job_among_equal_ones():
    ott = r"\frac{u^2}{(1-\lambda)^2} - \frac{2(\exp(\lambda u) - 1 - \lambda u)}{\lambda^2 (1-\lambda)}, \quad u \le 1"
    model = ProcessorSharing("lam", law("deterministic", value=1))
    assert words(model, "cumulant_2", ott, ott.replace("2(", "3("), exact=True) == ["checked", "refuted"]


def test_a_wrong_sign_on_a_rare_event_does_not_hold():
    formulas = "N*(1 - probability_full)", "N*(1 + probability_full)"
    assert words(loss(2), "cumulant_1", *formulas) == ["checked", "undecided"]
    assert words(loss(40), "cumulant_1", *formulas) == ["undecided", "undecided"]


def test_each_exponentially_small_term_is_tested():
    erlang = MapGiInf([[-2, 2], [0, -2]], [[0, 0], [2, 0]], law("deterministic", value=1))
    right = "N/2 + 1/8 - exp(-4*N)/8"
    assert words(erlang, "cumulant_2", right, f"{right} + exp(-4000*N)", exact=True) == ["checked", "refuted"]


def test_an_exact_relation_is_not_judged_at_the_files_value_alone():
    assert words(loss(9), "cumulant_1", "cumulant_2", values={"N": 100}, exact=True) == ["refuted"]


def test_a_decimal_for_a_scaled_result_is_read_at_the_files_value():
    formulas = "0.998131", "0.998133", "1.00000"
    assert words(loss(2), "cumulant_1/N", *formulas, values={"N": 10}) == ["checked", "refuted", "checked"]


def test_digits_that_the_solver_lacks_are_not_checked():
    formulas = "9.98130950", "9.98130950147645000"
    assert words(loss(2), "cumulant_1", *formulas, values={"N": 10}) == ["checked", "undecided"]


def test_a_formula_with_no_series_goes_to_the_solver():
    right = "(1 - lam)^(a/lam)"
    formulas = right, "(1 - lam)^a", "0", f"{right} + 1e-20", f"{right} + max(0, a - 1000)"
    expected = ["checked", "refuted", "refuted", "undecided", "undecided"]
    assert words(BRANCHING, "probability_empty", *formulas, exact=True) == expected


def test_a_function_is_expanded_as_far_as_its_divisor_asks():
    model = InfiniteServer(gaps=law("deterministic", value=1), service=law("exponential", rate=1))
    takacs = "N*(1/(exp(1/N) - 1) + 1 - N)"
    assert words(model, "cumulant_2", f"{takacs} + O(1/N^3)", f"{takacs} + 1/N^2 + O(1/N^3)") == ["proved", "refuted"]


def orbit_mean(distance):
    """Of BURSTS, by eliminating the levels from the top."""
    rates, switch, one = np.diag([2 - 2 * distance, 0]), np.array([[-1, 1], [1, -1]]), np.eye(2)
    up, down = np.kron([[0, 0], [0, 1]], rates), np.kron([[0, 2 / 3], [0, 0]], one)
    within = np.block([[switch, rates], [one, switch]])
    back, ratios = up, []
    for level in range(round(100 / distance), -1, -1):
        block = within + back
        block -= np.diag(block.sum(axis=1) + level * down.sum(axis=1))
        if level:
            ratios.append(up @ np.linalg.inv(-block))
            back = level * ratios[-1] @ down
    rows = [np.linalg.lstsq(np.c_[block, np.ones(4)].T, np.eye(5)[4])[0]]
    for ratio in ratios[::-1]:
        rows.append(rows[-1] @ ratio)
    return np.average(range(len(rows)), weights=np.sum(rows, axis=1))


def test_an_error_with_a_logarithm_is_not_proved_to_be_a_power():
    rests = [(orbit_mean(x) - 3 / x + 6) / x for x in (1 / 25, 1 / 50, 1 / 100)]
    assert all(np.diff(rests) > log(2))
    formulas = (f"3/epsilon - 6 + {rest}" for rest in ("O(epsilon)", "O(epsilon*log(epsilon))", "o(1)"))
    assert words(BURSTS, "cumulant_1", *formulas) == ["undecided", "proved", "proved"]


def test_a_logarithm_alone_names_its_limit():
    model = BatchPoisson(law("geometric", mean="m"))
    formulas = "rho*m/(1 - rho) + O(log(m))", "rho*m + O(log(m))"
    assert words(model, "cumulant_1", *formulas) == ["proved", "refuted"]


@pytest.mark.parametrize(
    ("model", "right", "wrong"),
    [
        (BatchPoisson(law("moments", moments=["b_1", "b_2"])), "2*b_1/max(b_2, b_1^2)", "2*b_1/min(b_2, 40*b_1^2)"),
        (
            line({"rate": "lam"}, {"after": "s"}, HEAVY, laws={"s": law("general", transform="B")}),
            "2*b_1^3/max(b_2, b_1^2)",
            "2*b_1^3/min(b_2, 50*b_1^2)",
        ),
    ],
)
def test_cases_in_the_moments_are_tried_on_real_and_on_wide_laws(model, right, wrong):
    assert words(model, "beta", right, wrong) == ["checked", "refuted"]


def test_cases_in_the_scaled_level_are_tried_at_their_edges():
    model = line({"rate": "N"}, {"rate": "i"}, BY_N)
    formulas = "N*(1 - x) + N*max(0, x - 100)", "N*(1 - x) + N*if(x > 7 and x < 8, 1, 0)", "N*(1 - max(x, 0))"
    assert words(model, "drift", *formulas) == ["refuted", "refuted", "checked"]


def test_the_tail_gets_a_second_opinion(monkeypatch):
    claim = BRANCHING, "tail_power", "a/lam - 1"
    (verdict,) = judged(*claim)
    assert verdict.verdict == "proved" and verdict.second_opinion.startswith("confirmed")
    fit = chain_kind.fitted_tail

    def shifted(solved):
        return {name: Measured(known.value + 0.01, known.error) for name, known in fit(solved).items()}

    monkeypatch.setattr(chain_kind, "fitted_tail", shifted)
    assert words(*claim) == ["undecided"]


def test_what_is_not_derived_is_undecided_and_spares_the_other_claims():
    assert words(loss(2), "tail_ratio", "0") == ["undecided"]
    model = line({"rate": "1 + a*nu*i"}, {"rate": "nu*i"}, RENEGING.limit)
    claim = {"quantity": "fluid_point", "formula": "1/(1 - a)"}
    report = verify(model, claims=[{"id": "unstable", **claim, "given": {"a": 2}}, {"id": "any", **claim}])
    assert [verdict.verdict for verdict in report.verdicts] == ["undecided", "proved"]


def test_only_takes_one_id():
    with pytest.raises(InputError, match="only must be the id of one claim"):
        verify("moiseev", only=["eq-25"])
