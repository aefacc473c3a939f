"""Measure `best` against the exact law on seeded models: its error estimate, and its far tails.

python benchmarks/calibration.py --cache DIR                     # every kind in turn, 570 models in all
python benchmarks/calibration.py --kind retrial --index 7        # one model, with its arguments
"""

import argparse
import hashlib
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from varied_models import KINDS, recipe, varied_model

import asymq
from asymq.models import Model, ProcessorSharing
from asymq.reference import LatticeTable, exact
from asymq.symbolic import AsymqWarning, InputError

TAILS = (1e-3, 1e-6, 1e-9)
# A tail is judged where the exact law claims this relative error, at a level whose tail is this near the nominal one.
TRUSTED, NEAR = 0.03, 30
# No distance counts for less than this, or than the exact law's own error.
FLOOR = 1e-9
Truth = dict[str, np.ndarray]


class Tail(NamedTuple):
    true: float
    found: float
    has_warned: bool

    @property
    def factor(self) -> float:
        return max(self.found / self.true, self.true / self.found) if self.found > 0 else np.inf

    @property
    def is_close(self) -> bool:
        return abs(self.found / self.true - 1) <= 0.1


@dataclass
class Outcome:
    kind: str
    index: int
    status: str = "measured"
    message: str = ""
    distance: float = np.nan
    estimate: float = np.nan
    has_notice: bool = False
    is_resolved: bool = False
    # None where the exact law can judge the tail, but `best` gave none.
    tails: dict[float, Tail | None] = field(default_factory=dict)
    seconds: float = 0

    @property
    def ratio(self) -> float:
        return self.distance / self.estimate

    def __str__(self) -> str:
        tails = ", ".join(f"{t.found:.2e} for {t.true:.2e}{' (warned)' if t.has_warned else ''}" for t in self.judged())
        figures = f"distance {self.distance:.1e}, estimate {self.estimate:.1e}{' (notice)' if self.has_notice else ''}"
        found = f"{figures}; tails {tails}" if self.status == "measured" else f"{self.status}: {self.message[:200]}"
        return f"--kind {self.kind} --index {self.index}: {found}; {self.seconds:.1f} s"

    def judged(self) -> list[Tail]:
        return [tail for tail in self.tails.values() if tail]


