import pickle

import mpmath
import numpy as np
import pytest
import scipy.stats
import sympy
import sympy.stats
from scipy.integrate import quad

from asymq.models import ProcessorSharing, law
from asymq.models.laws import as_law
from asymq.models.laws.integrals import ServiceIntegral
from asymq.symbolic import AsymqWarning, InputError
from asymq.symbolic.evaluation import evaluate

R = sympy.Rational
CYCLIC = law("phase-type", alpha=[0.5, 0.5, 0], T=[[-3, 2, 0], [0, -2, 1], [1, 0, -4]])
CLOSED_FORMS = [
    law("exponential", mean=2),
    law("erlang", shape=3, rate=2),
    law("hyperexponential", probabilities=[0.9, 0.1], rates=[5, 0.1]),
    CYCLIC,
    law("uniform", low=0.5, high=2),
    law("pareto", shape=1.1, scale=0.5),
    law("weibull", shape=2.5, scale=3),
    law("lognormal", mu=-1, sigma=2),
    law("table", values=[2, 0, 0.5], probabilities=[0.25, 0.25, 0.5]),
]
SCIPY = [
    scipy.stats.expon(scale=2),
    scipy.stats.expon(loc=1),
    scipy.stats.gamma(0.5, scale=2),
    scipy.stats.gamma(2.5, loc=0.5),
    scipy.stats.erlang(3),
    scipy.stats.chi2(3),
    scipy.stats.uniform(1, 2),
    scipy.stats.lognorm(0.5, scale=3),
    scipy.stats.weibull_min(0.7, scale=2),
    scipy.stats.rayleigh(scale=2),
    scipy.stats.pareto(3.5, scale=2),
    scipy.stats.lomax(2.5),
    scipy.stats.fisk(3),
    scipy.stats.burr12(2, 3),
    scipy.stats.halfnorm(),
    scipy.stats.truncexpon(2, scale=3),
    scipy.stats.triang(0.25, loc=1, scale=4),
    scipy.stats.geom(0.25),
    scipy.stats.binom(5, 0.3, loc=1),
    scipy.stats.rv_discrete(values=([1, 4], [0.75, 0.25])),
]


@pytest.mark.parametrize("service", CLOSED_FORMS, ids=str)
@pytest.mark.parametrize(
    ("exponents", "upper"),
    [((2,), sympy.oo), ((3,), R(3, 2)), ((2, 1), sympy.oo), ((1, 1, 1), R(3, 2)), ((0, 2), sympy.oo)],
    ids=str,
)
def test_closed_integrals_agree_with_quadrature(service, exponents, upper):
    by_quadrature = evaluate(ServiceIntegral.of(service, exponents, upper), 20)
    assert abs(evaluate(service.integral(exponents, upper), 20) - by_quadrature) <= 1e-18 * abs(by_quadrature)


@pytest.mark.parametrize("digits", [15, 30, 100])
def test_quadrature_of_a_very_heavy_tail_at_any_precision(digits):
    service = law("survival", formula="min(1, x^-1.1)")
    assert service.tail_index == R(11, 10)
    with mpmath.workdps(digits + 10):
        assert abs(evaluate(service.moment(1), digits) - 11) < mpmath.mpf(10) ** (1 - digits)


@pytest.mark.parametrize("shape", [R(1, 20), R(1, 2), R(7, 3), R(2001, 2)])
def test_gamma_quadrature_matches_the_mean_of_the_smaller_of_two_draws(shape):
    expected = shape - sympy.gamma(shape + R(1, 2)) / (sympy.sqrt(sympy.pi) * sympy.gamma(shape))
    found = law("gamma", shape=shape, rate=1).integral((2,))
    assert abs((found.evalf(35) / expected.evalf(40)) - 1) < 1e-32


def test_a_nearly_divergent_end_is_integrated():
    """∫S′² is the integral of the squared density."""
    shape = R(51, 100)
    expected = sympy.gamma(2 * shape - 1) / (2 ** (2 * shape - 1) * sympy.gamma(shape) ** 2)
    assert abs(law("gamma", shape=shape, rate=1).integral((0, 2)).evalf(30) / expected.evalf(30) - 1) < 1e-28


