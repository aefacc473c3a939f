import inspect
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import flint
import mpmath
import pytest
import sympy

from asymq.approximations import compare
from asymq.derivations import derive
from asymq.models import MapGiInf, law, load
from asymq.reference import simulate
from asymq.symbolic.errors import collecting_notices, warn
from asymq.symbolic.evaluation import evaluate
from asymq.symbolic.threads import serial

LAYERS = ("models", "derivations", "reference", "codegen", "approximations", "verification")


def shared_state():
    return mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, list(warnings.filters)


@pytest.fixture
def pool():
    """Threads that switch often, so that a race shows in one run."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(4) as pool:
        yield pool
    sys.setswitchinterval(usual)


def public_functions():
    layers = [import_module(f"asymq.{layer}") for layer in LAYERS]
    members = {name: getattr(layer, name) for layer in layers for name in layer.__all__}
    return {name: member for name, member in members.items() if inspect.isfunction(member)}


def test_every_public_function_takes_its_turn():
    assert [name for name, found in public_functions().items() if found.__code__ is not serial(print).__code__] == []


def test_no_entry_point_leaves_anything_behind(pool, tmp_path):
    queue, sharing = load("likhtsinder", values={"rho": 0.5}), load("yashkov", values={"u": 3})
    found = derive(load("moiseev"), order=2)
    x, paper = sympy.Symbol("x"), tmp_path / "paper.tex"
    paper.write_text(r"\begin{equation}\label{load} \rho = 1/2 \end{equation}")
    calls = {
        "law": lambda f: f("weibull", shape=1.5, scale=1).moment(2),
        "load": lambda f: f("evdokimovich"),
        "derive": lambda f: f(load("evdokimovich"))["p0"].value(40),
        "rules": lambda f: f(found, {"root": x}, where=x**2 - 2, unknown=x)["root"].value(30),
        "exact": lambda f: f(queue).mean(),
        "simulate": lambda f: f(queue, seed=1, customers=100_000).mean(),
        "sojourn_cumulants": lambda f: f(sharing).tolist(),
        "export": lambda f: f(found, tmp_path / "queue.c", to="c"),
        "to_latex": lambda f: f(found, "table"),
        "to_mpmath": lambda f: f(found, "cumulant_2", digits=35)(N=3),
        "to_numpy": lambda f: f(found, "cumulant_2")(N=[3, 4]).tolist(),
        "to_source": lambda f: f(found, "python"),
        "compare": lambda f: f(load("likhtsinder"), "rho", [0.9], methods=["best"]).points[0].distances,
        "distribution": lambda f: f(queue, "best").cdf(3),
        "equations": lambda f: bool(f(queue, manuscript=paper)),
        "verify": lambda f: f("yashkov/theorem-2.1-variance").to_json(),
    }
    functions = public_functions()
    assert calls.keys() == functions.keys()

    def run(name):
        return calls[name](functions[name])

    # The first run imports libraries, and some of those add a warning filter of their own.
    with collecting_notices():
        expected = list(map(run, calls))
    with mpmath.workdps(21), flint.ctx.workprec(77):
        before = shared_state()
        assert (list(pool.map(run, calls)), shared_state()) == (expected, before)


def test_a_sweep_in_threads_is_the_serial_one_and_leaves_nothing_behind(pool):
    def distances(executor):
        found = compare(load("likhtsinder"), "rho", [0.8, 0.85, 0.9, 0.95], methods=["best"], executor=executor)
        return [point.distances for point in found.points]

    expected, before = distances(None), shared_state()
    assert (distances(pool), shared_state()) == (expected, before)


def test_the_users_own_threads_keep_their_digits(pool):
    def variance(digits):
        model = MapGiInf([[-3, 1], [1, -1]], [[2, 0], [0, 0]], law("gamma", shape=1 + digits / 64, rate=1), N=5)
        return evaluate(derive(model, order=2)["cumulant_2"].expr, digits)

    derive(load("moiseev"))
    before, wanted = shared_state(), [5, 25, 8, 20]
    found = list(pool.map(variance, wanted))
    assert (shared_state(), found) == (before, list(map(variance, wanted)))


def test_an_entry_point_in_one_thread_may_wait_for_others(pool):
    model = load("likhtsinder", values={"rho": 0.3})
    threaded = pool.submit(simulate, model, customers=40_000, seed=1, executor=pool).result(timeout=120)
    assert threaded.mean() == simulate(model, customers=40_000, seed=1).mean()


def test_notices_are_collected_for_one_thread_only():
    with pytest.warns(UserWarning, match="theirs"), collecting_notices() as notices:
        warn("mine")
        other = threading.Thread(target=warn, args=["theirs"])
        other.start()
        other.join()
    assert notices == ["mine"]
