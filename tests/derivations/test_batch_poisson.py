import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from asymq.derivations import derive
from asymq.models import BatchPoisson, law
from asymq.reference import exact
from asymq.symbolic import InputError

RHO = sympy.Symbol("rho")


def test_single_arrivals_give_the_waiting_line_of_m_d_1():
    found = derive(BatchPoisson(law("deterministic", value=1)), order=2)
    assert sympy.cancel(found["cumulant_1"].expr - RHO**2 / (2 * (1 - RHO))) == 0
    assert found["beta"].expr == 2


@settings(max_examples=8)
@given(st.lists(st.integers(1, 5), min_size=1, max_size=4), st.integers(1, 9))
def test_cumulants_match_the_exact_solver(weights, tenths):
    batch = law(
        "table", values=range(1, len(weights) + 1), probabilities=[sympy.Rational(w, sum(weights)) for w in weights]
    )
    model = BatchPoisson(batch, rho=tenths / 10)
    found, truth = derive(model, order=4), exact(model, tolerance=1e-12).cumulants(4)
    assert [float(found[f"cumulant_{j}"]) for j in range(1, 5)] == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("terms", [1, 3, 6])
def test_the_heavy_load_series_is_the_laurent_series_of_the_exact_cumulant(terms):
    found, epsilon = derive(BatchPoisson(law("geometric", mean="m")), order=4, terms=terms), sympy.Symbol("epsilon")
    for j in range(1, 5):
        series = found[f"heavy_cumulant_{j}"]
        laurent = sympy.expand(found[f"cumulant_{j}"].expr.subs(RHO, 1 - epsilon))
        assert [power for power, _ in series.expansion.terms] == list(range(-j, terms - j))
        assert all(sympy.expand(laurent.coeff(epsilon, k) - value) == 0 for k, value in series.expansion.terms)
        assert sympy.cancel(series.expansion.terms[0][1] * found["beta"].expr ** j) == sympy.factorial(j - 1)


def test_a_missing_moment_is_named():
    model = BatchPoisson(law("moments", moments=[2, 5, 14]))
    assert derive(model).order == 2
    with pytest.raises(InputError, match="moment 4 is not given"):
        derive(model, order=3)