def test_an_integral_that_is_an_exact_derivative_vanishes():
    service = law("lognormal", mu=0, sigma=1)
    assert evaluate(service.integral((0, 1, 1)), 20) == 0 != evaluate(service.integral((1, 1, 1)), 20)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: law("survival", formula="1/(1 + x)").moment(1),
        lambda: law("survival", formula="1/((1 + x)*log(exp(1) + x))").moment(1),
        lambda: law("pareto", shape=0.5, scale=1).integral((2,)),
        lambda: law("gamma", shape=0.5, rate=1).integral((0, 2)),
        lambda: law("survival", formula="(1 + x)^-a").moment(2).subs(sympy.Symbol("a"), 2).evalf(),
        lambda: law("gamma", shape="a", rate=1).integral((0, 2)).subs(sympy.Symbol("a"), R(1, 3)).evalf(),
    ],
)
def test_a_divergent_integral_never_gets_a_value(ask):
    with pytest.raises(InputError, match=r"infinite|diverge"):
        ask()


@pytest.mark.parametrize("frozen", SCIPY, ids=lambda frozen: getattr(frozen, "dist", frozen).name)
def test_scipy_laws_keep_their_survival_function_and_moments(frozen):
    service, ages = as_law(frozen, "service"), np.array([0.3, 1.2, 2.7, 6.1])
    assert service.sf(ages) == pytest.approx(frozen.sf(ages), abs=1e-13)
    assert [float(service.moment(k)) for k in (1, 2)] == pytest.approx([frozen.mean(), frozen.moment(2)], rel=1e-9)


@pytest.mark.parametrize(
    "variable",
    [
        sympy.stats.Exponential("X", 3),
        sympy.stats.Erlang("X", 2, 3),
        sympy.stats.Gamma("X", R(1, 2), 3),
        sympy.stats.Uniform("X", 1, 4),
        sympy.stats.Weibull("X", 3, 2),
        sympy.stats.Pareto("X", 2, 5),
        sympy.stats.Rayleigh("X", 2),
        sympy.stats.Die("X", 4),
    ],
    ids=lambda variable: type(variable.pspace.distribution).__name__,
)
def test_sympy_laws_keep_their_mean(variable):
    assert float(as_law(variable, "service").moment(1)) == pytest.approx(float(sympy.stats.E(variable)), rel=1e-14)


def test_a_scipy_law_is_known_by_its_class_and_not_by_its_name():
    named = scipy.stats.rv_discrete(name="expon", values=([1.1, 4], [0.75, 0.25]))
    assert as_law(named(loc=0.2), "service") == law("table", values=[1.3, 4.2], probabilities=[0.75, 0.25])
    assert as_law(type(scipy.stats.gamma)(a=0, name="mine")(2, 0, 3), "service") == law("gamma", shape=2, scale=3)

    class Halved(type(scipy.stats.expon)):
        def _sf(self, x):
            return np.exp(-2 * x)

    with pytest.raises(InputError, match="Halved has no exact form"):
        as_law(Halved(a=0, name="expon")(), "service")


@pytest.mark.skipif(not hasattr(scipy.stats, "Binomial"), reason="this SciPy lacks the newer classes")
def test_the_newer_scipy_classes_keep_their_survival_function():
    stats, ages = scipy.stats, np.array([0.3, 1.2, 2.7, 6.1])
    expon, weibull = stats.make_distribution(stats.expon)(), stats.make_distribution(stats.weibull_min)
    names = {
        "uniform": [stats.Uniform(a=1, b=3), 5 - 2 * stats.Uniform(a=1, b=2)],
        "gamma": [0.5 * stats.make_distribution(stats.gamma)(a=2.5)],
        "weibull": [weibull(c=0.7)],
        "lognormal": [stats.exp(stats.Normal(mu=0.2, sigma=0.5)), stats.exp(stats.Normal())],
        "table": [stats.Binomial(n=400, p=0.01)],
        "hyperexponential": [stats.Mixture([expon, 3 * expon], weights=[0.3, 0.7])],
        "survival": [abs(stats.Normal()), stats.Mixture([stats.Uniform(a=1, b=3), expon])],
    }
    for name, variable in ((key, entry) for key, entries in names.items() for entry in entries):
        service, tails = as_law(variable, "service"), variable.ccdf(np.floor(ages) if name == "table" else ages)
        assert (service.name, service.sf(ages)) == (name, pytest.approx(tails, abs=1e-12))
    for variable in stats.truncate(weibull(c=2), 0, 9), stats.Uniform(a=1, b=2) ** 2, stats.Normal():
        with pytest.raises(InputError, match=r"no exact form|negative values"):
            as_law(variable, "service")


