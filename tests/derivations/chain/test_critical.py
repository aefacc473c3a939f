"""Chains at a critical level, against the exact solver and known formulas."""

import ctypes
import math
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import sympy
from scipy import stats

from asymq.codegen import export, to_latex, to_mpmath, to_numpy
from asymq.derivations import derive, rules
from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain, load
from asymq.models.examples import bundled
from asymq.reference import exact
from asymq.reference.chain import stationary
from asymq.symbolic.errors import AsymqWarning, InputError
from asymq.symbolic.notation import EPSILON
from asymq.symbolic.proof import Line
from asymq.symbolic.proof_check import faults
from asymq.verification import verify

WAIT = {"events": {"wait": "i >= N"}}
CALLS, SERVERS = (1, "N - sqrt(N)/2"), (-1, "min(i, N) + max(i - N, 0)/2")


def system(*rows, **keys):
    """A chain in N → ∞, from (jump, rate) or (jump, rate, further keys)."""
    transitions = [{"jump": jump, "rate": rate, **dict(*more)} for jump, rate, *more in rows]
    return Chain(transitions=transitions, limit={"regime": "large-scale", "parameter": "N", "to": "inf"}, **keys)


def modulated(pace, *rows):
    """Arrivals at the mean rate N − √N, which come in one of two phases."""
    switches = ((0, pace, {"from": one, "to": other}) for one, other in ("ab", "ba"))
    events = {"wait": "i >= N"}
    return system((1, "2*(N - sqrt(N))", {"from": "a", "to": "a"}), *switches, *rows, phases=["a", "b"], events=events)


def gains(model, terms, far, near):
    """For each series, how much faster its error falls than its O-term says. Errors lost in rounding are left out."""
    errors, smalls = [], []
    for value in far, near:
        valued = model.with_values(N=value)
        derivation, law = derive_quietly(valued, order=3, terms=terms), stationary(valued, tolerance=1e-13)
        series = {n: r for n, r in derivation.items() if n.startswith(("cumulant", "mean", "probability"))}
        errors.append({name: abs(float(result) - law.value(name)[0]) for name, result in series.items()})
        smalls.append(float(series["cumulant_1"].formula.meaning))
    return {
        name: math.log(errors[0][name] / error) / math.log(smalls[0] / smalls[1]) - float(series[name].formula.error)
        for name, error in errors[1].items()
        if error > 1e-11 * abs(law.value(name)[0]) + 1e-14
    }


GEOMETRIC = {"size": {"law": "geometric", "mean": 2}}
PAIRS = (1, "N/2 - sqrt(N)"), (2, "N/4")
EVERY_TERM = {
    "Erlang C": system(CALLS, (-1, "min(i, N)"), **WAIT),
    "Erlang B": system((1, "N + sqrt(N)", {"when": "i < N"}), (-1, "i"), events={"lost": "i == N"}),
    "Erlang A": system(CALLS, SERVERS, **WAIT),
    "reneging": system((1, "1 + 1/sqrt(N)"), (-1, "1 + i/N"), events={"idle": "i == 0"}),
    "a room": system((1, "N + sqrt(N)", {"when": "i < N + sqrt(N)"}), (-1, "min(i, N)"), **WAIT),
    "a few places": system((1, "N", {"when": "i < N + 2"}), (-1, "min(i, N)"), **WAIT),
    "balking": system((1, "N*if(i < N, 1, 1/3)"), (-1, "min(i, N)"), **WAIT),
    "a kink between levels": system((1, "N"), (-1, "min(i, N + sqrt(N) + 1/3)"), events={"wait": "i > N + sqrt(N)"}),
    "rounded servers": system((1, "N"), (-1, "min(i, ceil(N + sqrt(N) + 1/3))"), **WAIT),
    "a step in the pace": system((1, "N*if(i < N, 1, 3)"), (-1, "i*if(i <= N + 1, 1, 3)"), **WAIT),
    "finite source": system((1, "N - i"), (-1, "min(i, N/2)"), events={"wait": "i >= N/2"}),
    "rational rates": system((1, "2*N^2/(N + i)"), SERVERS, **WAIT),
    "a uniform limit": system((1, 1, {"when": "i < sqrt(N)"}), (-1, 1), events={"idle": "i == 0"}),
    "a wide room": system((1, "1 + 1/N", {"when": "i < N/20"}), (-1, 1)),
    "the largest rates cancel": system((1, "N/20 + 1"), (-1, "N/20 + 20*i/N")),
    "pairs arrive": system(*PAIRS, SERVERS, **WAIT),
    "pairs renege": system((1, "1/2"), (2, "1/4"), (-1, "1 + i/N"), events={"idle": "i == 0"}),
    "pairs are lost": system(*((*row, {"when": "i < N"}) for row in PAIRS), (-1, "i"), **WAIT),
    "pairs leave": system((1, 1), (-2, "1/4"), (-1, "1/2 + i/N")),
    "a table of sizes": system(
        ("size", "N/2 - sqrt(N)"),
        SERVERS,
        laws={"size": {"law": "table", "values": [1, 3], "probabilities": [0.5, 0.5]}},
    ),
    "geometric batches": system(
        ("size", "N/2 - sqrt(N)"), (-1, "min(i, N)"), laws=GEOMETRIC, events={"just": "i == N", "long": "i > N + 2"}
    ),
    "a few spare servers": system((1, "N - 5"), (-1, "min(i, N)"), events={"free": "i < N", "just": "i == N"}),
    "a room as large": system((1, "N", {"when": "i < 2*N"}), (-1, "min(i, N)"), **WAIT),
    "pairs and spare servers": system((2, "(N + sqrt(N))/2 - 4"), (-1, "min(i, N + sqrt(N))")),
    "a taper above": system((1, "N + 2 - max(i - N, 0)"), (-1, "N"), **WAIT),
    "a conserved sum": system(
        ({"up": -1, "down": 1}, "up/N*2"),
        ({"up": 1, "down": -1}, 2),
        levels=["up", "down"],
        start={"up": "N"},
        observe="up",
    ),
}


