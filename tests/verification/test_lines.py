"""Lines of a derivation for a user's chain."""

import random
from functools import cache

import pytest

from asymq.models import Chain
from asymq.verification import verify

LIMIT = {"regime": "large-scale", "parameter": "sigma", "to": 0}
RETRIAL = [
    {"from": "idle", "to": "busy", "rate": "lam"},
    {"from": "idle", "to": "busy", "jump": -1, "rate": "sigma*i"},
    {"from": "busy", "to": "busy", "jump": 1, "rate": "lam"},
    {"from": "busy", "to": "idle", "rate": "mu"},
]
NOTATION = {"P_0": "P_idle", "P_1": "P_busy", "H_0": "H_idle", "H_1": "H_busy"}
NOTATION |= {r"\pi_{0,n}": "P_idle(n)", r"\pi_{1,n}": "P_busy(n)", "Q_0(z)": "G_idle", "Q_1(z)": "G_busy"}
NOTATION |= {
    "F_0(w)": "H_idle(sigma*w)",
    "F_1(w)": "H_busy(sigma*w)",
    "M_0(s)": "H_idle(-j*s)",
    "M_1(s)": "H_busy(-j*s)",
}


def judged(model, lines, notation=None):
    claims = [line if isinstance(line, dict) else {"latex": line} for line in lines]
    return verify(model, claims=claims, notation=notation).verdicts


def check(model, expected, notation=None):
    found = judged(model, expected, notation)
    assert {line: verdict.verdict for line, verdict in zip(expected, found, strict=True)} == expected
    return found


@cache
def retrial():
    return Chain(phases=["idle", "busy"], transitions=RETRIAL, limit=LIMIT)


TRUE = [
    r"(\lambda + i\sigma) P_0(i) = \mu P_1(i)",
    r"(\lambda+\mu)\pi_{1,n} = \lambda\pi_{0,n} + (n+1)\sigma\pi_{0,n+1} + \lambda\pi_{1,n-1}, \quad n \ge 1",
    r"(\lambda+\mu) P_1(0) = \lambda P_0(0) + \sigma P_0(1)",
    r"P_0(i) = \frac{\lambda}{i\sigma} P_1(i-1)",
    r"\lambda H_0(u) - j\sigma \frac{\partial H_0(u)}{\partial u} = \mu H_1(u)",
    r"u(e^{ju} - 1)\left(\lambda H_1(u) + j\sigma e^{-ju} H_0'(u)\right) = 0",
    r"\lambda H_1'(u) + \sigma e^{-ju} H_0'(u) + j\sigma e^{-ju} H_0''(u) = 0",
    r"\sigma Q_0'(z) = \lambda Q_1(z)",
    r"\lambda F_0(w) - j F_0'(w) = \mu F_1(w)",
    r"\sigma M_0'(s) = \lambda e^{s} M_1(s)",
    r"\sum_{i=0}^{\infty}\sum_{k=0}^{1} P_k(i) = 1",
    r"H_k(u) = \sum_{i \ge 0} e^{jui} P_k(i), \quad k = 0, 1",
    r"H_1(0) = \frac{\lambda}{\mu}",
]
FALSE = [
    r"(\lambda + (i+1)\sigma) P_0(i) = \mu P_1(i)",
    r"(\lambda+\mu)\pi_{1,n} = \lambda\pi_{0,n} + n\sigma\pi_{0,n+1} + \lambda\pi_{1,n-1}",
    r"\mu P_1(0) = \lambda P_0(0) + \sigma P_0(1)",
    r"\lambda H_0(u) + j\sigma H_0'(u) = \mu H_1(u)",
    r"\lambda H_1(u) + j\sigma e^{ju} H_0'(u) = 0",
    r"\sigma z Q_0'(z) = \lambda Q_1(z)",
    r"\lambda F_0(w) - j \sigma F_0'(w) = \mu F_1(w)",
]


