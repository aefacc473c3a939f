import json
import pickle
from itertools import product

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from asymq.derivations import derive
from asymq.derivations.dispatch import derive_quietly
from asymq.derivations.network import flows
from asymq.derivations.network.state_sum import StateSum
from asymq.models import Network
from asymq.reference.precise.network import stationary_law
from asymq.reference.precise.network import values as chain_values
from asymq.symbolic.errors import AsymqWarning, InputError
from asymq.symbolic.evaluation import evaluate

TANDEM = [[0, 1], [0, 0]]


def example(size, **changes):
    nodes = range(1, size + 1)
    keys = {
        "arrival": [f"1/{size}"] * size,
        "join": [f"{size}/(n{i} + {size})" for i in nodes],
        "routing": [[f"(n{j} + {3 * size})/(3*(n{i} + {size})*(n{j} + {2 * size}))" for i in nodes] for j in nodes],
        "bypass": [[f"(3*n{j} + {5 * size})/(3*(n{i} + {size})*(n{j} + {2 * size}))" for i in nodes] for j in nodes],
        "service": list(nodes),
        "reneging": [f"n{i}/{2 * i}" for i in nodes],
    }
    return Network(nodes=size, **keys | changes)


def net(arrival, service, **keys):
    if not isinstance(arrival, list):
        arrival, service, keys = [arrival], [service], {key: [value] for key, value in keys.items()}
    return Network(nodes=len(arrival), arrival=arrival, service=service, **keys)


def assert_solves_the_chain(network):
    derivation = derive(network)
    assert derivation.facts["product_form"] is True
    for name, value in chain_values(network, digits=30).items():
        assert abs(derivation[name].value(35) - value) < 1e-30, name
    return derivation


CLOSED = {
    "example": lambda: example(2),
    "three servers": lambda: net(1, "2*min(n1, 3)"),
    "servers and reneging": lambda: net(3, "min(n1, 2)", reneging="2*max(n1 - 2, 0)"),
    "overloaded and finite": lambda: net(2, 1, capacity=5),
    "join reaches 0": lambda: net(2, 1, join="1 - n1/3"),
    "polynomial times exponential": lambda: net("(n1 + 3)/(n1 + 2)", "n1"),
    "full nodes are jumped over": lambda: net([1, 0], [2, 3], routing=TANDEM, bypass=TANDEM, capacity=[3, 4]),
    "a node without traffic": lambda: net([0.1, 0], ["1 + n2", 1], routing=[[0, 0], [0, 0.5]]),
    "arrivals slow with the total": lambda: net(["1/(1 + n1 + n2)", "0.5/(1 + n1 + n2)"], [2, 3]),
    "a shared server": lambda: net([0.01, 0.02], ["n1/(n1 + n2)", "n2/(n1 + n2)"]),
    "a joint capacity": lambda: net([1, 2], [2, 1], join=["max(0, 1 - (n1 + n2)/5)"] * 2),
    "calls of two widths": lambda: net([1, 2], [2, 1], join=[f"min(1, max(0, {c} - n1 - 2*n2))" for c in (6, 5)]),
}
SUMMED = {
    "a root": lambda: net(0.3, "sqrt(n1)"),
    "exponential balking": lambda: net(3, 1, join="exp(-n1/2)"),
    "a quadratic": lambda: net(3, "1 + n1^2"),
    "equal nodes and the total": lambda: net(["1/(1 + n1 + n2)"] * 2, [2, 2]),
    "servers and the total": lambda: net(["1/(1 + n1 + n2)"] * 2, ["min(n1, 2)", "n2"]),
    "mutual suppression": lambda: net(["0.02/2^n2", "0.03/2^n1"], [1, 1]),
    "coupled fractions": lambda: net([f"0.02*(1 + n1*n2 + {n})/(1 + n1*n2)" for n in ("n2", "n1")], [1, 1]),
}


@pytest.mark.parametrize("name", [*CLOSED, *SUMMED])
def test_p0_and_means_solve_the_chain(name):
    derivation = assert_solves_the_chain((CLOSED | SUMMED)[name]())
    assert derivation["p0"].expr.has(StateSum) == (name in SUMMED)
    assert derivation.proof.steps[-1].title == "Normalisation"


chances = st.sampled_from([0, sympy.Rational(1, 5), sympy.Rational(2, 5)])
matrices = st.lists(st.lists(chances, min_size=2, max_size=2), min_size=2, max_size=2)


