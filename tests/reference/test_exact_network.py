import numpy as np
import pytest
from scipy import stats

from asymq.models import Network
from asymq.reference import exact
from asymq.symbolic.errors import InputError


def tandem(loads, **options):
    size = len(loads)
    service = [f"1/{load}" for load in loads]
    return Network(size, [1] + [0] * (size - 1), service, routing=np.eye(size, k=1, dtype=int), **options)


@pytest.mark.parametrize("loads", [[0.999], [0.7, 0.8], [0.2, 0.3, 0.2, 0.25]])
def test_the_last_queue_of_a_tandem_is_geometric(loads):
    table, levels = exact(tandem(loads), node=len(loads)), np.arange(50_000)
    assert abs(table.sf(levels) - loads[-1] ** (levels + 1)).max() <= table.error <= 1e-8


def test_reneging_makes_a_node_an_infinite_server():
    table = exact(Network(1, [900], ["n1"], reneging=["2*n1"]))
    assert abs(table.cdf(table.values) - stats.poisson(300).cdf(table.values)).max() <= table.error <= 1e-8


def test_overflow_from_a_full_node_follows_erlangs_formula():
    model = Network(2, [2, 0], ["n1", "n2"], bypass=[[0, 1], [0, 0]], capacity=[3, None])
    truncated = stats.poisson(2).pmf(range(4)) / stats.poisson(2).cdf(3)
    assert exact(model, node=1).probabilities == pytest.approx(truncated, abs=1e-9)
    assert exact(model, node=2).mean() == pytest.approx(2 * truncated[3], abs=1e-8)


def test_formulas_need_only_hold_in_the_states_that_are_reached():
    model = Network(2, [1, 1], ["n1/(n1+n2)", "n2/(n1+n2)"], join=["1-n1/2", "1-n2"])
    weights = np.array([1 + 1, 1 + 2, 0.5 + 1.5])
    assert exact(model, node=1).probabilities == pytest.approx(weights / weights.sum())


@pytest.mark.parametrize(
    ("model", "node", "message"),
    [
        (tandem([0.5, 1.1]), 1, "node 2 grows"),
        (Network(1, ["0.1+n1/100"], [1]), 1, "not stable"),
        (Network(1, [1], [1], join=["1-n1/2.5"]), 1, r"join: .* state \(3,\)"),
        (tandem([0.5, 0.5]), None, "from 1 to 2"),
        (tandem([0.5, 0.5]), 3, "from 1 to 2"),
    ],
)
def test_refusals(model, node, message):
    with pytest.raises(InputError, match=message):
        exact(model, node=node)


def birth_and_death(ratios):
    heights = np.append(0, np.cumsum(np.log(ratios)))
    weights = np.exp(heights - heights.max())
    return np.cumsum(weights) / weights.sum()


@pytest.mark.parametrize(
    ("service", "rate", "capacity"),
    [
        ("if(n1 < 20, 4, 0.8)", lambda n: np.where(n < 20, 4, 0.8), 200),
        ("if(n1 < 60, 10, 0.5)", lambda n: np.where(n < 60, 10, 0.5), 256),
        ("if(n1 < 12, 1000, 0.001)", lambda n: np.where(n < 12, 1000, 0.001), 22),
        ("if(n1 < 40, 4, if(n1 < 120, 0.5, 2))", lambda n: np.select([n < 40, n < 120], [4, 0.5], 2), None),
        ("if(n1 < 900, 1.1, if(n1 < 912, 0.001, 2))", lambda n: np.select([n < 900, n < 912], [1.1, 0.001], 2), None),
        ("300/(n1 + 30)", lambda n: 300 / (n + 30), 760),
    ],
)
@pytest.mark.parametrize("nodes", [1, 2])
def test_a_distant_mode_is_found_and_weighed(service, rate, capacity, nodes):
    # The first node of a tandem does not see the second.
    model = Network(
        nodes, [1, 0][:nodes], [service, 20][:nodes], routing=np.eye(nodes, k=1), capacity=[capacity, None][:nodes]
    )
    truth, table = birth_and_death(1 / rate(np.arange(1, (capacity or 3000) + 1))), exact(model, node=1)
    assert truth[15] < 0.999 and table.error <= 1e-8
    assert abs(table.cdf(np.arange(len(truth))) - truth).max() <= 1e-8


def test_a_mode_that_is_too_far_is_refused():
    with pytest.raises(InputError, match="second mode"):
        exact(Network(1, [1], ["if(n1 < 50, 4, 0.9)"], capacity=[10**8]))
