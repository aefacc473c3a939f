"""A phase-type time gives what the chain with its phases gives, in chains of a random shape."""

import random
from itertools import product

import pytest
import sympy

from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain

R = sympy.Rational


def random_chain(draw, is_heavy):
    """Moves as (source, target, jump, rate). The rate None is the ring of the clock, which runs in b and c."""
    rates = (R(draw.randint(1, 4), 4) for _ in range(9))
    moves = [(phase, phase, draw.choice([1, 1, 2]), "lam" if is_heavy else 1) for phase in "abc"]
    moves += [
        ("a", "b", -1, "i"),
        ("a", draw.choice("bc"), 0, next(rates)),
        ("b", "c", draw.randint(0, 1), next(rates)),
    ]
    moves += [("b", "a", 0, None), ("c", draw.choice("abc"), draw.randint(0, 1), None)]
    moves += [("c", draw.choice("ab"), draw.randint(0, 1), next(rates))]
    if is_heavy:
        return moves
    moves += [(draw.choice("bc"), draw.choice("abc"), -1, "i"), *((phase, phase, -1, "i") for phase in "abc")]
    return [(*move[:3], "sigma*i" if move[3] == "i" else move[3]) for move in moves]


def by_stages(moves, start, rates):
    stages = {"a": [""], "b": "01", "c": "01"}
    for phase, stage in product("bc", (0, 1)):
        yield f"{phase}{stage}", f"{phase}{1 - stage}", 0, rates[stage][1 - stage]
    for source, target, jump, rate in moves:
        for old, new in product(stages[source], stages[target]):
            keeps_age = old and new and rate is not None
            share = int(old == new) if keeps_age else start[int(new)] if new else 1
            speed = -sum(rates[int(old)]) if rate is None else rate
            if share and (jump or source + old != target + new):
                yield source + old, target + new, jump, f"({speed})*{share}"


@pytest.mark.parametrize("is_heavy", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_phase_type_time_gives_what_its_phases_give(seed, is_heavy):
    draw = random.Random(seed)
    moves = random_chain(draw, is_heavy)
    first, onward, back = R(draw.randint(1, 4), 5), draw.randint(1, 3), draw.randint(1, 2)
    start, rates = [first, 1 - first], [[-onward - draw.randint(9, 12), onward], [back, -back - draw.randint(5, 9)]]
    limit = {"regime": "heavy-load", "parameter": "lam"}
    limit = limit if is_heavy else {"regime": "large-scale", "parameter": "sigma", "to": 0}

    def series(rows, **keys):
        listed = [
            {"from": a, "to": b, "jump": jump} | ({"after": "time"} if rate is None else {"rate": rate})
            for a, b, jump, rate in rows
        ]
        model = Chain(sorted({row[0] for row in rows}), listed, limit, **keys)
        derivation = derive_quietly(model, order=3, terms=2)
        names = ("cumulant_1", "cumulant_3", "probability_a")
        return [value.evalf(45) for name in names for _, value in derivation[name].expansion.terms]

    timed = series(moves, laws={"time": {"law": "phase-type", "alpha": start, "T": rates}})
    staged = series(list(by_stages(moves, start, rates)))
    assert len(timed) >= 3 and all(abs(a - b) <= 1e-33 * abs(b) for a, b in zip(timed, staged, strict=True))
