"""Chains with textbook results, for verdicts.py. Nothing here comes from a derivation of asymq."""

from known_results import EPS, GROWING, MOMENTS, SLOW, SWITCHED, WITH_MOMENTS, Family, Limit, cumulants, retrial
from sympy import Rational, pi, sqrt, symbols

a, c, d, x, z, N = symbols("a c d x z N", positive=True)
lam, mu, nu, sigma, b_1, b_2, b_3, fluid_point = symbols("lam mu nu sigma b_1 b_2 b_3 fluid_point", positive=True)


def chain(limit: str, *transitions: str, rest: str = "") -> str:
    rows = "".join(f"  {{ {transition} }},\n" for transition in transitions)
    return f'model = "chain"\nlimit = {{ {limit} }}\ntransitions = [\n{rows}]\n{rest}\n'


def large(parameter: str, to: str) -> str:
    return f'regime = "large-scale", parameter = "{parameter}", to = {to}'


BY_N, BY_SIGMA, HEAVY = large("N", '"inf"'), large("sigma", "0"), 'regime = "heavy-load", parameter = "lam"'
ORBIT = (
    'from = "idle", to = "busy", rate = "lam"',
    'from = "idle", to = "busy", jump = -1, rate = "sigma*i"',
    'from = "busy", to = "busy", jump = 1, rate = "lam"',
)
SERVED, TIMED = 'from = "busy", to = "idle", rate = "mu"', 'from = "busy", to = "idle", after = "service"'
SERVER = 'phases = ["idle", "busy"]\n'
GENERAL_ORBIT = lam**2 * b_2 / (2 * (1 - lam * b_1)) + lam**2 * b_1 / (sigma * (1 - lam * b_1))
OFFERED = (lam + fluid_point) / mu
CYCLE = a + c + a * c
ROOT = Limit(N, EPS**-2, 1 / sqrt(N))

