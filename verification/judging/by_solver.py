"""A claim that the exact solver judges by itself, with no series."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product
from math import floor, log10

import sympy

from ...symbolic.printing import text
from ..kinds.breaks import has_cases
from ..kinds.measured import Measured
from ..reading.subject import UndecidedError
from .identity import Finding
from .instances import Instance, conditions_of
from .limit_choice import model_limit
from .opinion.references import NoOpinionError
from .opinion.second_opinion import place_of
from .opinion.trial import Residual, Trial, in_digits, largest, numbers
from .powers import SMALL
from .samples import satisfies
from .step import Step
from .unseen import distant_threshold, functions_in, is_a_count, nearest_whole, rules_of, without_a_term

INSTANCES = 3
_FEWEST_DIGITS, _SHOWN_DIGITS = 5, 8
# A number with a denominator up to this is one that an author may mean.
_SIMPLE = 10**4
# The limit's parameter is moved away from the limit by these factors, where what is exponentially small shows.
_FARTHER = 29, 997, 30011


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


def far_from_limit(step: Step, solved: list[Solved]) -> list[Solved]:
    """The first instance again, far from the limit. A number of servers cannot go there, nor one that is given."""
    names, chain = step.names, step.names.subject.kind.chain(step.names.subject.model)
    with suppress(NoOpinionError, UndecidedError):
        if not solved or step.pinned or (chain and is_a_count(chain)) or (limit := model_limit(names)) is None:
            return []
        trial, parameter, found = Trial(step), limit.parameter, []
        known = {symbol.name: value for symbol, value in solved[0].instance.values.items()}
        if parameter.name not in known or names.subject.scalars.get(parameter.name, parameter).is_number:
            return []
        slope = solved[0].instance.value(limit.value.diff(SMALL).xreplace({SMALL: sympy.S.Half}))
        for start, factor in product(islice(trial.instances(parameter), 1), _FARTHER):
            value = known[parameter.name] * sympy.Integer(factor) ** (-1 if slope.is_negative else 1)
            here = trial.moved(trial.concrete(start, parameter), {parameter.name: value})
            if satisfies(conditions_of(names), {**here.values, parameter: value}):
                found += solved_at(trial, [replace(here, shown=here.shown | {parameter.name: value})])
        return found
    return []


def mismatch_in(solved: list[Solved]) -> Solved | None:
    return next((each for each in solved if each.residual.is_nonzero), None)


def agreement(solved: list[Solved]) -> str:
    digits = min(each.digits for each in solved)
    how = "at its printed digits" if any(each.residual.room for each in solved) else f"to {digits} digits"
    return f"it agrees with the exact solver {how}" + (f" at {len(solved)} instances" if len(solved) > 1 else "")


def _unseen_part(trial: Trial, solved: list[Solved]) -> sympy.Expr | None:
    """A term that could be dropped, or a function that could be a whole number, with no effect that the solver sees."""
    sides, places = trial.sides, list(trial.places.values())

    def shows(other: sympy.Tuple, at: Solved) -> bool:
        point = {
            place: in_digits(at.measured[name].value) for name, place in trial.places.items() if name in at.measured
        }
        changes = (
            at.instance.value(new - old).xreplace(point) for new, old in zip(other, sides, strict=True) if new != old
        )
        try:
            return any(largest(numbers(change)) > at.residual.noise for change in changes)
        except NoOpinionError:
            return True

    functions = (part for part in functions_in(sides) if not part.has(*places))
    wholes = ((part, nearest_whole(solved[0].instance.value(part))) for part in functions)
    variants = [(part, sides.xreplace({part: whole})) for part, whole in wholes if whole is not None]
    variants += without_a_term(sides, places)
    return next((part for part, other in variants if not any(shows(other, at) for at in solved)), None)


def _has_finer_digits(formulas: sympy.Basic, resolution: float) -> bool:
    gaps = (abs(x - x.limit_denominator(_SIMPLE)) / max(1, abs(x)) for x in formulas.atoms(sympy.Rational))
    return any(0 < gap < resolution for gap in gaps)


def _blind_spot(step: Step, solved: list[Solved], is_exact: bool) -> str | None:
    trial, resolution = Trial(step), 10.0 ** -max(each.digits for each in solved)
    is_rounded = bool(step.read(step.names.opaque()).roundings)
    if all(0 < each.residual.room < each.residual.noise for each in solved):
        return "and states finer ones"
    if not is_rounded and _has_finer_digits(trial.sides, resolution):
        return "and states finer ones"
    if has_cases(trial.sides):
        return "which is too little for a formula with cases"
    if is_rounded:
        return None
    if (part := _unseen_part(trial, solved)) is not None:
        return f"which is too little to test {text(part)}"
    if is_exact and (chain := step.names.subject.kind.chain(step.names.subject.model)):
        if _has_finer_digits(rules_of(chain), resolution):
            return "and the model's rates state finer ones"
        if edge := distant_threshold(chain, (each.instance for each in solved)):
            return f"which is too little to see the effect of the threshold at {edge}"
    return None


def doubt_on(step: Step, solved: list[Solved], is_exact: bool, far: Sequence[Solved] = ()) -> Finding | None:
    """Agreement says nothing of what lies below the solver's digits, in the formula or in the model."""
    spot = _blind_spot(step, [*solved, *far], is_exact)
    digits = min(each.digits for each in solved)
    return Finding("undecided", f"it agrees with the exact solver to {digits} digits, {spot}") if spot else None


def judge_by_solver(step: Step, is_exact: bool, lack: str) -> Finding:
    """Where no series can be used, which `lack` explains. A mismatch may be an approximation of the author's."""
    solved = at_own_instances(step)
    if not solved:
        return Finding("undecided", f"{lack}, and the exact solver does not apply")
    far = far_from_limit(step, solved) if is_exact and not mismatch_in(solved) else []
    if mismatch := mismatch_in(solved + far):
        return mismatch.refutation() if is_exact else Finding("undecided", f"{lack}; {mismatch.remark()}")
    details = {"second_opinion": "the verdict is the exact solver's own"}
    return doubt_on(step, solved, is_exact, far) or Finding("checked", agreement(solved), details=details)
