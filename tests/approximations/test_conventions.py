"""`rvs` and `expect` against SciPy's own, on the same law."""

import math

import numpy as np
import pytest
import scipy.stats

from asymq.approximations.curves import lattice_from_cdf
from asymq.approximations.frozen import frozen
from asymq.models.tables import ContinuousTable

POISSON, UNIFORM = scipy.stats.poisson(4), scipy.stats.uniform(1, 2)
PAIRS = {
    "discrete": (frozen(lattice_from_cdf(POISSON.cdf, 0, 60), "exact", ""), POISSON),
    "continuous": (
        frozen(ContinuousTable(np.linspace(1, 3, 51), np.linspace(0, 1, 51), error=0), "exact", ""),
        UNIFORM,
    ),
}


@pytest.mark.parametrize("kind", PAIRS)
@pytest.mark.parametrize("func", [None, np.square, lambda x: math.sqrt(x) if x > 0 else 0, lambda x: 1])
@pytest.mark.parametrize("bounds", [{}, {"lb": 2}, {"lb": 1, "ub": 2.51}, {"ub": 2, "conditional": True}], ids=str)
def test_expect(kind, func, bounds):
    ours, theirs = PAIRS[kind]
    if kind == "discrete":
        expected = theirs.expect(
            np.vectorize(func, [float]) if func else None, **{k: int(x) for k, x in bounds.items()}
        )
    else:
        expected = theirs.expect(func, **bounds)
    assert ours.expect(func, **bounds) == pytest.approx(expected, rel=1e-9)


def test_expect_on_a_lattice_too_wide_to_list():
    theirs = scipy.stats.geom(1e-6, loc=-1)
    ours = frozen(lattice_from_cdf(theirs.cdf, 0, 4e7), "exact", "")
    assert ours.expect(lb=10**6, conditional=True) == pytest.approx(10**6 + theirs.mean(), rel=1e-6)


@pytest.mark.parametrize(
    "source", [lambda: None, lambda: 3, lambda: np.random.RandomState(3), lambda: np.random.default_rng(3)]
)
def test_rvs_draws_from_the_same_source(source):
    def draws(law):
        np.random.seed(5)
        return law.rvs(size=(2, 3), random_state=source())

    ours, theirs = PAIRS["continuous"]
    assert draws(ours) == pytest.approx(draws(theirs))
