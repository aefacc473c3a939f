import pickle

import pytest
import sympy

from asymq.models import Chain, Limit, Transition, law, load
from asymq.symbolic import InputError

FILE = """
model = "chain"
phases = ["up", "down"]
counters = { n = "c" }
transitions = [
  { on = "calls", jump = { n = 1 } },
  { on = "calls", jump = { i = "group" }, when = "n == c" },
  { rate = "sigma*i", jump = { n = 1, i = -1 } },
  { from = "up", rate = "n", jump = { n = -1 } },
  { from = "up", to = "down", rate = "failure" },
  { from = "down", to = "up", after = "repair", probability = 0.5 },
]
limit = { regime = "large-scale", parameter = "sigma", to = 0 }
observe = "i + n"
start = { n = 1 }
events.blocked = "n == c"
streams.calls = { Q = [[-1, 1], [2, -2]], rates = [1, 3] }
laws.repair = { law = "gamma", shape = 2, rate = 3 }
laws.group = { law = "geometric", mean = 2 }

[parameters]
c = 2
"""
UP, DOWN = {"rate": "N", "jump": 1}, {"rate": "i", "jump": -1}
LARGE = Limit("large-scale", "N", "inf")
FIXED = {"a": law("deterministic", value=1), "b": law("deterministic", value=2)}
POISSON = {"x": {"Q": [[0]], "rates": [1]}}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "system.toml").write_text(FILE)
    return tmp_path / "system.toml"


def test_python_takes_the_keys_of_the_file(path):
    model = Chain(
        ["up", "down"],
        [
            Transition(on="calls", jump={"n": 1}),
            {"on": "calls", "jump": {"i": "group"}, "when": sympy.Eq(*sympy.symbols("n c"))},
            Transition(rate="sigma*i", jump={"n": 1, "i": -1}),
            Transition("up", rate="n", jump={"n": -1}),
            Transition("up", "down", "failure"),
            {"from": "down", "to": "up", "after": "repair", "probability": 0.5},
        ],
        {"regime": "large-scale", "parameter": "sigma", "to": 0},
        counters={"n": "c"},
        observe="i + n",
        start={"n": 1},
        events={"blocked": "n == c"},
        streams={"calls": {"D0": [[-2, 1], [2, -5]], "D1": [[1, 0], [0, 3]]}},
        laws={"repair": law("gamma", shape=2, rate=3), "group": {"law": "geometric", "mean": 2}},
    )
    with pytest.raises(InputError, match="give c a value"):
        _ = model.core
    valued = model.with_values(c=2)
    assert valued == load(path) == pickle.loads(pickle.dumps(valued)) and hash(valued) == hash(load(path))
    assert {symbol.name for symbol in valued.free_symbols} == {"sigma", "failure"}
    assert "repair" in valued._repr_markdown_()


@pytest.mark.parametrize(
    ("name", "value", "read", "wanted"),
    [
        ("c", 20, lambda model: len(model.core.phases), 2 * 21 * 2),
        ("laws.repair.rate", 4, lambda model: model.laws["repair"].moment(1), sympy.S.Half),
        ("repair.shape", 6, lambda model: model.laws["repair"].moment(1), 2),
        ("repair", '{ law = "deterministic", value = 7 }', lambda model: model.laws["repair"].moment(1), 7),
        ("calls.rates", "[5, 6]", lambda model: model.streams["calls"].D1[1, 1], 6),
        ("start.phase", "down", lambda model: model.core.phases[model.core.start.phase].name, "down"),
        ("events.empty", "i == 0", lambda model: list(model.core.events), ["up", "down", "blocked", "empty"]),
        ("observe", "2*i", lambda model: model.core.observed.weights, (2,)),
    ],
)
def test_values_reach_every_table(path, name, value, read, wanted):
    assert read(load(path, values={name: value})) == wanted


def test_a_stream_is_read_from_a_file_that_holds_both_matrices(path):
    path.with_name("fit.json").write_text('{"D0": [[-3, 1], [1, -1]], "D1": [[2, 0], [0, 0]]}')
    stream = load(path, values={"calls": '{ D0 = "fit.json", D1 = "fit.json" }'}).streams["calls"]
    assert (stream.D0[0, 0], stream.D1[0, 0]) == (-3, 2)