def heard(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, bool]:
    """The result, and whether asymq warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments, **options)
    return result, any(issubclass(each.category, AsymqWarning) for each in caught)


def solved(model: Model, options: dict[str, int]) -> Truth:
    """The cdf wherever the distance can peak, and for each tail its level, probability and relative error."""
    # The default tolerance is too wide to vouch for the last tail. Processor sharing cannot afford a smaller one.
    tolerance = None if isinstance(model, ProcessorSharing) else TRUSTED * TAILS[-1] / 3
    table: Any = heard(exact, model, tolerance=tolerance, **options)[0]
    if isinstance(table, LatticeTable):
        points = np.arange(table.start - 1, table.values[-1] + 2, dtype=float)
    else:
        points = np.union1d(table.knots, table.atoms()[0] * (1 - 1e-9))
    beyond = np.maximum(table.sf(points), 1e-300)
    nearest = [np.abs(np.log(beyond / tail)).argmin() for tail in TAILS]
    levels, tails = points[nearest], beyond[nearest]
    doubts = np.minimum(table.error / tails, table.doubt.at(levels) if table.doubt else np.inf)
    bulk = {"points": points, "cdf": table.cdf(points), "error": table.error}
    return bulk | {"levels": levels, "tails": tails, "doubts": doubts}


def cached(file: Path | None, solve: Callable[[], Truth]) -> Truth:
    if file is None:
        return solve()
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(partial := file.with_suffix(".partial.npz"), **solve())
        partial.replace(file)
    with np.load(file) as stored:
        return dict(stored)


def measure(outcome: Outcome, model: Model, options: dict[str, int], truth: Truth) -> None:
    rows = zip(TAILS, truth["levels"], truth["tails"], truth["doubts"], strict=True)
    known = {tail: (x, true) for tail, x, true, doubt in rows if doubt <= TRUSTED and 1 / NEAR < true / tail < NEAR}
    outcome.tails = dict.fromkeys(known)
    best, outcome.has_notice = heard(asymq.distribution, model, "best", **options)
    floor = max(float(truth["error"]), FLOOR)
    outcome.distance = max(float(np.abs(heard(best.cdf, truth["points"])[0] - truth["cdf"]).max()), floor)
    outcome.estimate = max(best.error_estimate, floor)
    outcome.is_resolved = max(outcome.distance, outcome.estimate) > floor
    if np.isnan(outcome.ratio):
        raise ArithmeticError("the cdf or its estimate is not a number")
    for tail, (level, true) in known.items():
        found, has_warned = heard(best.sf, level)
        outcome.tails[tail] = Tail(float(true), float(found), has_warned)


def outcome_of(kind: str, seed: int, index: int, cache: Path | None) -> Outcome:
    outcome, start = Outcome(kind, index), time.process_time()
    options = {"node": 1} if kind == "network" else {}
    # The name follows the model's arguments, so a change of the generator cannot meet an old law.
    digest = hashlib.sha256(repr(recipe(kind, seed, index)).encode()).hexdigest()[:16]
    refusal = "no exact law"
    try:
        model = heard(varied_model, kind, seed, index)[0]
        truth = cached(cache and cache / f"{kind}-{digest}.npz", lambda: solved(model, options))
        refusal = "refused"
        measure(outcome, model, options, truth)
    except InputError as error:
        outcome.status, outcome.message = refusal, str(error)
    except Exception as error:  # noqa: BLE001 - a crash is a result, and must not end the run
        outcome.status, outcome.message = "crashed", repr(error)
    outcome.seconds = time.process_time() - start
    return outcome


def share(flags: list[bool]) -> float:
    return float(np.mean(flags)) if flags else np.nan


def estimates(outcomes: list[Outcome]) -> tuple[float, float, float]:
    """The share of true/estimate under 3, its largest value, and the median of its inverse.

    A ratio of two floors is 1 whatever the estimator does, so the median leaves it out.
    """
    measured = [each for each in outcomes if each.status == "measured"]
    ratios, resolved = [each.ratio for each in measured], [each.ratio for each in measured if each.is_resolved]
    return share([r < 3 for r in ratios]), max(ratios, default=np.nan), float(1 / np.median(resolved or [np.nan]))


def closeness(outcomes: list[Outcome], tail: float, in_range: bool) -> list[bool]:
    """A model is inside the method's range if `distribution` gave it a law and no notice. `sf` has no say in that."""
    chosen = [each for each in outcomes if not in_range or (each.status == "measured" and not each.has_notice)]
    return [bool((found := each.tails[tail]) and found.is_close) for each in chosen if tail in each.tails]


def is_silently_wrong(tail: Tail, outcome: Outcome) -> bool:
    return tail.factor > 2 and not (tail.has_warned or outcome.has_notice)


def estimate_row(outcomes: list[Outcome]) -> dict[str, object]:
    under, worst, median = estimates(outcomes)
    statuses = [each.status for each in outcomes]
    return {
        "Models": len(outcomes),
        **{status.capitalize(): statuses.count(status) for status in ("no exact law", "refused", "crashed")},
        "With a notice": sum(each.has_notice for each in outcomes),
        "Too close to resolve": sum(each.status == "measured" and not each.is_resolved for each in outcomes),
        "True below 3 × estimate": f"{under:.1%}",
        "Largest true/estimate": f"{worst:.1f}",
        "Median estimate/true": f"{median:.1f}",
        "CPU seconds": round(sum(each.seconds for each in outcomes)),
    }


def tail_row(outcomes: list[Outcome]) -> dict[str, object]:
    row: dict[str, object] = {}
    for in_range, label in (True, "in range"), (False, "all"):
        for tail in TAILS:
            flags = closeness(outcomes, tail, in_range)
            row[f"{tail:.0e}, {label}"] = f"{share(flags):.0%} of {len(flags)}" if flags else "none"
    pairs = [(tail, each) for each in outcomes for tail in each.judged()]
    return row | {
        "Zeros": sum(tail.found == 0 for tail, _ in pairs),
        "Over 2 times off, no warning": sum(is_silently_wrong(*pair) for pair in pairs),
        "Within 10%, yet sf warned": sum(tail.is_close and tail.has_warned for tail, _ in pairs),
    }


