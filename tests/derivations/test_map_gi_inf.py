import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from asymq.derivations import derive
from asymq.models import MapGiInf, law
from asymq.reference import exact
from asymq.symbolic import AsymqWarning, InputError
from asymq.symbolic.notation import IDENTITY, ONES, Column, Named, Row, Square
from asymq.symbolic.words import instantiate

D0 = [[-6.5, 0.5, 0.97], [0.36, -1.9, 0.96], [0.19, 0.54, -0.85]]
D1 = [[5, 0, 0.03], [0.04, 0.5, 0.04], [0.01, 0.06, 0.05]]
QUICK = [[-7, 3], [1, -3]], [[3, 1], [2, 0]]
EXPONENTIAL = law("exponential", rate=1)


@st.composite
def maps(draw, largest=4):
    size = draw(st.integers(2, largest))
    entries = st.lists(st.integers(0, 5), min_size=size * size, max_size=size * size)
    hidden, arrivals = (np.array(draw(entries)).reshape(size, size) for _ in range(2))
    hidden += np.roll(np.eye(size, dtype=int), 1, axis=1)
    arrivals[0, 0] += 1
    return hidden - np.diag((hidden + arrivals).sum(axis=1)), arrivals


def stationary(generator):
    row = generator.T.nullspace()[0].T
    return row / sum(row)


def test_the_first_papers_example():
    found = derive(MapGiInf(D0, D1, law("gamma", shape=0.5, rate=0.5), N=30))
    assert found["lambda"].expr == sympy.Rational(951, 950)
    assert found["kappa"].expr == sympy.Rational(106708619, 30865500)
    assert mpmath.nstr(found["cumulant_3"].value(30), 28) == "250.1684961957221231241133596"
    with mpmath.workdps(50):
        assert abs(found["beta"].value(45) - (1 - 2 / mpmath.pi)) < 1e-44


@settings(max_examples=10)
@given(maps())
def test_chi_are_the_derivatives_of_the_eigenvalue(matrices):
    """Put the series into the characteristic polynomial, which the derivation never forms."""
    model, x = MapGiInf(*matrices, EXPONENTIAL), sympy.Symbol("x")
    found = derive(model, order=7)
    chi = sympy.Poly(sum(found[f"chi_{k}"].expr * x**k / sympy.factorial(k) for k in range(1, 8)), x)
    value = sympy.Poly(0, x)
    for coefficient in (model.D0 + (1 + x) * model.D1).charpoly().all_coeffs():
        value = value * chi + sympy.Poly(coefficient, x)
    assert [value.coeff_monomial(x**k) for k in range(8)] == [0] * 8


@settings(max_examples=6)
@given(maps(largest=3))
def test_every_correction_matches_the_exact_moments_of_exponential_service(matrices):
    """The factorial moments obey mₖ(kI − ND) = kN mₖ₋₁D₁, so at a huge N the series' error is plain to see."""
    size, order, terms = 10**12, 3, 5
    model = MapGiInf(*matrices, EXPONENTIAL, N=size)
    generator = sympy.Matrix(model.D0 + model.D1)
    row, m = stationary(generator), []
    for k in range(1, order + 1):
        row = k * size * row * model.D1 * (k * sympy.eye(generator.rows) - size * generator).inv()
        m.append(sum(row))
    truth = m[0], m[1] - m[0] ** 2, m[2] - 3 * m[0] * m[1] + 2 * m[0] ** 3
    found = derive(model, order=order, terms=terms)
    for k, value in enumerate(truth, 1):
        assert abs(found[f"factorial_cumulant_{k}"].expr - value) < sympy.Rational(10**6, size ** (terms - 1))


