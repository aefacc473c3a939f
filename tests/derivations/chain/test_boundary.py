"""Under heavy load: the boundary with clocks and batches, and the tail."""

from math import factorial

import mpmath
import pytest
import sympy

from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain, load
from asymq.reference import exact
from asymq.symbolic.proof_check import faults

lam, mu, m = sympy.symbols("lam mu m")
FIXED, UNIFORM = {"law": "deterministic", "value": 1}, {"law": "uniform", "low": 0, "high": 2}
GAPS, GEOMETRIC = {"law": "deterministic", "value": "1/lam"}, {"law": "geometric", "mean": 1.5}
CALLS = {"calls": {"Q": [[-1, 1], [2, -2]], "rates": ["lam/2", "2*lam"]}}
CALL, ARRIVAL, GAP = {"jump": 1, "on": "calls"}, {"jump": 1, "rate": "lam"}, {"jump": 1, "after": "a"}
SERVICE = {"jump": -1, "after": "s"}


def heavy(*transitions, phases=(), streams=None, events=None, **laws):
    limit = {"regime": "heavy-load", "parameter": "lam"}
    return Chain(phases, transitions, limit, laws=laws, streams=streams or {}, events=events or {})


def coefficients(model, name="cumulant_1", terms=3):
    return [value for _, value in derive_quietly(model, order=2, terms=terms)[name].expansion.terms]


QUEUES = {
    "MMPP/D/1": lambda: heavy(CALL, SERVICE, streams=CALLS, s=FIXED),
    "batches": lambda: heavy(CALL | {"jump": "x"}, {"jump": -1, "rate": 1.5}, streams=CALLS, x=GEOMETRIC),
    "bulk service": lambda: heavy(ARRIVAL, SERVICE | {"jump": -2}, s=UNIFORM | {"low": 1, "high": 3}),
    "D/M/3": lambda: heavy(GAP, {"jump": -1, "rate": "min(i, 3)/3"}, a=GAPS),
    "D/M/1 in pairs": lambda: heavy(GAP, {"jump": -2, "rate": 0.5}, a=GAPS),
    "balking": lambda: heavy({"jump": 1, "rate": "lam*max(1, 2 - i/2)"}, SERVICE, s=UNIFORM),
    "MMPP with balking": lambda: heavy(CALL | {"probability": "max(1/2, 1 - i/4)"}, SERVICE, streams=CALLS, s=FIXED),
}


@pytest.mark.parametrize("name", QUEUES)
def test_the_series_and_the_tail_are_those_of_the_exact_law(name):
    model = QUEUES[name]()
    model = model.with_values(lam=round(0.95 * float(derive_quietly(model, order=1)["capacity"]), 3))
    derivation, law = derive_quietly(model, order=2, terms=6), exact(model)
    assert [float(derivation[f"cumulant_{j}"]) for j in (1, 2)] == pytest.approx(law.cumulants(2), rel=2e-7)
    assert float(derivation["tail_ratio"]) == pytest.approx(law.pmf(41) / law.pmf(40), rel=1e-6)


def test_a_stream_whose_phases_are_alike_gives_the_mean_of_pollaczek_and_khinchine_to_all_digits():
    stream = {"calls": {"Q": [[-1, 1], [2, -2]], "rates": ["lam", "lam"]}}
    mean = derive_quietly(heavy(CALL, SERVICE, streams=stream, s=UNIFORM).with_values(lam=0.5), terms=3)["cumulant_1"]
    with mpmath.workdps(70):
        assert abs(mean.value(60) - mpmath.mpf(5) / 6) < 1e-59


def test_a_phase_type_law_gives_the_boundary_of_its_phases():
    stages = [
        {"from": "first", "to": "second", "rate": 2, "when": "i > 0"},
        {"from": "second", "to": "first", "jump": -1, "rate": 2},
    ]
    staged = heavy(CALL, *stages, phases=["first", "second"], streams=CALLS)
    timed = heavy(CALL, SERVICE, streams=CALLS, s={"law": "erlang", "shape": 2, "rate": 2})
    pairs = zip(coefficients(staged, "cumulant_2"), coefficients(timed, "cumulant_2"), strict=True)
    assert [abs(a - b) < 1e-35 for a, b in pairs] == [True] * 3


def test_renewal_arrivals_have_the_geometric_law_in_their_moments():
    """The mean is ρ/(1 − σ) with σ = A(μ(1 − σ)). Here ρ = 1/(a₁μ), and μ is the limit's parameter."""
    moments, gap, x = sympy.symbols("a_1:5"), *sympy.symbols("gap x")
    model = heavy(GAP, {"jump": -1, "rate": "lam"}, a={"law": "moments", "moments": list(moments)})
    mean = sum(value * gap ** (k - 1) for k, value in enumerate(coefficients(model)))
    equation = 1 + sum(a * (-x) ** (k - 1) * -lam / factorial(k) for k, a in enumerate(moments, 1))
    point = dict(zip(moments, (2, 7, 40, 300), strict=True)) | {gap: sympy.Rational(1, 10**9)}
    rest = equation.xreplace({x: 1 / (moments[0] * mean), lam: 1 / moments[0] + gap}).xreplace(point)
    assert abs(rest) < 1e-33


