"""Clocks, batches, guards and streams under heavy load."""

import random
from itertools import product

import numpy as np
import pytest
import sympy

from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain, load
from asymq.symbolic.errors import InputError
from asymq.symbolic.proof_check import faults

R = sympy.Rational
lam, sigma, b1, b2, v1, v2 = sympy.symbols("lam sigma b_1 b_2 v_1 v_2")
MOMENTS = {"law": "moments", "moments": ["b_1", "b_2", "b_3"]}
GAMMA = {"law": "gamma", "shape": 0.5, "rate": 0.5}
MMPP = {"Q": [[-1, 1, 0], [0, -2, 2], [3, 1, -4]], "rates": ["lam/2", "2*lam", "lam"]}


def move(source, target, jump=0, **how):
    return {"from": source, "to": target, "jump": jump, **how}


def heavy(transitions, phases=(), **keys):
    return Chain(phases, transitions, {"regime": "heavy-load", "parameter": "lam"}, **keys)


def retrials(service, *more, stream=None, retry="sigma*i", **keys):
    arrival = {"on": "calls"} if stream else {"rate": "lam"}
    moves = [move("idle", "busy", **arrival), move("idle", "busy", -1, rate=retry), move("busy", "busy", 1, **arrival)]
    streams = {"calls": stream} if stream else {}
    moves += [move("busy", "idle", after="s"), *more]
    return heavy(moves, ["idle", "busy"], laws={"s": service}, streams=streams, **keys)


def queue(service, **keys):
    return heavy([{"jump": 1, "rate": "lam"}, {"jump": -1, "after": "s"}], laws={"s": service}, **keys)


def coefficients(derivation, name):
    return [value for _, value in derivation[name].expansion.terms]


def test_the_retrial_queue_has_the_mean_of_falin_and_templeton():
    derivation, rho = derive_quietly(retrials(MOMENTS), order=1, terms=5), lam * b1
    assert sympy.cancel(derivation["cumulant_1"].expr - (lam**2 * b2 / 2 + lam * rho / sigma) / (1 - rho)) == 0
    assert sympy.cancel(derivation["probability_busy"].expr - rho) == 0


def test_the_plain_queue_has_the_mean_of_pollaczek_and_khinchine():
    derivation, rho = derive_quietly(queue(MOMENTS, events={"empty": "i == 0"}), order=1, terms=4), lam * b1
    assert sympy.cancel(derivation["cumulant_1"].expr - rho - lam**2 * b2 / (2 * (1 - rho))) == 0
    assert sympy.cancel(derivation["probability_empty"].expr - 1 + rho) == 0


def test_a_phase_that_exists_only_at_level_zero_and_an_observed_counter():
    moves = [
        {"jump": {"n": 1}, "rate": "lam"},
        {"jump": 1, "rate": "lam", "when": "n == 1"},
        {"jump": -1, "after": "s", "when": "n == 1"},
        {"jump": {"n": -1}, "after": "s", "when": "i == 0"},
    ]
    split = heavy(moves, counters={"n": 1}, laws={"s": GAMMA}, observe="i + n")
    ours, whole = (derive_quietly(model, order=3, terms=6) for model in (split, queue(GAMMA)))
    for name in "cumulant_1", "cumulant_2", "cumulant_3":
        assert all(abs(a - b) < 1e-30 for a, b in zip(*(coefficients(d, name) for d in (ours, whole)), strict=True))


def test_vacations_add_the_arrivals_during_the_rest_of_one():
    moves = [
        {"jump": 1, "rate": "lam"},
        move("busy", "busy", -1, after="s", when="i > 1"),
        move("busy", "away", -1, after="s", when="i == 1"),
        move("away", "busy", after="v", when="i > 0"),
        move("away", "away", after="v", when="i == 0"),
    ]
    model = heavy(moves, ["away", "busy"], laws={"s": MOMENTS, "v": {"law": "general", "transform": "V"}})
    with_them, without = (derive_quietly(m, order=1, terms=3)["cumulant_1"].expr for m in (model, queue(MOMENTS)))
    assert sympy.cancel(with_them - without - lam * v2 / (2 * v1)) == 0


def test_the_parameter_may_scale_a_time():
    moves = [{"jump": 1, "rate": 1}, {"jump": -1, "after": "s"}]
    mean = derive_quietly(heavy(moves, laws={"s": {"law": "deterministic", "value": "lam"}}), terms=3)["cumulant_1"]
    assert sympy.cancel(mean.expr - lam - lam**2 / (2 * (1 - lam))) == 0


