"""Chains with general times: the reach in about ten seconds, and two retrial queues beside other tools.

Each line runs in a fresh process, and is timed by its CPU time.
"""

import argparse
import json
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import peers
import workloads as given

from asymq.derivations import derive
from asymq.models import Chain

SECONDS = 10
SLOW = {"regime": "large-scale", "parameter": "sigma", "to": 0}
HEAVY = {"regime": "heavy-load", "parameter": "lam"}
GAMMA = {"law": "gamma", "shape": 0.5, "rate": 0.5}


def retrial(service: dict, stream: dict, limit: dict = SLOW) -> Chain:
    moves = [
        {"from": "idle", "to": "busy", "on": "calls"},
        {"from": "idle", "to": "busy", "jump": -1, "rate": "sigma*i"},
        {"from": "busy", "to": "busy", "jump": 1, "on": "calls"},
        {"from": "busy", "to": "idle", "after": "service"},
    ]
    return Chain(["idle", "busy"], moves, limit, laws={"service": service}, streams={"calls": stream})


def poisson(rate: object) -> dict:
    return {"Q": [[0]], "rates": [rate]}


def stiff(size: int, load: str = "0.6") -> dict:
    """An MMPP on a ring with chords, whose switching rates span three orders of magnitude."""
    generator = [[0.0] * size for _ in range(size)]
    for k, row in enumerate(generator):
        row[(k + 1) % size] += round(10 ** (3 * k / size - 2), 6)
        row[(5 * k + 3) % size] += round(10 ** (3 * (7 * k % size) / size - 2), 6)
        row[k] = 0
        row[k] = -round(sum(row), 6)
    return {"Q": generator, "rates": [f"{load}*{1 + 3 * k % size}/{size}" for k in range(size)]}


def last_cumulant(model: Chain, order: int, terms: int) -> str:
    derivation = derive(model, order=order, terms=terms)
    return str([derivation[f"cumulant_{j}"].expr for j in range(1, order + 1)][-1])[:40]


def mean(model: Chain, terms: int) -> float:
    return float(derive(model, order=1, terms=terms)["cumulant_1"])


def modulated_erlang() -> Chain:
    service = {"law": "erlang", "shape": 2, "rate": 2}
    stream = {"Q": given.MMPP_GENERATOR, "rates": [rate * given.CLOCK_FACTOR for rate in given.MMPP_RATES]}
    return retrial(service, stream).with_values(sigma=given.CLOCK_RETRY)


MOMENTS = {"law": "moments", "moments": [f"b_{k}" for k in range(1, 10)]}
REACH: dict[str, Callable[[], object]] = {
    "MAP/GI/1 retrial, 16 states, order 4, 3 terms": lambda: last_cumulant(retrial(GAMMA, stiff(16)), 4, 3),
    "The same under heavy load": lambda: last_cumulant(
        retrial(GAMMA, stiff(16, "lam"), HEAVY).with_values(sigma=0.01), 4, 3
    ),
    "M/GI/1 retrial in symbolic moments, order 8": lambda: last_cumulant(retrial(MOMENTS, poisson("lam")), 8, 1),
    "That under heavy load, 3 terms": lambda: last_cumulant(retrial(MOMENTS, poisson("lam"), HEAVY), 8, 3),
}
BESIDE_PEERS: dict[str, tuple[str, Callable[[], object]]] = {
    "general_retrial": (
        "Mean orbit of M/G/1 retrial; most-queue",
        lambda: mean(retrial(GAMMA, poisson(given.CLOCK_RATE)).with_values(sigma=given.CLOCK_RETRY), 2),
    ),
    "modulated_retrial": ("Mean orbit of MMPP/E₂/1 retrial, 6 terms; line-solver", lambda: mean(modulated_erlang(), 6)),
}


def measure(work: str) -> dict:
    done = subprocess.run([sys.executable, __file__, "--one", work], check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def beside_peers(python: Path) -> Iterator[peers.Row]:
    for work, (title, _) in BESIDE_PEERS.items():
        theirs, ours = peers.measure(python, "peer_side.py", work), measure(work)
        gap = abs(theirs["answer"] / ours["answer"] - 1)
        yield peers.Row(title, theirs["seconds"], ours["seconds"], None, f"within {gap:.0e}", gap < 1e-5)


def main(python: Path) -> int:
    print("| Work | Time | Memory |\n|---|---|---|")
    slowest = 0.0
    for work in REACH:
        slowest = max(slowest, (found := measure(work))["seconds"])
        print(f"| {work} | {found['seconds']:.2g} s | {found['megabytes']:.0f} MB |", flush=True)
    rows = list(beside_peers(python))
    print("\n| Work; peer | Peer | asymq | Ratio | Target | Answers | Holds |\n" + "|---" * 7 + "|", *rows, sep="\n")
    return int(slowest > SECONDS or not all(row.holds for row in rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", type=Path, help="an interpreter that already has the peers")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one is None:
        sys.exit(main(options.peer_python or peers.peer_python()))
    warnings.simplefilter("ignore")
    given.report(REACH.get(options.one) or BESIDE_PEERS[options.one][1], lambda answer: answer, time.process_time)