def test_step_laws_leave_an_exponentially_small_error():
    """With a step function for S, the generating function is a product of matrix exponentials."""
    model = MapGiInf(*QUICK, law("table", values=[1, 3], probabilities=[0.25, 0.75]), N=12)
    found = derive(model, order=4, terms=4)
    assert found["cumulant_2"].expansion.error == -sympy.oo
    with mpmath.workdps(60):
        generator, arrivals = (mpmath.matrix(m.tolist()) for m in (model.D0 + model.D1, model.D1))
        start = mpmath.matrix(stationary(model.D0 + model.D1).tolist())

        def log_transform(s):
            z = mpmath.expm1(s)
            row = (
                start
                * mpmath.expm(24 * (generator + z * 0.75 * arrivals))
                * mpmath.expm(12 * (generator + z * arrivals))
            )
            return mpmath.log(sum(row))

        for j, value in enumerate(list(mpmath.diffs(log_transform, 0, 4))[1:], 1):
            assert abs(found[f"cumulant_{j}"].value(40) - value) < 1e-28


@pytest.mark.filterwarnings("ignore:only")
@pytest.mark.parametrize(
    ("service", "time", "terms", "error"),
    [
        (law("uniform", low=0.5, high=2), None, 2, -1),
        (law("uniform", low=0.5, high=2), None, 3, -2),
        (law("pareto", shape=3.5, scale=1), None, 4, -3),
        (law("erlang", shape=2, rate=3), None, 3, -2),
        (law("lognormal", mu=0, sigma=0.5), None, 3, -2),
        (law("gamma", shape=0.5, rate=0.5), None, 4, -0.5),
        (law("weibull", shape=1.5, scale=1), None, 5, -1.5),
        (EXPONENTIAL, 0.5, 4, -3),
        (law("pareto", shape=0.5, scale=0.5), 2, 3, -2),
        (law("gamma", shape=2.5, rate=2), 1, 3, -2),
    ],
    ids=str,
)
def test_rate_of_convergence_to_the_exact_solver(service, time, terms, error):
    misses = []
    for size in 8, 16:
        model = MapGiInf(*QUICK, service, N=size, time=time)
        result = derive(model, order=2, terms=terms)["cumulant_2"]
        assert float(result.expansion.error) == error
        misses.append(abs(float(result) - exact(model, tolerance=1e-11).cumulants(2)[1]))
    assert np.log2(misses[1] / misses[0]) < error + 0.2


@pytest.mark.parametrize("time", [None, 2, 3.5])
def test_the_endless_jumps_of_a_geometric_law_are_summed(time):
    model = MapGiInf(*QUICK, law("geometric", mean=1.5), N=12, time=time)
    found, truth = derive(model, terms=2), exact(model, tolerance=1e-11)
    assert [float(found[f"cumulant_{j}"]) for j in (1, 2, 3)] == pytest.approx(truth.cumulants(3), rel=1e-8)


def test_a_term_that_does_not_exist_is_refused_with_the_reason():
    with pytest.warns(AsymqWarning, match=r"only 2 terms.*N\^\(-1/2\)"):
        found = derive(MapGiInf(D0, D1, law("gamma", shape=0.5, rate=0.5)), order=2, terms=3)
    assert [power for power, _ in found["cumulant_2"].expansion.terms] == [1, 0]


def test_the_constant_term_is_the_same_for_continuous_laws_and_doubles_for_a_fixed_time():
    def constant(service):
        return derive(MapGiInf(D0, D1, service), order=2, terms=2)["cumulant_2"].expansion.terms[1][1]

    laws = (
        EXPONENTIAL,
        law("lognormal", mu="m", sigma="s"),
        law("uniform", low=1, high=4),
        law("gamma", shape="a", rate=1),
    )
    assert {constant(service) for service in laws} == {constant(law("deterministic", value="d")) / 2}


def test_poisson_arrivals_give_a_poisson_law():
    found = derive(MapGiInf([["-a"]], [["a"]], law("gamma", shape=0.5, rate="r")), order=4, terms=5)
    a, r, size = sympy.symbols("a r N")
    assert {found[f"cumulant_{j}"].expr for j in range(1, 5)} == {size * a / (2 * r)}
    assert found["cumulant_4"].expansion.error is None


