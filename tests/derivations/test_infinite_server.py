import pickle
from dataclasses import replace

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from asymq.codegen import to_numpy
from asymq.derivations import derive
from asymq.derivations.infinite_server.presence import FINE
from asymq.derivations.infinite_server.presence.delayed import DelayedCurves
from asymq.derivations.infinite_server.presence.integral import OpenCurves
from asymq.derivations.infinite_server.presence.markov import MarkovCurves
from asymq.derivations.infinite_server.presence.tabulated import TabulatedCurves
from asymq.models import InfiniteServer, MapGiInf, law, load
from asymq.reference import exact
from asymq.symbolic import AsymqWarning, InputError
from asymq.symbolic.evaluation import evaluate
from asymq.symbolic.proof import Line
from asymq.symbolic.proof_check import faults

pytestmark = pytest.mark.filterwarnings("ignore::asymq.symbolic.AsymqWarning")
R = sympy.Rational
QUICK = {"D0": [[-7, 3], [1, -3]], "D1": [[3, 1], [2, 0]]}
TANDEM, LOOP = [[0, 1], [0, 0]], [[0, 1], ["1/3", 0]]
UNIFORM, LOGNORMAL = law("uniform", low=0.5, high=2), law("lognormal", mu=0, sigma=0.5)


def exponential(rate):
    return law("exponential", rate=rate)


def fixed(value):
    return law("deterministic", value=value)


def gamma(shape, rate=1):
    return law("gamma", shape=shape, rate=rate)


def system(service, routing=None, observe="n1", N=None, gaps=None, **keys):
    return InfiniteServer(service, routing=routing, observe=observe, N=N, **({"gaps": gaps} if gaps else QUICK), **keys)


def cumulants(model, order, terms):
    found = derive(model, order=order, terms=terms)
    return [found[f"cumulant_{j}"].expansion.terms for j in range(1, order + 1)]


@st.composite
def phase_types(draw):
    size = draw(st.integers(1, 3))
    moves = np.array(draw(st.lists(st.integers(0, 3), min_size=size**2, max_size=size**2))).reshape(size, size)
    exits = np.array(draw(st.lists(st.integers(1, 3), min_size=size, max_size=size)))
    start = draw(st.lists(st.integers(1, 3), min_size=size, max_size=size))
    np.fill_diagonal(moves, 0)
    return [R(x, sum(start)) for x in start], sympy.Matrix(moves - np.diag(moves.sum(axis=1) + exits))


@settings(max_examples=8)
@given(phase_types(), st.sampled_from([None, gamma(0.5), fixed(1)]), st.sampled_from([0, R(1, 4)]))
def test_a_phase_type_service_is_the_network_of_its_phases(phase_type, gaps, again):
    start, rates = phase_type
    size = len(start)
    moves = rates + again * -rates * sympy.ones(size, 1) * sympy.Matrix([start])
    routing = sympy.Matrix(size, size, lambda i, j: int(i == j) - moves[i, j] / rates[i, i])
    total = " + ".join(f"n{k + 1}" for k in range(size))
    network = system([exponential(-rates[k, k]) for k in range(size)], routing, total, gaps=gaps, entry=start)
    assert cumulants(system(law("phase-type", alpha=start, T=rates), [[again]], gaps=gaps), 3, 3) == cumulants(
        network, 3, 3
    )


@settings(max_examples=6)
@given(phase_types(), st.sampled_from([([UNIFORM], None, "n1"), ([fixed(1), exponential(2)], TANDEM, "2*n2 - n1")]))
def test_phase_type_gaps_are_the_map_of_their_phases(phase_type, nodes):
    """The two kinds of arrivals are solved by different equations, at the jumps too."""
    start, rates = phase_type
    renewal = system(*nodes, gaps=law("phase-type", alpha=start, T=rates))
    markovian = replace(renewal, gaps=None, D0=rates, D1=-rates * sympy.ones(len(start), 1) * sympy.Matrix([start]))
    for one, other in zip(cumulants(renewal, 3, 3), cumulants(markovian, 3, 3), strict=True):
        assert all(sympy.expand(dict(other).get(power, 0) - value) == 0 for power, value in one)


@pytest.mark.parametrize(
    "service", [gamma(0.5), UNIFORM, law("table", values=[0, 1, 3], probabilities=[0.2, 0.3, 0.5])]
)
def test_one_node_is_map_gi_inf(service):
    assert cumulants(system(service), 3, 3) == cumulants(MapGiInf(**QUICK, service=service), 3, 3)


