import pytest
import sympy

from asymq.derivations import derive
from asymq.derivations.dispatch import derive_quietly
from asymq.models import load
from asymq.symbolic.errors import AsymqWarning, InputError

R = sympy.Rational


def retrials(arrival="p", service="1", retry="i"):
    return [(0, 1, 0, arrival), (0, 1, -1, retry), (1, 1, 1, arrival), (1, 0, 0, service)]


def coefficients(derivation, j):
    return [coefficient for _, coefficient in derivation[f"cumulant_{j}"].expansion.terms]


def test_poisson_retrials_give_the_known_mean_to_every_order(chain):
    derivation = derive(chain(retrials(service="mu", retry="sigma*i")), order=1, terms=5)
    p, mu, sigma = sympy.symbols("p mu sigma")
    assert sympy.cancel(derivation["cumulant_1"].expr - p**2 / (mu - p) * (1 / mu + 1 / sigma)) == 0
    assert derivation["cumulant_1"].expansion.error == 4


def test_the_single_server_queue_gives_the_geometric_law(chain):
    derivation = derive(chain([(0, 0, 1, "p"), (0, 0, -1, "mu")]), order=2, terms=4)
    p, mu = sympy.symbols("p mu")
    assert (derivation["capacity"].expr, derivation["alpha"].expr, derivation["beta"].expr) == (mu, 1, 1 / mu)
    assert sympy.cancel(derivation["cumulant_2"].expr - p * mu / (mu - p) ** 2) == 0


CASES = {
    "collisions": ([(0, 1, 0, "p"), (0, 1, -1, "i/3"), (1, 0, 2, "p"), (1, 0, 1, "i/3"), (1, 0, 0, 1)], 3, 0.49, 0.495),
    "constant retrial rate": (retrials(retry="1/2"), 3, 0.49, 0.495),
    "stable above": (retrials(arrival=1, service="p"), 2, 1.02, 1.01),
    "mean service time": (retrials(arrival=1, service="1/p"), 2, 0.98, 0.99),
    "irrational capacity": (retrials(retry="1"), 3, 0.608, 0.613),
    "cubic capacity": (retrials(arrival="p + p^3"), 3, 0.67, 0.676),
    "irrational rate": (retrials(service="sqrt(2)", retry="pi*i"), 2, 1.39, 1.4),
    "shape below one": ([*retrials(), (0, 0, -1, "3/2")], 2, 0.998, 0.999),
    "boundary terms": ([*retrials(retry="2*i"), (1, 1, -1, "1/4")], 4, 1.246, 1.248),
    "births in two phases": ([(0, 0, 1, "3 + p*i"), (0, 1, -1, "i"), (1, 0, 0, "1 + 2*i")], 1, 0.98, 0.99),
}


@pytest.mark.parametrize("case", CASES)
def test_the_error_falls_at_the_stated_order(chain, convergence, case):
    rows, terms, far, near = CASES[case]
    measured, stated = convergence(chain(rows), terms, far, near)
    assert measured[2] == pytest.approx(stated[2], abs=0.15)


def test_at_a_whole_shape_the_error_carries_a_logarithm(chain, errors):
    model = chain(CASES["births in two phases"][0])
    first, second, third = (errors(model, 3, 1 - R(1, size))[2] for size in (50, 100, 200))
    assert third - second == pytest.approx(second - first, rel=0.1) and third > second + 1


def test_the_retrial_queue_written_as_a_chain_gives_the_built_in_results(chain):
    queue = load("fedorova")
    rows = [(f"{s}{k}", f"{s}{m}", 0, queue.Q[k, m]) for s in "01" for k in range(3) for m in range(3) if k != m]
    for k, rate in enumerate(queue.rates):
        rows += [(f"{a}{k}", f"{b}{k}", jump, r) for a, b, jump, r in retrials(arrival=f"p*{rate}", service=1.5)]
    ours, built_in = (derive_quietly(model, order=3, terms=4) for model in (chain(rows), queue))
    assert [result.expr for result in ours.results[:3]] == [built_in[name].expr for name in ("S", "alpha", "beta")]
    assert [coefficients(ours, j) for j in (1, 2, 3)] == [coefficients(built_in, j) for j in (1, 2, 3)]


def test_terms_past_the_shape_are_called_formal():
    with pytest.warns(AsymqWarning, match="α = 3.5; the terms after the first 4 are formal"):
        derivation = derive(load("chain-two-servers"), order=2, terms=5)
    assert len(coefficients(derivation, 2)) == 5
    assert derivation["cumulant_2"].expansion.error == R(3, 2)