@pytest.mark.parametrize("name", EVERY_TERM)
def test_every_term_for_one_phase(name):
    found = gains(EVERY_TERM[name], 3, 400, 6400)
    assert all(gain > -0.25 for gain in found.values())
    assert min(found.values()) < 0.25


ONLY_THE_LIMIT = {
    "modulated arrivals": modulated("N", SERVERS),
    "no reneging": modulated("N", (-1, "min(i, N)")),
    "phases and spare servers": system(
        (1, "2*(N - 9)", {"from": "a"}),
        *((0, "N", {"from": one, "to": other}) for one, other in ("ab", "ba")),
        (-1, "min(i, N)"),
        phases=["a", "b"],
        **WAIT,
    ),
    "pairs both ways": system(*PAIRS, (-2, "min(i, N)/2"), **WAIT),
    "batches leave": system((1, 1), ("-size", "1/2 + i/N"), laws=GEOMETRIC),
}


@pytest.mark.parametrize("name", ONLY_THE_LIMIT)
def test_only_the_limit_has_its_true_error(name):
    with pytest.warns(AsymqWarning, match="only the limit"):
        assert len(derive(ONLY_THE_LIMIT[name], terms=3)["cumulant_2"].formula.terms) == 1
    found = gains(ONLY_THE_LIMIT[name], 3, 400, 6400)
    assert all(gain > -0.25 for gain in found.values())
    assert min(found.values()) < 0.25


def symbolic(name, *keys, terms):
    return derive(load(name, values={key: key for key in keys}), order=2, terms=terms)


def test_the_limits_are_the_published_ones():
    """Halfin and Whitt's, Jagerman's, and that of Garnett, Mandelbaum and Reiman."""
    beta, theta = np.array([0.3, 1, 2.5]), 0.4

    def hazard(x):
        return stats.norm.pdf(x) / stats.norm.sf(x)

    waits = to_numpy(symbolic("chain-erlang-c", "beta", terms=1), "r_wait")(beta)
    assert waits == pytest.approx(1 / (1 + beta / hazard(-beta)), rel=1e-12)
    assert to_numpy(symbolic("chain-erlang-b", "beta", terms=1), "probability_blocked")(beta) == pytest.approx(
        hazard(-beta) / 10
    )
    waits = to_numpy(symbolic("chain-erlang-a", "beta", "theta", terms=1), "r_wait")(beta, theta)
    assert waits == pytest.approx(1 / (1 + hazard(beta / theta**0.5) * theta**0.5 / hazard(-beta)), rel=1e-12)


def test_a_few_spare_servers_leave_an_exponential_queue():
    """With c spare servers, Erlang's formula is 1 − c√(π/2N) + …, and the queue's mean is N/c."""
    derivation = derive(system((1, "N - c"), (-1, "min(i, N)"), **WAIT), order=2, terms=2)
    assert to_numpy(derivation, "probability_wait")(N=100, c=2) == pytest.approx(1 - 2 * (math.pi / 200) ** 0.5)
    assert to_numpy(derivation, "limit_density")(c=2, x=[-1, 1]) == pytest.approx([0, 2 * math.exp(-2)])


