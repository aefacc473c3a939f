"""Chains on a large scale: beside rmftool, the reach in about ten seconds, and the growth at ten times the size.

Each line runs in a fresh process. Its CPU time covers building the chain, deriving it and reading every series.
"""

import argparse
import json
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import peers
import workloads as given

from asymq.derivations import derive
from asymq.models import Chain, Model, load

SECONDS, TARGET_RATIO = 10, 20


def shortest_queue(count: int) -> Chain:
    """Each job joins the shorter of two queues, and `qk` servers hold k jobs or more."""
    levels = [f"q{k}" for k in range(1, count + 1)]
    transitions = []
    for before, level, after in zip(["N", *levels], levels, [*levels[1:], "0"], strict=False):
        transitions.append({"jump": {level: 1}, "rate": f"{given.SHORTEST_LOAD}*({before}^2 - {level}^2)/N"})
        transitions.append({"jump": {level: -1}, "rate": f"{level} - {after}"})
    limit = {"regime": "large-scale", "parameter": "N", "to": "inf"}
    return Chain(transitions=transitions, limit=limit, levels=levels, observe=" + ".join(levels))


def retrial(servers: int) -> Model:
    return load("chain-many-servers", values={"c": servers, "lam": f"{9 * servers}/10"})


def mean(model: Model, order: int, terms: int, *, floating: bool = True) -> list[float]:
    derivation = derive(model, order=order, terms=terms, floating=floating)
    series = {name: result.expansion for name, result in derivation.items()}
    assert series["cumulant_1"] is not None
    return [float(value) for _, value in series["cumulant_1"].terms]


REACH: dict[str, Callable[[], list[float]]] = {
    "30 levels, the means through 1/N²": lambda: mean(shortest_queue(30), 1, 3),
    "30 levels, the covariances too": lambda: mean(shortest_queue(30), 2, 3),
    "100 levels, the means through 1/N": lambda: mean(shortest_queue(100), 1, 2),
    "100 levels, the covariances too": lambda: mean(shortest_queue(100), 2, 2),
    "5 levels through 1/N⁴, order 3": lambda: mean(shortest_queue(5), 3, 5),
    "The same to 40 digits": lambda: mean(shortest_queue(5), 3, 5, floating=False),
    "Retrial queue with 100 servers, order 4, 3 terms": lambda: mean(retrial(100), 4, 3),
    "That to 40 digits": lambda: mean(retrial(100), 4, 3, floating=False),
}
GROWTH: dict[str, tuple[Callable[[int], list[float]], int, int]] = {
    "Levels, the means through 1/N": (lambda count: mean(shortest_queue(count), 1, 2), 10, 100),
    "Levels, the means through 1/N²": (lambda count: mean(shortest_queue(count), 1, 3), 10, 100),
    "Servers, order 4, 3 terms": (lambda servers: mean(retrial(servers), 4, 3), 10, 100),
    "Order, two orbits": (lambda order: mean(load("chain-two-orbits"), order, 1), 3, 30),
    "Terms, two orbits, order 2": (lambda terms: mean(load("chain-two-orbits"), 2, terms), 2, 20),
}
BESIDE_PEER = "Shortest of two queues, 10 levels, through 1/N²; rmftool"
WORK = {BESIDE_PEER: lambda: mean(shortest_queue(given.SHORTEST_LEVELS), 1, 3), **REACH}


def measure(*arguments: object) -> dict:
    command = [sys.executable, __file__, "--one", json.dumps(arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def beside_peer(python: Path) -> peers.Row:
    theirs, ours = peers.measure(python, "peer_side.py", "shortest_queue"), measure(BESIDE_PEER)
    gap = float(np.max(np.abs(np.divide(theirs["answer"], ours["answer"]) - 1)))
    # rmftool stops its iterations at a relative residual of 1e-5, which shows in the third term.
    agreement = f"three terms within {gap:.0e}"
    return peers.Row(BESIDE_PEER, theirs["seconds"], ours["seconds"], TARGET_RATIO, agreement, gap < 1e-4)


def main(python: Path) -> int:
    row = beside_peer(python)
    print("| Work; peer | Peer | asymq | Ratio | Target | Answers | Holds |\n" + "|---" * 7 + f"|\n{row}")
    print("\n| Work | Time | Memory |\n|---|---|---|")
    slowest = 0.0
    for work in REACH:
        found = measure(work)
        slowest = max(slowest, found["seconds"])
        print(f"| {work} | {found['seconds']:.2g} s | {found['megabytes']:.0f} MB |", flush=True)
    print("\n| What grows | Usual size | Ten times that |\n|---|---|---|")
    for work, (_, *sizes) in GROWTH.items():
        cells = ("{0}: {seconds:.2g} s, {megabytes:.0f} MB".format(size, **measure(work, size)) for size in sizes)
        print(f"| {work} | {' | '.join(cells)} |", flush=True)
    return int(slowest > SECONDS or not row.holds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", type=Path, help="an interpreter that already has rmftool")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one is None:
        sys.exit(main(options.peer_python or peers.peer_python()))
    warnings.simplefilter("ignore")
    name, *size = json.loads(options.one)
    given.report((lambda: GROWTH[name][0](*size)) if size else WORK[name], lambda answer: answer, time.process_time)
