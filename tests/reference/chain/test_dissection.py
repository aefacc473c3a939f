import numpy as np
import pytest
from scipy.sparse import coo_array

from asymq.reference.chain.dissection import Dissection
from asymq.reference.markov import stationary


def solved(rates, places):
    return Dissection(coo_array(rates), places).solve()


@pytest.mark.parametrize("half", [3, 5, 11, 30, 70])
@pytest.mark.parametrize("slope", [2.0, 10.0, 1000.0])
def test_two_equal_wells_get_equal_weights(half, slope):
    falls = np.array([slope] * half + [1 / slope] * half)
    weights = np.cumprod([1, *1 / falls])
    law = solved(np.diag(np.ones(2 * half), 1) + np.diag(falls, -1), np.arange(2 * half + 1)[:, None])
    assert law == pytest.approx(weights / weights.sum(), rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_rates_of_any_size_keep_their_relative_accuracy(seed):
    rng = np.random.default_rng(seed)
    places = np.argwhere(np.ones(rng.integers(3, 17, 2)))
    is_neighbour = abs(places[:, None] - places).sum(axis=2) == 1
    rates = is_neighbour * 10.0 ** rng.integers(-seed // 2, seed // 2 + 1, is_neighbour.shape)
    assert solved(rates, places) == pytest.approx(stationary(rates), rel=1e-11, abs=0)
