"""Far tails, against closed forms and against solvers that use no expansion."""

import warnings

import numpy as np
import pytest
import scipy.stats

from asymq.approximations import compare, distribution
from asymq.approximations.chain.level import matched, one_level
from asymq.approximations.estimate import distance, relative_error
from asymq.models import BatchPoisson, Chain, InfiniteServer, Limit, MapGiInf, ProcessorSharing, Transition, law, load
from asymq.models.tables import LatticeTable
from asymq.reference import exact
from asymq.symbolic import AsymqWarning, InputError

TAILS = [1e-3, 1e-6, 1e-9]
EXPONENTIAL = law("exponential", rate=1)


def chain(moves, size, **keys):
    transitions = [Transition(jump=jump, rate=rate) for jump, rate in moves]
    return Chain(transitions=transitions, limit=Limit("large-scale", "N", to="inf", value=size), **keys)


def two_nodes(arrivals, size, observe, **keys):
    moves = [arrivals, ({"i": -1, "k": 1}, "i"), ({"k": -1}, "k/2")]
    return chain(moves, size, levels=["i", "k"], observe=observe, **keys)


MODELS = {
    "a MAP": load("moiseev", values={"N": 30}),
    "a transient law": load("moiseev", values={"N": 30, "time": 0.5}),
    "slow phases": MapGiInf([[-2.02, 0.02], [0.02, -0.52]], [[2, 0], [0, 0.5]], EXPONENTIAL, N=20),
    "short gaps": InfiniteServer(gaps=law("weibull", shape=0.7, scale=0.8), service=EXPONENTIAL, N=9),
    "regular gaps": InfiniteServer(gaps=law("erlang", shape=4, rate=4), service=law("erlang", shape=5, rate=5), N=5),
    "an orbit": load("fedorova", values={"rho": 1.35}),
    "a clock": load("chain-general-service"),
    "critical load": load("chain-erlang-a"),
    "two levels": two_nodes(({"i": "size"}, "N"), 3, "i", laws={"size": {"law": "geometric", "mean": 2}}),
    "batches": BatchPoisson(law("table", values=[1, 20], probabilities=[0.95, 0.05]), rho=0.8),
    "sharing": load("yashkov", values={"u": 10}),
}


@pytest.mark.parametrize("name", MODELS)
def test_best_has_relative_accuracy_and_knows_it(name):
    truth, best = exact(MODELS[name], tolerance=None if name == "sharing" else 1e-10), distribution(MODELS[name])
    x = best.isf(TAILS)
    errors = abs(best.sf(x) / truth.sf(x) - 1)
    assert errors.max() < 0.1 and (errors < 3 * best.sf_error(x) + 2e-3).all() and best.sf_error(x).max() < 0.3


def test_the_exact_sojourn_time_keeps_its_digits_in_the_tail():
    """The numbers come from inverting the transform for exponential service in high precision."""
    found, x = distribution(load("yashkov", values={"u": 100}), "exact"), [350, 550, 680]
    errors = abs(found.sf(x) / np.array([2.573975143e-3, 5.022400115e-7, 1.578172431e-9]) - 1)
    assert (errors < found.sf_error(x)).all() and found.sf_error(x).max() < 0.01


def test_a_poisson_tail_far_below_rounding():
    best, x = distribution(chain([(1, "N"), (-1, "i")], 50)), [100, 130]
    assert best.sf(x) == pytest.approx(scipy.stats.poisson(50).sf(x), rel=1e-6, abs=0)


@pytest.mark.parametrize("method", ["best", "exact", "paper"])
def test_a_possible_event_never_gets_zero(method):
    found = distribution(load("moiseev", values={"N": 100}), method)
    with pytest.warns(AsymqWarning, match="no correct digit"):
        assert found.sf(600) > 0
    with pytest.warns(AsymqWarning, match="unreliable"):
        assert found.isf(1e-200) > found.ppf(0.999)
    with pytest.warns(AsymqWarning, match="moment 4000 is unreliable"), np.errstate(all="ignore"):
        found.moment(4000)
    assert found.isf(0) == found.ppf(1) == np.inf


def test_an_impossible_event_gets_zero():
    best = distribution(chain([(1, "N - i"), (-1, "i")], 10))
    assert best.sf([9, 10]) == pytest.approx([2.0**-10, 0]) and best.sf_error(10) == 0 and best.isf(0) == 10


def test_approximants_that_repeat_each_other_are_not_trusted():
    model = two_nodes(({"i": 1}, "(N - i - k)*(1/10 + 2*i/N)"), 30, "i")
    best = distribution(model)
    with pytest.warns(AsymqWarning, match="no correct digit"):
        assert best.sf(25) > 2 * exact(model).sf(25)


def test_the_limit_and_the_diffusion_at_critical_load():
    def gap(method, size):
        model = load("chain-erlang-b", values={"N": size})
        return distance(distribution(model, method)._table, exact(model))

    assert gap("paper", 100) / gap("paper", 400) == pytest.approx(2, rel=0.1)
    assert gap("diffusion", 400) < gap("paper", 400)
    with pytest.raises(InputError, match="not Gaussian"):
        distribution(load("chain-erlang-b"), "series")


def test_compare_measures_the_tail():
    [point] = (found := compare(MODELS["an orbit"], "rho", [1.35], methods=["paper", "best"], tails=[1e-6])).points
    assert point.tail_errors["best"][1e-6] < 1e-3 < 0.1 < point.tail_errors["paper"][1e-6]
    assert [axes.get_yscale() for axes in found.plot().axes[2:]] == ["log", "log"]