@settings(max_examples=20)
@given(matrices, st.none() | matrices, st.lists(st.integers(1, 3), min_size=2, max_size=2), st.booleans())
def test_at_capacities_the_verdict_is_that_of_the_solved_chain(routing, bypass, capacity, balks):
    join = ["1/(n1 + 1)" if balks else 1, 1]
    network = net([1, 2], [2, "n2"], routing=routing, bypass=bypass or routing, capacity=capacity, join=join)
    derivation, law = derive_quietly(network), stationary_law(network, 20)
    ratios = [
        law[n1 + (i == 1), n2 + (i == 2)] / law[n1, n2]
        - float(derivation[f"load_{i}"].expr.subs(dict(zip(network.state, (n1, n2), strict=True))))
        for (n1, n2), i in product(law, (1, 2))
        if (n1 + (i == 1), n2 + (i == 2)) in law
    ]
    assert derivation.facts["product_form"] == (max(map(abs, ratios)) < 1e-12)
    if derivation.facts["product_form"]:
        assert_solves_the_chain(network)


@pytest.mark.parametrize("size", [1, 3, 10])
def test_the_example_has_the_published_traffic(size):
    network = example(size)
    derivation = derive(network)
    for i, n in enumerate(network.state, 1):
        assert sympy.cancel(derivation[f"traffic_{i}"].expr - sympy.Rational(1, size) - 1 / (n + size)) == 0
    assert ("psi_1_1" in derivation) != bool(derivation.notes)


def test_a_jackson_network_of_ten_nodes():
    routing = [[0.9 * (j == i + 1) for j in range(10)] for i in range(10)]
    derivation = derive(net([1] + [0] * 9, [2] * 10, routing=routing))
    load = sympy.Rational(9, 10) ** 9 / 2
    assert derivation["mean_10"].expr == load / (1 - load)


def test_alpha_and_beta_count_the_departing_customer():
    network = net([1, 0], [1, 1], routing=[[0, "1/(n1 + 2)"], [0, 0]], join=[1, "1/(n2 + 1)"])
    derivation, (n1, n2) = derive_quietly(network), network.state
    assert sympy.cancel(derivation["beta_1_2"].expr - 1 / ((n1 + 1) * (n2 + 1))) == 0
    assert sympy.cancel(derivation["alpha_1"].expr + derivation["beta_1_2"].expr) == 1
    assert sympy.cancel(derivation["phi_2"].expr - n2 / (n2 + 1)) == 0


@pytest.mark.parametrize(
    ("network", "values"),
    [
        (lambda: net("a", "b*min(n1, 3)"), {"a": 1, "b": 2}),
        (lambda: net("a", "b*min(n1, c)"), {"a": 1, "b": 2, "c": 4}),
        (lambda: net("a", "min(n1, floor(c))"), {"a": 1, "c": 2}),
        (lambda: net("a*(K - n1)", "b"), {"a": 1, "b": 2, "K": 4}),
        (lambda: net("a", "b", reneging="c*n1"), {"a": 1, "b": 2, "c": 3}),
        (lambda: net(["a/(1 + n1 + n2)", "b/(1 + n1 + n2)"], [5, 5]), {"a": 1, "b": 2}),
    ],
)
def test_formulas_with_symbols_hold_at_values(network, values):
    network = network()
    derivation = derive(network)
    numbers = {symbol: values[symbol.name] for symbol in network.free_symbols}
    assert all(condition.subs(numbers) for condition in derivation.conditions)
    for name, value in chain_values(network.with_values(**values), digits=20).items():
        assert abs(evaluate(derivation[name].expr.subs(numbers), 25) - value) < 1e-20


def test_the_condition_of_convergence_is_stated():
    (condition,) = derive(net("a", "b*min(n1, 3)")).conditions
    assert [bool(condition.subs({"a": a, "b": 1})) for a in (2.9, 3)] == [True, False]


def test_a_sum_refuses_values_at_which_it_diverges():
    p0 = derive(net("a", "min(n1, c)"))["p0"].expr
    with pytest.raises(InputError, match="converge"):
        p0.subs({"a": 3, "c": 2}).evalf()


def test_loads_near_one():
    with mpmath.workdps(50):
        z = 1 - mpmath.mpf(10) ** -9
        total = mpmath.asin(mpmath.sqrt(z)) / mpmath.sqrt(z * (1 - z))
        assert abs(derive(net("0.999999999*(n1 + 1)", "n1 + 0.5"))["p0"].value(35) * total - 1) < 1e-33
        derivation = derive(net(["0.99*(2 + n1 + n2)/(1 + n1 + n2)"] * 2, [1, 1]))
        z = mpmath.mpf(99) / 100
        assert abs(derivation["p0"].value(30) * (1 + z) / (1 - z) ** 3 - 1) < 1e-29


