"""A number claimed for a series whose parameter has a value. The series is then only an approximation."""

import warnings
from contextlib import suppress

import sympy

from ...symbolic.errors import AsymqWarning, InputError
from ..reading.names import Names
from ..reading.statements import Comparison
from .asymptotic import MoreTermsError
from .identity import Finding, Test

_MOST_PARTIAL_SUMS = 4
_SOLVER_DIGITS = 6


def _solved_cumulants(names: Names) -> dict[str, sympy.Expr]:
    """By the exact solver; none if it fails or has doubts."""
    memory, model = names.subject.memory, names.subject.model
    if "solved" not in memory:
        memory["solved"] = []
        with suppress(InputError, AsymqWarning), warnings.catch_warnings():
            warnings.simplefilter("error", AsymqWarning)
            memory["solved"] = names.subject.kind.solved_cumulants(model)
    return {f"cumulant_{j}": sympy.Rational(float(value)) for j, value in enumerate(memory["solved"], 1)}


def judge_at_value(test: Test, comparison: Comparison) -> Finding:
    """A mismatch proves nothing, since the author may have summed the series in another way."""
    names, difference, truth = test.names, comparison.left - comparison.right, ""
    solved = {} if names.matrices else _solved_cumulants(names)
    if all(own.name in solved for own in names.remainders.values()):
        values = {rest: solved[own.name] for rest, own in names.remainders.items()}
        filled = {
            rest: rest + value - names.results[names.remainders[rest].name].expr for rest, value in values.items()
        }
        slack = {rest: abs(value) / 10**_SOLVER_DIGITS for rest, value in values.items()}
        if test.settle(test.normal(difference.xreplace(filled)), comparison.roundings | slack).verdict != "refuted":
            return Finding("checked", f"it agrees with the exact solver, at its printed digits or to {_SOLVER_DIGITS}")
        shown = (f"{names.remainders[rest].name} = {float(x):.{_SOLVER_DIGITS}g}" for rest, x in values.items())
        truth = f"; the exact solver gives {', '.join(shown)}"
    truncated = difference.xreplace(dict.fromkeys(names.remainders, sympy.S.Zero))
    if test.settle(test.normal(truncated), comparison.roundings).verdict != "refuted":
        terms = "leading term" if names.terms == 1 else f"first {names.terms} terms"
        return Finding("checked", f"it is the value of the series' {terms}, an approximation{truth}")
    reason = f"it is none of the first partial sums of the series in {names.subject.parameter_name}{truth}"
    if names.terms < _MOST_PARTIAL_SUMS:
        raise MoreTermsError(names.terms + 1, reason, is_bounded=True)
    return Finding("undecided", reason)
