import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from asymq.derivations import derive
from asymq.models import ProcessorSharing, law
from asymq.reference import exact, sojourn_cumulants
from asymq.symbolic import AsymqWarning, InputError


def test_busy_period_of_exponential_service_matches_its_closed_transform():
    found = derive(ProcessorSharing(1, law("exponential", rate=4)), order=6)
    s = sympy.Symbol("s")
    transform = (5 + s - sympy.sqrt((5 + s) ** 2 - 16)) / 2
    for j in range(1, 7):
        assert found[f"busy_moment_{j}"].expr == (-1) ** j * transform.diff(s, j).subs(s, 0)


def test_slopes_from_the_transform_are_busy_period_moments():
    moments = [f"b_{k}" for k in range(1, 8)]
    model = ProcessorSharing("a", law("moments", moments=moments))
    found = derive(model, order=6)
    for j in range(1, 7):
        assert (
            sympy.cancel(found[f"slope_{j}"].expr - int(j == 1) - model.arrival_rate * found[f"busy_moment_{j}"].expr)
            == 0
        )


@given(st.integers(1, 9), st.integers(1, 5))
def test_variance_of_exponential_service_matches_the_classical_formula(tenths, mu):
    """Coffman, Muntz and Trotter (1970), less its exponentially small part."""
    rho, u = sympy.Rational(tenths, 10), sympy.Symbol("u")
    found = derive(ProcessorSharing(rho * mu, law("exponential", rate=mu)), order=2, terms=2)
    assert found["cumulant_1"].expr == u / (1 - rho)
    assert found["cumulant_2"].expr == 2 * rho * u / (mu * (1 - rho) ** 3) - 2 * rho / (mu**2 * (1 - rho) ** 4)


@pytest.mark.parametrize("present", [None, (), (0.5, 2)])
@pytest.mark.parametrize("service", [law("deterministic", value=1), law("erlang", shape=2, rate=2)], ids=str)
def test_light_tails_leave_no_visible_remainder(service, present):
    model = ProcessorSharing(0.3, service, u=30, present=present)
    found = derive(model, order=3, terms=2)
    assert [float(found[f"cumulant_{j}"]) for j in (1, 2, 3)] == pytest.approx(exact(model).cumulants(3), rel=2e-4)


def test_a_heavy_tail_leaves_the_stated_remainder():
    misses = []
    for u in 100, 200:
        model = ProcessorSharing(0.3, law("pareto", shape=3.5, scale=1), u=u)
        variance = derive(model, order=2, terms=2)["cumulant_2"]
        misses.append(abs(float(variance) - sojourn_cumulants(model, order=2)[1]))
    assert np.log2(misses[1] / misses[0]) == pytest.approx(float(variance.expansion.error), abs=0.05)


def test_only_what_the_moments_allow_is_given():
    model = ProcessorSharing(0.1, law("pareto", shape=2.5, scale=1))
    with pytest.warns(AsymqWarning, match="intercept_2 is left out"):
        found = derive(model, terms=2)
    assert found.order == 2 and "intercept_2" not in found and found["intercept_1"].expr == 0
    assert found["cumulant_2"].expansion.error == sympy.Rational(1, 2)
    with pytest.raises(InputError, match="moment 3 is infinite"):
        derive(model, order=3)


def test_a_job_present_that_outlasts_ours_is_flagged():
    with pytest.warns(AsymqWarning, match="at least as long"):
        derive(ProcessorSharing(0.5, law("exponential", rate=1), u=5, present=[7]))
