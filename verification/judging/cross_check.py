"""The derived results that a claim uses, against values found by a route that shares no code with the derivation."""

import mpmath
import sympy

from ...reference.dispatch import precise_values
from ...symbolic.errors import InputError
from ...symbolic.evaluation import evaluate
from ...symbolic.record import Result
from ..reading.names import Names
from ..reading.subject import UndecidedError
from .instances import conditions_of
from .samples import Sample, samples

DIGITS = 30
_GUARD_DIGITS = 6
# Asking for this order at once spares a second run for the next claim.
_USUAL_ORDER = 3
# The independent routes take minutes beyond this.
_HIGHEST_ORDER = 20


def _independent(names: Names, sample: Sample, order: int) -> dict[str, mpmath.mpf]:
    known = names.subject.memory.setdefault("independent", {})
    for asked in dict.fromkeys((max(order, _USUAL_ORDER), order)):
        if not any(found >= order and values for found, values in known.items()) and asked not in known:
            try:
                known[asked] = precise_values(sample.model, asked, DIGITS + _GUARD_DIGITS)
            except InputError:
                known[asked] = {}
    return {name: value for values in known.values() for name, value in values.items()}


def _leading(result: Result) -> sympy.Expr:
    return result.expansion.terms[0][1] if result.expansion else result.expr


def cross_check(names: Names) -> str:
    """What was compared. Raises `UndecidedError` if the two routes disagree."""
    subject = names.subject
    orders = {name: names.orders[name] for name in names.results if names.orders[name] <= _HIGHEST_ORDER}
    if not (orders and subject.kind.is_cross_checked(names.results)):
        return ""
    if "generic sample" not in subject.memory:
        subject.memory["generic sample"] = next(samples(subject.model, conditions_of(names), pool="generic"), None)
    if (sample := subject.memory["generic sample"]) is None:
        return ""
    independent = _independent(names, sample, max(orders.values()))
    leading = {name: _leading(names.results[name]).xreplace(sample.values) for name in orders if name in independent}
    # A law that is given by its moments leaves its integrals as symbols.
    compared = [name for name, value in leading.items() if not value.free_symbols]
    for name in compared:
        if ("agrees", name) in subject.memory:
            continue
        derived = evaluate(leading[name], DIGITS + 5)
        with mpmath.workdps(DIGITS + _GUARD_DIGITS):
            if abs(derived - independent[name]) > (abs(derived) or 1) * mpmath.mpf(10) ** -DIGITS:
                both = f"{mpmath.nstr(derived, DIGITS + 2)} against {mpmath.nstr(independent[name], DIGITS + 2)}"
                raise UndecidedError(f"the derived {name} disagrees with an independent computation: {both}")
        subject.memory["agrees", name] = True
    shown = ", ".join(f"{name} (leading term)" if names.results[name].expansion else name for name in compared)
    return f"{shown}: confirmed to {DIGITS} digits by an independent computation" if compared else ""