@pytest.mark.parametrize(
    ("gaps", "transform"),
    [
        (fixed(1), lambda s: mpmath.exp(-s)),
        (gamma(0.5, 2), lambda s: (1 + s / 2) ** -0.5),
        (UNIFORM, lambda s: (mpmath.exp(-s / 2) - mpmath.exp(-2 * s)) / (1.5 * s)),
    ],
)
def test_gi_m_inf_against_the_binomial_moments_of_takacs(gaps, transform):
    """Bᵣ = λ Cᵣ₋₁/(rμ), where Cᵣ is the product of A(iμ)/(1 − A(iμ)) for i up to r."""

    def truth(size):
        ratios = [transform(mpmath.mpf(i) / size) / (1 - transform(mpmath.mpf(i) / size)) for i in range(1, 4)]
        rate = size / evaluate(gaps.moment(1), 100)
        binomial = [1, *(rate * mpmath.fprod(ratios[: r - 1]) / r for r in range(1, 5))]
        return mpmath.diffs(lambda s: mpmath.log(mpmath.polyval(binomial[::-1], mpmath.expm1(s))), 0, 4)

    with mpmath.workdps(100):
        found = derive(system(exponential(1), N=10**8, gaps=gaps), order=4, terms=5)
        for j, value in enumerate(list(truth(10**8))[1:], 1):
            assert abs(found[f"cumulant_{j}"].value(80) - value) < 1e-30
        solved = exact(system(exponential(1), N=7, gaps=gaps)).cumulants(4)
        assert solved == pytest.approx([float(x) for x in truth(7)][1:], abs=1e-8)


def test_the_ways_to_an_integral_agree():
    """Residues, monomials, pieces, Laplace inversion and the table in doubles share nothing but the journey."""
    factors = ((0, 1), 0), ((1, 2), 1), ((0, 1), 1)
    mixed = law("hyperexponential", probabilities=[0.25, 0.75], rates=[3, 4])
    for routing in TANDEM, LOOP:
        journey = system([law("erlang", shape=2, rate=2), mixed], routing).journey
        truth = MarkovCurves(journey, (0, 1)).integral(factors)
        assert abs(evaluate(OpenCurves(journey, (0, 1)).integral(factors) / truth, 15) - 1) < 1e-14
        assert abs(TabulatedCurves(journey, (0, 1), FINE).integral(factors) / truth - 1) < 1e-11
    symbolic = system([law("erlang", shape=2, rate="r"), mixed], TANDEM).journey
    markov, delayed = (way(symbolic, (0, 1)).integral(factors) for way in (MarkovCurves, DelayedCurves))
    assert sympy.cancel(markov - delayed) == 0
    assert markov.subs("r", 3) == MarkovCurves(system([gamma(2, 3), mixed], TANDEM).journey, (0, 1)).integral(factors)


def test_gamma_laws_to_forty_digits():
    """With shapes ½ and ½ in a row, the whole stay is exponential, and S₁ is erfc √x."""
    found = derive(system(gamma(0.5), TANDEM, "n1 + n2", N=1), order=2)
    with mpmath.workdps(50):
        assert abs(found["cumulant_2"].value(40) - evaluate(found["lambda"].expr + found["kappa"].expr / 2, 45)) < 1e-38
        overlap = mpmath.quad(lambda t: 2 * t * mpmath.erfc(t) * (mpmath.exp(-(t**2)) - mpmath.erfc(t)), [0, 2, 6, 12])
        assert abs(found["covariance_n1_n2"].value(40) - found["kappa"].value(45) * overlap) < 1e-38


def test_the_digits_claimed_in_doubles_hold():
    """Going round a fixed service again and again is one geometric service."""
    found = derive(system(fixed(1), [["1/3"]], N=5), order=3, terms=2)
    truth = derive(system(law("geometric", mean="3/2"), N=5), order=3, terms=2)
    digits = found.facts.get("reliable_digits", 30)
    assert digits >= 11 and abs(found["cumulant_3"].expr / truth["cumulant_3"].expr - 1) < 10.0**-digits


@pytest.mark.parametrize(
    ("model", "terms", "error"),
    [
        (system([exponential(2), exponential(3)], LOOP, "n1 - 2*n2"), 3, -2),
        (system([fixed(1), exponential(2)], TANDEM, "3*n2 + n1"), 3, -2),
        (system([fixed(1), exponential(2)], LOOP, "n2"), 3, -2),
        (system([law("pareto", shape=2.5, scale=1), UNIFORM], TANDEM, "n2"), 2, -1),
        (system([exponential(1), LOGNORMAL], LOOP, "n1", gaps=LOGNORMAL), 2, -1),
        (system([UNIFORM, exponential(2)], TANDEM, "n1 + 3*n2", gaps=gamma(3, 2)), 3, -2),
        (system([gamma(0.5), gamma(1.5)], TANDEM, "n1 + 2*n2"), 4, -0.5),
        (system(fixed(1), gaps=law("pareto", shape=3.5, scale=1)), 4, -0.5),
    ],
)
def test_each_series_converges_at_its_stated_rate(model, terms, error):
    series = derive(model, order=2, terms=terms)["cumulant_2"].expansion
    coefficients = [(power, float(evaluate(value, 12))) for power, value in series.terms]
    misses = [exact(model.with_values(N=N)).var() - sum(x * N**p for p, x in coefficients) for N in (12, 48)]
    assert float(series.error) == error and np.log(misses[1] / misses[0]) / np.log(4) == pytest.approx(error, abs=0.25)


