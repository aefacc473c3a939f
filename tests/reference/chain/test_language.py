"""Random finite systems, against a dense generator that is written straight from the meaning of each key."""

import itertools
import random

import numpy as np
import pytest

from asymq.models import law
from asymq.reference import simulate
from asymq.reference.chain import stationary
from asymq.symbolic import InputError

TOP = 3
D0, D1 = np.array([[-3, 1], [0.5, -1.5]]), np.array([[1.5, 0.5], [0.25, 0.75]])
ALPHA, T = np.array([0.75, 0.25]), np.array([[-3.0, 2], [0.5, -1]])
SIZES = {0: 0.25, 1: 0.5, 2: 0.25}
GUARDS = {
    "true": lambda i, k, n: True,
    "i < k": lambda i, k, n: i < k,
    "n == 1": lambda i, k, n: n == 1,
    "i + n >= 2 or k == 0": lambda i, k, n: i + n >= 2 or k == 0,
}
RATES = {"2": lambda i, k, n: 2, "i + n": lambda i, k, n: i + n, "3/(1 + k)": lambda i, k, n: 3 / (1 + k)}
# Every state leads to the empty one, so there is one closed class.
DRAINING = [("rate", "2", "true", {name: -1}, None) for name in "ikn"] + [("rate", "2", "true", {}, ("b", "a"))]


def random_system(seed):
    rng, moves = random.Random(seed), [*DRAINING, ("rate", "2", "true", {"i": 1}, ("a", "b"))]
    for cause in ["rate", "rate", "on", "on", "after", "after"]:
        jump = {name: rng.choice([-1, 1, 1, 2]) for name in rng.sample("ikn", rng.randint(1, 2))}
        if rng.random() < 0.3:
            jump[rng.choice(sorted(jump))] = rng.choice(["size", "-size"])
        weight = rng.choice(sorted(RATES)) if cause == "rate" else rng.choice([0.25, 0.5])
        moves.append((cause, weight, rng.choice(sorted(GUARDS)), jump, rng.choice([None, "ab", "ba", "bb"])))
    return moves


def is_roomy(jump, i, k):
    """What keeps the system finite."""
    return all(level < TOP for name, level in zip("ik", (i, k), strict=True) if jump.get(name) in (1, 2, "size"))


def written(chain, moves):
    tables = []
    for cause, weight, guard, jump, phases in moves:
        room = [f"{name} < {TOP}" for name in "ik" if jump.get(name) in (1, 2, "size")]
        table = {"jump": jump, "when": " and ".join([f"({guard})", *room])}
        table |= {"rate": weight} if cause == "rate" else {cause: "x", "probability": weight}
        tables.append(table | ({"from": phases[0], "to": phases[1]} if phases else {}))
    sizes = law("table", values=list(SIZES), probabilities=list(SIZES.values()))
    return chain(
        *tables,
        phases=["a", "b"],
        levels=["i", "k"],
        counters={"n": 1},
        observe="i - 2*k + n",
        events={"ahead": "i > k + n"},
        streams={"x": {"D0": D0, "D1": D1}},
        laws={"x": law("phase-type", alpha=ALPHA, T=T), "size": sizes},
    )


def enabled(moves, wanted, state):
    phase, *values = state
    for cause, weight, guard, jump, phases in moves:
        if cause != wanted or (phases and phases[0] != phase):
            continue
        if GUARDS[guard](*values) and is_roomy(jump, *values[:2]):
            for size, share in SIZES.items():
                steps = ({"size": size, "-size": -size}.get(jump.get(name), jump.get(name, 0)) for name in "ikn")
                i, k, n = (value + step for value, step in zip(values, steps, strict=True))
                if min(i, k, n) >= 0 and n <= 1:
                    rate = RATES[weight](*values) if cause == "rate" else weight
                    yield (phases[1] if phases else phase, i, k, n), rate * share


