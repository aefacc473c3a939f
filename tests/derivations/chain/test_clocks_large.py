"""General times on a large scale."""

import random

import numpy as np
import pytest
import sympy
from scipy.integrate import quad_vec

from asymq.derivations.chain.clocks.doubles import ring_rates
from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain, law
from asymq.models.laws.laplace import laplace, with_law
from asymq.symbolic.errors import InputError
from asymq.symbolic.proof_check import faults

R = sympy.Rational
lam, sigma, b1, b2 = sympy.symbols("lam sigma b_1 b_2")
GENERAL, GAMMA = {"law": "general", "transform": "B"}, {"law": "gamma", "shape": 0.5, "rate": 0.5}
FIXED = {"law": "deterministic", "value": 1}
MAP = {"D0": [[-1.5, 0.3], [0.2, -0.5]], "D1": [[1.1, 0.1], [0, 0.3]]}
CYCLE = {"Q": [[-1, 1, 0], [0, -2, 2], [3, 0, -3]], "rates": [0.1, 0.9, 0.3]}


def move(source, target, jump=0, **how):
    return {"from": source, "to": target, "jump": jump, **how}


def slow(transitions, phases=(), **keys):
    return Chain(phases, transitions, {"regime": "large-scale", "parameter": "sigma", "to": 0}, **keys)


def retrials(service, *more, stream=None, rate="lam", phases=(), laws=None, **keys):
    arrival = {"on": "calls"} if stream else {"rate": rate}
    moves = [
        move("idle", "busy", **arrival),
        move("idle", "busy", -1, rate="sigma*i"),
        move("busy", "busy", 1, **arrival),
    ]
    keys |= {"laws": {"s": service, **(laws or {})}, "streams": {"calls": stream} if stream else {}}
    return slow([*moves, move("busy", "idle", after="s"), *more], ["idle", "busy", *phases], **keys)


def collisions(service, rate="lam"):
    moves = [
        move("idle", "busy", rate=rate),
        move("idle", "busy", -1, rate="sigma*i"),
        move("busy", "idle", 2, rate=rate),
    ]
    moves += [move("busy", "idle", 1, rate="sigma*i"), move("busy", "idle", after="s")]
    return slow(moves, ["idle", "busy"], laws={"s": service})


def coefficients(derivation, name):
    return [value for _, value in derivation[name].expansion.terms]


def test_the_retrial_queue_has_the_mean_of_falin_and_templeton():
    derivation, rho = derive_quietly(retrials(GENERAL), order=1, terms=4), lam * b1
    assert sympy.cancel(derivation["cumulant_1"].expr - (lam**2 * b2 / 2 + lam * rho / sigma) / (1 - rho)) == 0
    assert sympy.cancel(derivation["probability_busy"].expr - rho) == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_phase_type_law_gives_what_its_phases_give(seed):
    draw = random.Random(seed).randint
    first, onward, back, ends = R(draw(1, 4), 5), draw(1, 3), draw(0, 2), (draw(2, 3), draw(2, 5))
    service = {
        "law": "phase-type",
        "alpha": [first, 1 - first],
        "T": [[-onward - ends[0], onward], [back, -back - ends[1]]],
    }
    stream = [MAP, CYCLE, {"D0": [[-1, 1], [0, -1]], "D1": [[0, 0], [1, 0]]}][seed % 3]

    def others(phase):
        return [move(phase, "idle", 1, rate="sigma*i/4") if seed % 2 else move(phase, phase, -1, rate="sigma*i/3")]

    moves = [move("1", "2", rate=onward), move("2", "1", rate=back)]
    for stage, share, end in zip("12", (first, 1 - first), ends, strict=True):
        moves += [move("idle", stage, on="calls", probability=share), move("idle", stage, -1, rate=f"sigma*i*{share}")]
        moves += [move(stage, stage, 1, on="calls"), move(stage, "idle", rate=end), *others(stage)]
    models = (
        retrials(service, *others("busy"), stream=stream),
        slow(moves, ["idle", "1", "2"], streams={"calls": stream}),
    )
    timed, staged = (derive_quietly(model, order=3, terms=2) for model in models)
    for name in "cumulant_1", "cumulant_3", "probability_idle":
        pairs = zip(coefficients(timed, name), coefficients(staged, name), strict=True)
        assert all(abs((a - b).evalf(50)) < 1e-35 for a, b in pairs)