def test_batches_in_symbolic_moments():
    model = heavy([{"jump": "X", "rate": "lam"}, {"jump": -1, "rate": 1}], laws={"X": MOMENTS})
    mean = derive_quietly(model, order=1, terms=3)["cumulant_1"].expr
    assert sympy.cancel(mean - lam * (b1 + b2) / (2 * (1 - lam * b1))) == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_phase_type_law_gives_what_its_phases_give(seed):
    draw = random.Random(seed).randint
    first, onward, back, ends = R(draw(1, 4), 5), draw(1, 3), draw(0, 2), (draw(0, 2), draw(1, 4))
    law = {
        "law": "phase-type",
        "alpha": [first, 1 - first],
        "T": [[-onward - ends[0], onward], [back, -back - ends[1]]],
    }
    stream, breaks = MMPP if seed % 2 else {"D0": [["-lam"]], "D1": [["lam"]]}, R(seed // 2, 3)
    interruption = [move("busy", "idle", 1, rate=breaks)] if breaks else []
    moves = [move("1", "2", rate=onward), move("2", "1", rate=back)]
    for stage, share, end in zip("12", (first, 1 - first), ends, strict=True):
        moves += [move("idle", stage, on="calls", probability=share), move("idle", stage, -1, rate=f"i*{share}/7")]
        moves += [move(stage, stage, 1, on="calls"), move(stage, "idle", rate=end), move(stage, "idle", 1, rate=breaks)]
    models = (
        retrials(law, *interruption, stream=stream, retry="i/7"),
        heavy(moves, ["idle", "1", "2"], streams={"calls": stream}),
    )
    timed, staged = (derive_quietly(model, order=3, terms=3) for model in models)
    for name in "cumulant_1", "cumulant_3", "probability_idle":
        assert coefficients(timed, name) == coefficients(staged, name)


def test_a_transcendental_capacity_is_found_to_the_digits_asked_for():
    model = retrials({"law": "deterministic", "value": 1}, move("busy", "idle", 1, rate="lam/2"), retry="i")
    # A service succeeds with the probability exp(−λ/2), and must do so in two tries out of three.
    assert abs(sympy.Float(derive_quietly(model, order=1)["capacity"].value(80), 90) - 2 * sympy.log(R(3, 2))) < 1e-79


BOUNDARIES = {
    "modulated": lambda: load("chain-mmpp-m-1"),
    "bulk": lambda: heavy([{"jump": 1, "rate": "lam"}, {"jump": 3, "rate": "lam"}, {"jump": -2, "rate": 2}]),
}


@pytest.mark.parametrize("case", BOUNDARIES)
def test_the_error_falls_at_the_stated_order(convergence, case):
    model = BOUNDARIES[case]()
    capacity = float(derive_quietly(model)["capacity"])
    measured, stated = convergence(model, 4, round(0.96 * capacity, 4), round(0.98 * capacity, 4))
    assert stated == [3, 2, 1] and measured[1:] == pytest.approx(stated[1:], abs=0.15)


def test_the_chance_of_waiting_is_the_series_of_erlang_s_formula():
    model = heavy([{"jump": 1, "rate": "lam"}, {"jump": -1, "rate": "min(i, 3)"}], events={"wait": "i >= 3"})
    gap = sympy.Symbol("gap")
    top = (3 - gap) ** 3 / (2 * gap)
    erlang = sympy.series(sympy.cancel(top / (top + 4 - gap + (3 - gap) ** 2 / 2)), gap, 0, 4)
    assert coefficients(derive_quietly(model, terms=4), "probability_wait") == [erlang.coeff(gap, k) for k in range(4)]


def test_a_symbolic_threshold_leaves_the_leading_term():
    derivation = derive_quietly(heavy([{"jump": 1, "rate": "lam"}, {"jump": -1, "rate": "min(i, c)"}]), terms=3)
    assert derivation["capacity"].expr == sympy.Symbol("c") and derivation["cumulant_2"].expansion.error == -1
    assert "only the leading term" in derivation.cautions[0]


def test_a_phase_passed_at_the_start_leaves_no_trace():
    moves = [
        move("w", "a", rate=1),
        move("w", "w", 1, rate=5),
        move("a", "a", 1, rate="lam"),
        move("a", "a", -1, rate=1),
    ]
    derivation = derive_quietly(heavy(moves, ["w", "a"]).with_values(lam=0.9), order=1, terms=2)
    assert (derivation["cumulant_1"].expr, derivation["probability_w"].expr) == (9, 0)


def test_a_heavy_tail_gives_only_the_terms_that_exist():
    model = retrials({"law": "pareto", "shape": 3.5, "scale": 1}, stream=MMPP, retry="i/9")
    series = derive_quietly(model, order=2, terms=4)["cumulant_1"].expansion
    assert (len(series.terms), series.error) == (2, R(1, 2))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: queue({"law": "pareto", "shape": 3.5, "scale": 1}), "cumulant_3 needs moment 4.*is infinite"),
        (lambda: queue({"law": "moments", "moments": [1]}), "needs moment 2.*is not given"),
        (lambda: retrials(MOMENTS, move("busy", "idle", 1, rate=1)), "only its moments are given"),
        (lambda: retrials(GAMMA, move("busy", "idle", 1, rate="i")), "needs a phase-type law"),
        (lambda: queue({"law": "gamma", "shape": "lam", "rate": 2}), "only in its scale"),
        (lambda: heavy([{"jump": 1, "rate": "lam"}, {"jump": -1, "rate": "i/(1 + i)"}]), "affine"),
        (lambda: heavy([{"jump": {"i": 1, "k": 1}, "rate": "lam"}], levels=["i", "k"]), "one level"),
    ],
)
def test_what_is_outside_the_method_is_told_why(model, message):
    with pytest.raises(InputError, match=message):
        derive_quietly(model(), order=3)


