"""Chains that one path cannot sample: very high levels, and a long phase that is seldom entered."""

import numpy as np
import pytest
from scipy import stats

from asymq import derive, distribution
from asymq.models import Chain
from asymq.reference import exact, simulate
from asymq.reference.chain.leaping import leaping
from asymq.reference.chain.rates import Rates


def system(size, levels, *rows, **keys):
    moves = [dict(zip(("jump", "rate", "when"), row, strict=False)) for row in rows]
    limit = {"regime": "large-scale", "parameter": "N", "to": "inf"}
    return Chain(levels=list(levels), transitions=moves, limit=limit, **keys).with_values(N=size)


def switched(size, *rows):
    stages = ({"a": 1}, "N*(1 + e)"), ({"a": -1, "b": 1}, "a"), ({"b": -1}, "b")
    return system(size, "ab", *stages, *rows, counters={"e": 1})


def latch(size, when="b > 3*N", stay=10**6):
    return switched(size, ({"e": 1}, "N", when), ({"e": -1}, f"1/{stay}"))


RING = ({"a": -1, "b": 1}, "a"), ({"b": -1, "c": 1}, "2*b"), ({"c": -1, "a": 1}, "3*c")
RETRIALS = ({"n": 1}, "0.7"), ({"i": 1}, "0.7", "n == 1"), ({"n": 1, "i": -1}, "i/N"), ({"n": -1}, "1")
# The orbit is a mixture of two negative binomial laws whose shapes differ by 1.
HIGH = {
    "ring": (system(10**8, "abc", *RING, start={"a": "N"}), stats.binom(10**8, 6 / 11)),
    "retrials": (system(10**5, "i", *RETRIALS, counters={"n": 1}), stats.nbinom(70_000.7, 0.3)),
}


@pytest.mark.parametrize("name", HIGH)
def test_leaps_give_the_law_of_high_levels(name):
    model, truth = HIGH[name]
    table, x = simulate(model, replications=16, customers=640_000), truth.ppf(np.linspace(0.01, 0.99, 50))
    assert abs(table.cdf(x) - truth.cdf(x)).max() < table.error < 0.04


def test_leaps_are_not_taken_with_slow_phases_or_two_stable_points():
    slow = switched(10**5, ({"e": 1}, "1"), ({"e": -1}, "1"))
    double = system(10**5, "i", (1, "N/10 + 3*N*i^4/(N^4 + i^4)"), (-1, "i"))
    assert [leaping(Rates.of(model.core.at_value()), 1) for model in (slow, double)] == [None, None]


@pytest.mark.parametrize(("size", "when", "stay"), [(10, "b > 3*N", 10**6), (12, "a + b < N/2", 10**5)])
def test_a_latch_is_owned_up_to(size, when, stay):
    model, x = latch(size, when, stay), np.arange(50)
    with pytest.warns(UserWarning, match="seldom entered"):
        table = simulate(model, customers=100_000)
    assert 0.1 < abs(table.cdf(x) - exact(model).cdf(x)).max() < table.error
    with pytest.warns(UserWarning, match="entered only far from the fluid point"):
        derive(model, order=2)
    with pytest.warns(UserWarning, match="outside the range|entered only far"):
        best = distribution(model)
    assert 0.1 < abs(best.cdf(x) - exact(model).cdf(x)).max() < best.error_estimate <= 1


def test_a_latch_that_is_out_of_reach_needs_no_caution():
    assert not derive(latch(60), order=2).cautions


def test_phases_that_are_fast_only_in_the_limit_get_a_caution():
    with pytest.warns(UserWarning, match="more slowly than the levels settle"):
        derive(switched(8, ({"e": 1}, "N/10^9"), ({"e": -1}, "N/10^7")), order=2)
