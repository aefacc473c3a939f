"""A claim that the exact solver judges by itself, with no series."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from math import floor, log10

import sympy

from ..kinds.kind import PIECEWISE
from ..kinds.measured import Measured
from .identity import Finding
from .instances import Instance
from .opinion.references import NoOpinionError
from .opinion.second_opinion import place_of
from .opinion.trial import Residual, Trial
from .step import Step

INSTANCES = 3
_FEWEST_DIGITS, _SHOWN_DIGITS = 5, 8
# A number with a denominator up to this is one that an author may mean.
_SIMPLE = 10**4


@dataclass(frozen=True)
class Solved:
    instance: Instance
    residual: Residual
    measured: Mapping[str, Measured]

    @property
    def digits(self) -> int:
        return min(15, floor(-log10(self.residual.noise / self.residual.size))) if self.residual.noise else 15

    def remark(self) -> str:
        values = (f"{name} = {float(known.value):.{_SHOWN_DIGITS}g}" for name, known in self.measured.items())
        return f"{place_of(self.instance)} the exact solver gives {', '.join(values)}"

    def refutation(self) -> Finding:
        sides = {"left side": self.residual.left, "right side": self.residual.right}
        case = self.instance.shown | {name: side.evalf(_SHOWN_DIGITS) for name, side in sides.items()}
        details = {"counterexample": case, "second_opinion": "the verdict is the exact solver's own"}
        return Finding("refuted", f"it is not exact: {self.remark()}", self.instance, details)


def solved_at(trial: Trial, instances: Iterable[Instance]) -> Iterator[Solved]:
    """At the instances where the solver is accurate enough to say anything."""
    for instance in instances:
        with suppress(NoOpinionError):
            concrete = trial.concrete(instance)
            measured = trial.by_solver(concrete)
            found = Solved(concrete, trial.residuals(concrete)(measured), measured)
            if found.residual.is_nonzero or found.digits >= _FEWEST_DIGITS:
                yield found


def at_own_instances(step: Step) -> list[Solved]:
    try:
        trial = Trial(step)
    except NoOpinionError:
        return []
    return list(islice(solved_at(trial, trial.instances()), INSTANCES))


def mismatch_in(solved: list[Solved]) -> Solved | None:
    return next((each for each in solved if each.residual.is_nonzero), None)


def agreement(solved: list[Solved]) -> str:
    digits = min(each.digits for each in solved)
    how = "at its printed digits" if any(each.residual.room for each in solved) else f"to {digits} digits"
    return f"it agrees with the exact solver {how}" + (f" at {len(solved)} instances" if len(solved) > 1 else "")


def too_fine(step: Step, solved: list[Solved]) -> Finding | None:
    """Agreement says nothing of printed digits that the solver lacks, or of a term such as 1e-20."""
    resolution = 10.0 ** -max(each.digits for each in solved)
    numbers = step.read(step.names.opaque())
    written = sympy.Tuple(numbers.left, numbers.right).atoms(sympy.Rational)
    gaps = (abs(x - x.limit_denominator(_SIMPLE)) / max(1, abs(x)) for x in written)
    has_digits = all(0 < each.residual.room < each.residual.noise for each in solved)
    if has_digits or (not numbers.roundings and any(0 < gap < resolution for gap in gaps)):
        digits = min(each.digits for each in solved)
        return Finding("undecided", f"it agrees with the exact solver to {digits} digits, and states finer ones")
    return None


def judge_by_solver(step: Step, is_exact: bool, lack: str) -> Finding:
    """Where no series can be used, which `lack` explains. A mismatch may be an approximation of the author's."""
    solved = at_own_instances(step)
    if not solved:
        return Finding("undecided", f"{lack}, and the exact solver does not apply")
    if mismatch := mismatch_in(solved):
        return mismatch.refutation() if is_exact else Finding("undecided", f"{lack}; {mismatch.remark()}")
    if any(part.free_symbols for part in step.read(step.names.opaque()).right.atoms(*PIECEWISE)):
        return Finding("undecided", f"{lack}; {agreement(solved)}, which is too little for a formula with cases")
    details = {"second_opinion": "the verdict is the exact solver's own"}
    return too_fine(step, solved) or Finding("checked", agreement(solved), details=details)
