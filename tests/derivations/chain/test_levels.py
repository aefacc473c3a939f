"""Chains with several levels, bounds, kinks and slow phases, against the exact solver and known laws."""

import math
from itertools import pairwise
from random import Random

import mpmath
import pytest
import sympy

from asymq.derivations import derive
from asymq.derivations.chain.large.refusals import CriticalPointError
from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain, load
from asymq.reference.chain import stationary
from asymq.symbolic.errors import AsymqWarning, InputError

N, X = sympy.symbols("N x")
TWO = {"levels": ["i", "k"]}
A_TO_B, B_TO_A, IN_A, IN_B = ({"from": one, "to": other} for one, other in ("ab", "ba", "aa", "bb"))


def system(*rows, **keys):
    """A chain in N → ∞, from (jump, rate) or (jump, rate, further keys)."""
    transitions = [{"jump": jump, "rate": rate, **dict(*more)} for jump, rate, *more in rows]
    if any("from" in transition for transition in transitions):
        keys["phases"] = ["a", "b"]
    return Chain(transitions=transitions, limit={"regime": "large-scale", "parameter": "N", "to": "inf"}, **keys)


def slopes(model, terms, far, near):
    """For each series whose error the solver can see, how much faster that falls than its O-term says."""
    derivation, errors = derive_quietly(model, order=3, terms=terms), []
    series = {n: r.expansion for n, r in derivation.items() if n.startswith(("cum", "mean", "cov", "prob"))}
    for value in (far, near):
        law, point = stationary(model.with_values(N=value), tolerance=1e-12), {N: value}
        truths = {name: law.value(name)[0] for name in series}
        errors.append(
            {n: (abs(float(series[n].total().xreplace(point)) - t), 1e-9 * (1 + abs(t))) for n, t in truths.items()}
        )
    shrinking = math.log(float(series["cumulant_1"].meaning.subs(N, far) / series["cumulant_1"].meaning.subs(N, near)))
    return {
        name: math.log(errors[0][name][0] / error) / shrinking - float(series[name].error)
        for name, (error, noise) in errors[1].items()
        if error > noise
    }


