"""Chains at a critical level, against the exact solver and known formulas."""

import math

import pytest
import sympy

from asymq.derivations import derive
from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain
from asymq.reference.chain import stationary
from asymq.symbolic.errors import AsymqWarning

N, BETA = sympy.symbols("N beta")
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
    "pairs both ways": system(*PAIRS, (-2, "min(i, N)/2"), **WAIT),
    "geometric batches": system(("size", "N/2 - sqrt(N)"), SERVERS, laws={"size": {"law": "geometric", "mean": 2}}),
}


@pytest.mark.parametrize("name", ONLY_THE_LIMIT)
def test_only_the_limit_has_its_true_error(name):
    with pytest.warns(AsymqWarning, match="only the limit"):
        assert len(derive(ONLY_THE_LIMIT[name], terms=3)["cumulant_2"].formula.terms) == 1
    found = gains(ONLY_THE_LIMIT[name], 3, 400, 6400)
    assert all(gain > -0.25 for gain in found.values())
    assert min(found.values()) < 0.25
