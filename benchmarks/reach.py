"""How far asymq reaches in about ten seconds, and how time and memory grow at ten times the usual size.

Each line runs in a fresh process; the time covers building the model and deriving or solving it, not the imports.
"""

import json
import subprocess
import sys
import warnings
from collections.abc import Callable

import numpy as np
import workloads as given

from asymq.derivations import derive
from asymq.models import BatchPoisson, MapGiInf, ProcessorSharing, Retrial, law
from asymq.reference import exact

SECONDS = 10
EXPONENTIAL = law("exponential", rate=1)


def random_map(states: int, decades: float = 1, digits: int = 3) -> MapGiInf:
    """A dense MAP whose rates spread over `decades` powers of ten, with `digits` digits each, as a fit gives them."""
    rates = 10 ** np.random.default_rng(0).uniform(-decades, 0, (2, states, states))
    hidden, arrivals = np.char.mod(f"%.{digits}g", rates).astype(float)
    np.fill_diagonal(hidden, 0)
    return MapGiInf(hidden - np.diag((hidden + arrivals).sum(axis=1)), arrivals, EXPONENTIAL)


def moments(count: int) -> object:
    return law("moments", moments=[f"b_{k}" for k in range(1, count + 1)])


def first_paper(**keys: int) -> MapGiInf:
    return MapGiInf(given.D0, given.D1, EXPONENTIAL, **keys)


def orbit(load: float) -> Retrial:
    return Retrial(given.MMPP_GENERATOR, given.MMPP_RATES, mu=1, gamma=0, sigma=1, rho=load / 0.999925)


REACH: dict[str, Callable[[], object]] = {
    "χ₂₀₀ for the 3-state MAP": lambda: derive(first_paper(), order=200),
    "Order 10, 4 terms, stiff 16-state MAP with 13-digit rates": lambda: derive(
        random_map(16, 9, 13), order=10, terms=4
    ),
    "Order 6 in floating point, 500-state MAP": lambda: derive(random_map(500), order=6, floating=True),
    "Order 12, symbolic moments, processor sharing": lambda: derive(
        ProcessorSharing("a", moments(13)), order=12, terms=2
    ),
    "Order 12, symbolic moments, batches": lambda: derive(BatchPoisson(moments(13)), order=12),
    "Order 4, 4 terms, symbolic two-phase retrial queue": lambda: derive(
        Retrial([["-p", "p"], ["q", "-q"]], ["a", "b"]), order=4, terms=4
    ),
}
GROWTH: dict[str, tuple[Callable[..., object], float, float]] = {
    "Order, 3-state MAP": (lambda order: derive(first_paper(), order=order), 20, 200),
    "States, exact, order 6": (lambda states: derive(random_map(states), order=6), 10, 100),
    "States, floating point, order 6": (lambda states: derive(random_map(states), order=6, floating=True), 50, 500),
    "Terms, retrial queue, order 4": (lambda terms: derive(orbit(0.9), order=4, terms=terms), 2, 20),
    "N, exact MAP/GI/∞ law": (lambda size: exact(first_paper(N=size)), 100, 1000),
    "1/(1 − load), exact orbit law": (lambda size: exact(orbit(1 - 1 / size)), 100, 1000),
}


def measure(*arguments: object) -> tuple[float, float]:
    done = subprocess.run([sys.executable, __file__, json.dumps(arguments)], check=True, stdout=subprocess.PIPE)
    found = json.loads(done.stdout)
    return found["seconds"], found["megabytes"]


def main() -> int:
    print("| Work | Time | Memory |\n|---|---|---|")
    slowest = 0.0
    for work in REACH:
        seconds, megabytes = measure(work)
        slowest = max(slowest, seconds)
        print(f"| {work} | {seconds:.2g} s | {megabytes:.0f} MB |", flush=True)
    print("\n| What grows | Usual size | Ten times that |\n|---|---|---|")
    for work, (_, *sizes) in GROWTH.items():
        cells = ("{}: {:.2g} s, {:.0f} MB".format(size, *measure(work, size)) for size in sizes)
        print(f"| {work} | {' | '.join(cells)} |", flush=True)
    return int(slowest > SECONDS)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(main())
    warnings.simplefilter("ignore")
    name, *size = json.loads(sys.argv[1])
    given.report((lambda: GROWTH[name][0](*size)) if size else REACH[name], lambda _: None)
