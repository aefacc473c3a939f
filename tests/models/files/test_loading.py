"""The files in format-1/ and the laws below are as users store them. They must open in every release, unedited."""

from pathlib import Path

import pytest
import sympy

from asymq.models import BatchPoisson, Chain, Limit, MapGiInf, Network, ProcessorSharing, Retrial, Transition, law, load
from asymq.symbolic import AsymqWarning, InputError
from asymq.verification import verify

STORED = Path(__file__).parent / "format-1"
HALF = [[0, 0.5], [0, 0]]
MODELS = {
    "map-gi-inf": MapGiInf(
        [[-3.5, 0.5], [1, -1]], [[3, 0], [0, 0]], law("exponential", rate=0.5), 10, 1.5, title="Every part of a file"
    ),
    "retrial": Retrial([[-1, 1], [2, -2]], [0.5, 2], mu=1, gamma=0.5, sigma=3, rho=1.2),
    "processor-sharing": ProcessorSharing(
        0.25, law("table", values=[0.5, 1], probabilities=["1/3", "2/3"]), 40, [1, 2.5]
    ),
    "batch-poisson": BatchPoisson(law("geometric", mean="m"), 0.5),
    "network": Network(2, [1, 0], [2, "min(n2, 2)"], ["1/(n1 + 1)", 1], ["n1/2", 0], HALF, HALF, [None, 4]),
    "chain": Chain(
        ["a"], [Transition("a", "a", "N", 1), Transition("a", "a", "i", -1)], Limit("large-scale", "N", "inf", 7)
    ),
}
# Each has the mean 2.
LAWS = [
    'law = "exponential", rate = 0.5',
    'law = "Exponential", mean = 2',
    'law = "deterministic", value = 2',
    'law = "gamma", shape = 0.5, rate = 0.25',
    'law = "ERLANG", shape = 4, scale = 0.5',
    'law = "hyperexponential", probabilities = [0.5, 0.5], rates = [1, "1/3"]',
    'law = "phase-type", alpha = [1, 0], T = [[-1, 1], [0, -1]]',
    'law = "uniform", low = 1, high = 3',
    'law = "lognormal", mu = "log(2) - 1/2", sigma = 1',
    'law = "weibull", shape = 0.5, scale = 1',
    'law = "pareto", shape = 2, scale = 1',
    'law = "table", values = [1, 5], probabilities = [0.75, 0.25]',
    'law = "sample", values = [1, 1, 4]',
    'law = "geometric", mean = 2',
    'law = "moments", moments = [2, "b_2"]',
    'law = "survival", formula = "(1 + x)*exp(-x)"',
]
SHARING = 'model = "processor-sharing"\nservice = { law = "exponential", rate = "r" }\n'


@pytest.fixture
def written(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "model.toml").write_bytes(text.encode(encoding))
        return tmp_path / "model.toml"

    return write


@pytest.mark.parametrize("kind", MODELS)
def test_a_stored_model_opens_whole(kind):
    assert load(STORED / f"{kind}.toml") == MODELS[kind]


def test_stored_claims_keep_their_verdicts():
    report = verify(STORED / "map-gi-inf.toml")
    assert list(report) == ["plain", "matrix", "indexed"] and report.ok


@pytest.mark.parametrize("table", LAWS)
def test_a_stored_law_opens(written, table):
    model = load(written(f'model = "processor-sharing"\nservice = {{ {table} }}'))
    assert float(model.service.moment(1)) == pytest.approx(2, rel=1e-14)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251", "koi8-r", "cp866"])
def test_any_encoding_and_line_end_gives_the_same_model(written, encoding, recwarn):
    text = f'title = "Система с разделением процессора"\n{SHARING}'
    assert load(written(text.replace("\n", "\r\n"), encoding)) == load(written(text))
    assert [notice.category for notice in recwarn] == [AsymqWarning] * ("utf" not in encoding)


def test_values_override_keys_and_parameters(written):
    file = written(f"{SHARING}u = 3\n[parameters]\nr = 2\n")
    assert load(file, values={"u": "1/3", "r": 5}) == ProcessorSharing(None, law("exponential", rate=5), "1/3")
    assert load(file, values={"r": "r"}).service.moment(1) == 1 / sympy.Symbol("r")
    assert load(file, values={"service.rate": 4}).service == law("exponential", rate=4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"format = 2\n{SHARING}", "newer"),
        (f"{SHARING}arival_rate = 1", "did you mean 'arrival_rate'"),
        (f"{SHARING}u = 0,5", "a decimal takes a point"),
        (f"{SHARING}u = \"__import__('os')\"", "^u, position"),
        (f'{SHARING}u = "9^9^9^9"', "too large"),
        (f'{SHARING}[parameters]\nr = "s"\ns = "r + 1"', "defined by itself"),
        (f"{SHARING}u = true", "expected a number"),
        ('model = "retrail"', "did you mean 'retrial'"),
        ('model = "retrial"\nrates = [1]', "'Q' is missing"),
        ('model = "retrial"\nrates = [1]\nQ = "absent.csv"', "no such file"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_bad_file_names_its_fault(written, text, cause):
    with pytest.raises(InputError, match=cause):
        load(written(text))
