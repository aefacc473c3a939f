"""The exact solver, the simulator and the resummed law of a network, against known laws and each other."""

import numpy as np
import pytest
from scipy import stats

from asymq.approximations import distribution
from asymq.models import InfiniteServer, law, load
from asymq.reference import exact, simulate

QUICK = {"D0": [[-7, 3], [1, -3]], "D1": [[3, 1], [2, 0]]}
TANDEM, LOOP = [[0, 1], [0, 0]], [[0, 1], ["1/3", 0]]
FIXED, UNIFORM = law("deterministic", value=1), law("uniform", low=0.5, high=2)
LOGNORMAL, PARETO = law("lognormal", mu=0, sigma=0.5), law("pareto", shape=2.5, scale=1)
SAMPLE = law("sample", values=[0, 0.3, 0.3, 1.1, 2.4])
MODELS = {
    "tandem": load("infinite-server-tandem"),
    "renewal": load("infinite-server-renewal"),
    "steps": InfiniteServer([SAMPLE, FIXED], routing=LOOP, observe="n2", N=4, **QUICK),
    "difference": InfiniteServer([PARETO, UNIFORM], routing=TANDEM, observe="2*n1 - 4*n2", N=3, **QUICK),
    "lattice": InfiniteServer([LOGNORMAL, SAMPLE], gaps=FIXED, routing=TANDEM, observe="n1 + 2*n2", N=6),
    "erlang": InfiniteServer(UNIFORM, gaps=law("erlang", shape=2, rate=1), entry=[0.5], N=40),
    "long gaps": InfiniteServer(UNIFORM, gaps=law("lognormal", mu=0, sigma=0.83), N=30),
}


def distance(first, second):
    points = np.arange(-400, 400)
    return abs(first.cdf(points) - second.cdf(points)).max()


@pytest.mark.parametrize("arrivals", [{"gaps": law("exponential", rate=2)}, {"D0": [[-2]], "D1": [[2]]}])
def test_poisson_arrivals_give_a_difference_of_poisson_laws(arrivals):
    model = InfiniteServer([PARETO, SAMPLE], routing=TANDEM, observe="n1 - n2", N=3, **arrivals)
    table = exact(model)
    assert distance(table, stats.skellam(6 * 5 / 3, 6 * 0.82)) <= table.error < 1e-8


def test_erlang_gaps_give_the_law_of_their_map():
    keys = {"service": [FIXED, law("gamma", shape=0.5, rate=1)], "routing": TANDEM, "observe": "n1 + 2*n2", "N": 5}
    renewal = exact(InfiniteServer(gaps=law("erlang", shape=2, rate=3), **keys))
    markovian = exact(InfiniteServer(D0=[[-3, 3], [0, -3]], D1=[[0, 0], [3, 0]], **keys))
    assert distance(renewal, markovian) <= renewal.error + markovian.error < 1e-8


@pytest.mark.parametrize("name", MODELS)
def test_simulation_and_best_are_within_their_errors_of_the_exact_law(name):
    table, simulated = exact(MODELS[name]), simulate(MODELS[name], customers=400_000, replications=16)
    assert distance(table, simulated) <= simulated.error < 0.02
    best = distribution(MODELS[name])
    assert distance(table, best) <= 3 * best.error_estimate < 0.04


@pytest.mark.parametrize("method", ["series", "paper"])
def test_series_follow_negative_and_even_weights(method):
    model = InfiniteServer(law("exponential", rate=1), routing=LOOP, observe="2*n1 - 4*n2", N=20, **QUICK)
    assert distance(exact(model), distribution(model, method)) < 2e-3