CHAINS = [
    Family(
        "chain, heavy load",
        "M/M/1",
        chain(HEAVY, 'jump = 1, rate = "lam"', 'jump = -1, rate = "mu"'),
        {lam: "4/5", mu: "7/5"},
        {"capacity": mu, "beta": 1 / mu, "tail_ratio": lam / mu},
        Limit(lam, mu - EPS, mu - lam),
        cumulants(1 / (mu - lam * z), 3),
    ),
    Family(
        "chain, heavy load",
        "M/M/1 retrial, heavy",
        chain(HEAVY, *ORBIT, SERVED, rest=SERVER),
        {lam: "4/5", mu: "7/5", sigma: "3/4"},
        {"alpha": 1 + mu / sigma, "beta": 1 / mu, "tail_power": lam / sigma},
        Limit(lam, mu - EPS, mu - lam),
        retrial(lam, mu, 2),
    ),
    Family(
        "chain, heavy load",
        "pairs at one server",
        chain(HEAVY, 'jump = 2, rate = "lam"', 'jump = -1, rate = "mu"'),
        {lam: "2/5", mu: "7/5"},
        {"capacity": mu / 2, "beta": 4 / (3 * mu)},
        Limit(lam, mu / 2 - EPS, mu / 2 - lam),
        cumulants(1 / (mu - lam * z - lam * z**2), 2),
    ),
    Family(
        "chain, general times",
        "M/G/1 retrial, heavy",
        chain(HEAVY, *ORBIT, TIMED, rest=f"{SERVER}laws.service = {MOMENTS}"),
        {lam: "2/7", sigma: "3/4", **WITH_MOMENTS},
        {"alpha": 1 + 2 * b_1 / (sigma * b_2), "beta": 2 * b_1**3 / b_2, "capacity": 1 / b_1},
    ),
    Family(
        "chain, large scale",
        "M/M/1 retrial",
        chain(BY_SIGMA, *ORBIT, SERVED, rest=SERVER),
        {lam: "4/5", mu: "7/5", sigma: "3/4", x: "2/3"},
        {"fluid_point": lam**2 / (mu - lam), "r_busy": lam / mu, "drift": (lam * (lam + x) - mu * x) / (lam + mu + x)},
        SLOW,
        retrial(lam, mu, 3) | {"probability_busy": lam / mu},
    ),
    Family(
        "chain, large scale",
        "immigration and births",
        chain(BY_N, 'jump = 1, rate = "N + a*i"', 'jump = -1, rate = "mu*i"'),
        {a: "2/5", mu: "7/5", N: "3"},
        {"fluid_point": 1 / (mu - a), "gaussian_variance": mu / (mu - a) ** 2},
        GROWING,
        cumulants((mu - a * z) ** (-N / a), 3),
    ),
    Family(
        "chain, large scale",
        "finite source",
        chain(BY_N, 'jump = 1, rate = "lam*(N - i)"', 'jump = -1, rate = "mu*i"'),
        {lam: "2/5", mu: "7/5", N: "3"},
        {"fluid_point": lam / (lam + mu), "gaussian_variance": lam * mu / (lam + mu) ** 2},
        GROWING,
        cumulants((mu + lam * z) ** N, 3),
    ),
    Family(
        "chain, large scale",
        "quadratic deaths",
        chain(BY_N, 'jump = 1, rate = "N"', 'jump = -1, rate = "i^2"'),
        {N: "3"},
        limit=ROOT,
        # The mean is √N·I₁(2√N)/I₀(2√N), and the second moment is N.
        series={"cumulant_2 + cumulant_1^2": N},
        truncated={"cumulant_1": sqrt(N) - Rational(1, 4) - 1 / (32 * sqrt(N)) - 1 / (64 * N)},
    ),
    Family(
        "chain, large scale",
        "three servers with retrials",
        chain(
            BY_SIGMA,
            'rate = "lam", jump = { n = 1 }',
            'rate = "lam", jump = { i = 1 }, when = "n == 3"',
            'rate = "sigma*i", jump = { n = 1, i = -1 }',
            'rate = "mu*n", jump = { n = -1 }',
            rest="counters = { n = 3 }",
        ),
        {lam: "4/5", mu: "7/5", sigma: "3/4", fluid_point: "2/9"},
        # Cohen's equation, whose root has no closed form.
        {"fluid_point": (lam + fluid_point) * OFFERED**3 / (6 + 6 * OFFERED + 3 * OFFERED**2 + OFFERED**3)},
    ),
    Family(
        "chain, several levels",
        "forks",
        chain(
            BY_N,
            'rate = "N", jump = { i = 1, k = 1 }',
            'rate = "mu*i", jump = { i = -1 }',
            'rate = "nu*k", jump = { k = -1 }',
            rest='levels = ["i", "k"]\nobserve = "i + k"',
        ),
        {mu: "7/5", nu: "2/3", N: "3"},
        {"gaussian_variance": 1 / mu + 1 / nu + 2 / (mu + nu)},
        GROWING,
        {"mean_k": N / nu, "covariance_i_k": N / (mu + nu), "covariance_i_i": N / mu},
    ),
    Family(
        "chain, streams and batches",
        "batches at endless servers",
        chain(BY_N, 'jump = "batch", rate = "N"', 'jump = -1, rate = "mu*i"', rest=f"laws.batch = {MOMENTS}"),
        {mu: "7/5", N: "3", **WITH_MOMENTS},
        {"fluid_point": b_1 / mu, "gaussian_variance": (b_1 + b_2) / (2 * mu)},
        GROWING,
        {"cumulant_3": N * (b_1 + 3 * b_2 + 2 * b_3) / (6 * mu)},
    ),
    Family(
        "chain, streams and batches",
        "a switched stream",
        chain(
            BY_SIGMA,
            'jump = 1, on = "calls"',
            'jump = -1, rate = "sigma*i"',
            rest='streams.calls = { Q = [["-c", "c"], ["c", "-c"]], rates = ["a", 0] }',
        ),
        {a: "3/2", c: "4/5", sigma: "3/4"},
        {"gaussian_variance": a / 2 + a**2 / (8 * c)},
        SLOW,
        {"cumulant_2": SWITCHED.subs({N: 1, mu: sigma})},
    ),
    Family(
        "chain, general times",
        "M/G/1 retrial",
        chain(BY_SIGMA, *ORBIT, TIMED, rest=f"{SERVER}laws.service = {MOMENTS}"),
        {lam: "2/7", sigma: "3/4", **WITH_MOMENTS},
        {"gaussian_variance": lam**2 * b_1 / (1 - lam * b_1) + lam**3 * b_2 / (2 * (1 - lam * b_1) ** 2)},
        SLOW,
        truncated={"cumulant_1": GENERAL_ORBIT},
    ),
    Family(
        "chain, boundary",
        "M/M/2 with its events",
        chain(HEAVY, 'jump = 1, rate = "lam"', 'jump = -1, rate = "mu*min(i, 2)"', rest='events.wait = "i >= 2"'),
        {lam: "4/5", mu: "5/7"},
        {"tail_ratio": lam / (2 * mu)},
        Limit(lam, 2 * mu - EPS, 2 * mu - lam),
        {"cumulant_1": 4 * lam * mu / (4 * mu**2 - lam**2), "probability_wait": lam**2 / (mu * (2 * mu + lam))},
    ),
    Family(
        "chain, boundary",
        "a setup time",
        chain(
            HEAVY,
            'jump = 1, rate = "lam"',
            'from = "off", to = "on", rate = "a", when = "i >= 1"',
            'from = "on", jump = -1, rate = 1, when = "i >= 2"',
            'from = "on", to = "off", jump = -1, rate = 1, when = "i == 1"',
            rest='phases = ["off", "on"]',
        ),
        {lam: "3/5", a: "3/2"},
        limit=Limit(lam, 1 - EPS, 1 - lam),
        # The queue of M/M/1 plus the arrivals during a setup (Fuhrmann and Cooper).
        series=cumulants(1 / ((1 - lam * z) * (a + lam - lam * z)), 2) | {"probability_off": 1 - lam},
    ),
    Family(
        "chain, general times",
        "M/G/1",
        chain(HEAVY, 'jump = 1, rate = "lam"', 'jump = -1, after = "service"', rest=f"laws.service = {MOMENTS}"),
        {lam: "2/7", **WITH_MOMENTS},
        {"beta": 2 * b_1**3 / b_2},
        Limit(lam, 1 / b_1 - EPS, 1 / b_1 - lam),
        truncated={"cumulant_1": lam * b_1 + lam**2 * b_2 / (2 * (1 - lam * b_1))},
    ),
    Family(
        "chain, general times",
        "M/D/1 retrial",
        chain(BY_SIGMA, *ORBIT, TIMED, rest=f'{SERVER}laws.service = {{ law = "deterministic", value = "d" }}'),
        {lam: "2/3", d: "4/5", sigma: "3/4"},
        {"r_busy": lam * d},
        SLOW,
        {"cumulant_1": GENERAL_ORBIT.subs({b_1: d, b_2: d**2})},
    ),
    Family(
        "chain, streams and batches",
        "Erlang arrivals at one server",
        chain(
            'regime = "heavy-load", parameter = "mu"',
            'jump = 1, on = "calls"',
            'jump = -1, rate = "mu"',
            rest='streams.calls = { D0 = [[-2, 2], [0, -2]], D1 = [[0, 0], [2, 0]] }\nevents.empty = "i == 0"',
        ),
        {mu: "7/5"},
        # The root of r = A(μ − μr), for the transform A of a gap (Kendall).
        {"tail_ratio": (mu + 4 - sqrt(mu**2 + 8 * mu)) / (2 * mu), "beta": Rational(4, 3)},
    ),
    Family(
        "chain, several levels",
        "a closed cycle",
        chain(
            BY_N,
            'rate = "a*i", jump = { i = -1, k = 1 }',
            'rate = "c*k", jump = { k = -1, n = 1 }',
            'rate = "n", jump = { n = -1, i = 1 }',
            rest='levels = ["i", "k", "n"]\nstart = { i = "N" }',
        ),
        {a: "3/2", c: "4/5", N: "3"},
        # A multinomial law.
        {"fluid_point": c / CYCLE},
        GROWING,
        {"mean_k": N * a / CYCLE, "covariance_i_k": -N * a * c / CYCLE**2},
    ),
    Family(
        "chain, critical load",
        "Erlang's loss",
        chain(BY_N, 'jump = 1, rate = "N", when = "i < N"', 'jump = -1, rate = "i"', rest='events.full = "i == N"'),
        {N: "3"},
        limit=ROOT,
        series={"cumulant_1 + N*probability_full": N},
        # Ramanujan's series.
        truncated={"1/probability_full": sqrt(pi * N / 2) + Rational(2, 3) + sqrt(pi / (2 * N)) / 12},
    ),
    Family(
        "chain, critical load",
        "many servers with reneging",
        chain(
            BY_N,
            'jump = 1, rate = "N"',
            'jump = -1, rate = "min(i, N) + a*max(i - N, 0)"',
            rest='events.wait = "i >= N"',
        ),
        {a: "3/2", N: "3"},
        # Two halves of Gaussian laws, with the variances N and N/a.
        {"r_wait": 1 / (1 + sqrt(a))},
        ROOT,
        truncated={"cumulant_1": N + sqrt(2 * N / pi) * (1 / sqrt(a) - 1)},
    ),
]