def test_a_heavy_tail_between_arrivals_leaves_every_cumulant_finite():
    model = heavy(GAP, {"jump": -1, "rate": 1}, a={"law": "pareto", "shape": 2.5, "scale": "0.6/lam"})
    series = derive_quietly(model, order=3, terms=2)["cumulant_3"].expansion
    assert series.terms == ((-3, 2 * sympy.Rational(9, 10) ** 3),) and series.error == sympy.Rational(-5, 2)


@pytest.mark.parametrize("name", ["MMPP/D/1", "D/M/3", "balking"])
def test_each_line_of_the_proof_holds(name):
    assert faults(derive_quietly(QUEUES[name](), order=1, terms=2)) == []


def test_rounding_does_not_fail_a_line_whose_sides_both_vanish():
    stream = {"D0": [["-3*lam", "lam"], [0, "-lam"]], "D1": [["lam", "lam"], ["lam/2", "lam/2"]]}
    model = heavy(CALL, SERVICE, streams={"calls": stream}, s=FIXED).with_values(lam=0.7)
    assert faults(derive_quietly(model, order=2, terms=3)) == []


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (lambda: heavy(ARRIVAL, SERVICE, {"jump": -1, "rate": 0.3}, s=FIXED), "can fall while a clock runs"),
        (lambda: heavy(ARRIVAL | {"jump": 2}, SERVICE | {"jump": -2}, s=FIXED), "steps of 2"),
        (lambda: heavy(CALL, SERVICE, streams=CALLS, s={"law": "general", "transform": "B"}), "name the laws"),
    ],
)
def test_a_boundary_out_of_reach_leaves_the_leading_term(model, reason):
    derivation = derive_quietly(model(), order=1, terms=2)
    assert derivation.terms == 1 and reason in derivation.cautions[0]


def test_the_tail_of_the_retrial_queue_with_a_general_service():
    """The orbit's generating function is exp(λ/σ ∫ (1 − K)/(K − z) dz)/(K − z) but for a regular factor."""
    moves = [
        {"from": "idle", "to": "busy", "rate": "lam"},
        {"from": "idle", "to": "busy", "jump": -1, "rate": "i/4"},
        {"from": "busy", "jump": 1, "rate": "lam"},
        {"from": "busy", "to": "idle", "after": "s"},
    ]
    derivation = derive_quietly(heavy(*moves, phases=["idle", "busy"], s=FIXED).with_values(lam=0.5), order=1)
    with mpmath.workdps(70):
        zero = mpmath.findroot(lambda z: mpmath.exp((z - 1) / 2) - z, 4)
        assert abs(derivation["tail_ratio"].value(60) - 1 / zero) < 1e-59
        assert abs(derivation["tail_power"].value(60) - 2 * (zero - 1) / (zero / 2 - 1)) < 1e-58


def test_geometric_batches_have_a_tail_in_symbols():
    model = heavy(ARRIVAL | {"jump": "x"}, {"jump": -1, "rate": "mu"}, x={"law": "geometric", "mean": "m"})
    assert sympy.cancel(derive_quietly(model, order=1)["tail_ratio"].expr - (1 - 1 / m + lam / mu)) == 0


@pytest.mark.parametrize(
    "service", [{"law": "pareto", "shape": 4, "scale": 1}, {"law": "lognormal", "mu": 0, "sigma": 0.2}]
)
def test_a_heavy_tail_has_no_ratio(service):
    derivation = derive_quietly(heavy(ARRIVAL, SERVICE, s=service).with_values(lam=0.5), order=1)
    assert "tail_ratio" not in derivation and "are not given" in derivation.notes[0]


def timed_set_up(set_up):
    moves = [
        SERVICE | {"from": "busy", "when": "i > 1"},
        SERVICE | {"from": "busy", "to": "off", "when": "i == 1"},
        {"from": "off", "to": "busy", "after": "v", "when": "i > 0"},
    ]
    return derive_quietly(
        heavy(ARRIVAL, *moves, phases=["off", "busy"], s=FIXED, v=set_up).with_values(lam=0.5), order=1
    )


@pytest.mark.parametrize("shape", [0.5, 3])
def test_a_long_set_up_time_sets_the_tail(shape):
    """The arrivals during it have a negative binomial law."""
    derivation = timed_set_up({"law": "gamma", "shape": shape, "rate": 0.1})
    with mpmath.workdps(90):
        assert abs(derivation["tail_ratio"].value(80) - mpmath.mpf(5) / 6) < 1e-79
    assert float(derivation["tail_power"]) == shape - 1


def test_a_heavy_set_up_time_hides_the_zero_of_the_determinant():
    assert "set by that of a law" in timed_set_up({"law": "pareto", "shape": 4, "scale": 1}).notes[0]


