"""A series is equated to a formula with no O-term. Whether that is so away from the limit, only the solver can tell."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from math import floor, log10

import sympy

from ...symbolic.limits import TERMS
from ...symbolic.printing import text
from ..reading.subject import UndecidedError
from .asymptotic import MoreTermsError, judge_series
from .identity import Finding, Reach
from .instances import Instance
from .opinion.references import NoOpinionError
from .opinion.second_opinion import place_of, second_opinion
from .opinion.trial import Residual, Trial, largest, numbers
from .powers import SMALL
from .step import Step

_INSTANCES = 3
_FEWEST_DIGITS, _SHOWN_DIGITS = 5, 8
_FURTHER_POWERS = 2
_MOST_PARTIAL_SUMS = 4
# After ≈, a partial sum of the series may be off by this share.
_APPROXIMATE = 0.05
# An exponentially small factor is followed while its exponent is in this range.
_EXPONENTS = -14, -0.7


@dataclass(frozen=True)
class _Solved:
    instance: Instance
    residual: Residual
    values: str

    @property
    def digits(self) -> int:
        return min(15, floor(-log10(self.residual.noise / self.residual.size))) if self.residual.noise else 15

    def remark(self) -> str:
        return f"{place_of(self.instance)} the exact solver gives {self.values}"

    def refutation(self) -> Finding:
        sides = {"left side": self.residual.left, "right side": self.residual.right}
        case = self.instance.shown | {name: side.evalf(_SHOWN_DIGITS) for name, side in sides.items()}
        details = {"counterexample": case, "second_opinion": "the verdict is the exact solver's own"}
        return Finding("refuted", f"it is not exact: {self.remark()}", self.instance, details)


def _solved(trial: Trial, instances: Iterable[Instance]) -> Iterator[_Solved]:
    """At the instances where the solver is accurate enough to say anything."""
    for instance in instances:
        with suppress(NoOpinionError):
            concrete = trial.concrete(instance)
            measured = trial.by_solver(concrete)
            values = ", ".join(f"{name} = {float(known.value):.{_SHOWN_DIGITS}g}" for name, known in measured.items())
            found = _Solved(concrete, trial.residuals(concrete)(measured), values)
            if found.residual.is_nonzero or found.digits >= _FEWEST_DIGITS:
                yield found


def _at_own_instances(step: Step) -> list[_Solved]:
    try:
        trial = Trial(step)
    except NoOpinionError:
        return []
    return list(islice(_solved(trial, trial.instances()), _INSTANCES))


def _mismatch(solved: list[_Solved]) -> _Solved | None:
    return next((each for each in solved if each.residual.is_nonzero), None)


def _agreement(solved: list[_Solved]) -> str:
    digits = min(each.digits for each in solved)
    how = "at its printed digits" if any(each.residual.room for each in solved) else f"to {digits} digits"
    return f"it agrees with the exact solver {how}" + (f" at {len(solved)} instances" if len(solved) > 1 else "")


def judge_by_solver(step: Step, is_exact: bool, lack: str) -> Finding:
    """Where no series can be used, which `lack` explains. A mismatch may be an approximation of the author's."""
    solved = _at_own_instances(step)
    if not solved:
        return Finding("undecided", f"{lack}, and the exact solver does not apply")
    if mismatch := _mismatch(solved):
        return mismatch.refutation() if is_exact else Finding("undecided", f"{lack}; {mismatch.remark()}")
    return Finding("checked", _agreement(solved), details={"second_opinion": "the verdict is the exact solver's own"})


def _is_close(step: Step) -> bool:
    residuals = [each.residual for each in _at_own_instances(step)] if step.is_approximate else []
    return bool(residuals) and all(largest(each.entries) <= _APPROXIMATE * each.size for each in residuals)


def judge_last_number(step: Step, found: Finding) -> Finding:
    """`step` leaps from the first side to the number at the end. Each step may hold although that number is far off."""
    if (mismatch := _mismatch(_at_own_instances(step))) and not _is_close(step):
        return Finding(
            "undecided", f"the formula is right only in the limit, and the number is not: {mismatch.remark()}"
        )
    return found


def judge_at_value(step: Step, is_exact: bool) -> Finding:
    """A number that is claimed for a series whose parameter has a value."""
    names, comparison = step.names, step.comparison
    lack = f"it is none of the first partial sums of the series in {names.subject.parameter_name}"
    if (found := judge_by_solver(step, is_exact, lack)).verdict != "undecided":
        return found
    truncated = (comparison.left - comparison.right).xreplace(dict.fromkeys(names.remainders, sympy.S.Zero))
    if step.test.settle(step.test.normal(truncated), comparison.roundings).verdict == "refuted":
        if names.terms < _MOST_PARTIAL_SUMS:
            raise MoreTermsError(names.terms + 1, found.reason, is_bounded=True)
        return found
    terms = "leading term" if names.terms == 1 else f"first {names.terms} terms"
    found = judge_by_solver(step, is_exact, f"it is only an approximation, the value of the series' {terms}")
    if _is_close(step):
        return Finding(
            "checked", found.reason, details={"second_opinion": f"within {_APPROXIMATE:.0%} of the exact solver"}
        )
    return found


