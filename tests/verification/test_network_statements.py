import tomllib
from importlib.resources import files

import pytest
import sympy
from flint import fmpq
from lark import Token

from asymq.derivations.dispatch import derive_quietly
from asymq.models import Network
from asymq.symbolic.errors import InputError
from asymq.verification.judging.network.instances import Instance
from asymq.verification.judging.network.language import read
from asymq.verification.judging.network.series import converges
from asymq.verification.judging.network.trials import trial
from asymq.verification.reading.claims import read_claim

PAPER = tomllib.loads(files("asymq.verification.papers").joinpath("evdokimovich.toml").read_text("utf-8"))
INSTANCES = {name: [(name, Instance(table, n)) for n in table["nodes"]] for name, table in PAPER["instance"].items()}
CLAIMS = [claim for claim in PAPER["claim"] if "statement" in claim]


def alterations(text):
    """Each sign flipped, each number raised by one, and the right side doubled or negated."""
    tree = read(text)
    for token in tree.scan_values(lambda value: isinstance(value, Token)):
        new = str(int(token) + 1) if token.type == "NUMBER" else {"+": "-", "-": "+"}.get(token)
        if new:
            yield text[: token.start_pos] + new + text[token.end_pos :]
    if tree.data == "relation":
        left, right = text.split(" = ", 1)
        yield f"{left} = 2*({right})"
        yield f"{left} = -({right})"


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim["id"])
def test_a_sound_statement_holds_and_no_altered_one_does(claim):
    instances = [instance for name in claim["on"] for instance in INSTANCES[name]]
    sound = read_claim(claim, "", in_paper=True)
    sound = (sound.corrected() or sound).table
    statement, given = sound["statement"], sound.get("provided", "")
    outcome = trial(statement, given, instances)
    assert outcome.cases and not outcome.failure
    assert [text for text in alterations(statement) if not trial(text, given, instances).failure] == []


def test_theorem_2_is_tried_on_both_sides():
    assert [instance("path_independent") for _, instance in INSTANCES["product"] + INSTANCES["no-product"]] == [1, 1, 0]


def test_the_derived_walks_are_the_absorption_probabilities():
    chances = [[f"({i} + n{j})/(4*(3 + n1 + n2))" for j in (1, 2)] for i in (1, 2)]
    network = Network(
        nodes=2,
        arrival=[1, 2],
        service=[1, 1],
        join=["1/(n2 + 2)", "1/(n1 + 2)"],
        routing=chances,
        bypass=chances[::-1],
    )
    table = {"level": 2, "gamma": "i", "mu": "1", "f": "1/(n(3 - i) + 2)"}
    table |= {"p": "(i + n(j))/(4*(3 + n(1) + n(2)))", "q": "(3 - i + n(j))/(4*(3 + n(1) + n(2)))"}
    instance, derivation, state = Instance(table, 2), derive_quietly(network), (2, 1)
    assert len(derivation) == 16
    for name, result in derivation.items():
        quantity, *nodes = name.split("_")
        truth = instance({"traffic": "lambda", "load": "rho"}.get(quantity, quantity), *map(int, nodes), state)
        assert result.expr.subs(dict(zip(network.state, state, strict=True))) == sympy.Rational(str(truth)), name


def test_convergence_of_known_series():
    terms = [lambda n: fmpq(1, n), lambda n: fmpq(1, n * n), lambda n: fmpq(n**3, 2**n), lambda n: fmpq(3, 2) ** n]
    assert [converges(term) for term in terms] == [False, True, True, False]


@pytest.mark.parametrize("statement", ["phi(i, n) = ", "chi(i, n) = 1"])
def test_a_malformed_statement_is_refused(statement):
    with pytest.raises(InputError):
        trial(statement, "", INSTANCES["generic"])
