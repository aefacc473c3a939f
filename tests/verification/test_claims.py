import mpmath
import pytest
import sympy

from asymq.models import BatchPoisson, MapGiInf, Network, ProcessorSharing, Retrial, load
from asymq.reference.kinds import batch_poisson
from asymq.symbolic.errors import InputError
from asymq.verification import verify

MODELS = {
    "poisson": lambda: BatchPoisson({"law": "deterministic", "value": 1}),
    "batch": lambda: BatchPoisson({"law": "moments", "moments": ["b_1", "b_2", "b_3"]}),
    "map": lambda: load("moiseev"),
    "map at 100": lambda: load("moiseev", values={"N": 100}),
    "exponential": lambda: MapGiInf(load("moiseev").D0, load("moiseev").D1, {"law": "exponential", "rate": 1}),
    "ipp": lambda: MapGiInf([["-a - c", "c"], ["c", "-c"]], [["a", 0], [0, 0]], {"law": "exponential", "rate": "mu"}),
    "retrial": lambda: Retrial([[0]], [1], mu=1, gamma="1/2", sigma=1),
    "retrial, symbols": lambda: Retrial([[0]], [1]),
    "fedorova": lambda: load("fedorova"),
    "sharing": lambda: ProcessorSharing("lambda", {"law": "exponential", "rate": 1}),
    "servers": lambda: Network(1, ["a"], ["b*min(n1, 2)"]),
    "finite": lambda: Network(1, [1], [2], capacity=[30]),
    "blocked": lambda: Network(2, [1, 0], [2, 3], routing=[[0, 1], [0, 0]], capacity=[2, 2]),
    "geometric": lambda: BatchPoisson({"law": "geometric", "mean": "m"}),
    "load by rates": lambda: BatchPoisson({"law": "deterministic", "value": 1}, rho="lam/mu"),
    "own rate": lambda: Retrial([[0]], ["lam"], gamma=0, rho=1),
    "capacity 1": lambda: Retrial([[-1, 1], [2, -2]], [4, 1], mu=2, gamma=1, sigma=1),
    "lognormal": lambda: ProcessorSharing("a", {"law": "lognormal", "mu": "m", "sigma": 1}),
    "two rates": lambda: ProcessorSharing("lam", {"law": "exponential", "rate": "mu"}),
    "map, moments": lambda: MapGiInf([[-3, 1], [1, -1]], [[2, 0], [0, 0]], {"law": "moments", "moments": ["m"]}),
    "endless servers": lambda: Network(1, ["a"], ["n1"]),
    "impatient": lambda: Network(1, ["lam"], ["mu"], reneging=["th*(n1 - 1)"]),
    "two servers": lambda: Network(1, [1], ["mu*min(n1, 2)"]),
    "three places": lambda: Network(1, ["a"], [4], capacity=[3]),
    "invertible": lambda: MapGiInf([[-3, 1], [1, -2]], [[2, 0], [0, 1]], {"law": "exponential", "rate": 1}),
    "retrial at 0.9": lambda: Retrial([[0]], [1], mu=1, gamma=0, sigma=1, rho=0.9),
    "chain": lambda: load("chain-mmpp-m-1"),
}
G = {"g": "g*D = theta*(lambda*I - D_1)"}
MEAN = "rho^2/(2*(1 - rho))"


def judged(model, quantity, formula, **keys):
    claim = {"id": "c", "latex" if "\\" in str(formula) else "formula": formula, **keys}
    return verify(MODELS[model](), claims=[claim | ({"quantity": quantity} if quantity else {})])["c"]