def test_compare_simulates_what_is_too_large_to_solve(monkeypatch):
    monkeypatch.setattr("asymq.reference.chain.solving._most_states", lambda chain: 20)
    with pytest.warns(AsymqWarning) as said:
        [point] = compare(two_nodes(({"i": 1}, "N"), 30, "k"), "N", [30], methods=["best"], tails=[1e-9]).points
    assert point.simulated and point.distances["best"] < point.exact_error and not point.tail_errors["best"]
    assert any("too large for the exact solver" in str(each.message) for each in said)


def outages(start, end, arrivals, service):
    moves = [(1, arrivals), (-1, service), ({"k": 1}, start), ({"k": -1}, end)]
    return chain(moves, 1000, counters={"k": 1})


UNSEEN = {
    "a kink upstream": (two_nodes(({"i": 1}, "if(i < 1.5*N, N, 0)"), 30, "k"), 1e-6),
    "a rare long jump": (
        chain(
            [({"i": 1}, "N"), ({"k": 25}, "N/10**8"), ({"i": -1, "k": 1}, "i"), ({"k": -1}, "k*(1 + k/N)")],
            15,
            levels=["i", "k"],
            observe="k",
        ),
        1e-9,
    ),
    "an overflow": (
        chain(
            [({"i": 1}, "if(i < 1.5*N, N, 0)"), ({"k": 1}, "if(i < 1.5*N, N/2, 3*N/2)"), (-1, "i"), ({"k": -1}, "k")],
            30,
            levels=["i", "k"],
            observe="k",
        ),
        1e-8,
    ),
    "a rare surge": (outages("N/10**11", "N/1000", "N*(1 + k/2)", "i"), 1e-9),
    "a rare outage": (outages("N/10**9", "N/500", "N/2", "i*(1 - k)"), 1e-9),
    "atoms at a light load": (ProcessorSharing(0.02, law("uniform", low=0, high=3), 2), 1e-3),
}


@pytest.mark.filterwarnings("ignore::asymq.symbolic.AsymqWarning")
@pytest.mark.parametrize("name", UNSEEN)
def test_what_the_expansion_cannot_see_is_in_its_estimate(name):
    model, tail = UNSEEN[name]
    truth, best = exact(model), distribution(model)
    for x in truth.ppf(1 - tail), best.isf(tail):
        assert abs(np.log(best.sf(x) / truth.sf(x))) < np.log1p(3 * best.sf_error(x))
    assert distance(best._table, truth) < 3 * best.error_estimate


@pytest.mark.parametrize(("size", "share", "rho"), [(60, 1e-6, 0.5), (20, 1e-4, 0.5), (200, 1e-3, 0.6)])
def test_rare_large_batches(size, share, rho):
    model = BatchPoisson(law("table", values=[1, size], probabilities=[1 - share, share]), rho=rho)
    best = distribution(model)
    assert best.sf(x := best.isf(TAILS)) == pytest.approx(exact(model).sf(x), rel=1e-4, abs=0)


@pytest.mark.filterwarnings("ignore:the parameters are outside")
def test_a_short_job_among_equal_ones():
    model = ProcessorSharing(0.9, law("deterministic", value=1), 0.2)
    assert distribution(model).sf(39) == pytest.approx(exact(model).sf(39), rel=0.03, abs=0)


def test_a_tail_that_underflows_has_no_digit():
    assert relative_error(LatticeTable(np.array([0.5, 0.5, -0.0]), 0, error=1e-3), np.array([1.0])) == np.inf


def test_compare_bisects_a_count_in_whole_numbers():
    found = compare(chain([(1, "N - i"), (-1, "2*i")], 10), "N", [2, 301], methods=["paper"], tolerance=0.02)
    assert 2 < found.holds_from["paper"] < 301 and found.holds_from["paper"] % 1 == 0


def test_the_estimate_for_sharing_changes_smoothly():
    errors = [distribution(load("yashkov", values={"u": u})).error_estimate for u in (9.8, 9.9, 10, 10.1)]
    assert max(errors) < 1.3 * min(errors)


@pytest.mark.parametrize("leaving", [1e-6, 1e-3])
def test_a_long_phase_that_carries_one_level_away_is_in_the_estimate(leaving):
    transitions = [
        {"from": "up", "to": "up", "jump": 1, "rate": "N"},
        {"from": "down", "to": "down", "jump": 1, "rate": "N/2"},
        {"from": "up", "to": "down", "rate": 1, "when": "i > N + 5*sqrt(N)"},
        {"from": "down", "to": "up", "rate": leaving},
        {"jump": -1, "rate": "i"},
    ]
    model = Chain(transitions=transitions, phases=["up", "down"], limit=Limit("large-scale", "N", to="inf", value=400))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        best = distribution(model)
    levels = np.arange(600)
    error = abs(best.cdf(levels) - exact(model).cdf(levels)).max()
    assert best.error_estimate == pytest.approx(error, rel=0.5, abs=1e-6)
    assert bool(caught) == (error > 0.05)


def test_a_move_below_level_zero_is_no_flow_between_phases():
    transitions = [
        {"jump": 1, "rate": "p"},
        {"from": "up", "to": "up", "jump": -1, "rate": 1},
        {"from": "up", "to": "down", "jump": -1, "rate": 0.2},
        {"from": "down", "to": "up", "rate": 2},
    ]
    model = Chain(transitions=transitions, phases=["up", "down"], limit=Limit("heavy-load", "p", value=0.2))
    assert matched(one_level(model.core), 32).table.error < 1e-6
