"""Which way one step of a claim is decided, and the second opinion on that."""

from dataclasses import replace

import sympy

from ...derivations.limit_symbol import tie
from ...symbolic.algebra import factored
from ...symbolic.notation import IMAGINARY
from ..lines import Line
from ..reading.names import Names
from ..reading.statements import Comparison
from ..reading.subject import Subject, UndecidedError
from .asymptotic import judge_series
from .by_powers import MoreTermsError
from .by_solver import judge_by_solver
from .exactness import judge_at_value, judge_exactness
from .hints import simple_ratio
from .identity import Finding, Test
from .opinion.second_opinion import second_opinion
from .step import Step


def fixed_value(subject: Subject) -> sympy.Expr | None:
    """The number that the model's parameter is given."""
    value = subject.scalars.get(subject.parameter_name or "")
    return value if value is not None and value.is_number else None


def speaks_of_limit(names: Names) -> bool:
    return bool({names.subject.parameter_name, "epsilon"} & names.used)


def _as_identity(test: Test, comparison: Comparison) -> Finding:
    difference = test.normal(comparison.left - comparison.right)
    found = test.settle(difference, comparison.roundings)
    if found.instance is None:
        return found
    exact = dict.fromkeys([*comparison.roundings, *test.names.slacks], sympy.S.Zero)
    left, right = (test.normal(side.xreplace(exact)).map(factored) for side in (comparison.left, comparison.right))
    both = sympy.Tuple(left.expr(), right.expr())
    instance = found.instance.completions(both, 0)[0]
    values = {"left side": instance.value(left.expr()), "right side": instance.value(right.expr())}
    right_value = test.written(test.for_own_matrices().normal(left.expr()))
    details = {"counterexample": instance.shown_for(both) | values, "right": (Line((right_value,), ()),)}
    details |= {"difference": test.written(right - left), "ratio": simple_ratio(right.expr(), left.expr())}
    if difference.expr().has(*comparison.roundings):
        found = replace(found, reason=f"{found.reason} beyond the printed digits")
    return replace(found, instance=instance, details=details)


def _exponents(comparison: Comparison) -> Comparison:
    """A characteristic function grows with the parameter in its exponent, and that is where it is expanded.

    Its asymptotic forms leave out a constant term by custom. A real exponential would be off by a factor.
    """
    sides = sympy.Tuple(comparison.left, comparison.right)
    if all(isinstance(side, sympy.exp) for side in sides) and all(holder != 1 for holder, _, _ in comparison.orders):
        is_whole = not (comparison.orders or sides.has(IMAGINARY, sympy.I))
        return replace(comparison, left=sides[0].args[0], right=sides[1].args[0], is_exponent=is_whole)
    return comparison


def _by_powers(step: Step, lacking: str | None) -> Finding:
    try:
        return judge_series(step.test, step.comparison)
    except MoreTermsError as more:
        if more.reason == lacking:
            raise UndecidedError(lacking) from None
        raise


def _as_series(step: Step, is_exact: bool, lacking: str | None) -> Finding:
    names, has_order = step.names, bool(step.comparison.orders)
    if step.has_series and (cause := tie(names.subject.model)):
        if has_order:
            raise UndecidedError(cause)
        return judge_by_solver(step, is_exact, cause)
    if fixed_value(names.subject) is not None and not (has_order or speaks_of_limit(names)):
        return judge_at_value(step, is_exact)
    try:
        found = second_opinion(step, _by_powers(step, lacking))
    except UndecidedError as lack:
        if has_order:
            raise
        return judge_by_solver(step, is_exact, str(lack))
    is_disputed = found.verdict == "undecided" and "second_opinion" in found.details
    return found if has_order or is_disputed else judge_exactness(step, found, is_exact)


def decide(step: Step, is_exact: bool, lacking: str | None = None) -> Finding:
    """A step that is about no limit keeps the value that the parameter had.

    `lacking` is why the last attempt asked for more terms. If that comes up again, there are no more.
    """
    test, comparison, pinned = step.test, step.comparison, step.pinned
    if not (comparison.orders or (step.has_series and test.normal(comparison.left - comparison.right))):
        step = step.changed(lambda each: each.substituted(pinned))
        return second_opinion(step, _as_identity(test, step.comparison))
    found = _as_series(replace(step.changed(_exponents), pinned={}), is_exact, lacking)
    if is_exact and found.verdict == "checked" and step.has_series:
        found = replace(
            found, reason=f"not proved exact, as an error below the solver's digits would not show: {found.reason}"
        )
    free = next((symbol for symbol in pinned if symbol.is_Symbol), None)
    is_decimal = comparison.roundings and comparison.right.free_symbols <= comparison.roundings.keys()
    # Where the quantity names the parameter, as cumulant_1/N does, a decimal may still be meant for its value.
    may_be_at_value = is_decimal and not (found.holds or comparison.orders)
    if free and may_be_at_value and (own := judge_by_solver(step, False, "")).holds:
        return replace(own, reason=f"at {free} = {pinned[free]}, {own.reason}")
    if free and found.verdict == "refuted":
        return replace(found, reason=f"with {free} set free, {found.reason}")
    return found