def test_weights_that_fall_like_a_power():
    derivation = derive(net("(n1 + 1)^3/(n1 + 2)^3", 1))
    with mpmath.workdps(60):
        assert abs(derivation["p0"].value(50) * mpmath.zeta(3) - 1) < 1e-49
        assert abs(derivation["mean_1"].value(50) + 1 - mpmath.zeta(2) / mpmath.zeta(3)) < 1e-49
    with pytest.warns(AsymqWarning, match="mean of node 1 is infinite"):
        derivation = derive(net("(n1 + 1)/(n1 + 3)", 1))
    assert derivation["p0"].expr == sympy.Rational(1, 2)
    assert "mean_1" not in derivation


def test_a_large_capacity():
    load = sympy.Rational(1001, 1000)
    p0 = derive(net(load, 1, capacity=3000))["p0"]
    assert abs(p0.value(30) / ((1 - load) / (1 - load**3001)).evalf(40) - 1) < 1e-29


@pytest.mark.parametrize(
    ("network", "state"),
    [
        (lambda: example(2, service=["1 + n2", 2]), [0, 0]),
        (lambda: net([1, 0], [2, 3], routing=TANDEM, capacity=[50, None]), [49, 0]),
        (lambda: net([0.2, 0.2], [1, "max(1, n1 - 300)"]), [301, 0]),
        (lambda: net([0.2, 0.2], [1, "1 + a*n1"]), [0, 0]),
        (lambda: net([0.2, 0.2], [1, "max(0, 1 - n1)"]), [1, 1]),
        (lambda: example(10, join=[f"1/(n{i} + 1)" for i in range(1, 11)]), [0] * 9 + [1]),
    ],
)
def test_a_witness_replaces_the_stationary_law(network, state):
    derivation = derive_quietly(network())
    facts = json.loads(json.dumps(dict(derivation.facts)))
    assert (facts["product_form"], facts["witness"]["state"]) == (False, state)
    assert not {"p0", "mean_1"} & set(derivation)
    assert "no product form" in derivation.cautions[-1]
    assert derivation.proof.steps[-1].remark


@pytest.mark.parametrize(
    "network",
    [
        lambda: net(2, 2),
        lambda: net(7, "2*min(n1, 3)"),
        lambda: net("2^n1", 1),
        lambda: net("n1 + 1", 5),
        lambda: net("1/(n1 + 1)^2", "1/n1^2"),
        lambda: net([1, 0], [2, 0.5], routing=TANDEM),
        lambda: net([0.6, 0.6], ["n1/(n1 + n2)", "n2/(n1 + n2)"]),
        lambda: net([1, 0], [2, 2], routing=[[0, 1], [1, 0]]),
    ],
)
def test_an_unstable_network_is_refused(network):
    with pytest.raises(InputError, match=r"not stable|no stationary"):
        derive(network())


def test_diverging_ergodicity_series_leave_the_law_unstated():
    derivation = derive_quietly(net("n1 + 1", "n1 + 1.5"))
    assert derivation.facts["series_converge"] is False
    assert "p0" not in derivation


@pytest.mark.parametrize(
    ("network", "cause"),
    [
        (lambda: net(2, 1, join="1 - n1/200.5"), "join"),
        (lambda: net(0.1, 1, join="0.5 + n1/500"), "join"),
        (lambda: net([1, 1], [2, 2], bypass=[[0, 1], [1, 0]], capacity=[2, 2]), "bypass"),
    ],
)
def test_a_fault_far_from_the_empty_state_is_found(network, cause):
    with pytest.raises(InputError, match=cause):
        derive(network())


def test_the_balance_check_can_fail(monkeypatch):
    traffic = flows.Routes.traffic
    monkeypatch.setattr(flows.Routes, "traffic", lambda *arguments: [2 * rate for rate in traffic(*arguments)])
    with pytest.raises(ArithmeticError, match="do not balance"):
        derive(example(2))
    derivation = derive_quietly(example(7))
    assert derivation.facts["product_form"] is None
    assert "p0" not in derivation


def test_a_derivation_with_a_sum_pickles():
    derivation = derive(net(3, "1 + n1^2"))
    assert pickle.loads(pickle.dumps(derivation))["p0"].value(20) == derivation["p0"].value(20)