def test_a_chance_that_tends_to_0_has_its_first_term_or_a_warning():
    lost = {"events": {"lost": "i >= N"}}
    batches = system(("size", "N/2", {"when": "i < N"}), (-1, "i"), laws=GEOMETRIC, **lost).with_values(N=6400)
    assert float(derive(batches)["probability_lost"]) == pytest.approx(exact(batches).sf(6399), rel=0.03)
    switches = ((0, "N", {"from": one, "to": other}) for one, other in ("ab", "ba"))
    with pytest.warns(AsymqWarning, match="'lost' is given as its limit, 0"):
        derive(system((1, "2*N", {"from": "a", "when": "i < N"}), *switches, (-1, "i"), phases=["a", "b"], **lost))


def test_a_rule_solves_for_its_unknown():
    derivation, (beta, target) = symbolic("chain-erlang-c", "beta", terms=1), sympy.symbols("beta target")
    where, wanted = derivation["r_wait"].expr - target, np.array([1e-6, 0.01, 0.5, 0.99, 1.5])
    with pytest.warns(RuntimeWarning):
        *found, impossible = to_numpy(rules(derivation, {"margin": beta}, where=where, unknown=beta), "margin")(wanted)
    found, wanted = np.array(found), wanted[:-1]
    assert 1 / (1 + found * stats.norm.cdf(found) / stats.norm.pdf(found)) == pytest.approx(wanted, rel=1e-9)
    assert np.isnan(impossible)
    with pytest.raises(InputError, match="does not hold the unknown"):
        rules(derivation, {"margin": beta}, where=target, unknown=beta)


def test_the_density_is_the_limit_of_the_law():
    density, model = to_numpy(derive(EVERY_TERM["a room"]), "limit_density"), EVERY_TERM["a room"].with_values(N=40000)
    x = np.array([-1.5, -0.2, 0.5, 0.9, 1.5])
    assert density(x) == pytest.approx(200 * exact(model).pmf(40000 + np.round(200 * x)), rel=0.02)


def test_patient_customers_do_not_overflow_the_exported_function():
    derivation = symbolic("chain-erlang-a", "beta", "theta", terms=1)
    for theta in 1e-5, 1e-3, 0.01:
        assert to_numpy(derivation, "r_wait")(1, theta) == pytest.approx(
            float(to_mpmath(derivation, "r_wait")(1, theta)), rel=1e-12
        )


@pytest.mark.skipif(not (shutil.which("gcc") and shutil.which("octave")), reason="gcc or Octave is not installed")
def test_c_and_octave_give_the_same(tmp_path):
    derivation, thetas = symbolic("chain-erlang-a", "theta", terms=2), [1e-5, 0.004, 0.5]
    expected = [float(to_mpmath(derivation, "probability_wait")(theta)) for theta in thetas]
    export(derivation, tmp_path / "out.c", to="c")
    export(derivation, tmp_path / "out.m", to="octave")
    flags = ["-std=c99", "-Wall", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["gcc", *flags, "out.c", "-o", "out.so", "-lm"], cwd=tmp_path, check=True)
    function = ctypes.CDLL(str(tmp_path / "out.so")).probability_wait
    function.restype = ctypes.c_double
    assert [function(ctypes.c_double(theta)) for theta in thetas] == pytest.approx(expected, rel=1e-9)
    call = f"source out.m; printf('%.17g ', probability_wait({thetas}))"
    printed = subprocess.check_output(["octave", "-qf", "--eval", call], cwd=tmp_path)
    assert list(map(float, printed.split())) == pytest.approx(expected, rel=1e-9)


@pytest.mark.skipif(not (shutil.which("gcc") and shutil.which("octave")), reason="gcc or Octave is not installed")
def test_c_and_octave_warn_of_lost_digits(tmp_path, capfd):
    derivation = symbolic("chain-erlang-a", "theta", terms=3)
    only = replace(derivation, results=(derivation["cumulant_2"],), functions=())
    export(only, tmp_path / "out.c", to="c")
    export(only, tmp_path / "out.m", to="octave")
    subprocess.run(["gcc", "-Wall", "-Werror", "-shared", "-fPIC", "out.c", "-o", "out.so"], cwd=tmp_path, check=True)
    function = ctypes.CDLL(str(tmp_path / "out.so")).cumulant_2
    function.restype = ctypes.c_double

    def in_octave(theta):
        call = ["octave", "-qf", "--eval", f"source out.m; printf('%.17g', cumulant_2({theta}))"]
        return float(subprocess.check_output(call, cwd=tmp_path))

    for compute in (lambda theta: function(ctypes.c_double(theta))), in_octave:
        for theta, is_lost in (0.5, False), (1e-6, True):
            error = abs(compute(theta) / float(to_mpmath(derivation, "cumulant_2")(theta)) - 1)
            assert (error > 1e-11) == is_lost == ("cumulant_2: cancellation" in capfd.readouterr().err)


