"""The exact solver for chains: how well its error is estimated (`errors`), and what large systems cost (`sizes`)."""

import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from asymq.models import Chain, Limit, law
from asymq.reference.chain import stationary
from asymq.symbolic.errors import TooLarge

MODELS = 60
CAPS = (100, 300, 1000, 3000)


def move(rate: object, when: object = True, **jump: object) -> dict[str, object]:
    return {"rate": f"unit*({rate})", "when": when, "jump": jump}


def chain(*moves: dict[str, object], **keys: object) -> Chain:
    return Chain(transitions=moves, limit=Limit("large-scale", "unit", 0, 1), **keys)


def tandem(load: float, stages: int = 2) -> Chain:
    names = [f"n{k}" for k in range(stages)]
    passing = (move(1, **{names[k]: -1, names[k + 1]: 1}) for k in range(stages - 1))
    return chain(move(load, n0=1), *passing, move(1, **{names[-1]: -1}), levels=names)


def retrial(load: float, service: object, servers: int = 1) -> Chain:
    ending = {"after": "service", "jump": {"n": -1}} if service else move("n", n=-1)
    moves = move(load * servers, n=1), move(load * servers, f"n == {servers}", i=1), move("i/2", n=1, i=-1), ending
    return chain(*moves, counters={"n": servers}, laws={"service": service} if service else {})


def varied(rng: random.Random) -> Chain:
    load = round(rng.uniform(0.3, 0.8), 2)
    if rng.random() < 0.3:
        laws = law("deterministic", value=1), law("gamma", shape=0.2, rate=0.2), law("pareto", shape=6, scale=0.8)
        return retrial(load, rng.choice([*laws, law("weibull", shape=0.6, scale=0.6)]))
    size, switching = rng.choice([1, 1, 3]), rng.choice([0.05, 1])
    first, second = (rng.choice([1, f"{x}/4", f"1 + {x}/10", f"min({x}, 3)/2"]) for x in "ik")
    moves = [move(f"{load}*(0.4 + 1.2*n)/{size}", i=size), move(switching, n=1), move(switching, n=-1)]
    moves += rng.choice(
        [
            [move(first, i=-1, k=1), move(second, k=-1)],
            [move(first, "k == 0", i=-1), move(0.1, k=1), move(second, k=-1)],
            [move(f"1.3*({first})", i=-1, k=1), move(f"0.3*({second})", k=-1, i=1), move(second, k=-1)],
        ]
    )
    return chain(*moves, levels=["i", "k"], counters={"n": 1}, observe=rng.choice(["i", "k", "i + k"]))


def errors() -> None:
    """Each model is solved within few states, and compared with its solution to 1e-9."""
    ratios = []
    for seed in range(MODELS):
        model = varied(random.Random(seed))
        truth = stationary(model, 1e-9, is_tame=True).table()
        for cap in CAPS:
            with suppress(TooLarge):
                table = stationary(model, most_states=cap, is_tame=True).table()
                if table.error > 100 * truth.error:
                    ratios.append(abs(table.cdf(truth.values) - truth.cdf(truth.values)).max() / table.error)
    print(f"{len(ratios)} cut solutions. True error over the estimate: median {np.median(ratios):.2g}, ", end="")
    print(f"largest {max(ratios):.2g}, above 1 in {sum(ratio > 1 for ratio in ratios)}")


SIZES: dict[str, Callable[[], Chain]] = {
    "two queues in tandem, load 0.85": lambda: tandem(0.85),
    "two queues in tandem, load 0.985": lambda: tandem(0.985),
    "two infinite-server stages, arrival rate 10,000": lambda: chain(
        move(10_000, i=1), move("i", i=-1, k=1), move("2*k", k=-1), levels=["i", "k"]
    ),
    "three queues in tandem, load 0.7": lambda: tandem(0.7, 3),
    "retrial queue with 1,000 servers, load 0.95": lambda: retrial(0.95, None, 1000),
    "M/D/1 retrial queue, load 0.999": lambda: retrial(0.999, law("deterministic", value=1)),
    "M/G/1 retrial queue, lognormal service, load 0.6": lambda: retrial(0.6, law("lognormal", mu=-0.5, sigma=1)),
    "two queues in tandem, load 0.999": lambda: tandem(0.999),
    "ten queues in tandem, load 0.5": lambda: tandem(0.5, 10),
}


def measure(name: str) -> None:
    began = time.process_time()
    try:
        found = stationary(SIZES[name]())
        outcome = f"{len(found.phases):,} | {found.error:.0e}"
    except TooLarge:
        outcome = "too large | "
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"| {name} | {outcome} | {time.process_time() - began:.1f} | {megabytes:,} |", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["errors"]:
            errors()
        case ["sizes"]:
            for name in SIZES:
                subprocess.run([sys.executable, __file__, "sizes", name], check=True)
        case ["sizes", name]:
            measure(name)
        case _:
            sys.exit(__doc__)