def dense_law(moves):
    """A state is the system's, the stream's phase and the clock's; a clock that is not running has 0."""
    places = list(itertools.product("ab", range(TOP + 2), range(TOP + 2), range(2)))
    number = {place: k for k, place in enumerate(places)}
    runs = {place: any(True for _ in enabled(moves, "after", place)) for place in places}
    rates, same = np.zeros((len(places), 2, 2, len(places), 2, 2)), np.eye(2)

    def add(source, target, stream, clock):
        rates[number[source], :, :, number[target]] += np.einsum("ab,cd->acbd", stream, clock)

    def carried(source, target, weights=(1, 1), has_rung=False):
        if runs[source] and runs[target] and not has_rung:
            return same
        return np.outer(weights, ALPHA if runs[target] else [1, 0])

    for place in places:
        add(place, place, D0, same)
        add(place, place, same, T if runs[place] else [[0, 0], [1, 0]])
        for target, rate in enabled(moves, "rate", place):
            add(place, target, rate * same, carried(place, target))
        for cause in ("on", "after") if runs[place] else ("on",):
            shared = list(enabled(moves, cause, place))
            for target, share in [*shared, (place, 1 - sum(share for _, share in shared))]:
                if cause == "on":
                    add(place, target, share * D1, carried(place, target))
                else:
                    add(place, target, share * same, carried(place, target, -T.sum(axis=1), has_rung=True))
    generator = rates.reshape(4 * len(places), -1)
    generator -= np.diag(generator.sum(axis=1))
    generator[:, 0] = 1
    return places, np.linalg.solve(generator.T, np.eye(len(generator))[0]).reshape(-1, 4).sum(axis=1)


@pytest.mark.parametrize("seed", range(8))
def test_a_phase_type_clock_gives_what_its_phases_give(chain, seed):
    moves = random_system(seed)
    places, truth = dense_law(moves)
    found = stationary(written(chain, moves))
    phase, i, k, n = map(np.array, zip(*places, strict=True))
    observed = i - 2 * k + n
    table = found.table()
    assert abs(table.cdf(observed) - (observed <= observed[:, None]) @ truth).max() <= table.error < 1e-10
    for name, value in {
        "probability_b": truth @ (phase == "b"),
        "probability_ahead": truth @ (i > k + n),
        "mean_k": truth @ k,
        "covariance_i_k": truth @ (i * k) - (truth @ i) * (truth @ k),
        "cumulant_3": truth @ (observed - truth @ observed) ** 3,
    }.items():
        number, error = found.value(name)
        assert abs(number - value) <= error < 1e-7
    assert found.probability("a", (1, 0)) == pytest.approx(truth @ ((phase == "a") & (i == 1) & (k == 0)), abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_the_simulator_gives_each_key_the_same_meaning(chain, seed):
    moves = random_system(seed)
    places, truth = dense_law(moves)
    observed = np.array([i - 2 * k + n for _, i, k, n in places])
    table = simulate(written(chain, moves), customers=200_000, replications=8, confidence=0.999)
    assert abs(table.cdf(observed) - (observed <= observed[:, None]) @ truth).max() <= table.error < 0.03


@pytest.mark.parametrize("solve", [stationary, lambda model: simulate(model, customers=100_000)])
@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ({"on": "x", "jump": 1, "when": "i > 3000"}, "sum to more than 1"),
        ({"after": "b", "jump": -1, "when": "i > 3000"}, "only one clock"),
        ({"rate": "3000.5 - i", "jump": 1}, "negative at level 3001"),
    ],
)
def test_a_fault_in_a_far_state_is_found(chain, solve, extra, cause):
    moves = [{"on": "x", "jump": 1}, {"rate": "i", "jump": -1}, {"after": "a", "jump": -1}, extra]
    fixed = law("deterministic", value=1)
    with pytest.raises(InputError, match=cause):
        solve(chain(*moves, streams={"x": {"Q": [[0]], "rates": [3000]}}, laws={"a": fixed, "b": fixed}))