def test_a_sample_is_its_empirical_law():
    times = np.random.default_rng(0).gamma(2, size=2000).round(2)
    service = ProcessorSharing(0.1, times).service
    assert float(service.moment(2)) == pytest.approx(np.mean(times**2), rel=1e-13)
    assert float(service.integral((2,))) == pytest.approx(np.minimum.outer(times, times).mean(), rel=1e-13)


@pytest.mark.parametrize(
    "service",
    [
        *CLOSED_FORMS,
        law("geometric", mean=3),
        law("gamma", shape=0.5, rate=2),
        law("survival", formula="(1 + x)*exp(-x)"),
    ],
    ids=str,
)
def test_draws_follow_the_survival_function_and_it_integrates_as_stated(service):
    draws, ages = service.sample(np.random.default_rng(1), 20000), np.array([0.1, 0.7, 1.3, 2.5])
    assert (draws[:, None] > ages).mean(axis=0) == pytest.approx(service.sf(ages), abs=0.015)
    area = quad(lambda x: float(service.sf(x)) ** 2, 0, 2.5, points=[0.5, 1, 2])[0]
    assert float(service.integral((2,), R(5, 2))) == pytest.approx(area, rel=1e-7)
    assert pickle.loads(pickle.dumps(service)) == service


@pytest.mark.parametrize(
    ("formula", "breakpoints", "roughness", "tail"),
    [
        ("exp(-x^2)", (), None, None),
        ("exp(-sqrt(x))*(1 + sqrt(x))", (), R(3, 2), None),
        ("max(0, 1 - x/2)", (2,), None, None),
        ("if(x < 1, 1 - x/4, 1/(2*x^3))", (1,), None, 3),
        ("if(x < 1, sqrt(1 - x), 0)", (1,), R(1, 2), None),
    ],
)
def test_a_formula_is_analysed(formula, breakpoints, roughness, tail):
    service = law("survival", formula=formula)
    assert (service.breakpoints(), service.roughness, service.tail_index) == (breakpoints, roughness, tail)


def test_rounded_probabilities_are_rescaled_with_a_notice():
    with pytest.warns(AsymqWarning, match="rescaled"):
        assert law("table", values=[1, 2, 3], probabilities=[0.333] * 3).moment(1) == 2


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"law": "gama"}, "did you mean 'gamma'"),
        ({"law": "Gamma", "rate": 1, "scale": 1}, "rate or scale"),
        ({"law": "weibull", "shap": 1}, "did you mean 'shape'"),
        ({"rate": 1}, "'law' is missing"),
        ({"law": "exponential", "rate": -1}, "rate must be positive"),
        ({"law": "erlang", "shape": 1.5}, "whole number"),
        ({"law": "uniform", "low": 2, "high": 1}, "low must be below high"),
        ({"law": "table", "values": [1, 2], "probabilities": [0.5, 0.4]}, "sum to 1, not 0.9"),
        ({"law": "table", "values": [1]}, "needs the key 'probabilities'"),
        ({"law": "moments", "moments": [2, 3]}, "moment 2 is too small"),
        ({"law": "geometric", "mean": 0.5}, "starts from 1"),
        ({"law": "Phase_Type", "alpha": [1, 0], "T": [[-1, 1], [1, -1]]}, "never ends"),
        ({"law": "phase-type", "alpha": [1, 0], "T": [[-1, 2], [0, -1]]}, "row 1"),
        ({"law": "survival", "formula": "1 - exp(-x)"}, "increases"),
        ({"law": "survival", "formula": "2*exp(-x)"}, "outside"),
        ({"law": "survival", "formula": "(1 + exp(-x))/2"}, "does not fall to 0"),
        ({"law": "survival", "formula": "2^(-floor(x))"}, "floor"),
        (scipy.stats.norm(), "no exact form"),
        (scipy.stats.expon(loc=-1), "negative values"),
        ([1, -2], "negative"),
        (3, "expected a law"),
    ],
    ids=lambda value: str(value)[:30] if isinstance(value, str) else "",
)
def test_bad_laws_are_refused_with_the_cause(given, cause):
    with pytest.raises(InputError, match=f"^service: .*{cause}"):
        as_law(given, "service")


def test_a_sympy_law_ends_with_its_support():
    assert float(as_law(sympy.stats.Beta("X", 2, 3), "service").moment(2)) == pytest.approx(1 / 5)