def print_table(title: str, outcomes: list[Outcome], row_of: Callable[[list[Outcome]], dict[str, object]]) -> None:
    groups = {kind: [each for each in outcomes if each.kind == kind] for kind in KINDS} | {"all": outcomes}
    rows = {kind: row_of(group) for kind, group in groups.items() if group}
    print(f"\n{title}\n\n| Kind | {' | '.join(rows['all'])} |\n{'|---' * (len(rows['all']) + 1)}|")
    for kind, row in rows.items():
        print(f"| {kind} | {' | '.join(map(str, row.values()))} |")


def print_worst(outcomes: list[Outcome], most: int) -> None:
    def silent_factor(each: Outcome) -> float:
        return max((tail.factor for tail in each.judged() if is_silently_wrong(tail, each)), default=0)

    measured = [each for each in outcomes if each.status == "measured"]
    lists = {
        "Lowest estimates": sorted(measured, key=lambda each: -each.ratio)[:most],
        "Worst tails with no warning": sorted(filter(silent_factor, measured), key=silent_factor)[::-1][:most],
        "Not measured": [each for each in outcomes if each.status != "measured"],
    }
    for title, chosen in lists.items():
        print(f"\n{title}:", *(chosen or ["none"]), sep="\n  ")


def targets(outcomes: list[Outcome]) -> dict[str, bool]:
    """With nothing to measure a figure is NaN, and its target is missed."""
    under, worst, median = estimates(outcomes)
    shares = {tail: share(closeness(outcomes, tail, in_range=True)) for tail in TAILS}
    pairs = [(tail, each) for each in outcomes for tail in each.judged()]
    zeros, crashes = sum(tail.found == 0 for tail, _ in pairs), sum(each.status == "crashed" for each in outcomes)
    silent, measured = sum(is_silently_wrong(*pair) for pair in pairs), sum(e.status == "measured" for e in outcomes)
    return {
        f"At least 500 models measured: {measured}": measured >= 500,
        f"True error under 3 times the estimate in 99%: {under:.1%}": under >= 0.99,
        f"Under 10 times in all: {worst:.1f} at worst": worst < 10,
        f"Median estimate within 3 times the truth: {median:.1f}": 1 / 3 <= median <= 3,
        **{f"Tail {tail:.0e} within 10% in 90% of those in range: {s:.1%}": s >= 0.9 for tail, s in shares.items()},
        f"No possible event given 0: {zeros}": not zeros,
        f"No tail over 2 times off without a warning: {silent}": not silent,
        f"No crash: {crashes}": not crashes,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--count", type=int, default=30 * len(KINDS), help="models in all, shared among the kinds")
    parser.add_argument("--kind", action="append", choices=list(KINDS), help="may be repeated; by default all")
    parser.add_argument("--index", type=int, help="only this model of each kind")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the exact laws; empty it when a solver changes")
    parser.add_argument("--worst", type=int, default=8, help="how many of the worst cases to list")
    parser.add_argument("--verbose", action="store_true", help="a line for each model, as it is measured")
    options, outcomes = parser.parse_args(), []
    kinds = options.kind or list(KINDS)
    if options.index is not None:
        for kind in kinds:
            print(f"{KINDS[kind][0]}: {recipe(kind, options.seed, options.index)}")
            print(outcome_of(kind, options.seed, options.index, options.cache))
        return 0
    for number in range(options.count):
        outcomes.append(outcome_of(kinds[number % len(kinds)], options.seed, number // len(kinds), options.cache))
        if options.verbose:
            print(outcomes[-1], flush=True)
    print_table(f"The Kolmogorov distance of `best`, with --seed {options.seed}", outcomes, estimate_row)
    print_table("`sf` within 10%, of the models whose exact law is sure of that tail", outcomes, tail_row)
    print_worst(outcomes, options.worst)
    found = targets(outcomes)
    print("", *(f"{'met   ' if is_met else 'MISSED'} {target}" for target, is_met in found.items()), sep="\n")
    return int(not all(found.values()))


if __name__ == "__main__":
    raise SystemExit(main())
