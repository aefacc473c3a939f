import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

from asymq.models import BatchPoisson, Chain, Limit, MapGiInf, Network, ProcessorSharing, Retrial, Transition, law
from asymq.reference import exact, simulate
from asymq.reference.chain import tabulated
from asymq.reference.simulators import stream
from asymq.symbolic.errors import AsymqWarning, InputError
from asymq.symbolic.progress import reporting

MAP = (
    [[-6.5, 0.5, 0.97], [0.36, -1.9, 0.96], [0.19, 0.54, -0.85]],
    [[5, 0, 0.03], [0.04, 0.5, 0.04], [0.01, 0.06, 0.05]],
)
GAMMA, FIXED = law("gamma", shape=0.5, rate=0.5), law("deterministic", value=1)
MODELS = {
    "map": MapGiInf(*MAP, GAMMA, 10),
    "light": MapGiInf(*MAP, FIXED, 0.05),
    "heavy-tail": MapGiInf(*MAP, law("pareto", shape=1.3, scale=1), 1),
    "transient": MapGiInf(*MAP, GAMMA, 5, 0.8),
    "retrial": Retrial([[-1, 1], [2, -2]], [0.5, 2], mu=1, gamma=0.5, sigma=1, rho=0.8),
    "sharing": ProcessorSharing(0.5, FIXED, 2.5),
    "present": ProcessorSharing(0.5, GAMMA, 2, present=(0.5, 3)),
    "batch": BatchPoisson(law("geometric", mean=2), 0.6),
    "network": Network(
        2,
        [1, 0.5],
        ["1+n2", 2],
        ["2/(n1+2)", 1],
        ["n1/2", 0],
        [[0, 0.5], [0.2, 0.1]],
        [[0.1, 0.6], [0.5, 0]],
        [None, 2],
    ),
}


class Pickling(ThreadPoolExecutor):
    """Passes work and results as a pool of processes does."""

    def submit(self, function, *arguments):
        function, arguments = pickle.loads(pickle.dumps((function, arguments)))
        return super().submit(lambda: pickle.loads(pickle.dumps(function(*arguments))))


def options(name):
    return {"node": 1} if name == "network" else {}


@pytest.mark.parametrize("name", MODELS)
def test_the_exact_law_is_within_the_band(name):
    truth = exact(MODELS[name], tolerance=1e-4, **options(name))
    table = simulate(
        MODELS[name], customers=200_000 if name == "network" else 800_000, confidence=0.999, **options(name)
    )
    points = truth.ppf(np.linspace(0.001, 0.999, 300))
    assert abs(table.cdf(points) - truth.cdf(points)).max() <= table.error < 0.06
    low, high = table.sampling.interval(lambda part: part.mean())
    assert low < truth.mean() < high


@pytest.mark.parametrize("name", ["map", "retrial", "sharing", "batch", "network"])
def test_the_result_depends_on_the_seed_and_not_on_the_executor(name):
    settings = {"customers": 20_000, "replications": 8, **options(name)}
    alone, other = simulate(MODELS[name], seed=1, **settings), simulate(MODELS[name], seed=2, **settings)
    with Pickling(2) as executor:
        shared = simulate(MODELS[name], seed=1, executor=executor, **settings)
    assert (alone.mean(), alone.error) == (shared.mean(), shared.error)
    assert alone.mean() != other.mean()


def test_the_band_covers_as_often_as_it_says_although_the_queue_is_autocorrelated():
    model = BatchPoisson(FIXED, 0.8)
    truth = exact(model)
    tables = [simulate(model, seed=seed, customers=64_000, replications=16, confidence=0.8) for seed in range(60)]
    covered = [abs(table.cdf(truth.values) - truth.cdf(truth.values)).max() <= table.error for table in tables]
    assert 0.68 <= np.mean(covered) <= 0.95


def test_sharing_agrees_with_a_queue_run_in_real_time():
    rng, u, marked = np.random.default_rng(0), 2.5, 6000
    sojourns = []
    for _ in range(marked):
        remaining, clock = [0.75, u], 0.0
        while True:
            gap, first = rng.exponential(2), min(remaining)
            served = min(first, gap / len(remaining))
            clock += served * len(remaining)
            if served == remaining[-1]:
                break
            remaining = [1.0] * (served < first) + [size - served for size in remaining if size > served]
        sojourns.append(clock)
    table, points = exact(ProcessorSharing(0.5, FIXED, u, present=(0.75,))), np.arange(3.3, 12, 0.25)
    assert abs((np.array(sojourns)[:, None] <= points).mean(axis=0) - table.cdf(points)).max() < 1.63 / marked**0.5


def test_numba_walks_the_same_path(monkeypatch):
    pytest.importorskip("numba")
    plain = simulate(MODELS["retrial"], customers=40_000)
    monkeypatch.setattr(tabulated, "WORTH_COMPILING", 0)
    assert simulate(MODELS["retrial"], customers=40_000).probabilities.tolist() == plain.probabilities.tolist()


def test_a_large_map_is_simulated_alike(monkeypatch):
    monkeypatch.setattr(stream, "VECTORISED_PHASES", 0)
    table, truth = simulate(MODELS["map"], customers=200_000), exact(MODELS["map"])
    assert abs(table.cdf(truth.values) - truth.cdf(truth.values)).max() <= table.error < 0.03
    assert table.sampling.customers == pytest.approx(200_000, rel=0.03)


@pytest.mark.parametrize("model", [BatchPoisson(FIXED, 0.9999), Network(1, [1.1], [1])])
def test_a_run_that_has_not_settled_warns(model):
    with pytest.warns(AsymqWarning, match="too short"):
        simulate(model, customers=100_000, replications=100)


def test_a_long_stay_that_no_run_came_upon_widens_the_band():
    moves = [Transition("a", "a", "2*i + 1e-6", 1), Transition("a", "a", "i + p*i^2", -1)]
    model = Chain(["a"], moves, Limit("large-scale", "p", 0, 0.02))
    with pytest.warns(AsymqWarning, match="too short"):
        table = simulate(model, customers=100_000)
    assert table.cdf(0) == 0 and 0.5 < exact(model).cdf(0) < table.error


def test_progress_is_reported_and_an_interrupt_stops_the_run():
    done = []

    def advance(amount):
        done.append(amount)
        if len(done) == 3:
            raise KeyboardInterrupt

    @contextmanager
    def reporter(description, total):
        yield advance

    with reporting(reporter), ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt):
        simulate(MODELS["batch"], customers=10**9, replications=5000, executor=executor)
    assert done == [1, 1, 1]


@pytest.mark.parametrize("bad", [{"seed": -1}, {"replications": 2}, {"customers": 10}, {"confidence": 95}])
def test_bad_options_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        simulate(MODELS["batch"], **bad)
