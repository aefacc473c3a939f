"""A little mass far from the rest is found, or shows in `error`. Chains and networks have their own tests."""

import numpy as np
import pytest
import sympy
from scipy.stats import poisson

from asymq.models import BatchPoisson, MapGiInf, ProcessorSharing, law
from asymq.reference import exact


def test_two_modes_that_cancel_in_the_mean():
    # The phase hardly ever changes, so the law is a mixture of Poisson laws.
    rare, rates = sympy.Rational(1, 10**6), [1000, 3000, 5000]
    shares, arrivals = [rare, 1 - 2 * rare, rare], sympy.diag(*rates)
    generator = (sympy.Matrix([shares] * 3) - sympy.eye(3)) / 10**12
    table, counts = exact(MapGiInf(generator - arrivals, arrivals, law("deterministic", value=1), N=1)), np.arange(6000)
    truth = sum(float(share) * poisson.cdf(counts, rate) for share, rate in zip(shares, rates, strict=True))
    assert abs(table.cdf(counts) - truth).max() <= table.error < 1e-8


def test_a_rare_huge_batch():
    sizes = law("table", values=[1, 20_000], probabilities=["1 - 1e-9", "1e-9"])
    first, second = (float(sizes.moment(k)) for k in (1, 2))
    # The Pollaczek–Khinchine mean at the load 1/2, nearly half of which is due to the huge batch.
    assert exact(BatchPoisson(sizes, 0.5)).mean() == pytest.approx((second / first - 0.5) / 2, rel=1e-6)


def test_a_rare_long_job_doubles_the_sojourn():
    # Short jobs make V(1) nearly 5. A long one, which is present with a chance of 4e-5, makes it 10.
    sizes = law("table", values=["1/10000", 1000], probabilities=["1 - 1e-12", "1e-12"])
    table = exact(ProcessorSharing(8000, sizes, 1), tolerance=2e-6)
    assert table.sf(7.5) == pytest.approx(4e-5, abs=table.error + 1e-7)
