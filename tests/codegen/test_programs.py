"""Results that are programs, in every language, against the engine run on plain numbers."""

import ctypes
import inspect
import math
import runpy
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest

from asymq.codegen import export, to_latex, to_mpmath, to_numpy
from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain, load
from asymq.symbolic import InputError

SMALL = {"regime": "large-scale", "parameter": "sigma", "to": 0}
OUTGOING = Chain(
    phases=["idle", "busy", "out"],
    transitions=[
        {"from": "idle", "to": "busy", "on": "calls"},
        {"from": "idle", "to": "busy", "jump": -1, "rate": "sigma*i"},
        {"from": "busy", "to": "busy", "jump": 1, "on": "calls"},
        {"from": "busy", "to": "idle", "rate": "mu"},
        {"from": "idle", "to": "out", "rate": "alpha"},
        {"from": "out", "to": "out", "jump": 1, "on": "calls"},
        {"from": "out", "to": "idle", "rate": "2"},
    ],
    streams={"calls": {"D0": [["-a - l", "a"], ["b", "-b - 1"]], "D1": [["l", 0], [0, 1]]}},
    limit=SMALL,
)
# Its fluid point solves two equations, and has no closed form.
COUPLED = Chain(
    levels=["i", "k"],
    transitions=[
        {"jump": {"i": 1}, "rate": "a*exp(-sigma*k)"},
        {"jump": {"i": -1, "k": 1}, "rate": "sigma*i*(1 + sigma*i)"},
        {"jump": {"k": -1}, "rate": "b*sigma*k*(1 + sigma*k)"},
    ],
    limit=SMALL,
)
CASES = {
    "outgoing": (OUTGOING, {"a": [0.3, 2], "alpha": [0.5, 1], "b": [0.7, 2], "l": [0.2, 1], "mu": [2, 1.001]}),
    "coupled": (COUPLED, {"a": [0.4, 30], "b": [2, 0.1]}),
}
NAME = "cumulant_2"


@cache
def prepared(case):
    model, values = CASES[case]
    values = {**values, "sigma": [0.01, 0.0001]}
    derivation = derive_quietly(model, order=2, terms=2)
    rows = list(zip(*(values[key] for key in inspect.signature(to_mpmath(derivation, NAME)).parameters), strict=True))
    points = ({key: str(column[k]) for key, column in values.items()} for k in range(2))
    expected = [float(derive_quietly(model.with_values(**point), order=2, terms=2)[NAME]) for point in points]
    # The long formulas of the drift and the diffusion are not under test here.
    return derivation._amended(results=(derivation[NAME],)), rows, pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("case", CASES)
def test_python(case, tmp_path):
    derivation, rows, expected = prepared(case)
    assert derivation[NAME].program.needed([derivation[NAME]._shortest])
    assert [float(to_mpmath(derivation, NAME)(*map(str, row))) for row in rows] == expected
    assert list(to_numpy(derivation, NAME)(*np.transpose(rows))) == expected
    export(derivation, tmp_path / "out.py", to="python")
    assert [runpy.run_path(str(tmp_path / "out.py"))[NAME](*row) for row in rows] == expected


def test_an_unstable_chain_gives_nan():
    with pytest.warns(RuntimeWarning):
        assert math.isnan(to_numpy(prepared("outgoing")[0], NAME)(a=1, alpha=1, b=1, l=1, mu=0.9, sigma=0.1))


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
@pytest.mark.parametrize("case", CASES)
def test_c(case, tmp_path):
    derivation, rows, expected = prepared(case)
    export(derivation, tmp_path / "out.c", to="c")
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["gcc", *flags, "out.c", "-o", "out.so", "-lm"], cwd=tmp_path, check=True)
    function = ctypes.CDLL(str(tmp_path / "out.so"))[NAME]
    function.restype = ctypes.c_double
    assert [function(*map(ctypes.c_double, row)) for row in rows] == expected


@pytest.mark.skipif(not shutil.which("octave"), reason="GNU Octave is not installed")
@pytest.mark.parametrize("case", CASES)
def test_octave(case, tmp_path):
    derivation, rows, expected = prepared(case)
    export(derivation, tmp_path / "out.m", to="octave")
    arguments = ", ".join(str(list(column)) for column in zip(*rows, strict=True))
    call = f'source out.m; printf("%.17g ", {NAME}({arguments}))'
    assert (
        list(map(float, subprocess.check_output(["octave", "-qf", "--eval", call], cwd=tmp_path).split())) == expected
    )


def test_a_long_result_is_printed_as_a_program():
    written = to_latex(derive_quietly(OUTGOING, order=3, terms=3), "cumulant_3")
    assert len(written) < 6000 and r"\mathbf{r} \mathbf{A}_{0,0} = 0" in written


def test_a_function_has_no_value_where_its_own_proviso_fails():
    """The orbit has a fluid point at the Pareto shape 3/2, but the variance of the service time is infinite."""
    values = {"service": {"law": "pareto", "shape": "a", "scale": 1}, "lam": 0.1}
    derivation = derive_quietly(load("chain-general-service", values=values), order=2)
    assert to_numpy(derivation, "fluid_point")(a=1.5) == pytest.approx(0.1 * 0.3 / 0.7)
    assert to_numpy(derivation, "gaussian_variance")(a=3) > 0
    with pytest.warns(RuntimeWarning):
        assert np.isnan(to_numpy(derivation, "gaussian_variance")(a=1.5))
    with pytest.raises(InputError, match="assumes"):
        to_mpmath(derivation, "gaussian_variance")("1.5")
