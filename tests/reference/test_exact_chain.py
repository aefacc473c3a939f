import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from asymq.models import BatchPoisson, Chain, Limit, Retrial, Transition, law
from asymq.reference import exact
from asymq.symbolic.errors import AsymqWarning, InputError


def chain(phases, moves):
    transitions = [Transition(source, target, f"c*({rate})", jump) for source, target, jump, rate in moves]
    return Chain(phases, transitions, Limit("large-scale", "c", to=0, value=1))


def birth_death(birth, death, up=1, down=-1):
    return chain(["a"], [("a", "a", up, birth), ("a", "a", down, death)])


def assert_within_its_error(table, cdf, most=1e-8):
    points = table.values[:: 1 + len(table.values) // 2000]
    assert abs(table.cdf(points) - cdf(points)).max() <= table.error <= most


@pytest.mark.parametrize(
    ("model", "cdf"),
    [
        (("0.999", "1"), stats.geom(0.001, loc=-1).cdf),
        (("3", "i"), stats.poisson(3).cdf),
        (("10^5", "i"), stats.poisson(10**5).cdf),
        (("(10-i)^2", "i^2"), stats.hypergeom(20, 10, 10).cdf),
        (("1", "i/2", 2, -2), lambda k: stats.poisson(1).cdf(k // 2)),
        (("i+1", "i+5"), lambda k: 1 - tail(k)),
    ],
)
def test_birth_and_death_chains(model, cdf):
    assert_within_its_error(exact(birth_death(*model)), cdf)


def tail(k):
    """P(X > k) when births come at rate i + 1 and deaths at rate i + 5."""
    return 24 / ((k + 2.0) * (k + 3) * (k + 4) * (k + 5))


@pytest.mark.parametrize("sources", [10, 10**6])
def test_a_rate_may_be_negative_beyond_the_level_where_it_ends_the_chain(sources):
    assert_within_its_error(exact(birth_death(f"({sources} - i)/10", "0.3*i")), stats.binom(sources, 0.25).cdf)


def test_two_distant_modes_are_both_weighed():
    levels = np.arange(1.0, 4000)
    logs = np.append(0, np.cumsum(np.log((1 + (levels - 1) ** 2 / 50) / (5 * levels + levels**3 / 1e5))))
    weights = np.cumsum(np.exp(logs - logs.max()))
    table = exact(birth_death("1+i^2/50", "5*i+i^3/100000"))
    assert_within_its_error(table, lambda k: weights[k] / weights[-1])


@pytest.mark.parametrize("load", [0.5, 0.999])
def test_the_poisson_retrial_queue_is_a_mixture_of_negative_binomials(load):
    rate, sigma = 1.5 * load, 2
    idle, busy = stats.nbinom(rate / sigma, 1 - load), stats.nbinom(rate / sigma + 1, 1 - load)
    table = exact(Retrial([[0]], [1], mu=1, gamma=0.5, sigma=sigma, rho=rate))
    assert_within_its_error(table, lambda k: (1 - load) * idle.cdf(k) + load * busy.cdf(k))


moves = st.tuples(st.sampled_from("abc"), st.sampled_from("abc"), st.sampled_from([-3, -1, 1, 2]), st.integers(1, 4))


@given(st.lists(moves, max_size=5))
def test_any_jumps_agree_with_a_dense_solution(extra):
    rules = [("a", "b", 1, 2, 0), ("b", "c", 0, 1, 0), ("c", "a", 0, 3, 0), *((p, p, -1, 0, 2) for p in "abc")]
    rules += [(*move, 0) for move in extra]
    generator = np.zeros((100, 3, 100, 3))
    for source, target, jump, constant, slope in rules:
        for level in range(max(0, -jump), 100 - max(0, jump)):
            generator[level, "abc".index(source), level + jump, "abc".index(target)] += constant + slope * level
    generator = generator.reshape(300, 300)
    generator -= np.diag(generator.sum(axis=1))
    generator[:, 0] = 1
    dense = np.linalg.solve(generator.T, np.eye(300)[0]).reshape(100, 3).sum(axis=1)
    table = exact(chain(list("abc"), [(*rule[:3], f"{rule[3]}+{rule[4]}*i") for rule in rules]))
    assert table.pmf(np.arange(100)) == pytest.approx(dense, abs=1e-12)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (("1.001", "1"), "not stable"),
        (("1", "1"), "not stable"),
        (("1/10+i/100", "1"), "not stable"),
        (("10.5-i", "i"), "negative at level 11"),
    ],
)
def test_a_chain_with_no_law_is_refused(model, message):
    with pytest.raises(InputError, match=message):
        exact(birth_death(*model))


def test_a_tolerance_out_of_reach_gets_a_warning():
    with pytest.warns(AsymqWarning, match="not the 1.0e-20"):
        exact(birth_death("1", "2"), tolerance=1e-20)


@pytest.mark.parametrize(
    ("batch", "rho"),
    [(law("table", values=[1, 2, 5], probabilities=[0.5, 0.3, 0.2]), 0.8), (law("geometric", mean=3), 0.999)],
)
def test_the_batch_queue_is_a_fixed_point_of_its_recursion(batch, rho):
    table = exact(BatchPoisson(batch, rho))
    sizes = -np.diff(batch.sf(np.arange(300.0)), prepend=1)
    arrivals = np.fft.irfft(np.exp(rho / float(batch.moment(1)) * (np.fft.rfft(sizes, 600) - 1)))
    after = np.convolve(table.probabilities, arrivals)
    assert table.cdf(table.values) == pytest.approx(np.cumsum(after)[1 : len(table.values) + 1], abs=1e-11)
    dispersion = float(batch.moment(2) / batch.moment(1))
    assert table.mean() == pytest.approx(dispersion * rho / (2 * (1 - rho)) - rho / 2, rel=1e-10)
    assert table.error < 1e-8


def test_bad_requests_name_their_cause():
    model = BatchPoisson(law("geometric", mean=3), 0.5)
    for call, message in [
        (lambda: exact(BatchPoisson(model.batch, "rho")), "value for rho"),
        (lambda: exact(model, node=1), "only to a network"),
        (lambda: exact(model, tolerance=0), "tolerance"),
        (lambda: exact("model.toml"), "expected a model"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