def test_a_symbol_may_have_the_name_of_a_key(path):
    path.write_text(FILE.replace("failure", "start"))
    assert {symbol.name for symbol in load(path, values={"start": 2}).free_symbols} == {"sigma"}


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"n": 1}, "state of the system"), ({"c": 1.5}, "whole number"), ({"c": 10**9}, "too large")],
)
def test_bad_values_are_refused(path, values, cause):
    with pytest.raises(InputError, match=cause):
        load(path, values=values)


@pytest.mark.parametrize(
    ("extra", "keys", "cause"),
    [
        ([{"jump": 1}], {}, "just one of"),
        ([{"rate": 1, "jump": {"k": 1}}], {}, "unknown level or counter 'k'"),
        ([{"rate": 1, "jump": "size"}], {}, "name one law"),
        ([{"rate": 1, "jump": "a"}], {"laws": {"a": "exponential"}}, "cannot be exponential"),
        ([{"rate": 1, "jump": 1, "when": "i + 1"}], {}, "expected a condition"),
        ([{"rate": 1, "jump": 1, "probability": 0.5}], {}, "goes with"),
        ([{"on": "y", "jump": 1}], {"streams": POISSON}, "unknown stream 'y'"),
        ([{"on": "x", "jump": 1}, {"on": "x", "jump": 2}], {"streams": POISSON}, "more than 1"),
        ([{"after": "a", "jump": 1}, {"after": "b", "jump": 1}], {"laws": FIXED}, "only one clock"),
        ([{"after": "a", "jump": 1}, {"after": "b", "jump": -3}], {"laws": FIXED}, "only one clock.*level 3"),
        ([{"rate": "r*(2.5 - i)", "jump": 2}], {}, "negative at level 3"),
        ([{"rate": "(i - 3)*(i - 6)", "jump": 1}], {}, "negative at level 4"),
        ([], {"observe": "i/2"}, "whole weights"),
        ([], {"start": {"i": -1}}, "from 0 up"),
        ([], {"counters": {"n": "N"}}, "use a level"),
        ([], {"counters": {"i": 2}}, "name of its own"),
        ([], {"phases": ["a"], "events": {"a": "i > 0"}}, "a phase has that name"),
        ([], {"levels": [f"n{k}" for k in range(1001)]}, "number of levels is too large"),
    ],
)
def test_bad_chains_are_refused_with_the_cause(extra, keys, cause):
    with pytest.raises(InputError, match=cause):
        Chain(transitions=[UP, DOWN, *extra], limit=LARGE, **keys)


@pytest.mark.parametrize("birth", ["lam*(30 - i)", "3 - i/10", "(i - 3)*(i - 6)", "lam*(M - i)"])
def test_a_rate_may_be_negative_where_the_chain_never_is(birth):
    model = Chain(transitions=[{"rate": birth, "jump": 1}, {"rate": "N*i", "jump": -1}], limit=LARGE)
    assert len(model.core.moves) == 2


def test_a_phase_that_is_only_passed_is_not_recurrent():
    moves = [{"from": "warm", "to": "run", "rate": 1}, UP, DOWN]
    core = Chain(["warm", "run"], moves, LARGE).core
    assert [phase.name for phase in core.settled().phases] == ["run"] and len(core.phases) == 2
    with pytest.raises(InputError, match="reducible"):
        Chain(["warm", "run", "other"], [*moves, {"from": "warm", "to": "other", "rate": 1}], LARGE)


def test_probabilities_may_carry_the_noise_of_doubles():
    shares = [0.5647058823529412, 0.29411764705882354, 0.1411764705882353]
    moves = [{"on": "x", "jump": size, "probability": share} for size, share in enumerate(shares, 1)]
    core = Chain(transitions=[*moves, UP, DOWN], limit=LARGE, streams=POISSON).core
    assert sum(move.rate for move in core.moves if move.transition < 3) == 1


def test_a_value_may_put_the_phases_with_negative_rates_out_of_reach():
    moves = [{"rate": "N - n", "jump": {"n": 1}}, {"rate": "n", "jump": {"n": -1, "i": 1}}, DOWN]
    model = Chain(transitions=moves, limit=LARGE, counters={"n": 5})
    assert not model.with_values(N=3).free_symbols
    with pytest.raises(InputError, match="negative"):
        model.with_values(N=2.5)
