"""Models with textbook results, for verdicts.py. Nothing here comes from a derivation of asymq.

To add a model, add a `Family` here or to known_chains.py: its file, a valid and stable `point`, and its results.
"""

from dataclasses import dataclass, field

import sympy
from sympy import Rational, exp

EPS = sympy.Symbol("eps", positive=True)
a, c, d, m, t, u, x, z, N = sympy.symbols("a c d m t u x z N", positive=True)
lam, mu, nu, rho, sigma, gamma = sympy.symbols("lam mu nu rho sigma gamma", positive=True)
b_1, b_2, b_3, fluid_point = sympy.symbols("b_1 b_2 b_3 fluid_point", positive=True)


@dataclass(frozen=True)
class Limit:
    """`parameter` is `value` in terms of EPS, and EPS is `distance`."""

    parameter: sympy.Symbol
    value: sympy.Expr
    distance: sympy.Expr


@dataclass(frozen=True)
class Family:
    """`formulas` are exact, and asymq has them in closed form. `series` are exact, and asymq expands them in `limit`.

    Of `truncated` only the terms written are known.
    """

    kind: str
    name: str
    file: str
    point: dict[sympy.Symbol, str]
    formulas: dict[str, sympy.Expr] = field(default_factory=dict)
    limit: Limit | None = None
    series: dict[str, sympy.Expr] = field(default_factory=dict)
    truncated: dict[str, sympy.Expr] = field(default_factory=dict)


def cumulants(generating: sympy.Expr, order: int) -> dict[str, sympy.Expr]:
    found, slope = {}, z * sympy.expand_log(sympy.log(generating), force=True).diff(z)
    for j in range(1, order + 1):
        found[f"cumulant_{j}"], slope = sympy.factor(slope.subs(z, 1)), z * slope.diff(z)
    return found


def retrial(rate: sympy.Expr, service: sympy.Expr, order: int) -> dict[str, sympy.Expr]:
    """The orbit of M/M/1, from its generating function (Falin and Templeton). Constant factors are left out."""
    return cumulants((service + rate - rate * z) * (service - rate * z) ** (-rate / sigma - 1), order)


def sharing(service: str) -> str:
    return f'model = "processor-sharing"\narrival_rate = "lam"\nservice = {service}'


def busy_periods(first: sympy.Expr, second: sympy.Expr, third: sympy.Expr) -> dict[str, sympy.Expr]:
    idle = 1 - lam * first
    return {
        "busy_moment_1": first / idle,
        "busy_moment_2": second / idle**3,
        "busy_moment_3": third / idle**4 + 3 * lam * second**2 / idle**5,
        "slope_2": lam * second / idle**3,
    }


GROWING, SLOW = Limit(N, 1 / EPS, 1 / N), Limit(sigma, EPS, sigma)
LONG, LOADED = Limit(u, 1 / EPS, 1 / u), Limit(rho, 1 - EPS, 1 - rho)
EXPONENTIAL, MOMENTS = '{ law = "exponential", rate = "mu" }', '{ law = "moments", moments = ["b_1", "b_2", "b_3"] }'
WITH_MOMENTS = {b_1: "3/2", b_2: "5/2", b_3: "9/2"}
WAITING = rho**2 / (2 * (1 - rho))
SWITCHED = N * a / (2 * mu) + N**2 * a**2 / (4 * mu * (mu + 2 * c * N))

