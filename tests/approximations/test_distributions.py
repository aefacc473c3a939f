import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.stats

from asymq.approximations import distribution
from asymq.approximations.estimate import distance
from asymq.approximations.methods import approximate
from asymq.models import BatchPoisson, Chain, Limit, MapGiInf, Network, ProcessorSharing, Retrial, Transition, law, load
from asymq.reference import exact
from asymq.symbolic import AsymqWarning, InputError

VARIED = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "varied_models.py"))
SMOOTH = load("moiseev", values={"service": {"law": "exponential", "rate": 1}})


def true_distance(model, method, **options):
    return distance(approximate(model, method, **options).table, exact(model, node=options.get("node")))


@pytest.mark.parametrize(
    ("model", "allowed"),
    [
        *((load("moiseev", values={"N": size}), allowed) for size, allowed in ((1, 0.01), (10, 0.002), (100, 1e-4))),
        (load("fedorova", values={"rho": "0.9*60000/39997"}), 0.002),
        (load("yashkov", values={"u": 400}), 2e-4),
        (load("likhtsinder", values={"rho": 0.8}), 0.002),
        (load("chain-retrial"), 1e-4),
    ],
)
def test_best_meets_its_targets(model, allowed):
    assert true_distance(model, "best") < allowed


@pytest.mark.parametrize("kind", VARIED["KINDS"])
def test_estimates_are_honest_and_every_law_is_valid(kind):
    ratios = []
    node = 1 if kind == "network" else None
    for index in range(3):
        model = VARIED["varied_model"](kind, 7, index)
        truth = exact(model, node=node, tolerance=1e-4 if kind == "processor-sharing" else 1e-8)
        table = approximate(model, "best", node=node).table
        cdf = table.cdf(np.linspace(-1, 2 * table.ppf(0.999) + 2, 500))
        assert cdf[0] == 0 and cdf[-1] > 0.999 and cdf.max() <= 1 and np.diff(cdf).min() >= 0
        ratios.append(max(distance(table, truth), truth.error, 1e-9) / max(table.error, truth.error, 1e-9))
    assert max(ratios) < 10 and 0.1 < np.median(ratios) < 3


@pytest.mark.parametrize(
    ("model", "name", "values", "method", "slope"),
    [
        (SMOOTH, "N", (100, 400), "series:2", 0.5),
        (SMOOTH, "N", (100, 400), "series:3", 1),
        (SMOOTH, "N", (100, 400), "series:4", 1.5),
        (SMOOTH, "N", (100, 400), "series:6", 2.5),
        (SMOOTH, "N", (100, 400), "best", 2),
        (load("yashkov"), "u", (100, 400), "paper", 0.5),
        (load("yashkov"), "u", (100, 400), "series:3", 1),
        (load("chain-retrial"), "sigma", (0.01, 0.0025), "series:3", 1),
        (load("chain-retrial"), "sigma", (0.01, 0.0025), "series:5", 2),
        (load("fedorova"), "rho", ("60000/39997 - 0.02", "60000/39997 - 0.005"), "paper", 1),
        (load("fedorova"), "rho", ("60000/39997 - 0.02", "60000/39997 - 0.005"), "series:3", 2),
        (load("likhtsinder"), "rho", (0.96, 0.99), "series:3", 1),
    ],
    ids=lambda value: getattr(value, "kind", value if isinstance(value, str) else ""),
)
def test_each_series_converges_at_its_rate(model, name, values, method, slope):
    far, near = (true_distance(model.with_values(**{name: value}), method) for value in values)
    assert np.log(far / near) / np.log(4) == pytest.approx(slope, abs=0.2)


def test_a_lattice_law_behaves_like_scipys():
    ours, theirs = distribution(MapGiInf([[-1]], [[1]], law("uniform", low=1, high=2), N=20)), scipy.stats.poisson(30)
    x, q = np.array([[-1, 0, 22], [30.5, 31, 60]]), np.array([0.01, 0.3, 0.99])
    for name, at in (
        ("pmf", x),
        ("cdf", x),
        ("sf", x),
        ("ppf", q),
        ("isf", q),
        ("moment", 3),
        ("interval", 0.9),
        ("stats", "mvsk"),
    ):
        assert np.array(getattr(ours, name)(at)) == pytest.approx(
            np.array(getattr(theirs, name)(at)), rel=1e-6, abs=1e-10
        )
    draws = ours.rvs(size=4000, random_state=0)
    assert draws.dtype.kind == "i" and draws.mean() == pytest.approx(ours.mean(), abs=0.3) and ours.median() == 30


def test_a_continuous_law_has_a_density():
    ours = distribution(load("yashkov", values={"u": 400}), "paper")
    theirs, x = scipy.stats.norm(800, 80), np.array([700, 800, 950])
    assert ours.pdf(x) == pytest.approx(theirs.pdf(x), rel=1e-3) and ours.ppf(0.9) == pytest.approx(theirs.ppf(0.9))


def test_a_law_too_wide_to_list_keeps_its_digits():
    """With Poisson arrivals the orbit is a mixture of two negative binomial laws."""
    rho = 1 - 2.0**-22
    ours = distribution(Retrial([[0]], [1], mu=1, gamma=0, sigma=1, rho="1 - 2^-22"))
    x = np.array([1e3, 4e6, 2e7])
    truth = (1 - rho) * scipy.stats.nbinom(rho, 1 - rho).cdf(x) + rho * scipy.stats.nbinom(rho + 1, 1 - rho).cdf(x)
    assert ours.cdf(x) == pytest.approx(truth, abs=10 * ours.error_estimate) and ours.error_estimate < 1e-6
    assert ours.ppf(ours.cdf(4e6) - 1e-12) == 4e6 and ours.pmf(4e6) > 0 == ours.pmf(4e6 + 0.5)