@pytest.mark.parametrize(
    ("model", "quantity", "formula", "verdict"),
    [
        ("poisson", "moment_1", MEAN, "proved"),
        ("poisson", "moment_1", r"\frac{\rho^2}{2(1-\rho)}.", "proved"),
        ("poisson", "moment_1", f"{MEAN} + 1e-40", "refuted"),
        ("poisson", "moment_1", "0.5*rho^2/(1 - rho) + 10^(-400)", "refuted"),
        ("poisson", "moment_1", f"{MEAN}*(sin(rho)^2 + cos(rho)^2)", "checked"),
        ("poisson", "moment_1", f"{MEAN}*(sin(rho)^2 + cos(rho)^2) + 1e-400", "refuted"),
        ("poisson", "moment_1", f"{MEAN}*abs(1 - rho)/(1 - rho)", "checked"),
        ("poisson", "cumulant_2 + moment_1^2", "moment_2", "proved"),
        ("poisson", "moment_1", "1/(2*(1 - rho)) + O(1)", "proved"),
        ("poisson", "moment_1", "1/(2*(1 - rho)) + o(1)", "refuted"),
        ("poisson", "moment_1", "1/(2*epsilon) - 1 + O(1 - rho)", "proved"),
        ("poisson", "moment_1", "rho^2/2 + O(rho^3)", "proved"),
        ("poisson", "moment_1", "rho^2/2 + O(rho^4)", "refuted"),
        ("poisson", "moment_1", "(1 + O(1 - rho))/(2*(1 - rho))", "proved"),
        ("poisson", "heavy_cumulant_2", r"\frac{1}{4(1-\rho)^2} + O\left(\frac{1}{1-\rho}\right)", "proved"),
        ("poisson", "moment_1", f"min({MEAN}, 10)", "refuted"),
        ("poisson", "moment_1", f"if(rho < 3/4, {MEAN}, 0)", "refuted"),
        ("poisson", None, "moment_1 = 1/(2*epsilon) + O(1) = 1/(2*epsilon) + O(epsilon)", "refuted"),
        ("poisson", None, "moment_1 = 1/(2*epsilon) + O(1) = 1/(2*epsilon) - 1 + O(epsilon)", "proved"),
        ("lognormal", "slope_1", "1/(1 - a*exp(sqrt(m^2) + 1/2))", "refuted"),
        ("endless servers", "load_1", "a/min(n1 + 1, 10)", "refuted"),
        ("map, moments", "cumulant_2", "N*(m + kappa*beta) + O(1)", "proved"),
        ("map", "10*kappa", "≈ 35", "checked"),
        ("map", "10*kappa", "≈ 34", "refuted"),
        ("map", "kappa/1000", r"\approx 3 \cdot 10^{-3}", "checked"),
        ("map", "chi_40", "1", "refuted"),
        ("map", "lambda", "abs(theta*D_0*e)", "checked"),
        ("ipp", "cumulant_2", "N*a/(2*mu) + N^2*a^2/(4*mu*(mu + 2*c*N)) + 1/N^3", "refuted"),
        ("retrial at 0.9", "cumulant_1", "2*rho^2/(1 - rho) = 16.2", "checked"),
        ("retrial at 0.9", "cumulant_1", "2*rho^2/(1 - rho) = 17.2", "refuted"),
        ("retrial at 0.9", "cumulant_1", "81/5", "checked"),
        ("map", None, "0.9^2/(2*(1 - 0.9)) ≈ 6.05", "refuted"),
        ("map", "kappa", "3.5 = 3.6", "refuted"),
        ("three places", "p0", "if(a != 4, (1 - a/4)/(1 - (a/4)^4), 1/3)", "refuted"),
        ("three places", "p0", "if(a != 4, (1 - a/4)/(1 - (a/4)^4), 1/4)", "checked"),
        ("servers", "load_1", r"\begin{cases} a/b, & n_1 = 0 \\ \frac{a}{2b}, & n_1 \ge 1 \end{cases}", "checked"),
        ("servers", "load_1", r"\begin{cases} a/b, & n_1 \le 1 \\ \frac{a}{2b}, & n_1 \ge 2 \end{cases}", "refuted"),
        ("invertible", "theta*D_1^(-2)*D_1^2*e", "1", "checked"),
        ("map", "lambda", r"\boldsymbol\theta \mathbf{D}_1 \mathbf{1}", "proved"),
        ("map", "kappa", "-2*theta*D_1*D_sharp*D_1*e", "proved"),
        ("batch", "cumulant_3", "1", "undecided"),
        ("map", "kappa", "106708619/30865500", "proved"),
        ("map", "kappa", "3.457", "checked"),
        ("map", "kappa", r"\approx 3.4572", "checked"),
        ("map", None, r"\kappa \approx 3.457", "checked"),
        ("map", "kappa", "3.458", "refuted"),
        ("map", "kappa", "3.4570", "refuted"),
        ("map", "chi_12/chi_12", "1", "proved"),
        ("map", "cumulant_1", "N*lambda*b", "proved"),
        ("map", "cumulant_2", "N*(lambda*b + kappa*beta) + O(1)", "proved"),
        ("map", "cumulant_2", "N*(lambda*b + kappa*beta)", "checked"),
        ("map", "cumulant_2", "N*lambda*b", "refuted"),
        ("map", "cumulant_2", "N*(lambda*b + kappa*beta) + O(1/N)", "refuted"),
        ("map", "cumulant_2", "≈ N*(lambda*b + kappa*beta) - 0.98766 + O(1/N)", "undecided"),
        ("map at 100", "cumulant_2", "N*(lambda*b + kappa*beta) + O(1)", "proved"),
        ("map at 100", "cumulant_1", "1902/19", "proved"),
        ("map at 100", "cumulant_2", "17", "undecided"),
        ("exponential", "cumulant_2", "2.7296593*N - 0.98765695 + 0.5630772/N + O(1/N^2)", "checked"),
        ("exponential", "cumulant_2", "2.7296593*N - 0.98765695 + 0.5630872/N + O(1/N^2)", "refuted"),
        ("ipp", "kappa", "a^2/(4*c)", "proved"),
        ("ipp", "b", "1/mu", "proved"),
        ("retrial", "cumulant_1", "15/(4*epsilon) - 5 + O(epsilon)", "proved"),
        ("retrial", "cumulant_1", "15/(4*(S - rho)) - 5 + 5*(S - rho)/3 + O((S - rho)^3)", "proved"),
        ("retrial", "cumulant_1", "15/(4*epsilon) - 5 + 2*epsilon + O(epsilon^2)", "refuted"),
        ("retrial, symbols", "alpha", "1 + (mu + gamma)/sigma", "proved"),
        ("retrial, symbols", "alpha", "1 + mu/sigma", "refuted"),
        ("fedorova", "cumulant_1", "alpha/(beta*(S - rho)) + O(1)", "proved"),
        ("sharing", "cumulant_2", "2*lambda*u/(1 - lambda)^3 - 2*lambda/(1 - lambda)^4 + O(u^(-5))", "proved"),
        ("sharing", "cumulant_2", "2*lambda*u/(1 - lambda)^3 + o(1)", "refuted"),
        ("servers", "p0", "(2*b - a)/(2*b + a)", "proved"),
        ("servers", "p0", "1 - a/b", "refuted"),
        ("servers", "load_1", "a/(b*min(n1 + 1, 2))", "proved"),
        ("servers", "load_1", "a/(b*(n1 + 1))", "refuted"),
        ("finite", "load_1", "1/2", "refuted"),
        ("finite", "load_1", "(n1 != 30)/2", "checked"),
        ("blocked", "p0", "1/2", "undecided"),
        ("chain", "cumulant_1", "alpha/(beta*epsilon) + O(1)", "proved"),
        ("chain", "cumulant_1", "2*alpha/(beta*epsilon) + O(1)", "refuted"),
    ],
)
def test_verdicts(model, quantity, formula, verdict):
    found = judged(model, quantity, formula)
    assert found.verdict == verdict, found.reason
    assert bool(found.counterexample) == (verdict == "refuted")
    assert found.to_json()["read"]