def test_true_lines_are_proved():
    found = check(retrial(), dict.fromkeys(TRUE, "proved"), NOTATION)
    assert found[3].conditions == ("i >= 1",)
    assert all(verdict.second_opinion.startswith("agrees") for verdict in found)


def test_a_false_line_gets_a_counterexample_and_a_right_line():
    found = check(retrial(), dict.fromkeys(FALSE, "refuted"), NOTATION)
    assert all({"lam", "mu", "sigma", "left side"} <= verdict.counterexample.keys() for verdict in found)
    check(retrial(), {verdict.right[0]: "proved" for verdict in found}, NOTATION)
    assert r"\pi_{0,n + 1}" in found[1].right[0] and "Q_0'(z)" in found[5].right[0]


def test_a_true_line_need_not_be_a_consequence():
    solution = r"Q_0(z) = (1 - \frac{\lambda}{\mu})\left(\frac{\mu - \lambda}{\mu - \lambda z}\right)^{\lambda/\sigma}"
    lines = {
        solution: "checked",
        solution.replace(r"/\sigma", r"/\sigma + 1"): "refuted",
        r"P_0(i) (\lambda + i\sigma) = (\mu + 10^{-15}) P_1(i)": "undecided",
        r"H_0(u) = \mu H_1(u) + O(\sigma)": "undecided",
        r"\max(H_0(u), j) = 1": "undecided",
        r"P_1(i) / P_0(i) = (\lambda + i\sigma)/\mu": "proved",
    }
    check(retrial(), lines, NOTATION)


def test_forward_equations():
    flows = r"\mu P_1(i,t) - (\lambda + i\sigma) P_0(i,t)"
    lines = {
        rf"\frac{{\partial P_0(i,t)}}{{\partial t}} = {flows}": "proved",
        rf"-\frac{{d}}{{dt}} P_0(i,t) = {flows}": "undecided",
        f"{flows} = 0": "undecided",
        r"\frac{\partial P_0(i,t)}{\partial t} = \mu P_1(i,t)": "refuted",
        r"\partial_t H_0(u,t) = \mu H_1(u,t) - \lambda H_0(u,t) + j\sigma \partial_u H_0(u,t)": "proved",
        r"H_0(0,t) + H_1(0,t) = 1": "proved",
        r"H_1(0,t) = \lambda/\mu": "undecided",
    }
    check(retrial(), lines, NOTATION)


def test_boundaries():
    queue = Chain(
        transitions=[{"rate": "lam", "jump": 1}, {"rate": "mu", "jump": -1}],
        limit={"regime": "heavy-load", "parameter": "lam"},
    )
    general = r"(\lambda + \mu) P(i) = \lambda P(i-1) + \mu P(i+1)"
    lines = {
        general: "proved",
        general + r", \quad i \ge 0": "refuted",
        rf"\begin{{cases}} \lambda P(0) = \mu P(1), & i = 0, \\ {general}, & i > 0 \end{{cases}}": "proved",
        r"(\mu - \lambda z) G(z) = \mu P(0)": "proved",
        r"G(z) = \frac{\mu G(0)}{\mu - \lambda z}": "proved",
        r"(\mu - \lambda z) G(z) = \mu P(1)": "refuted",
        r"P(0) = 1 - \lambda/\mu": "proved",
        r"P(i) = (1 - \lambda/\mu)(\lambda/\mu)^i": "checked",
    }
    assert check(queue, lines)[0].conditions == ("i >= 1",)


def test_counters():
    moves = [
        {"rate": "lam", "jump": {"n": 1}},
        {"rate": "lam", "jump": {"i": 1}, "when": "n == 2"},
        {"rate": "sigma*i", "jump": {"n": 1, "i": -1}},
        {"rate": "mu*n", "jump": {"n": -1}},
    ]
    servers = Chain(counters={"n": 2}, transitions=moves, limit=LIMIT)
    line = r"(\lambda + n\mu + i\sigma) P_n(i) = \lambda P_{n-1}(i) + (i+1)\sigma P_{n-1}(i+1) + (n+1)\mu P_{n+1}(i)"
    lines = {
        line + r", \quad n = 0, 1": "proved",
        line + r", \quad 0 \le n \le 2": "refuted",
        r"\lambda P(2, i) = (i+1)\sigma \sum_{k=0}^{1} P(k, i+1)": "proved",
    }
    check(servers, lines)