def test_a_ratio_with_no_formula_is_a_named_root():
    model = load("chain-mmpp-m-1", values={"lam": "lam"})
    ratio, law = derive_quietly(model, order=1)["tail_ratio"], exact(model.with_values(lam=0.7))
    assert ratio.program.number(ratio.formula, {lam: sympy.Rational(7, 10)}) == pytest.approx(law.pmf(41) / law.pmf(40))


def with_set_up(*rates, arrivals=(ARRIVAL,), service=None, **laws):
    """The server stops when the queue is empty, and starts again after stages with these rates."""
    stages, done = [f"stage{k}" for k in range(len(rates))], service or {"jump": -1, "rate": 1}
    moves = [done | {"from": "on", "when": "i > 1"}, done | {"from": "on", "to": "stage0", "when": "i == 1"}]
    for stage, after, rate in zip(stages, [*stages[1:], "on"], rates, strict=True):
        moves.append({"from": stage, "to": after, "rate": rate, "when": "i > 0"})
    return heavy(*arrivals, *moves, phases=[*stages, "on"], **laws)


BURST = {"jump": "x", "rate": 0.2, "when": "i == 0"}


@pytest.mark.parametrize(
    ("model", "load", "ratio"),
    [
        (lambda: with_set_up(0.01), "0.5", "50/51"),
        (lambda: with_set_up(0.01), "0.995", "0.995"),
        (lambda: with_set_up(0.97), "0.01", "1/98"),
        (lambda: heavy(ARRIVAL, BURST, {"jump": -1, "rate": 1}, x=GEOMETRIC | {"mean": 1.02}), "0.01", "1/51"),
    ],
)
def test_a_ratio_in_symbols_holds_where_another_singular_point_comes_first(model, load, ratio):
    derivation = derive_quietly(model(), order=1)
    assert derivation["tail_ratio"].expr.subs(lam, sympy.Rational(load)) == sympy.Rational(ratio)
    assert [proviso.results for proviso in derivation.provisos] == [("tail_power",)]


@pytest.mark.parametrize(
    ("rates", "ratio", "power"), [([0.5], 1 / 2, 1), ([0.5, 0.5], 1 / 2, 2), ([0.1, 0.1], 5 / 6, 1)]
)
def test_stages_with_the_same_zero_raise_the_power(rates, ratio, power):
    """The level is that of M/M/1 plus the arrivals during a part of the set-up time: a sum of geometric laws."""
    derivation = derive_quietly(with_set_up(*rates).with_values(lam=0.5), order=1)
    assert (float(derivation["tail_ratio"]), derivation["tail_power"].expr) == (pytest.approx(ratio), power)


@pytest.mark.parametrize("timed", [{}, {"service": SERVICE, "s": FIXED}])
def test_pairs_that_arrive_during_a_long_set_up_leave_no_ratio(timed):
    arrivals = [ARRIVAL | {"from": "on"}, ARRIVAL | {"from": "stage0", "jump": 2}]
    derivation = derive_quietly(with_set_up(0.1, arrivals=arrivals, **timed).with_values(lam=0.5), order=1)
    assert "tail_ratio" not in derivation and "may oscillate" in derivation.notes[0]


def test_a_long_vacation_of_a_retrial_queue_has_the_power_zero():
    moves = [
        {"from": "idle", "to": "busy", "rate": "lam"},
        {"from": "idle", "to": "busy", "jump": -1, "rate": "i"},
        {"from": "idle", "to": "away", "rate": 1, "when": "i == 0"},
        {"from": "busy", "to": "idle", "after": "s"},
        {"from": "away", "to": "idle", "rate": 0.1},
        *(ARRIVAL | {"from": phase} for phase in ("busy", "away")),
    ]
    derivation = derive_quietly(heavy(*moves, phases=["idle", "busy", "away"], s=FIXED).with_values(lam=0.5), order=1)
    assert (float(derivation["tail_ratio"]), derivation["tail_power"].expr) == (pytest.approx(5 / 6), 0)


@pytest.mark.parametrize("shape", [2.5, 3])
def test_a_pareto_service_with_a_stream_whose_phases_are_alike(shape):
    stream = {"calls": {"Q": [[-1, 1], [2, -2]], "rates": ["lam", "lam"]}}
    model = heavy(CALL, SERVICE, streams=stream, s={"law": "pareto", "shape": shape, "scale": 1}).with_values(lam=0.5)
    load, second = shape / (shape - 1) / 2, shape / (shape - 2)
    mean = derive_quietly(model, order=1, terms=3)["cumulant_1"]
    assert float(mean) == pytest.approx(load + second / 8 / (1 - load), rel=1e-13)


@pytest.mark.parametrize(("mean", "ratio"), [(8, 7 / 8), (1.25, 0.284668137)])
def test_a_batch_that_meets_an_empty_queue_sets_the_tail_only_if_it_is_long(mean, ratio):
    """The short one leaves the ratio of M/D/1: 1/z, where z = exp((z − 1)/2)."""
    model = heavy(ARRIVAL, BURST, SERVICE, s=FIXED, x=GEOMETRIC | {"mean": mean}).with_values(lam=0.5)
    assert float(derive_quietly(model, order=1)["tail_ratio"]) == pytest.approx(ratio)
