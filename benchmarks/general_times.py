"""General times: the reach in about ten seconds, and three retrial queues beside other tools.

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

import numpy as np
import peers
import workloads as given

from asymq.derivations import derive
from asymq.models import Chain, InfiniteServer, law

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


def queue(stream: dict) -> Chain:
    moves = [{"jump": 1, "on": "calls"}, {"jump": -1, "after": "service"}]
    return Chain((), moves, HEAVY, laws={"service": GAMMA}, streams={"calls": stream})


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


def network(nodes: int, service: Callable[[int], object]) -> InfiniteServer:
    """Each node sends its customers on to three others, and a fifth of them leave. Two nodes are observed."""
    routing, draw = np.zeros((nodes, nodes)), np.random.default_rng(0)
    for k, row in enumerate(routing):
        row[(k + 1 + np.append(0, 1 + draw.choice(nodes - 1, 2, replace=False))) % nodes] = 0.5, 0.2, 0.1
    laws = [service(k) for k in range(nodes)]
    return InfiniteServer(laws, given.D0, given.D1, routing=routing, observe=f"n1 + 2*n{nodes}", N=30)


def network_values(service: Callable[[int], object], nodes: int = 20) -> list[float]:
    """With the covariances of all pairs of nodes."""
    return [float(result.value(12)) for result in derive(network(nodes, service), order=3).results]


def last_cumulant(model: Chain, order: int, terms: int) -> str:
    derivation = derive(model, order=order, terms=terms)
    return str([derivation[f"cumulant_{j}"].expr for j in range(1, order + 1)][-1])[:40]


def mean(model: Chain, terms: int) -> float:
    return float(derive(model, order=1, terms=terms, floating=terms > 2)["cumulant_1"])


def modulated_erlang() -> Chain:
    service = {"law": "erlang", "shape": 2, "rate": 2}
    stream = {"Q": given.MMPP_GENERATOR, "rates": [rate * given.CLOCK_FACTOR for rate in given.MMPP_RATES]}
    return retrial(service, stream).with_values(sigma=given.CLOCK_RETRY)


def batch_erlang() -> Chain:
    """Three servers, of which a are in the first stage and b in the second. Those who find no server join the orbit."""
    moves = [
        {"jump": {"a": served, "i": size - served}, "on": "calls", "probability": 0.5, "when": when}
        for size in (1, 2)
        for served in range(size + 1)
        for when in [f"3 - a - b {'>=' if served == size else '=='} {served}"]
    ]
    moves += [
        {"jump": {"a": 1, "i": -1}, "rate": "sigma*i", "when": "a + b < 3"},
        {"jump": {"a": -1, "b": 1}, "rate": "2*a"},
        {"jump": {"b": -1}, "rate": "2*b"},
    ]
    stream = {"Q": given.MMPP_GENERATOR, "rates": [2 * rate * given.CLOCK_FACTOR for rate in given.MMPP_RATES]}
    model = Chain((), moves, SLOW, counters={"a": 3, "b": 3}, streams={"calls": stream})
    return model.with_values(sigma=given.CLOCK_RETRY)


MOMENTS = {"law": "moments", "moments": [f"b_{k}" for k in range(1, 10)]}
REACH: dict[str, Callable[[], object]] = {
    "MAP/GI/1 retrial, 16 states, order 4, 3 terms": lambda: last_cumulant(retrial(GAMMA, stiff(16)), 4, 3),
    "The same under heavy load": lambda: last_cumulant(
        retrial(GAMMA, stiff(16, "lam"), HEAVY).with_values(sigma=0.01), 4, 3
    ),
    "M/GI/1 retrial in symbolic moments, order 8": lambda: last_cumulant(retrial(MOMENTS, poisson("lam")), 8, 1),
    "That under heavy load, 3 terms": lambda: last_cumulant(retrial(MOMENTS, poisson("lam"), HEAVY), 8, 3),
    "Order 3, 20 infinite-server nodes with feedback, exponential (exact)": lambda: network_values(
        lambda k: law("exponential", rate=1 + k / 4)
    ),
    "The same with gamma laws (Laplace inversion)": lambda: network_values(
        lambda k: law("gamma", shape=0.5 + k / 8, rate=1 + k / 4)
    ),
    "The same with lognormal laws (table)": lambda: network_values(lambda k: law("lognormal", mu=-k / 20, sigma=0.5)),
    "MAP/GI/1 under heavy load, 2 states, order 4, 3 terms": lambda: last_cumulant(queue(stiff(2, "lam")), 4, 3),
    "The same with 8 states": lambda: last_cumulant(queue(stiff(8, "lam")), 4, 3),
}
BESIDE_PEERS: dict[str, tuple[str, Callable[[], object]]] = {
    "general_retrial": (
        "Mean orbit of M/G/1 retrial; most-queue",
        lambda: mean(retrial(GAMMA, poisson(given.CLOCK_RATE)).with_values(sigma=given.CLOCK_RETRY), 2),
    ),
    "modulated_retrial": (
        "Mean orbit of MMPP/E₂/1 retrial, 6 terms in doubles; line-solver",
        lambda: mean(modulated_erlang(), 6),
    ),
    "batch_retrial": (
        "Mean orbit of BMAP/E₂/3 retrial, 6 terms in doubles; line-solver",
        lambda: mean(batch_erlang(), 6),
    ),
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
