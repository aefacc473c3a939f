"""What a verdict assumes, and what it may not take for granted: exactness, fixed keys, free roots."""

import pytest
import sympy

from asymq.derivations import derive
from asymq.models import BatchPoisson, Chain, InfiniteServer, MapGiInf, Network, ProcessorSharing
from asymq.symbolic.errors import InputError
from asymq.verification import verify

LARGE = {"regime": "large-scale", "parameter": "N", "to": "inf"}
SLOW = {"regime": "large-scale", "parameter": "sigma", "to": 0}
QUEUE = Chain(
    transitions=[{"jump": 1, "rate": "lam"}, {"jump": -1, "rate": 1}],
    limit={"regime": "heavy-load", "parameter": "lam"},
)
SHARING = ProcessorSharing("1/2", {"law": "exponential", "rate": 1})
ORDINARY_JOB = ProcessorSharing("rho/d", {"law": "deterministic", "value": "d"}, u="d")
FAST_TWICE = MapGiInf([["-2 - N", "N"], ["N", "-N"]], [[2, 0], [0, 0]], {"law": "exponential", "rate": 1})


def verdicts(model, *formulas, **keys):
    return verify(model, claims=[{"formula": formula, **keys} for formula in formulas]).verdicts


def words(model, *formulas, **keys):
    return [verdict.verdict for verdict in verdicts(model, *formulas, **keys)]


def test_an_exact_claim_must_hold_away_from_the_limit():
    formulas = "lam/(1 - lam)", "1/(1 - lam)", "lam/(1 - lam) + (1 - lam)^6/10^3"
    assert words(QUEUE, *(f"cumulant_1 = {x}" for x in formulas), exact=True) == ["checked", "refuted", "refuted"]
    assert words(SHARING, "cumulant_2 = 8*u - 16", exact=True) == ["refuted"]
    with pytest.raises(InputError, match="no O-term"):
        verdicts(QUEUE, "cumulant_1 = 1/epsilon + O(1)", exact=True)


def test_a_formula_for_the_limit_says_so_first():
    assert verdicts(QUEUE, "cumulant_1 = 1/(1 - lam)")[0].reason.startswith(
        "right only in the limit: the next term is -1"
    )
    assert verdicts(SHARING, "cumulant_2 = 8*u - 16")[0].reason.startswith("right only in the limit")


def test_a_partial_sum_is_no_value():
    light, heavy = (QUEUE.with_values(lam=load) for load in ("1/10", "49/50"))
    assert words(light, "cumulant_1 = 1/9", "cumulant_1 = 10/9", "cumulant_1 ≈ 10/9") == ["checked", *["undecided"] * 2]
    assert words(heavy, "cumulant_1 = 50", "cumulant_1 ≈ 50") == ["undecided", "checked"]
    assert words(light, "cumulant_1 = 10/9", exact=True) == ["refuted"]


def test_exponentially_small_terms_count():
    terms = "16*exp(-u/2)", "-16*exp(-u/2)", "16*exp(-u/2) + exp(-u)", "16*exp(u/2)/exp(u)", "exp(-u/3)"
    found = words(SHARING, *(f"cumulant_2 = 8*u - 16 + {term}" for term in terms))
    assert found == ["checked", "refuted", "undecided", "checked", "refuted"]


def test_a_limit_whose_symbol_stands_in_another_key():
    right = "d^2/(1 - rho)^2 - 2*d^2*(exp(rho) - 1 - rho)/(rho^2*(1 - rho))"
    assert words(ORDINARY_JOB, f"cumulant_2 = {right}", "cumulant_2 = rho*d^2/(1 - rho)^3 + O(d)") == [
        "checked",
        "undecided",
    ]
    assert words(FAST_TWICE, "cumulant_1 = N", "cumulant_2 = N + 1/2 + O(1/N)") == ["proved", "undecided"]
    growing = BatchPoisson({"law": "geometric", "mean": "1/(1 - rho)"})
    assert words(growing, "heavy_cumulant_1 = (1 + rho)/(2*(1 - rho)^2) + O(1)") == ["undecided"]
    for model in ORDINARY_JOB, FAST_TWICE:
        with pytest.raises(InputError, match="stands in another key"):
            derive(model)


def test_a_root_is_judged_by_its_equation():
    model = Chain(transitions=[{"jump": 1, "rate": "N*a"}, {"jump": -1, "rate": "i + i^3/N^2"}], limit=LARGE)
    formulas = ("x + x^3 = a", "x + x^2 = a", "gaussian_variance = a*x/(3*a - 2*x)", "cumulant_1 = N*(a - x^3) + O(1)")
    found = verdicts(model, *formulas, where={"x": "fluid_point"})
    assert [verdict.verdict for verdict in found] == ["proved", "refuted", "proved", "proved"]
    case = found[1].counterexample
    assert float(case["x"] + case["x"] ** 3) == pytest.approx(float(case["a"]))


def test_results_that_are_only_decimals():
    model = Chain(transitions=[{"jump": 1, "rate": "N*exp(-i/N)"}, {"jump": -1, "rate": "i"}], limit=LARGE)
    formulas = (
        "fluid_point*exp(fluid_point) = 1",
        "fluid_point = 0.5671432904",
        "fluid_point*exp(fluid_point) = 1 + 1e-25",
    )
    assert words(model, *formulas) == ["checked", "checked", "refuted"]


