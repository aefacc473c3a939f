import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from asymq.derivations import derive
from asymq.models import Retrial, load
from asymq.reference import exact
from asymq.symbolic import AsymqWarning, InputError
from asymq.symbolic.notation import ONES, Named, Row, Square
from asymq.symbolic.words import instantiate


def test_poisson_arrivals_have_the_known_mean():
    found = derive(Retrial([[0]], [1], mu=1, gamma=0.5, sigma=1), order=1, terms=4)
    expected = [sympy.Rational(15, 4), -5, sympy.Rational(5, 3), 0]
    assert [coefficient for _, coefficient in found["cumulant_1"].expansion.terms] == expected


@pytest.mark.filterwarnings("ignore:the boundary")
@settings(max_examples=8)
@given(st.lists(st.integers(1, 9), min_size=15, max_size=15))
def test_the_forms_for_any_size_agree_with_the_chain(numbers):
    """Two separate derivations: block equations in matrix words, and the general method for chains."""
    moves = sympy.Matrix(3, 3, numbers[:9])
    model = Retrial(moves - sympy.diag(*moves * sympy.ones(3, 1)), numbers[9:12], *numbers[12:])
    found, rates = derive(model), sympy.diag(*model.rates)
    r = model.Q.T.nullspace()[0].T
    r /= sum(r)
    v = r * ((model.mu + model.gamma) * sympy.eye(3) - found["S"].expr * rates) * (model.Q + sympy.ones(3, 1) * r).inv()
    values = {Row("r"): r, Row("v"): v, Square("Lambda"): rates, ONES: sympy.ones(3, 1)}
    values |= {Named(name): getattr(model, name) for name in ("mu", "gamma", "sigma", "rho")}
    values |= {Named(name): found[name].expr for name in ("S", "alpha", "beta")}
    for result in found.results:
        assert sympy.cancel(instantiate(result.general, values) - result.expr) == 0


@pytest.mark.filterwarnings("ignore:the boundary")
@pytest.mark.parametrize(("sigma", "terms"), [(1, 1), (1, 2), (2, 5), (10, 4)])
def test_rate_of_convergence_to_the_exact_solver(sigma, terms):
    model = Retrial([[-1, 1], [2, -2]], [0.5, 2], mu=1, gamma=0.5, sigma=sigma)
    mean, misses = derive(model, order=1, terms=terms)["cumulant_1"], []
    for rho in sympy.Rational(148, 100), sympy.Rational(149, 100):
        truth = exact(model.with_values(rho=rho), tolerance=1e-10).cumulants(1)[0]
        misses.append(abs(float(mean.expr.subs(model.rho, rho)) - truth))
    assert np.log2(misses[0] / misses[1]) == pytest.approx(float(mean.expansion.error), abs=0.12)


def test_formal_terms_are_flagged():
    with pytest.warns(AsymqWarning, match="formal"):
        derive(load("fedorova"), terms=5)


def test_an_overloaded_queue_is_refused():
    with pytest.raises(InputError, match="not stable"):
        derive(load("fedorova", values={"rho": 1.6}))


def test_stability_is_the_only_condition():
    found = derive(Retrial([["-a", "a"], ["b", "-b"]], ["l", 0], mu=1, gamma=0, sigma="sigma"), order=2)
    assert (len(found.conditions), found.provisos) == (1, ())
    assert [found[f"cumulant_{j}"].expansion.error for j in (1, 2)] == [0, -1]
    # With positive symbols, α − 1 is a ratio of sums of positive terms.
    parts = sympy.fraction(sympy.factor(found["alpha"].expr - 1))
    assert all(c > 0 for part in parts for c in sympy.Poly(part).coeffs())
