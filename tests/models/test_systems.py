import pickle
import warnings

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from asymq.models import BatchPoisson, Chain, Limit, MapGiInf, Network, ProcessorSharing, Retrial, Transition, law, load
from asymq.models.examples import bundled
from asymq.symbolic import AsymqWarning, InputError

UNIT = law("exponential", rate=1)
D0, D1 = [[-1.3, 0.1], [0.2, -0.9]], [[1.2, 0], [0.3, 0.4]]
UP, DOWN, SLOW = Transition("a", "a", "r", 1), Transition("a", "a", "m*i", -1), Limit("large-scale", "m", to=0)


@pytest.mark.parametrize("convert", [np.array, sympy.Matrix, lambda rows: np.array(rows, dtype=np.float32)])
def test_lists_arrays_and_sympy_matrices_give_the_same_exact_model(convert):
    model = MapGiInf(convert(D0), convert(D1), UNIT)
    assert model == MapGiInf(D0, D1, UNIT) and model.D0[0, 0] == sympy.Rational(-13, 10)


@given(st.integers(0, 10**6), st.sampled_from(["%.3f", "%.4g", "%.7g", "%r"]))
def test_a_generator_printed_with_any_rounding_is_accepted_and_balanced(seed, style):
    hidden, arrivals = np.random.default_rng(seed).uniform(0.1, 30, (2, 4, 4))
    hidden -= np.diag((hidden + arrivals).sum(axis=1))
    printed = [[[style % float(x) for x in row] for row in matrix] for matrix in (hidden, arrivals)]
    with warnings.catch_warnings():
        warnings.simplefilter("error" if style == "%r" else "ignore", AsymqWarning)
        model = MapGiInf(*printed, UNIT)
    assert (model.D0 + model.D1) * sympy.ones(4, 1) == sympy.zeros(4, 1)
    assert np.array(model.D0, dtype=float) == pytest.approx(hidden, rel=2e-3, abs=1e-3)


def test_a_rebuilt_diagonal_is_announced():
    with pytest.warns(AsymqWarning, match="row 2 misses zero"):
        assert Retrial([[-1, 1], [0.333, -0.334]], [1, 1]).Q[1, 1] == sympy.Rational(-333, 1000)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: MapGiInf([[-1.3, 0.1], [0.2, -1.0]], D1, UNIT), "row 2 sums to -0.1"),
        (lambda: MapGiInf([[-1.30001, 0.1], [0.2, -0.9]], [[1.20101, 0], [0.3, 0.4]], UNIT), "row 1"),
        (lambda: MapGiInf([["-a"]], [["b"]], UNIT), "row 1"),
        (lambda: MapGiInf([[-1, -1], [1, -1]], [[2, 0], [0, 0]], UNIT), "row 1, column 2 is negative"),
        (lambda: MapGiInf([[-2, 1], [0, -1]], np.eye(2), UNIT), "reducible: state 2 never leads to state 1"),
        (lambda: MapGiInf([[-1, 1]], D1, UNIT), "square"),
        (lambda: MapGiInf([[-1]], D1, UNIT), "same size"),
        (lambda: MapGiInf([[0]], [[0]], UNIT), "nothing arrives"),
        (lambda: MapGiInf(np.full((2, 2), np.nan), D1, UNIT), "D0, row 1"),
        (lambda: MapGiInf(np.zeros((2000, 2000)), D1, UNIT), "too large"),
        (lambda: MapGiInf(D0, D1, UNIT, N=0), "N must be positive"),
        (lambda: MapGiInf(D0, D1, law("pareto", shape=1, scale=1)), "no stationary law"),
        (lambda: Retrial([[0]], [2], mu=1, gamma=1, rho=1), "not stable"),
        (lambda: Retrial([[0]], [1, 2]), "one entry for each"),
        (lambda: ProcessorSharing(1, UNIT), "not stable"),
        (lambda: BatchPoisson(UNIT), "whole numbers"),
        (lambda: BatchPoisson([1, 2.5]), "one is 2.5"),
        (lambda: BatchPoisson([1, 2], rho=1), "not stable"),
        (lambda: Network(2, 1, 3, routing=[[0.6, 0.6], [0, 0]]), "sum of row 1 of routing"),
        (lambda: Network(2, 1, "n3"), "not a node's state"),
        (lambda: Network(2, [1, 1, 1], 3), "each of the 2 nodes"),
        (lambda: Network(1, 1, 3, capacity=1.5), "capacity"),
        (lambda: Chain(["a"], [UP, Transition("a", "b", "m")], SLOW), "unknown phase 'b'"),
        (lambda: Chain(["a", "b"], [UP, DOWN], SLOW), "reducible"),
        (lambda: Chain(["a"], [DOWN, Transition("a", "a", -2, 1)], SLOW), "negative"),
        (lambda: Chain(["a"], [UP], SLOW), "in none of the rates"),
        (lambda: Limit("heavy", "r"), "did you mean 'heavy-load'"),
        (lambda: load("fedorova").with_values(sigmma=1), "did you mean 'sigma'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_models_are_refused_with_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_values_replace_symbols_everywhere_and_are_checked_again():
    rate = sympy.Symbol("r", positive=True)
    model = ProcessorSharing(rate, law("exponential", rate="r + m"), u=4)
    assert model.free_symbols == {rate, sympy.Symbol("m")}
    assert model.with_values(r=1, m=2, u=5) == ProcessorSharing(1, law("exponential", rate=3), u=5)
    with pytest.raises(InputError, match="not stable"):
        model.with_values(r=1, m=0)


def test_a_chain_keeps_its_parameter_as_a_symbol():
    chain = Chain(["a"], [UP, DOWN], SLOW).with_values(m=0.5, r=2)
    assert not chain.free_symbols and chain.transitions[1].rate.has(chain.parameter)
    assert [move.rate for move in chain.at_value()] == [2, chain.level / 2]
    assert chain.with_values(m="m").free_symbols == {chain.parameter}


@pytest.mark.parametrize("name", bundled())
def test_models_pickle(name):
    assert pickle.loads(pickle.dumps(load(name))) == load(name)