SATURATING = ({"i": 2}, "N/2"), ({"i": -1, "k": 1}, "3*N*i/(N + i + k)"), ({"k": -1}, "2*k")
CASES = {
    "bounded": (system((1, "(N - i)*(1 + i/N)"), (-1, "i")), 4, 20, 40),
    "bounded by a square": (system((2, "(N - i)*(N - i - 1)/N"), (-1, "i")), 3, 40, 80),
    "exponential": (system((1, "N*exp(-i/N)"), (-1, "i")), 3, 40, 80),
    "root": (system((1, "N"), (-1, "sqrt(N*i) + i")), 3, 100, 200),
    "power of the level": (system((1, "N*(1 - 1/N)^i"), (-1, "i")), 3, 40, 80),
    "other function": (system((1, "N"), (-1, "i + N*tanh(i/N)")), 3, 40, 80),
    "root of N": (system((1, "N + sqrt(N)"), (-1, "i + i^2/N")), 5, 400, 1600),
    "kink elsewhere": (system((1, "3*N"), (-1, "min(i, N) + max(i - N, 0)^2/(2*N)")), 3, 40, 80),
    "guard elsewhere": (system((1, "N", {"when": "i < 2*N"}), (-1, "i + i^2/N")), 3, 40, 80),
    "batches": (system(("b", "N"), (-1, "i + i^2/N"), laws={"b": {"law": "geometric", "mean": 2}}), 3, 40, 80),
    "rational, two levels": (system(*SATURATING, observe="2*i - k", **TWO), 2, 12, 24),
    "conserved with a counter": (
        system(
            ({"k": -1, "n": 1}, "k/N"),
            ({"k": -1, "i": 1}, "k/N", {"when": "n == 1"}),
            ({"i": -1, "n": 1}, "2*i/N"),
            ({"n": -1, "k": 1}, 1),
            counters={"n": 1},
            start={"k": "N"},
            observe="k + 3*n",
            events={"busy": "n == 1 and 10*k > N"},
            **TWO,
        ),
        3,
        100,
        200,
    ),
    "conserved with weights": (
        system(({"i": 1, "k": -2}, "k*(k - 1)/N"), ({"i": -1, "k": 2}, "i"), start={"k": "2*N"}, observe="k", **TWO),
        3,
        40,
        80,
    ),
    "slow phases": (
        system((0, "sqrt(N)", A_TO_B), (0, "2*sqrt(N)", B_TO_A), (1, "N", IN_A), (1, "N"), (-1, "i + i^2/N")),
        3,
        400,
        1600,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_every_series_converges_at_its_stated_order(case):
    excess = slopes(*CASES[case])
    assert -0.25 < min(excess.values()) < 0.25, excess


@pytest.mark.parametrize("seed", range(3))
def test_random_chains_with_two_levels_and_two_phases(seed):
    random = Random(seed)
    rates = ["N", "N", "N*i/(N + i)", "N*k/(N + i + k)", "N*exp(-k/N)"]
    rows = [({level: 1}, "N/4") for level in "ik"] + [({level: -1}, f"2*{level}") for level in "ik"]
    for phases in A_TO_B, B_TO_A, IN_A:
        rows.append(({random.choice("ik"): 1}, f"{random.randint(1, 3)}/2*({random.choice(rates)} + N/4)", phases))
    model = system(*rows, observe="i + k", **TWO).with_values(N=12)
    law, derivation = stationary(model, tolerance=1e-12), derive_quietly(model, order=3, terms=5, floating=seed % 2)
    for name in "cumulant_3", "mean_i", "covariance_i_k", "probability_a":
        # A wrong coefficient among the first three would leave more than the last two terms.
        later = sum(abs(value) / 12**power for power, value in derivation[name].expansion.terms[-2:])
        assert float(derivation[name]) == pytest.approx(law.value(name)[0], abs=float(later) + 1e-9)


def test_a_network_of_infinite_server_queues_is_a_product_of_poisson_laws():
    # Equal rates in a row make the Jacobian one Jordan block, so it has no basis of eigenvectors.
    levels = [f"n{k}" for k in range(12)]
    rows = [({one: -1, other: 1}, one) for one, other in pairwise(levels)]
    model = system(({"n0": 1}, "N/3"), *rows, ({"n11": -1}, "n11"), levels=levels, observe="n0 + 2*n11")
    for floating, tolerance in (False, 1e-38), (True, 1e-12):
        derivation = derive_quietly(model, order=4, floating=floating)
        assert all(abs(derivation[f"cumulant_{j}"].expr * 3 / N - 1 - 2**j) < tolerance for j in range(1, 5))
        assert abs(derivation["covariance_n3_n4"].expr / N) < tolerance


def test_a_high_order_with_complex_relaxation_rates():
    # Customers circle through five infinite-server queues, so each count is again Poisson.
    levels = [f"n{k}" for k in range(5)]
    rows = [({one: -1, other: 1}, one) for one, other in pairwise([*levels, "n0"])]
    model = system(({"n0": 1}, "N"), *rows, ({"n4": -1}, "n4/2"), levels=levels, observe="n0 + 2*n4")
    derivation = derive_quietly(model, order=10, floating=True)
    assert float(derivation["cumulant_10"].expr / N) == pytest.approx(3 + 2 * 2**10, rel=1e-10)


def test_a_closed_network_is_multinomial_in_its_symbols():
    rows = ({"i": -1, "k": 1}, "a*i"), ({"k": -1, "m": 1}, "b*k"), ({"m": -1, "i": 1}, "m")
    derivation = derive(system(*rows, levels=["i", "k", "m"], start={"m": "N + 1"}, observe="m"), terms=3)
    a, b = sympy.symbols("a b")
    first, last = (share / (1 / a + 1 / b + 1) for share in (1 / a, 1))
    wanted = {"mean_m": last, "covariance_i_m": -first * last, "cumulant_3": last * (1 - last) * (1 - 2 * last)}
    assert all(sympy.cancel(derivation[name].expr - (N + 1) * value) == 0 for name, value in wanted.items())
    assert not derivation.provisos


def test_a_counter_can_be_observed():
    model = load("chain-many-servers")
    derivation = derive_quietly(
        Chain(**{key: getattr(model, key) for key in ("transitions", "limit", "counters")}, observe="busy"), terms=2
    )
    assert float(derivation["cumulant_1"]) == pytest.approx(4, abs=1e-30)
    assert float(derivation["cumulant_3"]) == pytest.approx(
        stationary(derivation.model).value("cumulant_3")[0], rel=1e-3
    )


def test_a_point_with_no_closed_form_is_found_to_any_precision():
    derivation = derive(CASES["exponential"][0], order=2)
    with mpmath.workdps(210):
        point = mpmath.lambertw(1).real
        assert abs(derivation["fluid_point"].value(200) / point - 1) < 1e-199
        assert abs(derivation["gaussian_variance"].value(200) * (1 + point) / point - 1) < 1e-199


def test_the_three_kinds_of_arithmetic_agree():
    model = system(*SATURATING, ({"m": 1}, "i"), ({"m": -1}, "m"), levels=["i", "k", "m"], observe="i + m")
    exact, rough = (derive_quietly(model, order=3, terms=3, floating=floating) for floating in (False, True))
    # Order 10 has too many monomials for exact arithmetic.
    computed = derive_quietly(model, order=10)
    assert (computed.facts["computed_digits"], exact.facts) == (40, {})
    assert abs(computed["cumulant_3"].expansion.terms[0][1] - exact["cumulant_3"].expansion.terms[0][1]) < 1e-39
    for (_, close), (_, truth) in zip(*(d["cumulant_3"].expansion.terms for d in (rough, exact)), strict=True):
        assert float(close) == pytest.approx(float(truth), abs=10 ** (1 - rough.facts["reliable_digits"]))


def test_tiny_levels_are_not_taken_for_the_boundary():
    """The published means are those of Gast, Bortolussi and Tribastone, 2019."""
    levels = [f"q{k}" for k in range(12)]
    rows = [
        ({level: 1}, f"0.9*({before}^2 - {level}^2)/N") for before, level in zip(["N", *levels], levels, strict=False)
    ]
    rows += [({level: -1}, f"{level} - {after}") for level, after in zip(levels, [*levels[1:], 0], strict=True)]
    model = system(*rows, levels=levels, observe="+".join(levels)).with_values(N=10)
    means = [float(derive_quietly(model, order=1, terms=k, floating=True)["cumulant_1"]) / 10 for k in (1, 2, 3)]
    assert means == pytest.approx([2.3527, 2.7513, 2.8045], abs=5e-5)


def test_the_drift_and_diffusion_give_the_gaussian_limit():
    for model in load("chain-finite-source"), CASES["kink elsewhere"][0], CASES["slow phases"][0]:
        derivation = derive_quietly(model, order=2)
        point = {X: derivation["fluid_point"].expr}
        drift, diffusion = (derivation[name].expansion.terms[0][1] for name in ("drift", "diffusion"))
        assert float(drift.subs(point)) == pytest.approx(0, abs=1e-12)
        variance = float((diffusion / (-2 * drift.diff(X))).subs(point))
        assert variance == pytest.approx(float(derivation["gaussian_variance"]))


def test_the_drift_holds_on_both_sides_of_a_kink():
    drift = derive(CASES["kink elsewhere"][0])["drift"].expr
    assert [drift.subs(X, x) / N for x in (sympy.S.Half, 5)] == [sympy.Rational(5, 2), -6]


def test_what_a_formula_needs_beyond_stability_is_stated():
    a, b = sympy.symbols("a b")
    for rows in ((1, "a*N"), (-1, "b*N + i")), ((1, "a*(N - i)"), (-1, "b*N")), ((1, "b*N"), (-1, "a*min(i, N)")):
        derivation = derive(system(*rows))
        assert [proviso.condition for proviso in derivation.provisos] == [b < a]
        assert (b < a) in derivation.conditions
    assert not derive(system((1, "(N - i)*(a + b*i/N)"), (-1, "i"))).provisos


def test_an_event_is_certain_impossible_or_left_out():
    events = {"low": "i < 2*N", "high": "i == 3*N", "edge": "i >= N"}
    with pytest.warns(AsymqWarning, match="edge of the event 'edge'"):
        derivation = derive(system((1, "N"), (-1, "i"), events=events), terms=2)
    assert {name: derivation[name].expr for name in derivation if "prob" in name} == {
        "probability_low": 1,
        "probability_high": 0,
    }


@pytest.mark.parametrize(
    ("rows", "place"), [(((1, "0.9*N"), (-1, "min(i, N)")), "a kink"), (((1, "1.2*N"), (-1, "N + i")), "the boundary")]
)
def test_a_kink_or_boundary_within_reach_is_named(rows, place):
    with pytest.warns(AsymqWarning, match=f"{place}.* is only 1.. standard deviations"):
        derive(system(*rows).with_values(N=100))
    assert not derive(system(*rows).with_values(N=10_000)).cautions


def test_a_scale_that_only_a_product_of_rates_shows():
    # The first phase has the probability √i/N, so the births N√i meet the deaths i²/N at i = N^(4/3).
    rows = (0, "sqrt(N*i)", A_TO_B), (0, "i/sqrt(N)", B_TO_A), (1, "N^2", IN_A), (1, "N"), (-1, "i + i^2/N")
    assert derive(system(*rows), order=1)["cumulant_1"].expr == N ** sympy.Rational(4, 3)


def test_an_infinite_cumulant_is_not_given():
    # The probability of level i falls as 1/i³.
    heavy = system((1, "N + i^3/N^2"), (-1, "i + i^3/N^2"))
    assert derive(heavy, order=1)["cumulant_1"].expr == N
    with pytest.raises(InputError, match="cumulant 2 is infinite at every value of N"):
        derive(heavy, order=2)
    # Here it falls as i to the power −2 − N.
    lighter = system((1, "N + i^2/N"), (-1, "i + i^2/N"))
    assert derive(lighter.with_values(N=3))["cumulant_1"].expr == 3
    with pytest.raises(InputError, match="cumulant 3 is infinite at N = 2"):
        derive(lighter.with_values(N=2))


FEEDING = ({"i": 1}, "N"), ({"i": -1, "k": 1}, "i")


@pytest.mark.parametrize(
    ("model", "kind", "point"),
    [
        (system((1, "2*N", {"when": "i < N"}), (-1, "i")), "kink", [1]),
        (system((1, "N - i"), (-1, 1)), "boundary", [1]),
        (system(*FEEDING, ({"k": -1}, "2*N"), **TWO), "boundary", [1, 0]),
        (
            system(
                ({"i": 1}, "N", {"when": "i <= k"}),
                ({"k": 1}, "N", {"when": "i > k"}),
                *(({level: -1}, level) for level in "ik"),
                **TWO,
            ),
            "kink",
            [0.5, 0.5],
        ),
    ],
)
def test_a_critical_point_is_handed_on(model, kind, point):
    with pytest.raises(CriticalPointError, match="not Gaussian") as caught:
        derive(model)
    rest = caught.value.rest
    assert (rest.kind, rest.exponent, caught.value.approach.to) == (kind, 1, sympy.oo)
    assert rest.point == pytest.approx(point, abs=1e-3)


def copied(births, deaths):
    """A level i, and a level k that follows it."""
    return system(({"i": 1}, births), ({"i": -1}, deaths), ({"k": 1}, "i"), ({"k": -1}, "k"), **TWO)


def brusselator(b):
    """Its point (1, b) is stable for b < 2."""
    swaps = ({"i": -1, "k": 1}, f"{b}*i"), ({"i": 1, "k": -1}, "i^2*k/N^2")
    return system(({"i": 1}, "N"), ({"i": -1}, "i"), *swaps, **TWO)


def test_a_slow_spiral_is_not_taken_for_a_cycle():
    b = sympy.Rational(199, 100)
    assert derive(brusselator(b), order=2)["gaussian_variance"].expr == (2 + b) / (2 - b)


def test_a_level_that_only_overshoots_is_stable():
    model = system(({"i": 1}, "N + 1"), ({"i": -1}, "i"), ({"k": 1}, "i^3/N^2"), ({"k": -1}, "k"), **TWO)
    assert derive(model.with_values(N=20), terms=2)["mean_i"].expr == 21


def test_with_phases_a_drift_upwards_at_the_value_is_a_warning():
    switches = (0, "N", A_TO_B), (0, "N", B_TO_A)
    model = system(*FEEDING, ({"i": 1}, "8*k/N", IN_A), ({"k": -1}, "k"), *switches, **TWO)
    with pytest.warns(AsymqWarning, match="seems not to be stable"):
        derive(model.with_values(N=3))
    assert not derive(model.with_values(N=5)).cautions


def test_an_assumption_picks_the_side_of_a_kink():
    rows, (a, b) = ((1, "a*N"), (-1, "min(i, N) + b*max(i - N, 0)")), sympy.symbols("a b")
    over, under = (derive(system(*rows, assume=side)) for side in ("a > 2", "a < 1"))
    assert (over["gaussian_variance"].expr, under["gaussian_variance"].expr) == (a / b, a)
    assert [all(test.subs({a: x, b: 1}) for test in over.conditions) for x in (0.9, 1.1)] == [False, True]
    with pytest.raises(InputError, match="do not meet it"):
        system(*rows, assume="a > 1").with_values(a=0.5)
    for text, cause in ("i > 1", "unknown symbol 'i'"), ("a == 1", "inequalities"), ("a > 100", "no values"):
        with pytest.raises(InputError, match=cause):
            derive(system(*rows, assume=text))


def test_a_conserved_sum_that_holds_a_counter_takes_symbols():
    rows = ({"i": -1, "n": 1}, "i"), ({"n": -1, "k": 1}, "2*N"), ({"k": -1, "i": 1}, "a*k")
    derivation = derive(system(*rows, counters={"n": 1}, start={"i": "N"}, **TWO), order=1)
    # 2x/(2 + x) = a(1 − x) has the root 1/2 at a = 4/5.
    assert float(derivation["fluid_point"].expr.subs("a", 0.8)) == pytest.approx(0.5)


def test_a_symbolic_share_of_a_stream_is_a_probability():
    moves = [{"jump": 1, "on": "calls", "probability": "p"}, {"jump": -1, "rate": "i/N"}]
    limit = {"regime": "large-scale", "parameter": "N", "to": "inf"}
    model = Chain(transitions=moves, limit=limit, streams={"calls": {"Q": [[0]], "rates": [2]}})
    assert derive(model)["fluid_point"].expr == 2 * sympy.Symbol("p")


def test_a_mean_of_zero_is_not_called_far_from_the_limit():
    rows = (({level: step}, rate) for level in "ik" for step, rate in ((1, "N"), (-1, level)))
    assert not derive(system(*rows, observe="i - k", **TWO).with_values(N=20), terms=2).cautions


def ringed():
    """Around (5, 5) the radius falls below 1, rises from 1 to 2, and falls beyond, while the angle turns."""
    u, v = "(i/N - 5)", "(k/N - 5)"
    pull = f"({u}^2 + {v}^2 - 1)*({u}^2 + {v}^2 - 4)/(1 + ({u}^2 + {v}^2)^2)"
    rising = ({"i": 1}, f"N*(200 - {u}*{pull} - 3*{v})"), ({"k": 1}, f"N*(200 - {v}*{pull} + 3*{u})")
    return system(*rising, *(({level: -1}, "200*N") for level in "ik"), **TWO)


def blocking(entry):
    """Each of two pools stops the other's departures while it is full, and its arrivals unless `entry` holds."""
    pairs = "ik", "ki"
    arrivals = (({one: 1}, f"N - {one}", {"when": entry or f"{other} < N"}) for one, other in pairs)
    return system(*arrivals, *(({one: -1}, one, {"when": f"{other} < N"}) for one, other in pairs), **TWO)


def test_states_that_the_chain_never_reaches_are_no_cause_for_refusal():
    # Without the guard, the service would collapse above 3.6 N and never recover.
    arrivals = (({level: 1}, "N/10", {"when": "i + k <= N"}) for level in "ik")
    buffered = system(*arrivals, *(({level: -1}, f"{level}*exp(-(i + k)/N)") for level in "ik"), **TWO)
    assert float(derive(buffered, order=1)["fluid_point"]) == pytest.approx(float(-mpmath.lambertw(-0.2) / 2))
    # Each level is binomial, but for states that have less than every power of ε.
    for model in blocking(entry=False), system((1, "(N - i)*(2*N - i)/N"), (-1, "i*(2*N - i)/N")):
        assert derive(model, order=2)["cumulant_2"].expr == N / 4


IMPATIENT = ({"k": 1}, "2*N"), ({"k": -1}, "N"), ({"k": -1, "i": 1}, "N*k"), ({"i": -1}, "i")


def test_a_small_level_is_told_to_become_a_counter_and_then_works():
    with pytest.raises(InputError, match=r"counters = \{ k = 30 \}"):
        derive(system(*IMPATIENT, **TWO))
    point = float(derive_quietly(system(*IMPATIENT, counters={"k": 30}), order=1, floating=True)["fluid_point"])
    # k is an M/M/1 queue with impatience, whose abandonments feed i.
    weights = [2**k / math.factorial(k + 1) for k in range(40)]
    assert point == pytest.approx(sum(k * weight for k, weight in enumerate(weights)) / sum(weights), rel=1e-10)


IDLE_WHEN_FULL = ((*row, {"when": "i + k < 3*N"}) for row in (*FEEDING, ({"k": -1}, "k")))
REFUSED = {
    r"cycle around \(5, 5\)/ε": ringed(),
    "absorbing state, at i = N, k = N": blocking(entry=True),
    r"absorbing state, at i = 3\*N - k": system(*IDLE_WHEN_FULL, **TWO),
    r"once k is at 2\*N, it never gets below": system(*FEEDING, ({"k": -1}, "k", {"when": "k != 2*N"}), **TWO),
    r"once i is at 2\*N, it never gets below": system((1, "N"), (-1, "i", {"when": "i != 2*N"})),
    "i never rises above 1": copied("if(i == 0 or i >= 2, N, 0)", "i"),
    "N/2 - i stays": copied("if(i != N/2, N, 0)", "i"),
    "cycle": system(*FEEDING, ({"i": -1}, "i/4"), ({"i": 1, "k": -1}, "i*(i - 1)*k/N^2/64"), **TWO),
    "several stable points": system(
        *(({one: 1}, f"4*N^3/(N^2 + {other}^2)") for one, other in ("ik", "ki")), *(({n: -1}, n) for n in "ik"), **TWO
    ),
    r"several stable points.* 0\.\d+/ε, 1/ε": system((1, "N/10 + 4*i^2/N", {"when": "i < N"}), (-1, "2*i")),
    "k drifts up": system(*FEEDING, ({"k": -1}, "N/2"), **TWO),
    "drifts up at every level": system((1, "2*N"), (-1, "min(i, N)")),
    "absorbing": system((1, "2*i*(N - i)/N"), (-1, "i"), start={"i": "N"}),
    "absorbing state, at the level N": system((1, "N - i"), (-1, "2*i*(N - i)/N")),
    "absorbing states, since once at i = 0": system(
        ({"i": 1, "k": -1}, "2*i*k/N"), ({"i": -1, "k": 1}, "i"), start={"i": 1, "k": "N - 1"}, **TWO
    ),
    "more slowly than its level": system((0, "1/N", A_TO_B), (0, "1/N", B_TO_A), (1, 2, IN_A), (-1, 1.5)),
    "depends on its past": system(
        (1, "2*N", IN_A), (-1, "i"), (0, "N", A_TO_B | {"when": "i > N"}), (0, "N", B_TO_A | {"when": "2*i < N"})
    ),
    r"cycle around \(1, 3\)/ε": brusselator(3),
    r"point \(1, 2\)/ε is degenerate": brusselator(2),
    r"several stable points.*\(2000, 2000\)/ε": copied("2000000*N + 3001*i^2/N", "2003000*i + i^3/N^2"),
    r"several stable points.*\(5\.15": copied("N + 5*N*exp(-4*(i/N - 5)^2 - 4*(k/N - 5)^2)", "i"),
    r"several stable points.*\(1, 1\)/ε, \(1, 1\)/ε\^2": copied("N + 2*max(i - 5*N, 0)", "i + i^2/N^2"),
    "not stable near the limit": copied("N + i*k/(1000*N)", "i"),
    "not stable at N = 3": copied("N + 4*k/N", "i").with_values(N=3),
    "i is of order 1/ε and k is of order 1/ε\\^2": system(*FEEDING, ({"k": -1}, "4*k/N"), **TWO),
    r"negative at the levels \(2, 2\)/ε": system(
        ({"i": 1}, "2*N"), FEEDING[1], ({"k": 1}, "N - i"), ({"k": -1}, "k"), **TWO
    ),
    "i never rises above 5": copied("if(i != 5, N, 0)", "i"),
    "holds k at its boundary": system(
        ({"k": 1}, "1 + i/N"), ({"k": -1}, 3), ({"i": 1}, "k/2"), ({"k": -1, "i": 1}, "k"), ({"i": -1}, "i/N"), **TWO
    ),
    'no one formula.*"a < 1" or "a > 1"': system((1, "a*N"), (-1, "min(i, N) + max(i - N, 0)/2")),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_cause(message):
    with pytest.raises(InputError, match=message):
        derive(REFUSED[message])


def test_what_is_too_large_is_refused_before_it_is_solved():
    levels = [f"n{k}" for k in range(40)]
    model = system(*(({n: step}, rate) for n in levels for step, rate in ((1, "N"), (-1, n))), levels=levels)
    with pytest.raises(InputError, match=r"joint cumulants.*too large"):
        derive(model, order=6, floating=True)
    with pytest.raises(InputError, match="the work of this order"):
        derive(CASES["rational, two levels"][0], order=200, terms=5, floating=True)
    with pytest.raises(InputError, match="--float takes more"):
        derive(CASES["rational, two levels"][0], order=150)
