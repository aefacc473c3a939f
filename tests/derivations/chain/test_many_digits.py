"""The limits and leading terms against the frozen chain in mpmath, which shares no code with the derivation."""

from contextlib import suppress
from random import Random

import mpmath
import pytest

from asymq.derivations.dispatch import derive_quietly
from asymq.models import load
from asymq.reference.precise.chain import values
from asymq.symbolic.errors import InputError
from asymq.symbolic.evaluation import evaluate
from asymq.verification import verify

RATES = {None: ["1", "1", "p", "i", "(1 + i)", "p*i"], 0: ["1", "1", "p", "i", "p*i", "p*i", "p*i^2", "p^2*i^2"]}


def assert_agrees(model):
    independent = values(model, 3, 32)
    derivation = derive_quietly(model, order=3)
    assert {"cumulant_1", "cumulant_2", "cumulant_3"} <= independent.keys() & derivation.keys()
    for result in (derivation[name] for name in independent.keys() & derivation.keys()):
        derived = evaluate(result.expansion.terms[0][1] if result.expansion else result.expr, 35)
        with mpmath.workdps(35):
            assert abs(independent[result.name] - derived) <= 1e-30 * abs(derived)


@pytest.mark.parametrize("to", RATES)
@pytest.mark.parametrize("seed", range(5))
def test_random_chains(chain, seed, to):
    random = Random(seed)
    while True:
        pairs = [(0, 1), (1, 0), *((random.randrange(2), random.randrange(2)) for _ in range(3))]
        jumps = (random.choice([-2, -1, -1, 1, 2] + [0, 0] * (a != b)) for a, b in pairs)
        rates = (f"{random.randint(1, 5)}*{random.choice(RATES[to])}" for _ in pairs)
        with suppress(InputError):
            model = chain([(*pair, jump, rate) for pair, jump, rate in zip(pairs, jumps, rates, strict=True)], to)
            first = derive_quietly(model, order=1).results[0]
            near = float(first) * (0.9 if "below" in first.description else 1.1)
            model = model.with_values(p=near if to is None else 0.01)
            derive_quietly(model, order=1)
            break
    assert_agrees(model)


def test_fast_moves_that_undo_each_other(chain):
    """The two phases see levels that differ by 1, which changes α."""
    assert_agrees(chain([(0, 1, -1, "i"), (1, 0, 1, "2*i + 1"), (0, 0, 1, "p"), (1, 1, -1, 1)]).with_values(p=0.2))


def test_a_claim_on_a_chain_is_cross_checked():
    claim = {"id": "mean", "quantity": "cumulant_1", "formula": "7/(6*epsilon) + O(1)"}
    assert "(leading term): confirmed" in verify(load("chain-mmpp-m-1"), claims=[claim])["mean"].cross_check