PROOFS = {
    "clock": lambda: retrials(GAMMA),
    "drifting": lambda: load("chain-branching"),
    "boundary": lambda: heavy([{"jump": 1, "rate": "lam"}, {"jump": -1, "rate": "min(i, 3)"}]),
    "named root": lambda: retrials({"law": "exponential", "rate": "mu"}, move("busy", "busy", 1, rate="lam^3")),
    "built in": lambda: load("fedorova"),
}


@pytest.mark.parametrize("terms", [1, 2])
@pytest.mark.parametrize("case", PROOFS)
def test_each_line_of_the_proof_holds(case, terms):
    assert faults(derive_quietly(PROOFS[case](), order=2, terms=terms)) == []


def test_a_program_gives_the_closed_forms():
    stream = {"Q": [["-a", "a"], ["b", "-b"]], "rates": ["lam*c", "lam*d"]}
    result = derive_quietly(retrials({"law": "exponential", "rate": "mu"}, stream=stream), order=2, terms=3)[
        "cumulant_2"
    ]
    point = dict(zip(sympy.symbols("a b c d mu sigma lam"), map(R, (1, 2, 3, 4, 5, "1/7", 1)), strict=True))
    assert result.program.definitions
    assert result.program.number(result.formula.total(), point) == pytest.approx(float(result.expr.xreplace(point)))


@pytest.mark.parametrize(
    "name", ["chain-feedback", "chain-outgoing-calls", "chain-two-servers", "chain-branching", "chain-mmpp-m-1"]
)
def test_the_tail_has_the_ratio_and_the_power_of_the_balance_equations(name):
    """The equations are solved on the first levels by eliminating from the top, which keeps each digit of the tail."""
    derivation, core = derive_quietly(load(name), order=1), load(name).core.at_value()
    rates, size, top = [sympy.lambdify(core.levels, move.rate) for move in core.moves], len(core.phases), 3000
    blocks = np.zeros((top + 2, 3, size, size))
    for level, (move, rate) in product(range(1, top + 1), zip(core.moves, rates, strict=True)):
        blocks[level, move.jump[0] + 1, move.source, move.target] += rate(level)
        blocks[level, 1, move.source, move.source] -= rate(level)
    onward, ratios = np.zeros((size, size)), {}
    for level in range(top, 1, -1):
        onward = blocks[level - 1, 2] @ np.linalg.inv(-blocks[level, 1] - onward @ blocks[level + 1, 0])
        ratios[level] = np.abs(np.linalg.eigvals(onward)).max()
    ratio, power = float(derivation["tail_ratio"]), float(derivation["tail_power"])
    assert 1500 * (ratios[1500] / ratio - 1) == pytest.approx(power, abs=0.02)
