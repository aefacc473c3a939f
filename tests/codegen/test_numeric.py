import ctypes
import inspect
import os
import runpy
import shutil
import subprocess
import sys
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy

from asymq.codegen import export, to_mpmath, to_numpy, to_source
from asymq.derivations import derive
from asymq.derivations.dispatch import derive_quietly
from asymq.models import BatchPoisson, MapGiInf, Network, ProcessorSharing, Retrial, law, load
from asymq.symbolic import AsymqWarning, InputError

LOADS = np.array([1e-6, 1e-3, 0.3, 0.7, 0.99, 1 - 1e-6])
HOSTILE = 'a """ \\ */ /* ??/\n%} system("exit") \\'
# For each model: its terms, and its symbols' values.
CASES = {
    "batch": (load("likhtsinder"), 3, {"rho": LOADS}),
    "moments": (
        BatchPoisson(law("moments", moments=[f"b_{k}" for k in range(1, 10)])),
        1,
        {"rho": LOADS, **{f"b_{k}": 0.999 + 0.001 * 2.0**k for k in range(1, 10)}},
    ),
    "sharing": (
        ProcessorSharing("lambda", law("gamma", shape="e", rate="I"), title=HOSTILE),
        2,
        {"lambda_": LOADS * 7 / 0.3, "e": 0.3, "I": 7, "u": 1000},
    ),
    "retrial": (load("fedorova"), 2, {"rho": LOADS * 60000 / 39997}),
    "poisson": (Retrial([[0]], [1], mu=1, sigma=1), 9, {"rho": LOADS * 1.1, "gamma": 0.1}),
    "map": (
        MapGiInf([["-a-p", "p"], ["gamma", "-1-gamma"]], [["a", 0], [0, 1]], law("weibull", shape=0.5, scale="s")),
        2,
        {"N": 10**6, "a": 1 + LOADS, "gamma": 3, "p": 0.1, "s": 2},
    ),
    "network": (
        Network(2, ["a", 0], ["min(n1, 2)", 3], routing=[[0, 0.5], [0, 0]], capacity=[None, 3]),
        1,
        {"a": 2 * LOADS, "n1": 1, "n2": 3},
    ),
}


@cache
def prepared(case):
    """The derivation, and for each result its arguments and its values by mpmath."""
    model, terms, values = CASES[case]
    derivation, expected = derive_quietly(model, order=8 if case != "moments" else 5, terms=terms), {}
    for name in derivation:
        if name[-1] not in "3467":
            precise = to_mpmath(derivation, name, digits=17)
            arguments = [np.broadcast_to(values[key], LOADS.shape) for key in inspect.signature(precise).parameters]
            rows = [[column[k].item() for column in arguments] for k in range(len(LOADS))]
            expected[name.replace("lambda", "lambda_")] = rows, [float(precise(*row)) for row in rows]
    return derivation, expected


def agree(found, expected):
    return list(np.broadcast_to(found, LOADS.shape)) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("case", CASES)
def test_python_file_agrees_with_mpmath(case, tmp_path):
    derivation, expected = prepared(case)
    export(derivation, tmp_path / "out.py", to="python")
    functions = runpy.run_path(str(tmp_path / "out.py"))
    assert [
        name for name, (rows, values) in expected.items() if not agree(functions[name](*np.transpose(rows)), values)
    ] == []


def compiled(derivation, folder, *options):
    export(derivation, folder / "out.c", to="c")
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-shared", "-fPIC", *options]
    subprocess.run(["gcc", *flags, "out.c", "-o", "out.so", "-lm"], cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "out.so"))


# The second is a compiler with nothing wider than a double.
COMPILERS = {"native": [], "narrow": ["-U__SIZEOF_FLOAT128__", "-U__LDBL_MANT_DIG__", "-D__LDBL_MANT_DIG__=53"]}
AWKWARD = ["arguments", "events", "methods", "properties", "enumeration", "M_LN2", "FP_NAN", "DBL_MAX", "y1", "size"]


def awkwardly_named():
    """The arrival rate is half the service rate, so p0 is 1/2."""
    return derive(Network(1, ["+".join(AWKWARD)], [2 * len(AWKWARD)]))


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_c_takes_symbols_named_like_macros(tmp_path):
    empty = compiled(awkwardly_named(), tmp_path, "-D_GNU_SOURCE").p0
    empty.restype = ctypes.c_double
    assert empty(*[ctypes.c_double(1)] * len(AWKWARD)) == 0.5


