import numpy as np
import pytest

from asymq.models import MapGiInf, Network, law
from asymq.symbolic import AsymqWarning, InputError


def routed(row):
    return Network(len(row), 1, 9, routing=[row, *np.zeros((len(row) - 1, len(row)))]).routing.row(0)


def test_probabilities_computed_in_doubles_sum_to_one_exactly():
    rng = np.random.default_rng(0)
    for weights in (rng.integers(1, 99, size) for size in rng.integers(2, 7, 40)):
        shares = weights / weights.sum()
        assert sum(routed(shares)) == sum(
            law("table", values=weights, probabilities=shares).parameters["probabilities"]
        )
        assert sum(routed(shares)) == 1
    assert routed([0.9, 0.1, 1 - 0.9 - 0.1])[2] == 0


def test_a_routing_row_is_rescaled_only_where_it_cannot_be_meant():
    with pytest.warns(AsymqWarning, match="row 1 of routing sums to 1.001"):
        assert sum(routed([0.167, 0.167, 0.667])) == 1
    assert float(1 - sum(routed([0.333, 0.333, 0.333]))) == 0.001
    assert sum(routed([0, "1 - 10^-15"])) < 1
    with pytest.raises(InputError, match="above 1"):
        routed([0.6, 0.5])


def test_each_column_may_have_its_own_precision():
    hidden, arrivals = [[-142.857, 0.0370370], [111.111, -111.4285714]], [[142.8201, 0], [0, 0.3174603]]
    with pytest.warns(AsymqWarning, match="as rounding allows"):
        MapGiInf(hidden, arrivals, "exponential")
    hidden[1][0] = 111.113
    with pytest.raises(InputError, match="row 2"):
        MapGiInf(hidden, arrivals, "exponential")
