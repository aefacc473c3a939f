import pytest
import sympy

from asymq.derivations import derive
from asymq.models import MapGiInf, load
from asymq.symbolic.errors import AsymqWarning, InputError


def servers(count, arrival, service=1):
    """The retrial queue whose phase is the number of busy servers."""
    starts = [row for k in range(count) for row in ((k, k + 1, 0, arrival), (k, k + 1, -1, "p*i"))]
    return [*starts, *((k + 1, k, 0, f"{k + 1}*{service}") for k in range(count)), (count, count, 1, arrival)]


SWITCHING = [(0, 1, 0, 1), (1, 0, 0, 2), (0, 0, 1, 1), (1, 1, 1, 3)]
DEATHS = [(0, 0, -1, "p*i"), (1, 1, -1, "p*i")]


@pytest.mark.parametrize(("birth", "death", "to"), [("p", "mu*i", sympy.oo), ("lam", "p*i", 0), (1, "(1 - p)*i", 1)])
def test_the_infinite_server_queue_is_poisson(chain, birth, death, to):
    model = chain([(0, 0, 1, birth), (0, 0, -1, death)], to)
    up, down = (transition.rate.subs(model.level, 1) for transition in model.transitions)
    derivation = derive(model, order=4, terms=3)
    assert all(sympy.cancel(derivation[f"cumulant_{j}"].expr - up / down) == 0 for j in range(1, 5))


def test_a_map_with_exponential_service_gives_the_built_in_series(chain):
    hidden, arrivals = (
        sympy.Matrix([[-6, 1, 2], [1, -4, 1], [2, 0, -3]]),
        sympy.Matrix([[2, 1, 0], [0, 2, 0], [1, 0, 0]]),
    )
    pairs = [(k, m) for k in range(3) for m in range(3)]
    rows = [(k, m, 0, f"p*{hidden[k, m]}") for k, m in pairs if hidden[k, m] > 0]
    rows += [(k, m, 1, f"p*{arrivals[k, m]}") for k, m in pairs if arrivals[k, m]]
    rows += [(k, k, -1, "mu*i") for k in range(3)]
    ours = derive(chain(rows, sympy.oo), order=5, terms=4)
    theirs = derive(MapGiInf(hidden, arrivals, {"law": "exponential", "rate": "mu"}), order=5, terms=4)
    for name in (f"cumulant_{j}" for j in range(1, 6)):
        built_in = dict(theirs[name].expansion.terms)
        assert all(sympy.cancel(value - built_in.get(-k, 0)) == 0 for k, value in ours[name].expansion.terms)


CASES = {
    "quadratic point": (servers(2, 1.5), 0, 2, 0.01, 0.005),
    "cubic point": (servers(3, 2), 0, 3, 0.01, 0.005),
    "irrational rate": (servers(2, "sqrt(2)"), 0, 2, 0.01, 0.005),
    "logistic": ([(0, 0, 1, "1 + 2*i"), (0, 0, -1, "i + p*i^2")], 0, 3, 0.002, 0.001),
    "square root scale": ([(0, 0, 1, 1), (0, 0, -2, "p*i*(i - 1)")], 0, 3, 0.0004, 0.0001),
    "square scale": ([*SWITCHING, (0, 0, -1, "p^2*i"), (1, 1, -1, "p^2*i*(1 + p)")], 0, 3, 0.02, 0.01),
    "fast switching": ([(0, 1, 0, "1/p"), (1, 0, 0, "2/p"), *SWITCHING[2:], *DEATHS], 0, 2, 0.01, 0.005),
    "fast collisions": ([(0, 1, -1, "i"), (1, 0, 1, "2*i"), *SWITCHING, (1, 1, -1, "p*i")], 0, 3, 0.01, 0.005),
    "rare phase": ([(0, 1, 0, "p"), *SWITCHING[1:], *DEATHS], 0, 3, 0.01, 0.005),
    "brief phase": ([(0, 1, 1, 1), (1, 0, 0, "1/p"), (1, 1, 1, "1/p"), *DEATHS], 0, 2, 0.01, 0.005),
    "long still phase": ([(0, 1, 0, "p"), (1, 0, 2, "p"), (0, 0, 1, 1), DEATHS[0]], 0, 1, 0.01, 0.005),
    "limit at a number": ([*SWITCHING, (0, 0, -1, "(1 - p)*i"), (1, 1, -1, "(1 - p^2)*i")], 1, 3, 0.99, 0.995),
}