@pytest.mark.skipif(not shutil.which("octave"), reason="GNU Octave is not installed")
def test_octave_takes_symbols_named_like_keywords(tmp_path):
    export(awkwardly_named(), tmp_path / "out.m", to="octave")
    call = f"source out.m; disp(p0({', '.join('1' * len(AWKWARD))}))"
    assert float(subprocess.check_output(["octave", "-qf", "--eval", call], cwd=tmp_path)) == 0.5


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_pairs_of_doubles_in_c_hold_high_powers(tmp_path):
    empty = compiled(derive(Network(1, ["a"], ["b"], capacity=[60])), tmp_path, "-DASYMQ_PAIRS", "-O2").p0
    empty.restype = ctypes.c_double
    found = [empty(ctypes.c_double(scale / 2), ctypes.c_double(scale)) for scale in (1e-70, 1, 1e90)]
    assert found == pytest.approx([0.5] * 3, rel=1e-14)


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("case", CASES)
def test_c_file_agrees_with_mpmath(case, compiler, tmp_path):
    derivation, expected = prepared(case)
    library = compiled(derivation, tmp_path, *COMPILERS[compiler])
    for name, (rows, values) in expected.items():
        function = library[name + "_" * (name == "gamma")]
        function.restype = ctypes.c_double
        assert agree([function(*map(ctypes.c_double, row)) for row in rows], values), name