@pytest.mark.parametrize(
    ("model", "quantity", "formula", "verdict", "reason"),
    [
        ("poisson", "moment_1", "rho^2/2 + O(rho^3)", "proved", "as rho → 0"),
        ("poisson", "moment_1", "rho^2/2 + 7 + O(rho^3/(1 - rho))", "undecided", "covers every term"),
        ("poisson", "moment_1", "floor(1/(2*epsilon)) + O(1)", "undecided", "not a series"),
        ("poisson", "moment_1", "abs(1/(2*epsilon) + O(1))", "undecided", "cases"),
        ("geometric", "moment_1", "O(m)", "proved", "as m → ∞"),
        ("geometric", "moment_1", "7 + O(m - 1)", "refuted", "as m → 1"),
        ("geometric", "moment_1", f"{MEAN} + O(m - 1)", "proved", "as m → 1"),
        ("load by rates", "moment_1", "mu/(2*(mu - lam)) + O(1)", "proved", "as lam → mu"),
        ("load by rates", "moment_1", "mu/(2*(mu - lam)) + O(mu - lam)", "refuted", "constant term"),
        ("own rate", "cumulant_1", "(mu + mu^2/sigma)/(mu - lam) + O(1)", "proved", "as lam → mu"),
        ("retrial", "cumulant_1", "10*rho^2/(9 - 6*rho) + 100*rho + O(rho^3)", "undecided", "another limit"),
        ("capacity 1", "cumulant_1", "38/(3*(3 - rho*r*Lambda*e)) + O(1)", "proved", "O(1)"),
        ("capacity 1", "cumulant_1", "alpha/(beta*(S - rho)) + r*e/(1 - rho) + O(1)", "refuted", "1/epsilon"),
        ("ipp", "theta*D_1*e", "O(a)", "proved", "as a → 0"),
        ("two rates", "slope_2", "2*lam/mu^2 + O((lam/mu)^2)", "proved", "as lam → 0"),
        ("two rates", "slope_2", "2*mu^2/(mu - lam)^3 + O(1/(1 - lam/mu)^2)", "proved", "as lam → mu"),
        ("two rates", "busy_moment_1", "7*mu + O(1)", "undecided", "nothing in the claim changes"),
        ("sharing", "cumulant_2", "slope_2*u + intercept_2*(1 - exp((lambda - 1)*u))", "checked", "terms included"),
        ("sharing", "cumulant_2", "slope_2*u + intercept_2*(1 - exp((1 - lambda)*u))", "undecided", "not a series"),
        ("servers", "mean_1", "a/b + O((a/b)^3)", "proved", "as a → 0"),
        ("two servers", "p0", "(1 - 1/(2*mu))/2 + o(1 - 1/(2*mu))", "proved", "as mu → 1/2"),
        ("impatient", "p0", "1 + O(1/th)", "undecided", "not a series"),
        ("retrial", "cumulant_1", "15/(4*epsilon) + O(gamma)", "undecided", "have values"),
        ("load by rates", "moment_1", "(lam/mu)^2/2 + O((lam/mu)^3)", "proved", "as lam → 0"),
        ("servers", "mean_1", "-1 + O(1/a)", "undecided", "as a → 0"),
        ("endless servers", "p0", "1/a^5 + O(exp(-a))", "undecided", "no power"),
    ],
)
def test_which_limit_an_o_term_means(model, quantity, formula, verdict, reason):
    found = judged(model, quantity, formula)
    assert (found.verdict, reason in found.reason) == (verdict, True), found.reason


