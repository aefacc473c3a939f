"""What a release offered keeps working. Each folder here is named by a release's commit."""

import json
import pickle
import runpy
from pathlib import Path

import pytest

import asymq
from asymq.models import Chain, Limit, Transition

HERE = Path(__file__).parent
surface = runpy.run_path(str(HERE / "surface.py"))
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, part):
    return json.loads((release / "surface.json").read_text("utf-8"))[part]


def accepts(now, then):
    """Whether every call that fitted the arguments `then` fits those of `now`, and means the same."""

    def positional(arguments):
        return [name for name, kind, _ in arguments if kind.startswith("POSITIONAL")]

    def keeps(old, new):
        return old in (None, new) or (old == "a function" and new is not None)

    defaults, old_names = {name: default for name, _, default in now}, {name for name, _, _ in then}
    return (
        positional(now)[: len(positional(then))] == positional(then)
        and all(name in defaults and keeps(default, defaults[name]) for name, _, default in then)
        and all(default or kind.startswith("VAR") for name, kind, default in now if name not in old_names)
    )


def test_a_changed_signature_is_noticed():
    arguments = surface["arguments"]
    old = arguments(lambda a, b=1, *, c=2: 0)
    assert accepts(arguments(lambda a=0, b=1, d=3, *, c=2: 0), old)
    broken = (lambda b, a=1, *, c=2: 0, lambda a, b=2, *, c=2: 0, lambda a, b=1: 0, lambda a, b=1, *, c=2, d: 0)
    assert not any(accepts(arguments(function), old) for function in broken)


@each_release
def test_names_and_arguments(release):
    now, then = surface["library"](), recorded(release, "library")
    assert sorted(then.keys() - now.keys()) == []
    assert [name for name, arguments in then.items() if arguments and not accepts(now[name] or [], arguments)] == []


@each_release
def test_options(release):
    now = surface["options"]()
    assert [
        (name, flag) for name, flags in recorded(release, "options").items() for flag in flags if flag not in now[name]
    ] == []


@each_release
@pytest.mark.parametrize("line", surface["JSON_COMMANDS"])
def test_json_keys(release, line, asymq):
    printed = surface["keys"](json.loads(asymq(*line.split(), "--json").stdout))
    assert sorted(set(recorded(release, "json")[line]) - printed) == []


@pytest.mark.parametrize("path", sorted(HERE.glob("*/derivation-*.pickle")), ids=lambda path: path.stem)
def test_a_stored_derivation_opens_whole(path, tmp_path):
    stored = pickle.loads(path.read_bytes())
    fresh = asymq.derive(stored.model, order=stored.order, terms=stored.terms)
    for name, result in stored.items():
        assert (result.expr - fresh[name].expr).equals(0), name
    assert stored.proof.steps and stored._repr_markdown_()
    for target in ("latex", "python"):
        asymq.export(stored, tmp_path / target, to=target)
        assert (tmp_path / target).stat().st_size > 500


@each_release
def test_a_stored_report_opens_whole(release):
    report = pickle.loads((release / "report.pickle").read_bytes())
    assert [verdict["verdict"] for verdict in report.to_json()["claims"]] == ["refuted"]
    assert "theorem-2.1-variance" in report.to_markdown() and "refuted" in report.to_latex()


@each_release
def test_a_stored_distribution_opens_whole(release):
    law = pickle.loads((release / "distribution.pickle").read_bytes())
    # The mean queue of M/D/1 at load 1/2.
    assert law.mean() == pytest.approx(0.25) and law.sf(0) == pytest.approx(1 - law.cdf(0)) and law.ppf(0.5) == 0


RELEASED_CHAINS = [
    "chain-branching",
    "chain-collisions",
    "chain-feedback",
    "chain-impatience",
    "chain-mmpp-m-1",
    "chain-mmpp-m-inf-batches",
    "chain-outgoing-calls",
    "chain-retrial",
    "chain-two-servers",
    "chain-unreliable-server",
]


@pytest.mark.filterwarnings("ignore::asymq.symbolic.errors.AsymqWarning")
@pytest.mark.parametrize("name", RELEASED_CHAINS)
def test_every_result_of_a_chain_with_values_is_a_number(name):
    derivation = asymq.derive(asymq.load(name), order=2)
    numbers = {key: float(result) for key, result in derivation.items()}
    assert numbers == {result.name: float(result) for result in derivation.results}
    assert len(numbers) == len(derivation) > 0
    assert all(derivation[each.name] is each and each.name not in numbers for each in derivation.functions)


@each_release
def test_a_stored_chain_equals_its_example(release):
    stored = pickle.loads((release / "chain.pickle").read_bytes())
    assert stored == asymq.load("chain-retrial") and stored.transitions[2].target == "busy"


@pytest.mark.parametrize(
    ("quantity", "formula", "verdict"),
    [
        ("capacity/r_0", "mu", "proved"),
        ("capacity*r_1", "lam", "refuted"),
        # Alone, the name can only mean the result: at capacity the server is always busy.
        ("r_1", "1", "proved"),
    ],
)
def test_a_later_result_does_not_take_an_authors_name(quantity, formula, verdict):
    # A served customer leaves with the probability r_0, or else goes back to the orbit.
    rows = [(0, 1, "lam", 0), (0, 1, "s*i", -1), (1, 1, "lam", 1), (1, 0, "mu*r_0", 0), (1, 0, "mu*r_1", 1)]
    model = Chain([0, 1], [Transition(*row) for row in rows], Limit("heavy-load", "lam"))
    assert asymq.verify(model, claims=[{"id": "x", "quantity": quantity, "formula": formula}])["x"].verdict == verdict


@each_release
def test_a_stored_comparison_opens_whole(release):
    comparison = pickle.loads((release / "comparison.pickle").read_bytes())
    assert "0.0011" in str(comparison) and "paper" in comparison._repr_markdown_()


@pytest.mark.filterwarnings("ignore::asymq.symbolic.errors.AsymqWarning")
@pytest.mark.parametrize("name", ["chain-retrial", "chain-outgoing-calls"])
def test_the_limits_stay_first_and_the_cumulants_last(name):
    names = list(asymq.derive(asymq.load(name), order=2))
    assert names[:2] in (["fluid_point", "gaussian_variance"], ["capacity", "alpha"])
    assert names[-2:] == ["cumulant_1", "cumulant_2"]