@pytest.mark.parametrize(
    "model",
    [
        load("evdokimovich"),
        Network(2, [1, 0], ["2*n1/(n1 + n2)*3", "n2/(n1 + n2)*3"], routing=[[0, 1], [0, 0]]),
        Network(2, 1, ["min(n1, 2)", 2], capacity=[None, 3]),
    ],
)
def test_the_product_form_is_the_exact_marginal(model):
    assert max(true_distance(model, "best", node=node) for node in (1, 2)) < 1e-8


def test_slow_mixing_is_followed():
    model = MapGiInf([[-20.001, 0.001], [0.001, -1.001]], [[20, 0], [0, 1]], law("exponential", rate=1), N=1)
    assert true_distance(model, "best") < min(0.01, 3 * distribution(model).error_estimate)
    with pytest.warns(AsymqWarning, match="outside the range"):
        distribution(model, "paper")


SLOW = [(0, 1, "1/20", 0), (1, 0, "1/20", 0), (0, 0, 1, 1), (1, 1, 3, 1), (0, 0, "p*i", -1), (1, 1, "p*i", -1)]
AWKWARD = {
    "slow phases": (SLOW, 0, 1),
    "a trap at level 0": ([(0, 0, "2*i + 1e-6", 1), (0, 0, "i + p*i^2", -1)], 0, 0.02),
    "even levels only": ([(0, 0, 1, 2), (0, 0, "p*i", -2)], 0, 0.01),
    "a small shape": ([(0, 0, "p*i + 1/2", 1), (0, 0, "i", -2)], None, 1.99),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_the_estimate_sees_what_no_series_does(case):
    moves, to, value = AWKWARD[case]
    limit = Limit("heavy-load" if to is None else "large-scale", "p", to, value)
    model = Chain(sorted({str(move[0]) for move in moves}), [Transition(*move) for move in moves], limit)
    assert 0.3 < max(true_distance(model, "best"), 1e-9) / max(approximate(model, "best").table.error, 1e-9) < 3


PAIRS = [[-1, 0], [0, -20]], [[0, 1], [20, 0]]


@pytest.mark.parametrize(
    ("model", "allowed"),
    [
        (MapGiInf(*PAIRS, law("deterministic", value=1), N=100), 1e-9),
        (MapGiInf(*PAIRS, law("uniform", low=0.99, high=1.01), N=100), 1e-4),
        (MapGiInf([[-1]], [[1]], law("lognormal", mu=-18, sigma=6), N=60), 1e-9),
        (ProcessorSharing(0.5, law("exponential", mean=1), u=40, present=[40, 40, 25]), 1e-3),
        (Retrial([[-0.01, 0.01], [0.01, -0.01]], [0, 2], mu=1, gamma=0, sigma=5, rho=0.98), 0.03),
        (BatchPoisson(law("table", values=[10, 2000], probabilities=[0.9995, 0.0005]), rho=0.7), 1),
    ],
    ids=["arrivals in pairs", "rounded pairs", "a far tail", "long jobs present", "slow phases", "a rare large batch"],
)
def test_hard_models_keep_to_their_estimates(model, allowed):
    assert true_distance(model, "best") < min(allowed, 3 * approximate(model, "best").table.error + 1e-9)


def test_a_nearly_constant_service_time_is_estimated_like_a_constant_one():
    laws = law("deterministic", value=1), law("uniform", low=0.99, high=1.01)
    constant, nearly = (approximate(ProcessorSharing(0.1, each, u=100), "best").table.error for each in laws)
    assert nearly == pytest.approx(constant, rel=0.05)


def test_isf_undoes_sf():
    orbit, levels = distribution(load("fedorova", values={"rho": 1.35}), "exact"), np.arange(50)
    assert (orbit.isf(orbit.sf(levels)) == levels).all()


def test_a_simulation_has_confidence_intervals():
    model = BatchPoisson(law("deterministic", value=2), rho=0.5)
    low, high = distribution(model, "simulation", seed=3, customers=100_000).cdf_interval([0, 2])
    truth = distribution(model, "exact").cdf([0, 2])
    assert (low < truth).all() and (truth < high).all() and (high - low).max() < 0.05


def test_the_asymptotic_methods_never_load_the_references():
    script = """
import sys
from asymq.approximations import distribution
from asymq.models import load
for name, values in {"moiseev": {"N": 50}, "fedorova": {"rho": 1.4}, "yashkov": {"u": 99}, "chain-retrial": {}}.items():
    distribution(load(name, values=values))
print("asymq.reference" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (load("moiseev"), {}, "needs a value for N"),
        (load("chain-retrial"), {"method": "bets"}, "did you mean 'best'"),
        (load("chain-retrial"), {"method": "series", "order": 1}, "from 2 up"),
        (load("chain-retrial"), {"node": 1}, "only to a network"),
        (load("evdokimovich"), {}, "choose the network's node"),
        (Network(2, 1, ["2 + n2", 2]), {"node": 1}, "no product form"),
        (ProcessorSharing(0.1, law("pareto", shape=1.5, scale=1), u=9), {"method": "paper"}, "moment 2"),
        (MapGiInf([[-1]], [[1]], law("moments", moments=[1]), N=9), {}, "whole law"),
        (
            Chain(
                ["a"], [Transition("a", "a", "r", 1), Transition("a", "a", 1, -1)], Limit("heavy-load", "r", value=2)
            ),
            {},
            "not stable",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_requests_are_refused(model, options, cause):
    with pytest.raises(InputError, match=cause):
        distribution(model, **options)