@pytest.mark.parametrize("shape", [2, 3, 4])
def test_at_a_whole_shape_the_series_stops_with_the_limit_of_its_neighbours(shape):
    retry = R(1, shape - 1)
    with pytest.warns(AsymqWarning, match=f"α = {shape} is a whole number.*log"):
        derivation = derive(load("chain-two-servers", values={"sigma": retry}), order=3, terms=6)
    nearby = derive_quietly(load("chain-two-servers", values={"sigma": retry + R(1, 10**20)}), order=3, terms=shape)
    assert derivation.terms == shape
    for j in (1, 2, 3):
        assert max(abs(a - b) for a, b in zip(*(coefficients(d, j) for d in (derivation, nearby)), strict=True)) < 1e-12


def test_a_sign_that_depends_on_symbols_becomes_a_condition(chain):
    derivation = derive_quietly(chain([*retrials(), (0, 0, -1, "c")]), order=1)
    p, c = sympy.symbols("p c")
    conditions = [*derivation.conditions, *(proviso.condition for proviso in derivation.provisos)]
    holds = [all(condition.subs({p: R(1, 2), c: value}) for condition in conditions) for value in (1, 3)]
    assert holds == [True, False]


def test_a_value_picks_one_of_two_capacities(chain):
    model = chain([(0, 0, 1, "p^2 + 2"), (0, 0, -1, "3*p")])
    with pytest.raises(InputError, match="several capacities, at p = 1, 2"):
        derive(model)
    assert [derive(model.with_values(p=value))["capacity"].expr for value in (1.1, 1.9)] == [1, 2]


def test_a_capacity_with_no_closed_form_is_named(chain):
    with pytest.warns(AsymqWarning, match="capacity has no closed form"):
        derivation = derive(chain(retrials(arrival="p + p^3", service="mu")), order=1)
    name, (definition,) = derivation["capacity"].expr, derivation.definitions
    point = {name: 1, sympy.Symbol("mu"): 2}
    assert definition.left.xreplace(point) == 0
    numeric = derive(chain(retrials(arrival="p + p^3", service=2)), order=1)
    assert derivation["beta"].expr.xreplace(point) == numeric["beta"].expr


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*retrials(), (1, 1, -1, "i")], "no capacity.*stable at every p"),
        ([(0, 0, 1, "1 + p"), (0, 0, -1, "p")], "no capacity.*not stable at any p"),
        ([(0, 0, 1, "p"), (0, 0, -1, "1 + p")], "no capacity.*stable at every p"),
        ([(0, 0, 1, "p"), (0, 0, -1, "p")], "drift.*zero at every p"),
        ([(0, 0, 1, "p"), (0, 0, -1, "2*p")], "no capacity"),
        ([(0, 0, 1, "2*p"), (0, 0, -1, "1 + p^2")], "multiple zero"),
        (retrials(retry="i^2"), "affine"),
        (retrials(arrival="sqrt(p)"), "not a rational function of p"),
        ([*retrials(), (0, 0, -1, 3)], "α = -1, which is not positive"),
        ([(0, 0, 1, "1 + p*i"), (1, 1, -1, "i"), (0, 1, 0, 1), (1, 0, 0, 1)], "outside.*proportional to i"),
        # Reneging during a set-up: the chain is stable only for p < 1.
        (
            [
                (0, 0, 1, "p"),
                (0, 0, -1, "i"),
                (0, 1, 0, 1),
                (1, 1, 1, "p"),
                (1, 1, -1, 1),
                (1, 0, 0, "if(i < 1, 1, 0)"),
            ],
            "outside.*proportional to i",
        ),
        ([(0, 0, 1, "p*i"), (0, 0, -1, "i")], "never rises above level 0"),
    ],
)
def test_a_chain_outside_the_method_is_told_why(chain, rows, message):
    with pytest.raises(InputError, match=message):
        derive(chain(rows))


@pytest.mark.parametrize(
    ("rows", "value", "side"),
    [(retrials(), 1, "below"), (retrials(), 2, "below"), (retrials(arrival=1, service="p"), 0.5, "above")],
)
def test_an_unstable_value_is_refused(chain, rows, value, side):
    with pytest.raises(InputError, match=f"not stable.*{side} the capacity 1"):
        derive(chain(rows).with_values(p=value))
