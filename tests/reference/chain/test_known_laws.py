import numpy as np
import pytest
from scipy import stats

from asymq.models import law
from asymq.reference import exact, simulate
from asymq.reference.chain import balance, stationary
from asymq.reference.chain.dissection import _occupation
from asymq.symbolic import AsymqWarning, InputError
from asymq.symbolic.errors import TooLarge

FIXED = law("deterministic", value=1)
TWO = {"levels": ["i", "k"]}


def move(rate, when=True, **jump):
    return {"rate": rate, "jump": jump, "when": when}


def tandem(arrival, first, second):
    return move(arrival, i=1), move(first, i=-1, k=1), move(second, k=-1)


def retrial(rate):
    return move(rate, n=1), move(rate, "n == 1", i=1), move("i", n=1, i=-1), {"after": "service", "jump": {"n": -1}}


KNOWN = {
    "tandem": (tandem(0.6, 1, 1.2), TWO | {"observe": "k"}, stats.geom(0.5, loc=-1)),
    "difference": (tandem(10, "i", "2*k"), TWO | {"observe": "i - k"}, stats.skellam(10, 5)),
    "conserved sum": (
        (move("i", i=-1, k=1), move("3*k", i=1, k=-1)),
        TWO | {"start": {"i": 1000}},
        stats.binom(1000, 0.75),
    ),
    "sum with a counter": (
        (move("i", i=-1, n=1), move("3*n", i=1, n=-1)),
        {"counters": {"n": 20}, "start": {"i": 20}},
        stats.binom(20, 0.75),
    ),
    "geometric batches": (
        (move(1, i="size"), move("i", i=-1)),
        {"laws": {"size": law("geometric", mean=8)}},
        stats.nbinom(8 / 7, 1 / 8),
    ),
    "sawtooth": ((move(1, "i < 100", i=1), move(1, "i == 100", i=-100)), {}, stats.randint(0, 101)),
    "far start": ((move(5, i=1), move("i", i=-1)), {"start": {"i": 10**7}}, stats.poisson(5)),
    "M/D/1/1": (
        (move(3, "i == 0", i=1), {"after": "service", "jump": -1}),
        {"laws": {"service": FIXED}},
        stats.bernoulli(0.75),
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_the_exact_law_is_within_its_error(chain, name):
    moves, keys, truth = KNOWN[name]
    table = exact(chain(*moves, **keys))
    assert abs(table.cdf(table.values) - truth.cdf(table.values)).max() <= table.error < 1e-10


@pytest.mark.parametrize("name", ["tandem", "conserved sum", "sum with a counter", "geometric batches", "M/D/1/1"])
def test_the_simulated_law_is_within_its_band(chain, name):
    moves, keys, truth = KNOWN[name]
    table = simulate(chain(*moves, **keys), customers=400_000, replications=8, confidence=0.999)
    assert abs(table.cdf(table.values) - truth.cdf(table.values)).max() <= table.error < 0.15


def test_a_far_tail_keeps_its_digits(chain):
    table = exact(chain(*tandem(10, "i", "2*k"), **TWO, observe="i + k"))
    assert table.pmf(55) == pytest.approx(stats.poisson(15).pmf(55), rel=1e-6, abs=0) and table.pmf(55) < 1e-14


def test_iteration_agrees_with_elimination(chain, monkeypatch):
    moves = move(1, i=1), move("i", i=-1, k=1), move("k", k=-1, m=1), move("m", m=-1)
    monkeypatch.setattr(balance, "_WIDEST", 10)
    table = exact(chain(*moves, levels=["i", "k", "m"], observe="i + m"))
    assert abs(table.cdf(table.values) - stats.poisson(2).cdf(table.values)).max() <= table.error < 1e-9


@pytest.mark.parametrize(
    "service",
    [
        FIXED,
        law("gamma", shape=0.3, rate=0.4),
        law("gamma", shape=5000, rate=5000),
        law("uniform", low=0.3, high=1.7),
        law("lognormal", mu=0, sigma=0.5),
        law("pareto", shape=8, scale=0.7),
        law("geometric", mean=1.2),
        law("table", values=[0, 1, 7], probabilities=[0.3, 0.6, 0.1]),
    ],
    ids=repr,
)
def test_the_mean_orbit_of_m_g_1(chain, service):
    """The formula is in Falin and Templeton, Retrial queues, 1997."""
    load, second = float(service.moment(1)) / 2, float(service.moment(2))
    found = stationary(chain(*retrial(0.5), counters={"n": 1}, laws={"service": service}, events={"busy": "n == 1"}))
    for name, truth in {"probability_busy": load, "mean_i": (second / 8 + load / 2) / (1 - load)}.items():
        value, error = found.value(name)
        assert abs(value - truth) <= error < 1e-6


def test_a_clock_with_no_mean_needs_something_to_cancel_it(chain):
    moves = [move(1, "i == 0", i=1), {"after": "service", "jump": -1}]
    keys = {"laws": {"service": law("pareto", shape=0.5, scale=1)}}
    with pytest.raises(InputError, match="has no mean"):
        exact(chain(*moves, **keys))
    # The mean of the shorter time is ∫ S(t) e^−t dt.
    stay = 1 - np.exp(-1) + np.pi**0.5 * 2 * stats.norm.sf(2**0.5)
    assert exact(chain(*moves, move(1, i=-1), **keys)).mean() == pytest.approx(stay / (1 + stay), abs=1e-12)


def test_a_distant_mode_is_found_and_weighed(chain):
    """The valley between the modes is too deep for an elimination that subtracts."""
    weights = np.cumprod([1, *[1 / 4] * 39, *[4] * 39])
    moves = move(1, "i < 78", i=1), move("if(i < 40, 4, 1/4)", i=-1, k=1), move("k", k=-1)
    table = exact(chain(*moves, **TWO))
    assert abs(table.cdf(np.arange(79)) - weights.cumsum() / weights.sum()).max() <= table.error < 1e-9
    with pytest.warns(AsymqWarning, match="too short"):
        simulate(chain(*moves, **TWO), customers=20_000)


def test_a_chain_that_can_die_out_does_so(chain):
    table = exact(chain(move("2*i*(1 - i/10000)", i=1), move("i", i=-1), start={"i": 5000}))
    assert table.values.tolist() == [0]


def test_an_infinite_variance_has_an_infinite_error(chain):
    found = stationary(chain(move("i + 1", i=1), move("i + 3", i=-1)), 1e-4)
    assert found.value("cumulant_2")[1] == np.inf and found.value("mean_i")[0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("moves", "keys", "cause"),
    [
        (tandem(1, "if(i < 40, 4, 0.5)", "k"), TWO, "keeps rising"),
        (retrial(1.5), {"counters": {"n": 1}, "laws": {"service": FIXED}}, "not stable"),
        ((move("i*(4 - i)", i=1), move("i*(4 - i)", i=-1)), {"start": {"i": 2}}, "two closed classes"),
        (retrial(0.5), {"counters": {"n": 1}, "laws": {"service": law("moments", moments=[1, 2])}}, "whole law"),
    ],
)
def test_a_chain_with_no_law_is_refused(chain, moves, keys, cause):
    with pytest.raises(InputError, match=cause):
        exact(chain(*moves, **keys))


def test_a_rise_that_ends_is_told_from_one_that_does_not(chain, monkeypatch):
    monkeypatch.setattr("asymq.reference.chain.scouting._EFFORT", 50_000)
    with pytest.raises(TooLarge, match=r"too large.*order of [12]0,000,000;"):
        exact(chain(*tandem(10**7, "i", "k"), **TWO))
    with pytest.raises(InputError, match="is not stable") as caught:
        exact(chain(*tandem(2, "i", 1), **TWO))
    assert not isinstance(caught.value, TooLarge)


def test_an_empty_separator_has_no_occupation_times():
    assert _occupation(np.zeros((0, 0)), np.zeros(0)).shape == (0, 0)


def test_a_large_system_is_told_apart_and_can_be_simulated(chain):
    names = [f"n{k}" for k in range(12)]
    moves = [move(30, **{name: 1}) for name in names] + [move(name, **{name: -1}) for name in names]
    model = chain(*moves, levels=names)
    with pytest.raises(TooLarge, match="simulate it"):
        exact(model)
    with pytest.raises(TooLarge, match="more than 50 states"):
        stationary(chain(move(100, i=1), move("i", i=-1)), most_states=50)
    table = simulate(model, customers=80_000, replications=8, confidence=0.999)
    assert abs(table.cdf(table.values) - stats.poisson(30).cdf(table.values)).max() <= table.error < 0.5