REPAIRS = [move("busy", "down", 1, rate=0.2), move("down", "down", 1, rate=0.3), move("down", "idle", after="repair")]
RATES = {
    "collisions": lambda: collisions(GAMMA, 0.45),
    "stream": lambda: retrials(FIXED, stream=CYCLE),
    "two clocks": lambda: retrials(
        {"law": "pareto", "shape": 2.5, "scale": 0.25}, *REPAIRS, rate=0.3, phases=["down"], laws={"repair": FIXED}
    ),
    "batches": lambda: retrials(
        {"law": "uniform", "low": 0, "high": 1},
        move("busy", "busy", "X", rate=0.2),
        move("busy", "busy", -1, rate="sigma*i/2"),
        rate=0.7,
        laws={"X": {"law": "geometric", "mean": 2}},
    ),
    "rare phase": lambda: retrials(
        GAMMA, move("busy", "down", rate="sigma"), *REPAIRS[1:], rate=0.5, phases=["down"], laws={"repair": FIXED}
    ),
}


@pytest.mark.parametrize("case", RATES)
def test_the_error_falls_at_the_stated_order(convergence, case):
    measured, stated = convergence(RATES[case](), 2, "0.01", "0.005")
    # A series that has ended has no error, and so an infinite slope.
    assert stated == [1, 1, 1] and measured[2] > 0.9 and min(measured) > 0.7


def test_several_levels_with_a_clock():
    def tandem(timed):
        ends = [move("busy", "idle", {"k": 1}, after="s")] if timed else [move("busy", "late", rate=4)]
        ends += [] if timed else [move("late", "idle", {"k": 1}, rate=4), move("late", "late", 1, rate=1)]
        moves = [
            move("idle", "busy", rate=1),
            move("idle", "busy", -1, rate="sigma*i"),
            move("busy", "busy", 1, rate=1),
        ]
        moves += [{"jump": {"k": -1, "i": 1}, "rate": "sigma*k/9"}, {"jump": {"k": -1}, "rate": "sigma*k"}, *ends]
        keys = {"laws": {"s": {"law": "erlang", "shape": 2, "rate": 4}}} if timed else {}
        return slow(moves, ["idle", "busy"] if timed else ["idle", "busy", "late"], levels=["i", "k"], **keys)

    timed, staged = (derive_quietly(tandem(flag), order=2, terms=2) for flag in (True, False))
    assert all(coefficients(timed, name) == coefficients(staged, name) for name in ("mean_k", "covariance_i_k"))
    assert faults(timed) == []


def test_renewal_arrivals_whose_law_holds_the_parameter():
    moves = [{"jump": 1, "after": "gap"}, {"jump": -1, "rate": "i"}]
    limit, gaps = {"regime": "large-scale", "parameter": "N", "to": "inf"}, {"law": "deterministic", "value": "1/N"}
    variance = derive_quietly(Chain((), moves, limit, laws={"gap": gaps}).with_values(N=10), terms=8)["cumulant_2"]
    # Takács: the second binomial moment of D/M/∞ is N/2 times q/(1 − q), for q = exp(−1/N).
    assert float(variance) == pytest.approx(10 / np.expm1(0.1) + 10 - 100, rel=1e-11)