@pytest.mark.parametrize(
    ("model", "formula", "conditions"),
    [
        (QUEUE, "cumulant_1 = 1/(1 - lam) + O(1)", []),
        (BatchPoisson({"law": "geometric", "mean": "m"}), "beta = 2/(2*m - 1)", []),
        (
            Chain(transitions=[{"jump": 1, "rate": "a"}, {"jump": -1, "rate": "b + sigma*i"}], limit=SLOW),
            "fluid_point = a - b",
            ["b < a"],
        ),
        (Network(1, ["a"], [1], capacity=[2]), "p0 = (1 - a)/(1 - a^3)", ["a != 1"]),
        (Network(1, ["a"], [1], capacity=[2]), "p0 = 1/(1 + a + a^2)", []),
        (ProcessorSharing("r", {"law": "pareto", "shape": "a", "scale": 1}), "slope_1 = 1/(1 - r*a/(a - 1))", []),
        (ProcessorSharing("r", {"law": "pareto", "shape": "a", "scale": 1}), "slope_2 = r*busy_moment_2", ["a > 2"]),
    ],
)
def test_conditions(model, formula, conditions):
    (verdict,) = verdicts(model, formula)
    assert verdict.holds, verdict.reason
    assert verdict.to_json()["conditions"] == conditions


PARETO = {"law": "pareto", "shape": "a", "scale": 1}
SERVED = [{"jump": 1, "rate": "lam"}, {"jump": -1, "after": "service"}]
RETRIED = [
    {"from": "idle", "to": "busy", "rate": "lam"},
    {"from": "idle", "to": "busy", "jump": -1, "rate": "sigma*i"},
    {"from": "busy", "jump": 1, "rate": "lam"},
    {"from": "busy", "to": "idle", "after": "service"},
]


@pytest.mark.parametrize(
    ("model", "needing", "free"),
    [
        (
            Chain(transitions=SERVED, laws={"service": PARETO}, limit={"regime": "heavy-load", "parameter": "lam"}),
            ["alpha", "beta"],
            "capacity",
        ),
        (
            Chain(phases=["idle", "busy"], transitions=RETRIED, laws={"service": PARETO}, limit=SLOW),
            ["gaussian_variance", "mean_i"],
            "fluid_point",
        ),
        (
            InfiniteServer(gaps=PARETO, service={"law": "exponential", "rate": 1}),
            ["gaussian_variance", "kappa", "chi_2"],
            "fluid_point",
        ),
    ],
)
def test_the_spread_of_a_limit_needs_a_finite_variance(model, needing, free):
    provisos = derive(model, order=2, terms=1).provisos
    named = {name for proviso in provisos if str(proviso.condition) == "a > 2" for name in proviso.results}
    assert named >= set(needing)
    assert free not in named


def test_a_result_names_the_point_where_it_is_0_over_0():
    model = MapGiInf([[-1]], [[1]], {"law": "survival", "formula": "(a*exp(-b*x) - b*exp(-a*x))/(a - b)"}, time=1)
    a, b = sorted(model.service.free_symbols, key=str)
    assert sympy.Ne(a, b) in [proviso.condition for proviso in derive(model, order=1).provisos]


def test_a_symbolic_number_of_servers():
    model = Network(1, ["lam"], ["mu*min(n1, c)"])
    (verdict,) = verdicts(model, "p0 = 1 - lam/mu")
    assert verdict.verdict == "refuted"
    assert verdict.counterexample["c"].is_Integer
    assert words(model, "mean_1 = lam/(mu - lam)", given={"c": 1}) == ["proved"]


def test_an_erratum_says_only_what_was_established():
    aftermath = verify("fedorova/load").verdicts[0].aftermath
    assert aftermath.startswith("theorem-1-beta (Theorem 1, β) is proved")


def test_a_formula_that_only_the_instances_satisfy_does_not_hold():
    loads = "1/2", "1/3", "1/4", "1/5", "1/10", "2/7", "3/11", "5/13", "4/7", "2/19", "1/97"
    slip = "*".join(f"(rho - {load})" for load in loads)
    model = BatchPoisson({"law": "deterministic", "value": 1})
    assert not verdicts(model, f"moment_1 = rho^2/(2 - 2*rho) + {slip}")[0].holds


def test_a_general_law_is_more_than_a_gamma_law():
    moves = [{"jump": 1, "rate": "lam"}, {"jump": -1, "after": "service"}]
    laws = {"service": {"law": "general", "transform": "B"}}
    model = Chain(transitions=moves, laws=laws, limit={"regime": "heavy-load", "parameter": "lam"})
    formulas = "beta = -2*B'(0)^3/b_2", "B'(1)*(1 + b_2/b_1 - b_1) = -b_1*B(1)"
    assert words(model, *formulas) == ["proved", "refuted"]


def test_a_number_at_the_end_of_a_line_must_be_near_the_truth():
    assert words(QUEUE.with_values(lam="1/10"), "cumulant_1 = 1/(1 - lam) = 1.1111") == ["undecided"]
    assert words(QUEUE.with_values(lam="49/50"), "cumulant_1 ≈ 1/(1 - lam) = 50") == ["checked"]
