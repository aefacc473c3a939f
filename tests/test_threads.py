import inspect
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import flint
import mpmath
import pytest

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


def test_every_public_function_takes_its_turn():
    layers = [import_module(f"asymq.{layer}") for layer in LAYERS]
    functions = [
        found for layer in layers for name in layer.__all__ if inspect.isfunction(found := getattr(layer, name))
    ]
    assert [function.__name__ for function in functions if function.__code__ is not serial(print).__code__] == []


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