@pytest.mark.skipif(not shutil.which("octave"), reason="GNU Octave is not installed")
@pytest.mark.parametrize("case", CASES)
def test_octave_file_agrees_with_mpmath(case, tmp_path):
    derivation, expected = prepared(case)
    export(derivation, tmp_path / "out.m", to="octave")
    spelled = {"gamma": "gamma_"}
    calls = (
        f'printf("%.17g ", {spelled.get(name, name)}({", ".join(map(str, np.transpose(rows).tolist()))})); disp("");'
        for name, (rows, _) in expected.items()
    )
    (tmp_path / "calls.m").write_text("source out.m\nfactorial(3);\n" + "\n".join(calls))
    done = subprocess.run(["octave", "-qf", "calls.m"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for line, (name, (_, values)) in zip(done.stdout.splitlines(), expected.items(), strict=True):
        assert agree(list(map(float, line.split())), values), name


def test_numpy_functions_broadcast_take_names_and_do_not_wrap_on_integers():
    derivation = derive(ProcessorSharing("a", law("deterministic", value="d")), order=8)
    function, sizes = to_numpy(derivation, "cumulant_8"), np.array([[1000], [2000]])
    values = function(u=np.arange(1, 4), d=sizes, a=1e-4)
    assert values.shape == (2, 3) and "Assumes" in function.__doc__
    assert values[1, 2] == pytest.approx(float(to_mpmath(derivation, "cumulant_8")(1e-4, 2000, 3)), rel=1e-13)


def test_outside_the_assumptions_no_number_is_given():
    derivation = derive(load("likhtsinder"))
    with pytest.warns(RuntimeWarning, match="assumptions"):
        assert np.isnan(to_numpy(derivation, "cumulant_2")([0.5, 1.5])).tolist() == [False, True]
    with pytest.raises(InputError, match="rho < 1"):
        to_mpmath(derivation, "cumulant_2")(1.5)


def test_a_value_outside_a_laws_own_range_gives_no_number():
    derivation = derive(BatchPoisson(law("geometric", mean="m"), rho=0.5))
    with pytest.warns(RuntimeWarning, match="assumptions"):
        assert np.isnan(to_numpy(derivation, "cumulant_1")([2, 0.2])).tolist() == [False, True]
    with pytest.raises(InputError, match="m - 1 >= 0"):
        to_mpmath(derivation, "cumulant_1")(0.2)


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="long doubles are doubles here")
def test_high_powers_do_not_overflow():
    empty, scales = to_numpy(derive(Network(1, ["a"], ["b"], capacity=[60])), "p0"), np.array([1e-7, 1, 136_000, 1e9])
    assert empty(scales / 2, scales) == pytest.approx(0.5, rel=1e-14)


def test_what_a_file_leaves_to_its_user_is_announced():
    with pytest.warns(AsymqWarning, match="p0, mean_1: a sum with no closed form"):
        to_source(derive(Network(1, ["a"], ["b*min(n1, c)"])), "c")
    with pytest.warns(AsymqWarning, match="left out.*cumulant_1"):
        to_source(derive(load("fedorova"), terms=2), "python", any_size=True)


def test_cancellation_around_a_transcendental_function_is_announced():
    function = to_numpy(derive(ProcessorSharing("a", law("lognormal", mu="m", sigma=1))), "slope_2")
    with pytest.warns(RuntimeWarning, match="cancellation"):
        function(a=(1 - 1e-9) * np.exp(-0.5), m=0)


def test_mpmath_functions_follow_the_working_precision():
    function = to_mpmath(derive(BatchPoisson(law("deterministic", value=1))), "cumulant_1")
    with mpmath.workdps(100):
        assert abs(function("0.7") - mpmath.mpf(49) / 60) < mpmath.mpf(10) ** -99


def test_an_integral_without_a_closed_form_becomes_an_argument():
    model = MapGiInf([[-3, 1], [1, -1]], [[2, 0], [0, 0]], law("gamma", shape="k", rate=1), N=5)
    function = to_numpy(derive(model), "cumulant_2")
    truth = derive(model.with_values(k=2))
    assert "integral_1 is Integral" in function.__doc__
    assert function(k=2, integral_1=float(truth["beta"])) == pytest.approx(float(truth["cumulant_2"]), rel=1e-14)


@pytest.mark.parametrize("size", [1, 2, 6])
@pytest.mark.parametrize("service", ["exponential", "deterministic"])
def test_matrix_results_take_matrices_of_any_size(size, service):
    hidden, arrivals = np.random.default_rng(size).integers(1, 9, (2, size, size))
    hidden -= np.diag((hidden + arrivals).sum(axis=1))
    scale = {"rate": "mu"} if service == "exponential" else {"value": "mu"}
    example = load("moiseev")
    derivation = derive(MapGiInf(example.D0, example.D1, law(service, **scale)), order=4, terms=3)
    truth = derive(MapGiInf(hidden, arrivals, law(service, **scale)).with_values(mu=2, N=9), order=4, terms=3)
    for convert in to_numpy, to_mpmath:
        assert convert(derivation, "kappa", any_size=True)(hidden, arrivals) == pytest.approx(
            float(truth["kappa"]), abs=1e-13
        )
        found = convert(derivation, "cumulant_4", any_size=True)(hidden, arrivals, N=9, mu=2)
        assert found == pytest.approx(float(truth["cumulant_4"]), rel=1e-12)


def test_the_retrial_forms_take_any_mmpp_and_check_it(tmp_path):
    export(derive(load("fedorova")), tmp_path / "out.py", to="python", any_size=True)
    functions, generator = runpy.run_path(str(tmp_path / "out.py")), [[-1, 1], [2, -2]]
    truth = derive(Retrial(generator, [0.5, 2], mu=1, gamma=0.5, sigma=1, rho=1.25))
    assert functions["cumulant_2"](generator, [0.5, 2], rho=1.25) == pytest.approx(
        float(truth["cumulant_2"]), rel=1e-13
    )
    for arguments, cause in ((generator, [0.5, 2], 2), "not stable"), (([[-1, 2], [2, -2]], [1, 1], 1), "row 1"):
        with pytest.raises(ValueError, match=cause):
            functions["cumulant_2"](*arguments)


def test_the_same_input_gives_the_same_bytes_and_the_file_stands_alone(tmp_path):
    script = """
import sys
from asymq.codegen import to_latex, to_source
from asymq.derivations.dispatch import derive_quietly
from asymq.models import Retrial, load
for model in load("moiseev"), Retrial([[-1, 1], [2, -2]], ["a", 1], mu=1):
    found = derive_quietly(model, order=2)
    print(ascii([to_latex(found), to_source(found, "python", any_size=True)]))
    print(ascii([to_source(found, to) for to in ("python", "c", "octave")]))
"""
    runs = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert len(set(runs)) == 1
    (tmp_path / "out.py").write_text(to_source(prepared("sharing")[0], "python"), encoding="utf-8")
    check = "import sys, out; out.slope_2(1, 1, 0.5); print(sorted({'sympy', 'asymq', 'mpmath'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-W", "error", "-c", check], cwd=tmp_path, text=True) == "[]\n"


def test_a_symbol_that_is_no_identifier_stays_harmless():
    model = BatchPoisson(law("geometric", mean=sympy.Symbol('x); exit("')), rho=0.5)
    assert to_numpy(derive(model), "cumulant_1")(1) == 0.25


def test_a_failed_export_leaves_the_file_as_it_was(tmp_path):
    (target := tmp_path / "out.c").write_text("kept")
    with pytest.raises(InputError, match="range of doubles"):
        export(derive(ProcessorSharing(1e-201, law("exponential", mean=1e200))), target, to="c")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]
