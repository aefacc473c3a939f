"""A series is equated to a formula with no O-term. Whether that is so away from the limit, only the solver can tell."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy

from ...symbolic.limits import TERMS
from ...symbolic.printing import text
from ..reading.subject import UndecidedError
from .asymptotic import judge_series
from .by_powers import MoreTermsError
from .by_solver import (
    INSTANCES,
    Solved,
    agreement,
    at_own_instances,
    doubt_on,
    far_from_limit,
    judge_by_solver,
    mismatch_in,
    solved_at,
)
from .identity import Finding, Reach
from .instances import Instance
from .opinion.references import NoOpinionError
from .opinion.second_opinion import second_opinion
from .opinion.trial import Trial, largest, numbers
from .powers import SMALL
from .step import Step

_FURTHER_POWERS = 2
_MOST_PARTIAL_SUMS = 4
# After ≈, a partial sum of the series may be off by this share.
_APPROXIMATE = 0.05
# An exponentially small factor is followed while its exponent is in this range.
_EXPONENTS = -14, -0.7
# An exponentially small result is tested where it is this many times its error.
_VISIBLE, _ROUNDING = 1e4, 1e-13


def _is_close(step: Step) -> bool:
    residuals = [each.residual for each in at_own_instances(step)] if step.is_approximate else []
    return bool(residuals) and all(largest(each.entries) <= _APPROXIMATE * each.size for each in residuals)


def judge_last_number(step: Step, found: Finding) -> Finding:
    """`step` leaps from the first side to the number at the end. Each step may hold although that number is far off."""
    if (mismatch := mismatch_in(at_own_instances(step))) and not _is_close(step):
        return Finding(
            "undecided", f"the formula is right only in the limit, and the number is not: {mismatch.remark()}"
        )
    return found


def judge_at_value(step: Step, is_exact: bool) -> Finding:
    """A number that is claimed for a series whose parameter has a value."""
    names, comparison = step.names, step.comparison
    lack = f"it is none of the first partial sums of the series in {names.subject.parameter_name}"
    solved = at_own_instances(step)
    if (found := judge_by_solver(step, is_exact, lack)).verdict != "undecided" or (solved and not mismatch_in(solved)):
        return found
    truncated = (comparison.left - comparison.right).xreplace(dict.fromkeys(names.remainders, sympy.S.Zero))
    if step.test.settle(step.test.normal(truncated), comparison.roundings).verdict == "refuted":
        if names.terms < _MOST_PARTIAL_SUMS:
            raise MoreTermsError(names.terms + 1, found.reason)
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
            exponents = (numbers(instance.value(part.xreplace({parameter: value})))[0] for part in reach.flat)
            if any(_EXPONENTS[0] <= exponent <= _EXPONENTS[1] for exponent in exponents):
                here = trial.moved(instance, {parameter.name: value})
                yield replace(here, shown=here.shown | {parameter.name: value})


def _judge_flat_terms(step: Step, found: Finding, reach: Reach, is_exact: bool) -> Finding:
    """No series sees an exponentially small term. It is wrong if the gap to the solver is no smaller than it is."""
    untested = f"{found.reason}, but its exponentially small terms"
    if _next_difference(step):
        return Finding("undecided", f"{untested} are smaller than the powers that it leaves out")
    trial, solved = Trial(step), []
    for instance in islice(trial.instances(reach.limit.parameter), INSTANCES - 1):
        solved += (own := list(solved_at(trial, _where_flat_terms_show(trial, instance, reach))))
        if len(gaps := [each for each in own if each.residual.is_nonzero]) > 1 and not is_exact:
            flat = sympy.exp(sympy.Max(*reach.flat))
            before, last = (largest(x.residual.entries) / largest(numbers(x.instance.value(flat))) for x in gaps[-2:])
            if last < 0.6 * before or gaps[-1] is not own[-1]:
                return Finding("undecided", f"{untested} are at best the leading ones: {gaps[0].remark()}")
        if gaps:
            return gaps[0].refutation()
    exponents = ([numbers(each.instance.value(part))[0] for each in solved] for part in reach.flat)
    if not all(any(exponent >= _EXPONENTS[0] for exponent in own) for own in exponents):
        return Finding("undecided", f"{untested} cannot be tested")
    return doubt_on(step, solved, is_exact) or replace(
        found, reason=f"{found.reason}, and {agreement(solved)}, exponentially small terms included"
    )


def _flat_results(step: Step) -> list[str]:
    """The probabilities whose series vanish, as that of a distant bound does. Alone, one is just its limit."""
    names = step.names
    chances = (own.name for own in names.remainders.values() if own.name.startswith("probability_"))
    return [name for name in chances if names.derived(name) == 0 and len(names.results) > 1]


def _doubt_on_flat_results(step: Step, solved: list[Solved]) -> Finding | None:
    """The series agree whatever sign or factor such a result is given."""
    for name in _flat_results(step):
        untested = f"{name} is 0 in each power that was compared, so the series do not test its part"
        if mismatch := mismatch_in(solved):
            return Finding("undecided", f"{untested}, and it is not exact: {mismatch.remark()}")
        values = (each.measured[name] for each in solved if name in each.measured)
        if not any(abs(known.value) > _VISIBLE * max(known.error, _ROUNDING) for known in values):
            return Finding("undecided", f"{untested}, and it is too small for the exact solver")
    return None


def judge_exactness(step: Step, found: Finding, is_exact: bool) -> Finding:
    """`found` is the finding on the powers of the series."""
    if found.verdict == "refuted" or (found.verdict == "undecided" and not is_exact):
        return found
    if found.reach and found.reach.flat and found.holds:
        try:
            return _judge_flat_terms(step, found, found.reach, is_exact)
        except NoOpinionError as refusal:
            return Finding("undecided", f"its exponentially small terms cannot be tested: {refusal}")
    solved = at_own_instances(step)
    far = far_from_limit(step, solved) if is_exact and not mismatch_in(solved) else []
    mismatch = mismatch_in(solved + far)
    doubt = doubt_on(step, solved, is_exact, far) if solved and found.holds and not mismatch else None
    later = _next_difference(step) if found.holds and (is_exact or mismatch or doubt or not solved) else None
    if is_exact and later:
        return second_opinion(*later)
    if is_exact and mismatch:
        return mismatch.refutation()
    if found.holds and (untested := _doubt_on_flat_results(step, solved)):
        return untested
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
    if doubt and is_exact:
        return doubt
    if solved and not doubt:
        return replace(found, reason=f"{found.reason}, and away from the limit {agreement(solved)}")
    if is_exact:
        return Finding("undecided", f"{found.reason}, and no exact solver can tell whether it is exact")
    return replace(found, reason=f"shown only in the limit: {found.reason}")