FAMILIES = [
    Family(
        "batch-poisson",
        "M/D/1",
        'model = "batch-poisson"\nbatch = { law = "deterministic", value = 1 }',
        {rho: "3/5"},
        {"moment_1": WAITING, "cumulant_2": rho**3 / (3 - 3 * rho) + WAITING**2 + WAITING},
        LOADED,
        {"heavy_cumulant_1": WAITING, "heavy_cumulant_2": rho**3 / (3 - 3 * rho) + WAITING**2 + WAITING},
    ),
    Family(
        "batch-poisson",
        "geometric batches",
        'model = "batch-poisson"\nbatch = { law = "geometric", mean = "m" }',
        {rho: "3/5", m: "7/4"},
        {"cumulant_1": (2 * m - 1) * rho / (2 * (1 - rho)) - rho / 2, "beta": 2 / (2 * m - 1)},
        LOADED,
        {"heavy_cumulant_1": (2 * m - 1) * rho / (2 * (1 - rho)) - rho / 2},
    ),
    Family(
        "batch-poisson",
        "any batches",
        f'model = "batch-poisson"\nbatch = {MOMENTS}',
        {rho: "3/5", **WITH_MOMENTS},
        {"cumulant_1": b_2 * rho / (2 * b_1 * (1 - rho)) - rho / 2, "beta": 2 * b_1 / b_2},
        LOADED,
        {"heavy_cumulant_1": b_2 * rho / (2 * b_1 * (1 - rho)) - rho / 2},
    ),
    Family(
        "processor-sharing",
        "M/M/1 sharing",
        sharing(EXPONENTIAL),
        {lam: "2/3", mu: "7/5", u: "3"},
        busy_periods(1 / mu, 2 / mu**2, 6 / mu**3) | {"cumulant_1": mu * u / (mu - lam)},
        LONG,
        {"cumulant_2": 2 * lam * mu * (u - (1 - exp((lam - mu) * u)) / (mu - lam)) / (mu - lam) ** 3},
    ),
    Family(
        "processor-sharing",
        "M/D/1 sharing",
        sharing('{ law = "deterministic", value = "d" }'),
        {lam: "2/3", d: "4/5", u: "3"},
        busy_periods(d, d**2, d**3) | {"cumulant_1": u / (1 - lam * d)},
    ),
    Family(
        "processor-sharing",
        "M/G/1 sharing",
        sharing(MOMENTS),
        {lam: "2/7", u: "3", **WITH_MOMENTS},
        busy_periods(b_1, b_2, b_3) | {"cumulant_1": u / (1 - lam * b_1)},
    ),
    Family(
        "map-gi-inf",
        "IPP/M/inf",
        f'model = "map-gi-inf"\nD0 = [["-a - c", "c"], ["c", "-c"]]\nD1 = [["a", 0], [0, 0]]\nservice = {EXPONENTIAL}',
        {a: "3/2", c: "4/5", mu: "5/7", N: "3"},
        {"kappa": a**2 / (4 * c), "cumulant_1": N * a / (2 * mu), "beta": 1 / (2 * mu)},
        GROWING,
        {"cumulant_2": SWITCHED},
    ),
    Family(
        "map-gi-inf",
        "MMPP/D/inf",
        'model = "map-gi-inf"\nD0 = [["-a - c", "c"], ["d", "-m - d"]]\nD1 = [["a", 0], [0, "m"]]\n'
        'service = { law = "deterministic", value = "t" }',
        {a: "3/2", c: "4/5", d: "2/7", m: "1/3", t: "5/4", N: "3"},
        {"kappa": 2 * c * d * (a - m) ** 2 / (c + d) ** 3, "cumulant_1": N * t * (a * d + m * c) / (c + d)},
    ),
    Family(
        "map-gi-inf",
        "M/M/inf at a time",
        f'model = "map-gi-inf"\nD0 = [["-a"]]\nD1 = [["a"]]\nservice = {EXPONENTIAL}\ntime = "t"',
        {a: "3/2", mu: "5/7", t: "5/4", N: "3"},
        {"cumulant_1": N * a * (1 - exp(-mu * t)) / mu, "beta": (1 - exp(-2 * mu * t)) / (2 * mu)},
    ),
    Family(
        "retrial",
        "negative arrivals",
        'model = "retrial"\nQ = [[0]]\nrates = [1]',
        {rho: "4/5", mu: "7/5", gamma: "1/3", sigma: "3/4"},
        {"S": mu + gamma, "alpha": 1 + (mu + gamma) / sigma, "beta": 1 / (mu + gamma)},
        Limit(rho, mu + gamma - EPS, mu + gamma - rho),
        retrial(rho, mu + gamma, 2),
    ),
    Family(
        "retrial",
        "two equal phases",
        'model = "retrial"\nQ = [[-1, 1], [2, -2]]\nrates = [2, 2]\nmu = 1\ngamma = 0',
        {rho: "1/3", sigma: "1/4"},
        {"alpha": 1 + 1 / sigma},
        Limit(rho, Rational(1, 2) - EPS, Rational(1, 2) - rho),
        retrial(2 * rho, sympy.S.One, 1),
    ),
    Family(
        "network",
        "M/M/2",
        'model = "network"\nnodes = 1\narrival = ["lam"]\nservice = ["mu*min(n1, 2)"]',
        {lam: "4/5", mu: "5/7"},
        {"p0": (2 * mu - lam) / (2 * mu + lam), "mean_1": 4 * lam * mu / (4 * mu**2 - lam**2)},
    ),
    Family(
        "network",
        "M/M/1/3",
        'model = "network"\nnodes = 1\narrival = ["a"]\nservice = [1]\ncapacity = [3]',
        {a: "4/5"},
        {"p0": (1 - a) / (1 - a**4), "mean_1": a / (1 - a) - 4 * a**4 / (1 - a**4)},
    ),
    Family(
        "network",
        "Jackson, with feedback",
        'model = "network"\nnodes = 2\narrival = ["lam", 0]\nservice = ["3*mu", "nu*n2"]\n'
        'routing = [[0, 1], ["1/4", 0]]',
        {lam: "2/5", mu: "5/7", nu: "3/2"},
        {
            "p0": (1 - 4 * lam / (9 * mu)) * exp(-4 * lam / (3 * nu)),
            "mean_1": 4 * lam / (9 * mu - 4 * lam),
            "mean_2": 4 * lam / (3 * nu),
        },
    ),
    Family(
        "infinite-server",
        "Poisson tandem",
        'model = "infinite-server"\nD0 = [["-a"]]\nD1 = [["a"]]\nentry = [1, 0]\nrouting = [[0, "1/3"], [0, 0]]\n'
        f'service = [{EXPONENTIAL}, {{ law = "exponential", rate = 2 }}]\nobserve = "n1 + n2"',
        {a: "3/2", mu: "5/7", N: "3"},
        {"mean_n1": N * a / mu, "gaussian_variance": a / mu + a / 6, "mean_n2": N * a / 6},
    ),
    Family(
        "infinite-server",
        "E2/M/inf",
        f'model = "infinite-server"\ngaps = {{ law = "erlang", shape = 2, rate = "2*a" }}\nservice = {EXPONENTIAL}',
        {a: "3/2", mu: "5/7", N: "3"},
        {"fluid_point": a / mu, "gaussian_variance": 3 * a / (4 * mu)},
        GROWING,
        # The mean times the peakedness (Takács).
        {"cumulant_2": N * a / mu * (1 / (1 - (2 * a * N / (2 * a * N + mu)) ** 2) - N * a / mu)},
    ),
    Family(
        "infinite-server",
        "E2 into a tandem",
        'model = "infinite-server"\ngaps = { law = "erlang", shape = 2, rate = 2 }\nobserve = "n2"\n'
        f'service = [{EXPONENTIAL}, {{ law = "exponential", rate = "nu" }}]\nrouting = [[0, "1/2"], [0, 0]]',
        {mu: "5/7", nu: "3/2", N: "3"},
        # λ∫S + κ∫S², with κ = −1/2.
        {"mean_n2": N / (2 * nu), "gaussian_variance": 1 / (2 * nu) - mu / (16 * nu * (mu + nu))},
        GROWING,
        truncated={"covariance_n1_n2": -N / (8 * (mu + nu))},
    ),
    Family(
        "infinite-server",
        "feedback with general times",
        'model = "infinite-server"\nD0 = [["-a"]]\nD1 = [["a"]]\nobserve = "n1 + 2*n2"\n'
        'service = [{ law = "gamma", shape = 0.5, rate = "mu" }, { law = "uniform", low = 0, high = "d" }]\n'
        'routing = [[0, "1/2"], ["1/4", 0]]',
        {a: "3/2", mu: "5/7", d: "4/5", N: "3"},
        # Independent Poisson laws.
        {"mean_n2": 2 * N * a * d / 7, "cumulant_2": 4 * N * a * (1 / mu + 2 * d) / 7},
    ),
]