def test_symbols_and_numbers_agree():
    a, b, p, q = sympy.symbols("a b p q", positive=True)
    model = MapGiInf(sympy.Matrix([[-a - p, p], [q, -b - q]]), sympy.diag(a, b), law("uniform", low=0, high="h"))
    found = derive(model, order=4, terms=3)
    assert found["kappa"].expr == 2 * p * q * (a - b) ** 2 / (p + q) ** 3
    values = {"a": 3, "b": sympy.Rational(1, 2), "p": 2, "q": 7, "h": 5, "N": 11}
    expr = found["cumulant_4"].expr
    numeric = derive(model.with_values(**values), order=4, terms=3)["cumulant_4"].expr
    assert expr.subs({symbol: values[symbol.name] for symbol in expr.free_symbols}) == numeric


def solve_definitions(definitions, values, size):
    """Give each named quantity its value by plain linear algebra."""
    pending = None
    for equation in definitions:
        if isinstance(equation.left, Named | Square):
            values[equation.left] = instantiate(equation.right, values)
        elif equation.label != "normalisation":
            pending = equation
        else:
            (vector,) = pending.left.atoms(Row, Column)
            unknowns = sympy.Matrix(sympy.symbols(f"x:{size}"))
            values[vector] = unknowns.T if isinstance(vector, Row) else unknowns
            system = [
                *instantiate(pending.left - pending.right, values),
                instantiate(equation.left - equation.right, values),
            ]
            values[vector] = values[vector].subs(sympy.solve(system, list(unknowns)))
    return values


@pytest.mark.parametrize(
    "service", [EXPONENTIAL, law("uniform", low=1, high=2), law("deterministic", value=2)], ids=str
)
def test_the_forms_for_any_size_give_the_explicit_results(service):
    model = MapGiInf(D0, D1, service, N=7)
    found = derive(model, order=4, terms=3)
    values = {
        Square("D_0"): model.D0,
        Square("D_1"): model.D1,
        ONES: sympy.ones(3, 1),
        IDENTITY: sympy.eye(3),
        Named("N"): 7,
    }
    values |= {Named(name): found[name].expr for name in ("b", "beta", "gamma", "integral_4")}
    solve_definitions(found.definitions, values, 3)
    general = [result for result in found.results if result.general is not None]
    assert len(general) == 15
    assert [instantiate(result.general, values) for result in general] == [result.expr for result in general]


def test_floating_point_has_the_digits_it_claims():
    random = np.random.default_rng(1)
    hidden, arrivals = random.integers(0, 9, (2, 25, 25)) * random.integers(1, 9, (2, 25, 1))
    model = MapGiInf(hidden - np.diag((hidden + arrivals).sum(axis=1)), arrivals, EXPONENTIAL, N=3)
    with pytest.warns(AsymqWarning, match="floating point"):
        quick = derive(model, order=6, terms=2, floating=True)
    digits, truth = quick.facts["reliable_digits"], derive(model, order=6, terms=2)
    assert digits >= 10
    assert [float(x) for x in quick.results] == pytest.approx([float(x) for x in truth.results], rel=10.0**-digits)


def test_a_derivation_survives_pickling():
    found = derive(MapGiInf(D0, D1, EXPONENTIAL))
    copy = pickle.loads(pickle.dumps(found))
    assert (copy.results, copy.proof, copy.definitions) == (found.results, found.proof, found.definitions)


@pytest.mark.parametrize("options", [{"order": 0}, {"order": 10**6}, {"terms": 2.5}, {"order": 60, "terms": 25}])
def test_bad_orders_are_refused(options):
    with pytest.raises(InputError, match=r"order|terms"):
        derive(MapGiInf(D0, D1, EXPONENTIAL), **options)


def test_a_uniform_law_with_free_ends_has_corrections():
    arrivals = [[-3, 1], [1, -1]], [[2, 0], [0, 0]]
    free, fixed = (MapGiInf(*arrivals, law("uniform", low=a, high=b), N=50) for a, b in (("a", "b"), (1, 3)))
    general, special = (derive(model, order=3, terms=3)["cumulant_3"].expr for model in (free, fixed))
    assert general.subs({"a": 1, "b": 3}) == special
