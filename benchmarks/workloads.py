"""The models that both sides are timed on, and the timer. It needs only the standard library and SymPy."""

import json
import resource
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

from sympy.core.cache import clear_cache

D0 = [[-6.5, 0.5, 0.97], [0.36, -1.9, 0.96], [0.19, 0.54, -0.85]]
D1 = [[5, 0, 0.03], [0.04, 0.5, 0.04], [0.01, 0.06, 0.05]]
SCALE, SERVICE_SHAPE, SERVICE_RATE = 100, 0.5, 0.5
PEER_CUSTOMERS = 100_000

MMPP_GENERATOR = [[-0.5, 0.2, 0.3], [0.1, -0.3, 0.2], [0.3, 0.2, -0.5]]
MMPP_RATES = [0.84, 0.992, 1.145]
# The rates average 0.999925, so this factor gives the load 0.99.
MMPP_FACTOR = 0.99 / 0.999925

SHARING_RATE, SHARING_JOB = 0.5, 3
SHORTEST_LEVELS, SHORTEST_LOAD = 10, 0.9
CLOCK_RATE, CLOCK_FACTOR, CLOCK_RETRY = 0.7, 0.5, 0.01
SYMBOL_VALUES = {"a": 3, "b": 5, "p": 7, "q": 11}

_ENOUGH_SECONDS, _MOST_RUNS = 2, 25


def report(
    work: Callable[[], Any], answer: Callable[[Any], Any], clock: Callable[[], float] = time.perf_counter
) -> None:
    """Time `work`, each run with an empty SymPy cache, and print the median with `answer` of its result."""
    times = []
    while len(times) < _MOST_RUNS and sum(times[1:] or times) < _ENOUGH_SECONDS:
        clear_cache()
        started = clock()
        result = work()
        times.append(clock() - started)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    # The first run pays for imports, so it counts only where it is the only one.
    print(json.dumps({"seconds": statistics.median(times[1:] or times), "megabytes": peak, "answer": answer(result)}))