def _next_difference(step: Step) -> tuple[Step, Finding] | None:
    """The first power past the formula's own at which the series differs from it, if one is near."""
    for further in range(1, _FURTHER_POWERS + 1):
        try:
            try:
                found = judge_series(step.test, step.comparison, further)
            except MoreTermsError as more:
                step = step.with_terms(min(more.terms, TERMS.most))
                found = judge_series(step.test, step.comparison, further)
        except (MoreTermsError, UndecidedError):
            return None
        if not found.holds:
            return (step, found) if found.verdict == "refuted" else None
    return None


def _where_flat_terms_show(trial: Trial, instance: Instance, reach: Reach) -> Iterator[Instance]:
    parameter = reach.limit.parameter
    instance = trial.concrete(instance, parameter)
    for halvings in range(-20, 30):
        with suppress(NoOpinionError):
            value = instance.value(reach.limit.value).xreplace({SMALL: sympy.S.Half**halvings})
            exponents = (numbers(instance.value(part.args[0].xreplace({parameter: value})))[0] for part in reach.flat)
            if _EXPONENTS[0] <= max(exponents) <= _EXPONENTS[1]:
                here = trial.moved(instance, {parameter.name: value})
                yield replace(here, shown=here.shown | {parameter.name: value})


def _judge_flat_terms(step: Step, found: Finding, reach: Reach, is_exact: bool) -> Finding:
    """No series sees an exponentially small term. It is wrong if the gap to the solver is no smaller than it is."""
    untested = f"{found.reason}, but its exponentially small terms"
    if _next_difference(step):
        return Finding("undecided", f"{untested} are smaller than the powers that it leaves out")
    trial, solved = Trial(step), []
    for instance in islice(trial.instances(reach.limit.parameter), _INSTANCES - 1):
        solved += (own := list(_solved(trial, _where_flat_terms_show(trial, instance, reach))))
        if len(gaps := [each for each in own if each.residual.is_nonzero]) > 1 and not is_exact:
            flat = sympy.Max(*reach.flat)
            before, last = (largest(x.residual.entries) / largest(numbers(x.instance.value(flat))) for x in gaps[-2:])
            if last < 0.6 * before or gaps[-1] is not own[-1]:
                return Finding("undecided", f"{untested} are at best the leading ones: {gaps[0].remark()}")
        if gaps:
            return gaps[0].refutation()
    if not solved:
        return Finding("undecided", f"{untested} cannot be tested")
    return replace(found, reason=f"{found.reason}, and {_agreement(solved)}, exponentially small terms included")


def judge_exactness(step: Step, found: Finding, is_exact: bool) -> Finding:
    """`found` is the finding on the powers of the series."""
    if found.verdict == "refuted" or (found.verdict == "undecided" and not is_exact):
        return found
    if found.reach and found.reach.flat and found.holds:
        try:
            return _judge_flat_terms(step, found, found.reach, is_exact)
        except NoOpinionError as refusal:
            return Finding("undecided", f"its exponentially small terms cannot be tested: {refusal}")
    solved = _at_own_instances(step)
    mismatch = _mismatch(solved)
    later = _next_difference(step) if found.holds and (is_exact or mismatch or not solved) else None
    if is_exact and later:
        return second_opinion(*later)
    if is_exact and mismatch:
        return mismatch.refutation()
    if later and later[1].reach:
        reach = later[1].reach
        term = f"({text(reach.excess)})*({text(reach.limit.power(reach.order))})"
        if reach.excess.is_commutative:
            term = text(reach.excess * reach.limit.power(reach.order))
        return replace(found, reason=f"right only in the limit: the next term is {term}; {found.reason}")
    if mismatch:
        return replace(found, reason=f"right only in the limit: {mismatch.remark()}; {found.reason}")
    if solved and not found.holds:
        return judge_by_solver(step, is_exact, found.reason)
    if solved:
        return replace(found, reason=f"{found.reason}, and away from the limit {_agreement(solved)}")
    if is_exact:
        return Finding("undecided", f"{found.reason}, and no exact solver can tell whether it is exact")
    return replace(found, reason=f"shown only in the limit: {found.reason}")
