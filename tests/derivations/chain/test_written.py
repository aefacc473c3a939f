"""The large-scale program and proof: each printed line holds, and the program agrees with the engine."""

import pickle
from dataclasses import replace

import pytest
import sympy

from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain, load
from asymq.reference.chain import stationary
from asymq.symbolic.conditions import minimal
from asymq.symbolic.notation import EPSILON, Named
from asymq.symbolic.proof import Line
from asymq.symbolic.proof_check import faults, substitution
from asymq.symbolic.record import total_of

LARGE = {"regime": "large-scale", "parameter": "N", "to": "inf"}


def move(source, target, jump, rate):
    return {"from": source, "to": target, "jump": jump, "rate": rate}


def chain(*moves, **keys):
    phases = list(dict.fromkeys(each["from"] for each in moves if "from" in each))
    return Chain(phases=phases, transitions=moves, limit=LARGE, **keys)


def serving(first, second, third):
    """Arrivals, and a phase that switches on and off at these rates."""
    return [move("a", "b", 0, first), move("b", "a", 0, second), move("b", "b", 1, third), {"jump": -1, "rate": "i"}]


MODELS = {
    "collisions": chain(
        move("idle", "busy", 0, "c/4"),
        move("idle", "busy", -1, "i/N"),
        move("busy", "idle", 2, "c/4"),
        move("busy", "idle", 1, "i/N"),
        move("busy", "idle", 0, "1"),
    ),
    "rare phase": chain(*serving("N", "c*N^2", "N^2")),
    "slow phases": chain(*serving("N", "c*N", "N^2")),
    "counter": chain(
        {"jump": {"n": 1}, "rate": "c*N"},
        {"jump": {"n": -1, "i": 1}, "rate": "N*n"},
        {"jump": -1, "rate": "i + i^2/N"},
        counters={"n": 1},
        observe="2*i + n",
    ),
    "exponential": chain({"jump": 1, "rate": "c*N*exp(-i/N)"}, {"jump": -1, "rate": "i"}),
    "tandem": chain(
        {"jump": {"i": 1}, "rate": "c*N"},
        {"jump": {"i": -1, "k": 1}, "rate": "i*(1 + k/N)"},
        {"jump": {"k": -1}, "rate": "2*k"},
        levels=["i", "k"],
        observe="i + k",
    ),
    "batches": chain(
        {"jump": "size", "rate": "c*N"}, {"jump": -1, "rate": "i"}, laws={"size": {"law": "geometric", "mean": 2}}
    ),
}


def exact_law(model):
    law = stationary(model, 1e-12)

    def probability(phase):
        def at(*levels):
            return law.probabilities[(law.phases == phase) & (law.levels == list(map(int, levels))).all(1)].sum()

        return at

    count = len(model.core.phases)
    return {Named("P" if count == 1 else f"P_{k + 1}"): probability(k) for k in range(count)}


@pytest.mark.parametrize("name", MODELS)
def test_each_line_of_the_proof_holds(name):
    """With numbers the results are the engine's, so the last lines tie the program to it."""
    model = MODELS[name].with_values(c=1)
    witnesses = exact_law(model.with_values(N=4))
    assert faults(derive_quietly(model, order=2, terms=2), {EPSILON: sympy.Rational(1, 4)}, witnesses) == []


@pytest.mark.parametrize("name", MODELS)
def test_the_program_gives_what_the_engine_gives(name):
    at, position = {"c": sympy.Rational(7, 5), "N": 30}, sympy.Symbol("x")
    general, particular = (derive_quietly(m, order=3, terms=2) for m in (MODELS[name], MODELS[name].with_values(**at)))
    values = {symbol: at[symbol.name] for symbol in MODELS[name].free_symbols}
    for result in general.results:
        assert result.program.definitions
        expected = total_of(particular[result.name].formula).subs(position, 2).evalf()
        found = result.program.number(total_of(result.formula), {**values, position: 2})
        assert found == pytest.approx(float(expected), rel=1e-12), result.name


def test_a_fault_planted_in_any_line_is_found():
    derivation = derive_quietly(MODELS["collisions"], order=2)
    proof = derivation.proof
    lines = [item for item in proof.argument if isinstance(item, Line) and not item.label.startswith("balance")]
    planted = {line: replace(line, left=line.left + sympy.Add.make_args(line.left)[0] / 100) for line in lines}
    # A single term stays zero when it is scaled.
    planted |= {
        line: replace(line, right=sympy.Rational(1, 100)) for line in lines if line.right == 0 and not line.left.is_Add
    }
    false = replace(
        proof, argument=tuple(planted.get(item, item) if isinstance(item, Line) else item for item in proof.argument)
    )
    found = substitution(derivation._amended(build_proof=lambda: false), {}, {})
    assert len(lines) > 6 and set(found.false) == set(planted.values())


def test_a_stored_result_is_expanded_from_its_program():
    derivation = derive_quietly(MODELS["counter"], order=2)
    stored = pickle.loads(pickle.dumps(derivation))
    at = dict.fromkeys(derivation.model.free_symbols, 3)
    assert float(stored["cumulant_2"].expr.subs(at)) == pytest.approx(float(derivation["cumulant_2"].expr.subs(at)))


def test_the_gallery_states_one_condition_for_collisions():
    derivation = derive_quietly(load("chain-collisions", values={"lam": "lam", "mu": "mu"}))
    assert list(map(str, minimal(derivation.conditions))) == ["2*lam < mu"]
