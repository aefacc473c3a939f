import tomllib
from importlib.resources import files

import pytest
import sympy

from asymq.approximations.cumulants import partial_sums
from asymq.derivations.dispatch import derive_quietly
from asymq.models import load
from asymq.reference import exact
from asymq.reference.chain import stationary
from asymq.symbolic.notation import Named
from asymq.symbolic.proof_check import faults

# Each chain with a number of terms, and two values of its parameter at which that series is not yet exact.
RATES = [
    ("chain-retrial", 1, "0.02", "0.01"),
    ("chain-collisions", 1, "0.004", "0.002"),
    ("chain-impatience", 1, "0.01", "0.005"),
    ("chain-impatience", 3, "0.01", "0.005"),
    ("chain-unreliable-server", 1, "0.02", "0.01"),
    ("chain-mmpp-m-inf-batches", 1, "100", "200"),
    ("chain-mmpp-m-inf-batches", 4, "20", "40"),
    ("chain-two-orbits", 1, "0.1", "0.05"),
    ("chain-two-classes", 1, "0.04", "0.02"),
    ("chain-finite-source", 3, "100", "200"),
    ("chain-many-servers", 3, "0.04", "0.02"),
    ("chain-shortest-queue", 1, "30", "50"),
    ("chain-machine-repair", 1, "40", "80"),
    ("chain-erlang-a", 3, "400", "1600"),
    ("chain-erlang-b", 3, "400", "1600"),
    ("chain-erlang-c", 3, "400", "1600"),
    ("chain-general-service", 1, "0.02", "0.01"),
    ("chain-general-collisions", 1, "0.02", "0.01"),
    ("chain-general-repair", 1, "0.04", "0.02"),
    ("chain-mmpp-general-service", 1, "0.9", "0.95"),
    ("chain-outgoing-calls", 1, "0.99", "0.995"),
    ("chain-outgoing-calls", 4, "0.98", "0.99"),
    ("chain-feedback", 2, "0.74", "0.745"),
    ("chain-two-servers", 2, "1.995", "1.9975"),
    ("chain-two-servers", 5, "1.995", "1.9975"),
    ("chain-mmpp-m-1", 1, "0.99", "0.995"),
    ("chain-branching", 1, "0.98", "0.99"),
]
GALLERY = sorted({name for name, *_ in RATES})


def test_every_bundled_chain_is_tested():
    bundled = [path.name.removesuffix(".toml") for path in files("asymq.models.examples").iterdir()]
    assert sorted(name for name in bundled if name.startswith("chain-")) == GALLERY


@pytest.mark.parametrize(("name", "terms", "far", "near"), RATES)
def test_the_error_falls_at_the_stated_order(convergence, name, terms, far, near):
    measured, stated = convergence(load(name), terms, far, near)
    # A cumulant whose next coefficient is zero does better; the third never has one here.
    assert all(slope > order - 0.1 for slope, order in zip(measured[1:], stated[1:], strict=True))
    assert measured[2] == pytest.approx(stated[2], abs=0.1)


@pytest.mark.parametrize(
    ("name", "far", "near"),
    [
        ("chain-two-orbits", 1 / 8, 1 / 16),
        ("chain-two-classes", 1 / 8, 1 / 16),
        ("chain-finite-source", 100, 200),
        ("chain-machine-repair", 40, 80),
        ("chain-many-servers", 1 / 32, 1 / 64),
        ("chain-shortest-queue", 20, 40),
    ],
)
def test_the_error_of_every_series_tends_to_its_next_term(name, far, near):
    """That shows the rate even where the error changes its sign between the two values."""
    parameter = load(name).limit.parameter
    # At the file's own load, the shortest queue needs more states than a quick test can solve.
    model = load(name, values={parameter: parameter, **({"rho": 1.2} if name == "chain-shortest-queue" else {})})
    derivation = derive_quietly(model, order=3, terms=3, floating=True)
    laws = {value: stationary(model.with_values(**{parameter: value}), tolerance=1e-12) for value in (far, near)}
    for result in (result for result in derivation.results if result.expansion):
        (power, third), gaps = result.expansion.terms[-1], []
        for value, law in laws.items():
            small = float(result.expansion.meaning.subs(model.parameter, value))
            error = law.value(result.name)[0] - sum(float(c) * small**k for k, c in result.expansion.terms[:-1])
            gaps.append(abs(error / small**power - float(third)))
        assert gaps[1] < 0.75 * gaps[0] + 1e-6, (result.name, gaps)


@pytest.mark.parametrize("name", GALLERY)
def test_the_series_is_close_at_the_files_own_values(name):
    """Cut at its best term, since the formal terms of a heavy-load series soon grow."""
    derivation = derive_quietly(load(name), order=3, terms=6, floating=len(load(name).levels) > 1)
    for sums, truth in zip(zip(*partial_sums(derivation), strict=True), exact(load(name)).cumulants(3), strict=True):
        assert min(abs(value / truth - 1) for value in sums) < (0.1 if derivation.terms == 1 else 2e-3)


@pytest.mark.parametrize("name", GALLERY)
def test_symbols_give_what_numbers_give(name):
    values = tomllib.loads(files("asymq.models.examples").joinpath(f"{name}.toml").read_text("utf-8"))["parameters"]
    free, levels = {key: key for key in values if key != "c"}, load(name).levels
    # The closed forms of several levels grow quickly with the terms.
    symbolic = derive_quietly(load(name, values=free), order=2, terms=2 if len(levels) == 1 else 1)
    numeric = derive_quietly(load(name), order=2, terms=symbolic.terms)
    point = {sympy.Symbol(key): sympy.Rational(str(value)) for key, value in values.items()}
    for level in levels if "fluid_point" in numeric else ():
        point[Named("x" if len(levels) == 1 else f"x_{level}")] = numeric[f"mean_{level}"].expansion.terms[0][1].n(40)
    for result in numeric.all_results:
        if result.name.startswith("tail_"):
            tail = symbolic.get(result.name)
            # A general time leaves no formula, and a long outgoing call takes the tail over at some values.
            if tail is None:
                assert (load(name).laws or name == "chain-outgoing-calls") and "need values" in symbolic.notes[0]
            else:
                assert tail.program.number(tail.formula, point) == pytest.approx(float(result), rel=1e-12)
            continue
        place = {sympy.Symbol("x"): 0.7} if result in numeric.functions else {}
        found, wanted = (float(one.expr.xreplace(point | place)) for one in (symbolic[result.name], result))
        assert found == pytest.approx(wanted, rel=1e-12)
    assert all(condition.subs(point) for condition in symbolic.conditions)


@pytest.mark.parametrize("name", [name for name in GALLERY if load(name).limit.regime == "heavy-load"])
def test_each_line_of_the_proof_holds(name):
    assert faults(derive_quietly(load(name), order=2, terms=1)) == []