@pytest.mark.parametrize("case", CASES)
def test_the_error_falls_at_the_stated_order(chain, convergence, case):
    rows, to, terms, far, near = CASES[case]
    measured, stated = convergence(chain(rows, to), terms, far, near)
    assert all(slope > order - 0.15 for slope, order in zip(measured, stated, strict=True))
    assert min(slope - order for slope, order in zip(measured, stated, strict=True)) < 0.15


def test_boundary_terms_are_smaller_than_every_power(chain, errors):
    # The series of the mean ends at its first term, so all that is left is the boundary.
    model = chain([(0, 0, 1, 2), (0, 0, -1, "1 + p*i")], 0)
    first, second, third = (errors(model, 4, sympy.Rational(1, size))[0] for size in (20, 40, 60))
    assert first > 1e-5
    assert third / second == pytest.approx(second / first, rel=0.2)
    assert second / first < 0.01


def test_a_negative_variance_is_not_given_silently(chain):
    model = chain([(0, 1, 0, "1/20"), (1, 0, 0, "1/20"), *SWITCHING[2:], *DEATHS], 0).with_values(p=0.2)
    with pytest.warns(AsymqWarning, match="too far from the limit.*cumulant_2"):
        assert derive(model, order=2, terms=2)["cumulant_2"].expr < 0


def test_the_gaussian_limit_is_the_leading_term():
    derivation = derive(load("chain-collisions"), order=2)
    assert derivation["cumulant_1"].expansion.terms == ((-1, derivation["fluid_point"].expr),)
    assert derivation["cumulant_2"].expansion.terms == ((-1, derivation["gaussian_variance"].expr),)
    assert derive(load("chain-collisions"), order=1)["gaussian_variance"] == derivation["gaussian_variance"]


def test_the_conditions_are_those_of_stability(chain):
    conditions = derive(chain(servers(1, "lam", "mu"), 0)).conditions
    lam, mu = sympy.symbols("lam mu")
    assert [all(condition.subs({lam: value, mu: 2}) for condition in conditions) for value in (1, 3)] == [True, False]


def test_a_fluid_point_with_no_closed_form_is_named(chain):
    with pytest.warns(AsymqWarning, match="fluid point has no closed form"):
        named = derive(chain(servers(3, "lam"), 0), order=2)
    numeric = derive(chain(servers(3, 2), 0), order=2)
    point = {named["fluid_point"].expr: float(numeric["fluid_point"]), sympy.Symbol("lam"): 2}
    assert float(named.definitions[0].left.xreplace(point)) == pytest.approx(0, abs=1e-10)
    assert float(named["gaussian_variance"].expr.xreplace(point)) == pytest.approx(float(numeric["gaussian_variance"]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (servers(1, 2), "no stable point.*is not stable"),
        ([(0, 0, 1, 1), (0, 0, -1, "2 + p*i")], "no stable point above 0"),
        ([(0, 0, 1, "p"), (0, 0, -1, "p")], "zero at every level"),
        ([(0, 0, 1, "2 + (p*i)^2"), (0, 0, -1, "3*p*i")], "not stable near the limit: above the level 2/ε"),
        ([(0, 0, 1, "6 + 6*(p*i)^2"), (0, 0, -1, "11*p*i + (p*i)^3")], "several stable points.* 1/ε, 3/ε"),
        ([(0, 0, 1, "1 + 3*p*i"), (0, 0, -1, "3 + (p*i)^2")], "several stable points.* 0, 2/ε"),
        ([(0, 0, 1, "1 + 3*(p*i)^2"), (0, 0, -1, "3*p*i + (p*i)^3")], "1/ε is degenerate"),
        ([(0, 1, 0, "p"), (1, 0, 0, "p"), *SWITCHING[2:], *DEATHS], "'0' and '1' more slowly than its level"),
        ([(0, 0, 1, "1 + 1/p^2"), (0, 0, -1, "1/p^2 + p*i")], "largest rates cancel"),
        ([(0, 0, 1, "2*i"), (0, 0, -1, "i + p*i^2")], "never rises above level 0"),
        ([(0, 0, 1, "1 + a + p*i"), (0, 0, -1, "p*i")], "not stable.*no other positive values of a"),
    ],
)
def test_a_chain_outside_the_method_is_told_why(chain, rows, message):
    with pytest.raises(InputError, match=message):
        derive(chain(rows, 0))


def test_a_value_at_which_the_chain_is_unstable_is_refused(chain):
    model = chain([(0, 0, 1, "1 + p^2*i"), (0, 0, -1, "p*i")], 0)
    assert derive(model.with_values(p=0.1))["fluid_point"].expr == 1
    with pytest.raises(InputError, match="not stable at p = 2"):
        derive(model.with_values(p=2))