def test_covariances_make_up_the_variance_of_any_sum():
    model = system([exponential("a"), fixed("d"), UNIFORM], [[0, "p", "1 - p"], [0, 0, 0], [0, 0, 0]], "2*n1 - n2")
    found = derive(model, order=2, terms=3)
    parts = 4 * found["covariance_n1_n1"].expr - 4 * found["covariance_n1_n2"].expr + found["covariance_n2_n2"].expr
    assert sympy.expand(found["cumulant_2"].expr - parts) == 0
    values = {"a": 2, "d": R(1, 3), "p": R(1, 4), "N": 9}
    at_values = derive(model.with_values(**values), order=2, terms=3)
    assert abs((found["cumulant_2"].expr.subs(values) - at_values["cumulant_2"].expr).evalf(30, chop=True)) < 1e-25


def test_no_term_is_given_that_does_not_exist():
    with pytest.warns(AsymqWarning, match="oscillate"):
        (series,) = cumulants(system(fixed(1), gaps=fixed(1)), 2, 3)[1:]
    assert series == ((1, 0),)
    assert [exact(system(fixed(1), gaps=fixed(1), N=N)).var() for N in (20, 20.5)] == pytest.approx([0, 0.25], abs=1e-9)
    heavy = system(exponential(1), gaps=law("pareto", shape=3.5, scale=1))
    assert [len(terms) for terms in cumulants(heavy, 3, 3)] == [1, 2, 1]
    with pytest.raises(InputError, match="moment 4 is infinite"):
        derive(heavy, order=4)


def test_poisson_arrivals_give_independent_poisson_nodes():
    found = derive(system([LOGNORMAL, fixed(1)], LOOP, "n2", gaps=exponential(2)), order=3, terms=3)
    assert found["covariance_n1_n2"].expr == 0 and found["cumulant_3"].expr == found[
        "mean_n2"
    ].expr == 3 * sympy.Symbol("N")
    assert found["cumulant_3"].expansion.error is None and not found.cautions


def test_symbols_stay_in_an_integral_without_a_closed_form():
    model = system([gamma("k"), exponential(1)], TANDEM, "n2", N=3)
    found = pickle.loads(pickle.dumps(derive(model, order=2)))
    assert (
        abs(evaluate(found["cumulant_2"].expr.subs("k", 2), 15) - derive(model.with_values(k=2))["cumulant_2"].value())
        < 1e-13
    )


@pytest.mark.parametrize(
    ("model", "order", "terms"),
    [
        (MapGiInf(**QUICK, service=exponential(1)), 3, 1),
        (MapGiInf(**QUICK, service=UNIFORM, time=1), 2, 2),
        (load("infinite-server-tandem", values={"d": "d", "mu": "mu"}), 2, 2),
        (load("infinite-server-renewal", values={"k": "k"}), 2, 1),
    ],
)
def test_the_proofs_hold_and_a_changed_line_does_not(model, order, terms):
    found = derive(model, order=order, terms=terms)
    assert faults(found) == []
    proof = found.proof
    spoilt = [
        replace(item, right=item.right * R(101, 100)) if isinstance(item, Line) else item for item in proof.argument
    ]
    planted = found._amended(build_proof=lambda: replace(proof, argument=tuple(spoilt)))
    assert len(faults(planted)) == sum(isinstance(item, Line) and item.right != 0 for item in spoilt)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"routing": [[0, 1], [1, 0]]}, "never leaves"),
        ({"routing": [[0.7, 0.7], [0, 0]]}, "row 1 of routing sums to 1.4"),
        ({"routing": [[0]]}, "routing is for 1 nodes"),
        ({"routing": None}, "need routing or entry"),
        ({"observe": "n3"}, "n1 to n2"),
        ({"observe": "n1/2"}, "whole weights"),
        ({"routing": [[0, 0], [0, 0]], "observe": "n2"}, "no customer ever counts"),
        ({"gaps": fixed(1)}, "in one way"),
        ({"service": [fixed("n1"), fixed(1)]}, "another name"),
        ({"service": [fixed(1), law("pareto", shape=1, scale=1)]}, "node 2 is infinite"),
    ],
)
def test_bad_models_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        InfiniteServer(**{"service": [fixed(1), fixed(2)], "routing": TANDEM, **QUICK, **keys})


def test_floating_point_and_a_set_key_give_the_exact_numbers():
    model = load("infinite-server-tandem")
    found, truth = (derive(model, order=3, floating=floating)["cumulant_3"].value() for floating in (True, False))
    assert abs(found / truth - 1) < 1e-12
    assert load("infinite-server-renewal", values={"service.high": 3}).service == (law("uniform", low=0, high=3),)


def test_an_exported_function_gives_the_derived_number():
    model = load("infinite-server-tandem", values={"mu": "mu", "d": "d"})
    function = to_numpy(derive(model, order=2, terms=3), "cumulant_2")
    assert function(mu=2) == pytest.approx(float(derive(model.with_values(d=0.5, mu=2), terms=3)["cumulant_2"]))