@pytest.mark.parametrize(
    ("formula", "where", "verdict", "reason"),
    [
        ("2*g*(D_1 - lambda*I)*e", G, "proved", "every size"),
        (r"2\mathbf{g}(\mathbf{D}_1 - \lambda\mathbf{I})\mathbf{e}", G, "proved", "every size"),
        ("2*g*D_1*e", {"g": [G["g"], "g*e = 0"]}, "proved", "every size"),
        ("2*theta*D_1*h", {"h": ["D*h = (lambda*I - D_1)*e", "theta*h = 0"]}, "proved", "every size"),
        ("2*theta*D_1*(e*theta - D)^(-1)*D_1*e - 2*lambda^2", {}, "proved", "every size"),
        ("2*theta*D_1*(e*theta + D)^(-1)*D_1*e - 2*lambda^2", {}, "refuted", "differ"),
        (r"\kappa\,\boldsymbol\theta\mathbf{D}_1(-\mathbf{D}_0)^{-1}\mathbf{e}", {}, "checked", "exactly"),
        ("kappa*theta*(-D_0)^(-1)*e", {}, "refuted", "differ"),
        ("theta*D^(-1)*e", {}, "refuted", "no inverse"),
        ("2*g*D_1*e", G, "refuted", "differ"),
        ("2*g*D_1*e", {"g": "g*D = theta*D_1"}, "refuted", "no solution"),
        ("2*g*(D_1 - lambda)*e", G, "refuted", "no meaning"),
        ("2*g*D_1", G, "refuted", "no meaning"),
    ],
)
def test_matrix_claims_hold_for_every_solution(formula, where, verdict, reason):
    found = judged("map", "kappa", formula, where=where)
    assert (found.verdict, reason in found.reason) == (verdict, True), found.reason
    assert found._repr_markdown_() and found.to_json()["read"]


def test_given_values_hold_in_a_matrix_claim():
    verdicts = [judged("ipp", "cumulant_1", f"N*theta*D_1*e/{k}", given={"mu": 4}).verdict for k in (2, 4)]
    assert verdicts == ["refuted", "checked"]
    assert judged("ipp", "theta*D_1*e", "a/2", given={"a": 3, "c": 1}).holds


def test_any_size_changes_only_the_matrices():
    assert judged("ipp", "cumulant_1", "N*lambda/mu", any_size=True).holds
    assert judged("retrial", "S", "3/(2*r*Lambda*e)", any_size=True).holds
    assert judged("retrial", "cumulant_1", "alpha/(beta*(3/(2*r*Lambda*e) - rho)) + O(1)", any_size=True).holds
    assert judged("retrial", "S", "3/2", any_size=True).verdict == "refuted"