def test_the_general_result_holds_for_a_particular_law():
    general, particular = (derive_quietly(collisions(service, 0.45), order=2, terms=2) for service in (GENERAL, GAMMA))
    for name in "cumulant_1", "cumulant_2":
        for formula, value in zip(coefficients(general, name), coefficients(particular, name), strict=True):
            formula = with_law(formula, law("general", transform="B"), law("gamma", shape=0.5, rate=0.5))
            at = formula.xreplace({general["fluid_point"].expr: particular["fluid_point"].expr})
            assert abs(at.evalf(35) / value - 1) < 1e-30


def test_a_transcendental_fluid_point_has_the_digits_asked_for():
    x = sympy.Float(derive_quietly(collisions(GAMMA, 0.45), order=1)["fluid_point"].value(90), 100)
    success = 1 / sympy.sqrt(1 + 2 * (a := x + R(9, 20)))
    assert abs(a * success / (2 - success) - R(9, 20)) < 1e-89


def test_a_heavy_tail_gives_only_the_terms_that_exist():
    model = retrials({"law": "pareto", "shape": 3.5, "scale": 1}, move("busy", "busy", -1, rate="sigma*i"), rate=0.3)
    series = [derive_quietly(model, order=2, terms=5)[name].expansion for name in ("cumulant_1", "cumulant_2")]
    assert [(len(one.terms), one.error) for one in series] == [(3, R(3, 2)), (2, R(1, 2))]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: retrials({"law": "moments", "moments": [1, 2]}), "cumulant_3 needs moment 3.*is not given"),
        (lambda: retrials({"law": "pareto", "shape": 3.5, "scale": 1}), "cumulant_3 needs moment 4.*is infinite"),
        (lambda: collisions({"law": "moments", "moments": [1, 2, 6]}, 0.1), "only its moments are given"),
        (
            lambda: retrials(GAMMA, move("busy", "busy", 1, rate="1/sigma"), move("busy", "busy", -1, rate="i")),
            "needs a phase-type law",
        ),
        (lambda: collisions(FIXED, 0.1), "not stable"),
        (lambda: retrials(GAMMA, move("busy", "idle", after="r", when="i > 3"), laws={"r": FIXED}), "run at once"),
    ],
)
def test_what_is_outside_the_method_is_told_why(model, message):
    with pytest.raises(InputError, match=message):
        derive_quietly(model(), order=3)


@pytest.mark.parametrize("model", [lambda: retrials(GAMMA), lambda: collisions(GAMMA)])
def test_each_line_of_the_proof_holds(model):
    derivation = derive_quietly(model(), order=2, terms=2)
    assert len(derivation.proof.steps) > 1 and faults(derivation, {lam: R(2, 5)}) == []


LAWS = [
    law("gamma", shape=2.5, rate=3),
    law("uniform", low=0.5, high=1),
    law("weibull", shape=1.5, scale=1),
    law("pareto", shape=2.5, scale=0.5),
    law("geometric", mean=2),
    law("table", values=[0, 1, 2], probabilities=[0.2, 0.3, 0.5]),
    law("hyperexponential", probabilities=[0.3, 0.7], rates=[1, 4]),
]


@pytest.mark.parametrize("given", LAWS, ids=lambda given: given.name)
def test_transforms_and_matrix_rates_agree_with_quadrature(given):
    def integral(weight):
        cuts = [0.5, *range(1, 60)]
        return quad_vec(
            lambda t: weight(t) * given.sf(np.array(t)), 0, 60, points=cuts, epsabs=1e-12, quadrature="gk15"
        )[0]

    assert float(laplace(given, R(3, 4), 2)) == pytest.approx(
        integral(lambda t: (2 * t - 0.75 * t**2) * np.exp(-0.75 * t))
    )
    defective = np.array([[-1, 0.5], [0, -1.0]])
    expected = np.linalg.inv(integral(lambda t: np.exp(-t) * np.array([[1, t / 2], [0, 1]]))) + defective
    assert ring_rates(given, defective[None])[0] == pytest.approx(expected, rel=1e-7, abs=1e-10)