def test_two_levels_and_a_finite_source():
    moves = [
        {"rate": "lam", "jump": {"a": 1}},
        {"rate": "sigma*a", "jump": {"a": -1, "b": 1}},
        {"rate": "sigma*b", "jump": {"b": -1}},
    ]
    tandem = Chain(levels=["a", "b"], transitions=moves, limit=LIMIT).with_values(lam=1, sigma=2)
    line = r"(1 + 2a + 2b) P(a,b) = P(a-1,b) + 2(a+1) P(a+1,b-1) + 2(b+1) P(a,b+1)"
    transform = r"(z_1 - 1) G(z_1,z_2) + 2(z_2 - z_1)\frac{\partial G}{\partial z_1} = 2(z_2 - 1)\partial_{z_2} G"
    check(tandem, {line: "proved", line.replace("b-1", "b"): "refuted", transform: "proved"})
    moves = [{"rate": "lam*(N - i)", "jump": 1}, {"rate": "mu*i", "jump": -1}]
    source = Chain(transitions=moves, limit={"regime": "large-scale", "parameter": "N", "to": "inf"})
    check(source.with_values(N=3), {r"\lambda P(N-1) = N\mu P(N)": "proved", r"\lambda P(N-1) = \mu P(N)": "refuted"})
    check(source, {r"\lambda (N-i) P(i) = (i+1)\mu P(i+1)": "proved", r"\lambda N P(i) = (i+1)\mu P(i+1)": "refuted"})


def test_a_stream_makes_rows():
    moves = [{"on": "calls", "jump": 1}, {"rate": "sigma*i", "jump": -1}]
    stream = {"D0": [[-3, 1], [2, -3]], "D1": [[1, 1], [0, 1]]}
    queue = Chain(transitions=moves, streams={"calls": stream}, limit=LIMIT)
    line = r"\mathbf{P}(i)(\mathbf{D}_0 - i\sigma I) + P(i-1)\mathbf{D}_1 + (i+1)\sigma P(i+1) = 0"
    lines = {
        line: "proved",
        line.replace("D}_1", "D}_0"): "refuted",
        r"e^{ju}\mathbf{H}(u)\mathbf{D}_1\mathbf{e} + j\sigma\mathbf{H}'(u)\mathbf{e} = 0": "proved",
        r"e^{ju}\mathbf{H}(u)\mathbf{D}_1 + j\sigma\mathbf{H}'(u) = 0": "refuted",
    }
    check(queue, lines)


@pytest.mark.parametrize("seed", range(3))
def test_combinations_hold_and_one_wrong_coefficient_does_not(seed):
    rng, values = random.Random(seed), {"lam": "1/2", "mu": 1, "sigma": "3/2"}
    idle = "((lam + @*sigma)*P_idle(@) - mu*P_busy(@))"
    busy = "((lam + mu)*P_busy(@) - lam*P_idle(@) - lam*P_busy(@ - 1) - (@ + 1)*sigma*P_idle(@ + 1))"
    parts = (rng.choice([idle, busy]).replace("@", f"(i + {rng.randrange(3)})") for _ in range(3))
    line = " + ".join(f"{rng.choice(['2', 'i', 'mu', '(i + 1)^2'])}*{part}" for part in parts)
    claims = [{"formula": f"{line} = 0"}, {"formula": f"{line} = P_idle(i + {rng.randrange(3)})/500"}]
    assert [each.verdict for each in verify(retrial(), claims=claims, values=values).verdicts] == ["proved", "refuted"]