def test_a_claim_that_only_these_matrices_satisfy():
    formula = "theta*D_1*D_1*e = a*lambda"
    assert judged("ipp", None, formula).verdict == "checked"
    square = "theta*D_1*D_1*e = 2*lambda^2"
    assert "other matrices" in judged("ipp", None, square).reason
    assert judged("ipp", None, square, any_size=True).counterexample["D1"].shape == (2, 2)


def test_a_partial_sum_comes_with_the_true_value():
    assert judged("retrial at 0.9", "cumulant_1", "20").reason.endswith("exact solver gives cumulant_1 = 16.2")


def test_a_refutation_helps():
    found = judged("retrial, symbols", "alpha - 1", "mu/sigma")
    mu, gamma = sympy.symbols("mu gamma")
    assert sympy.cancel(found.ratio - mu / (mu + gamma)) == 0
    assert found.special_case.sides == (gamma, 0)
    case = found.counterexample
    assert case["left side"] == (case["mu"] + case["gamma"]) / case["sigma"] != case["right side"]
    assert "1/N" in judged("exponential", "cumulant_2", "2.7296593*N - 0.98765695 + O(N^(-2))").reason


def test_a_counterexample_is_a_real_stable_queue():
    case = judged("batch", "moment_1", "b_1*rho/(2*(1 - rho)) - rho/2").counterexample
    assert case["b_2"] > case["b_1"] ** 2 >= 1 > case["rho"] > 0


def test_indices_and_sums():
    formula = "moment_{j} - sum(k, 1, {j-1}, binomial({j-1}, {k})*moment_{k}*cumulant_{j-k})"
    assert judged("poisson", "cumulant_{j}", formula, each={"j": [1, 4]}).verdict == "checked"
    assert judged("poisson", "cumulant_{j}", "moment_{j}", each={"j": [1, 4]}).reason.startswith("at j = 2")
    assert judged("poisson", None, "{j-2}^2 = (j - 2)^2", each={"j": [1, 3]}).holds


def test_a_result_is_not_hidden_from_the_quantity():
    assert judged("poisson", "beta", "beta", where={"beta": 7}).verdict == "refuted"


def test_an_independent_value_that_disagrees_stops_the_proof(monkeypatch):
    values = batch_poisson.precise_values
    assert "moment_1" in judged("poisson", "moment_1", MEAN).cross_check
    with mpmath.workdps(50):
        off = 1 + mpmath.mpf(10) ** -28
        monkeypatch.setattr(
            batch_poisson, "precise_values", lambda *given: {k: v * off for k, v in values(*given).items()}
        )
        assert judged("poisson", "moment_1", MEAN).verdict == "undecided"


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ({"quantity": "moment_1", "formula": "rh0"}, "position 1.*did you mean 'rho'"),
        ({"quantity": "momnt_1", "formula": "1"}, "did you mean 'moment_1'"),
        ({"quantity": "moment_1"}, "'formula' or 'latex'"),
        ({"quantity": "moment_1", "formula": "1", "latex": "1"}, "not both"),
        ({"formula": "rho"}, "needs a quantity"),
        ({"formula": "moment_1 < 1"}, "equation"),
        ({"quantity": "moment_1", "formual": "1"}, "did you mean 'formula'"),
        ({"quantity": "moment_1", "formula": "1", "expected": "refuted"}, "expected"),
        ({"quantity": "moment_1", "formula": "x", "where": {"x": "y", "y": "x"}}, "defined by itself"),
        ({"quantity": "moment_1", "formula": "1", "each": {"j": [1, 10**9]}}, "too large"),
        ({"quantity": "moment_1", "formula": "1/(rho - rho)"}, "zero"),
        ({"quantity": "moment_1", "formula": "__import__('os')"}, "position"),
        ({"quantity": "moment_1", "formula": "1/4", "where": {"rho": 0.5}}, "set it with `given`"),
        ({"formula": "sum(j, 1, 2, {j}) = 3", "each": {"j": [3, 3]}}, "another letter"),
        ({"quantity": "moment_1", "latex": r"\frac{\rho}{2} \hfill (2)"}, "equation's number"),
        ({"quantity": "moment_1", "formula": True}, "text"),
    ],
)
def test_a_malformed_claim_is_refused(claim, cause):
    with pytest.raises(InputError, match=cause):
        verify(MODELS["poisson"](), claims=[claim])
