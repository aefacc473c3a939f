"""How the error estimates compare with the true distances, over a seeded set of varied models."""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from varied_models import KINDS, varied_model

from asymq.approximations.estimate import distance
from asymq.approximations.methods import approximate
from asymq.reference import exact
from asymq.symbolic import InputError

METHODS = ("best", "series", "paper")


def ratios(kind: str, seed: int, index: int) -> dict[str, float]:
    """The true distance over the estimate. Neither counts for less than the exact law's own error."""
    warnings.simplefilter("ignore")
    model, found = varied_model(kind, seed, index), {}
    truth = exact(model, tolerance=1e-5 if kind == "processor-sharing" else 1e-9)
    for method in METHODS:
        try:
            table = approximate(model, method).table
        except InputError:
            # A series needs moments that a heavy tail lacks, and cumulants that some law has.
            continue
        floor = max(truth.error, 1e-9)
        found[method] = max(distance(table, truth), floor) / max(table.error, floor)
    return found


def row(label: str, values: list[float]) -> bool:
    within, worst, caution = np.mean(np.less(values, 3)), max(values), 1 / np.median(values)
    print(f"| {label} | {len(values)} | {within:.1%} | {worst:.1f} | {caution:.1f} |")
    return bool(within >= 0.95 and worst < 10 and 0.2 <= caution <= 5)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--each", type=int, default=50, help="models of each kind")
    options = parser.parse_args()
    jobs = [(kind, options.seed, index) for kind in KINDS for index in range(options.each)]
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(ratios, *zip(*jobs, strict=True)))
    print(
        "| Method | Models | True below 3 × estimate | Largest true/estimate | Median estimate/true |\n"
        + "|---" * 5
        + "|"
    )
    holds = [row(f"`{method}`", [entry[method] for entry in found if method in entry]) for method in METHODS]
    for kind in KINDS:
        row(f"`best`, {kind}", [entry["best"] for job, entry in zip(jobs, found, strict=True) if job[0] == kind])
    return int(not all(holds))


if __name__ == "__main__":
    sys.exit(main())