@pytest.mark.parametrize(
    "name",
    [
        *("rounded servers", "a few places", "pairs renege", "modulated arrivals", "batches leave"),
        *("a few spare servers", "phases and spare servers"),
    ],
)
def test_each_line_of_the_proof_holds(name):
    assert faults(derive_quietly((EVERY_TERM | ONLY_THE_LIMIT)[name], order=1, terms=2)) == []


def test_a_changed_line_of_the_proof_fails():
    derivation = derive(EVERY_TERM["reneging"], order=1, terms=2)
    lines = [item for item in derivation.proof.argument if isinstance(item, Line)]
    argument = tuple(
        replace(item, left=item.left * (1 + EPSILON / 9)) if item in lines else item
        for item in derivation.proof.argument
    )
    found = faults(replace(derivation, build_proof=lambda: replace(derivation.proof, argument=argument)))
    assert {f"({label}) is false" for label in ("cut1", "factor1", "edge0_0", "normalised", "first")} <= set(found)


def test_the_theorem_states_the_limit_and_was_checked():
    page = to_latex(derive(EVERY_TERM["reneging"], order=1, terms=2))
    assert all(words in " ".join(page.split()) for words in ("converges in distribution", "Maclaurin", "substituted"))


REFUSED = {
    "is not stable$": system((1, "N + sqrt(N)"), (-1, "min(i, N)")),
    "too weak to hold the chain": system((1, 1), (-1, "1 + (i/N)^2")),
    "rates cancel over a range.*too strong": system((1, "N - N^(3/4)"), (-1, "min(i, N)")),
    "switch more slowly": modulated("sqrt(N)", SERVERS),
    "does not always lead back": system((1, "if(i > N/2, N - 2, N/8)"), (-1, "min(i, N)")),
    "a fixed number of levels": system((1, "N - 2"), (-1, "min(i, N)"), events={"many": "i < N - sqrt(N)"}),
    # A second well, far above the critical level.
    "no one fluid point": system((1, "N - sqrt(N) + if(i > 1.3*N and i < 1.5*N, N, 0)"), (-1, "min(i, N)")),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_cause(message):
    with pytest.raises(InputError, match=message):
        derive(REFUSED[message])


HALFIN_WHITT = "1/(1 + beta*(1 {} erf(beta/sqrt(2)))*sqrt(pi/2)*exp(beta^2/2))"


def test_claims_get_their_verdicts(tmp_path):
    claims = {
        "limit": ("r_wait", HALFIN_WHITT.format("+")),
        "wrong-tail": ("r_wait", HALFIN_WHITT.format("-")),
        "wrong-error": ("probability_wait", HALFIN_WHITT.format("+") + " + O(1/N)"),
    }
    tables = (
        f'[[claim]]\nid = "{key}"\nquantity = "{name}"\nformula = "{text}"\n' for key, (name, text) in claims.items()
    )
    (tmp_path / "claims.toml").write_text(
        bundled()["chain-erlang-c"].read_text().replace("N = 100\n", "") + "".join(tables)
    )
    found = {verdict.id: verdict for verdict in verify(tmp_path / "claims.toml").verdicts}
    assert [found[key].verdict == "refuted" for key in claims] == [False, True, True]
    assert all("confirmed" in verdict.second_opinion for verdict in found.values())


def test_a_claim_on_the_density_gets_a_second_opinion(tmp_path):
    formula = "if(x < 0, exp(-x - x^2/2), exp(-x{}))*" + HALFIN_WHITT.format("+").replace("beta", "1")
    tables = (f'[[claim]]\nquantity = "limit_density"\nformula = "{formula.format(slip)}"\n' for slip in ("", "/2"))
    (tmp_path / "claims.toml").write_text(bundled()["chain-erlang-c"].read_text() + "".join(tables))
    verdicts = verify(tmp_path / "claims.toml", values={"beta": 1}).verdicts
    assert [verdict.verdict == "refuted" for verdict in verdicts] == [False, True]
    assert all("confirmed" in verdict.second_opinion for verdict in verdicts)
