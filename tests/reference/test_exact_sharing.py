from math import exp

import mpmath
import numpy as np
import pytest

from asymq.models import ProcessorSharing, law
from asymq.reference import exact, sojourn_cumulants
from asymq.reference.solvers import sojourn
from asymq.symbolic.errors import AsymqWarning

EXPONENTIAL, FIXED = law("exponential", rate=0.5), law("deterministic", value=1)
TABLE = law("table", values=[0.5, 1.25, 3], probabilities=[0.5, 0.3, 0.2])


def exponential_cdf(x, rate, mu, u):
    """P(V(u) ≤ x) in M/M/1: the transform's series in exp(−su), inverted term by term, so that no term has a jump."""
    rate, mu, total = mpmath.mpf(rate), mpmath.mpf(mu), 0
    for k in range(min(int(x // u), 6)):

        def term(s, k=k):
            gap = mpmath.sqrt(s + (rate**0.5 + mu**0.5) ** 2) * mpmath.sqrt(s + (rate**0.5 - mu**0.5) ** 2)
            high, low = (s + rate - mu + gap) / 2, (s + rate - mu - gap) / 2
            main = (high + mu) / high**2 * mpmath.exp((high - s) * u)
            rest = (low + mu) / low**2 * mpmath.exp(low * u)
            return (rest / main) ** k / main * (1 - rate / mu) * gap / s**3

        total += mpmath.invertlaplace(term, x - (k + 1) * u + 1e-12, method="dehoog")
    return float(total)


@pytest.mark.parametrize(("u", "points"), [(5, [5, 7, 10, 15.01]), (400, [700, 790])])
def test_exponential_service_against_direct_inversion(u, points):
    table = exact(ProcessorSharing(0.25, EXPONENTIAL, u))
    with mpmath.workdps(30):
        truth = [exponential_cdf(x, 0.25, 0.5, u) for x in points]
    assert abs(table.cdf(points) - truth).max() <= table.error <= 1e-6


def test_the_atoms_are_those_of_jobs_that_stay_throughout():
    places, masses = exact(ProcessorSharing(0.25, EXPONENTIAL, 5)).atoms()
    assert places[:3].tolist() == [5, 10, 15]
    assert masses[:3] == pytest.approx([0.5 * exp(-1.25) * (0.5 * exp(-3.75)) ** k for k in range(3)], abs=1e-7)


def test_deterministic_service_has_an_atom_for_each_job_that_comes_and_goes():
    u = 3.0123456789
    table = exact(ProcessorSharing(0.5, FIXED, u, present=()))
    assert table.cdf([u - 1e-9, u]) == pytest.approx([0, exp(-u / 2)], abs=1e-6)
    assert table.cdf(u + 1) - table.cdf(u + 1 - 1e-9) == pytest.approx(0.5 * (u - 1) * exp(-(u + 1) / 2), abs=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        ProcessorSharing(0.5, FIXED, 400),
        ProcessorSharing(0.999, FIXED, 400),
        ProcessorSharing(0.5, law("gamma", shape=0.5, rate=0.5), 5),
        ProcessorSharing(0.2, law("pareto", shape=1.5, scale=1), 300),
        ProcessorSharing(0.5, law("uniform", low=0, high=2), 3, present=(1, 1, 2.5, 7)),
        ProcessorSharing(0.3, TABLE, 2, present=(0.7312345, 5)),
        ProcessorSharing(0.3, TABLE, 2.1234567),
        ProcessorSharing(0.3, law("pareto", shape=2, scale=0.7), 3.1234567),
    ],
)
def test_the_stated_error_holds_and_the_moments_agree(model):
    coarse, fine = exact(model, tolerance=3e-4), exact(model, tolerance=1e-5)
    assert abs(coarse.cdf(fine.knots) - fine.cdf(fine.knots)).max() <= coarse.error + fine.error
    assert fine.cumulants(2) == pytest.approx(sojourn_cumulants(model, tolerance=1e-6), rel=2e-4)


def test_atoms_too_many_to_list_give_a_warning_and_an_error_that_covers_them(monkeypatch):
    rounded, irrational = (law("table", values=[1, size], probabilities=[0.5, 0.5]) for size in (1.5, 1.5 + 1e-7))
    truth = exact(ProcessorSharing(0.4, rounded, 150), tolerance=1e-5)
    monkeypatch.setattr(sojourn, "MOST_CELLS", 40_000)
    with pytest.warns(AsymqWarning, match="reached an error"):
        table = exact(ProcessorSharing(0.4, irrational, 150), tolerance=1e-4)
    points = truth.atoms()[0] + 1e-4
    assert 1e-4 < abs(table.cdf(points) - truth.cdf(points)).max() <= table.error


def test_a_singular_law_is_resolved_just_after_the_atom():
    service = law("gamma", shape=0.5, rate=0.5)
    table = exact(ProcessorSharing(0.5, service, 2))
    for x in (1e-9, 1e-7):
        assert table.cdf(2 + x) == pytest.approx(0.5 * exp(-1) * (2 - service.sf(x)), abs=1e-6)


@pytest.mark.parametrize("u", [0.1, 5, 400])
def test_the_variance_for_exponential_service(u):
    variance = 16 * u + 64 * np.expm1(-u / 4)
    assert sojourn_cumulants(ProcessorSharing(0.25, EXPONENTIAL, u)) == pytest.approx([2 * u, variance], rel=1e-10)


@pytest.mark.parametrize("u", [1, 2.5, 5.0123456789])
def test_the_variance_for_deterministic_service(u):
    def waiting(x):
        """Erlang's formula for the waiting time's cdf in M/D/1."""
        terms = (((k - x) / 2) ** k / mpmath.factorial(k) * mpmath.exp((x - k) / 2) for k in range(int(x) + 1))
        return sum(terms) / 2

    variance = 8 * mpmath.quad(lambda x: (u - x) * (1 - waiting(x)), [*range(int(u) + 1), u])
    assert sojourn_cumulants(ProcessorSharing(0.5, FIXED, u))[1] == pytest.approx(float(variance), rel=1e-10)
