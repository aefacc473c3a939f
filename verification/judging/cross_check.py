"""The derived results that a claim uses, against values found by a route that shares no code with the derivation."""

import mpmath
import sympy

from ...symbolic.evaluation import evaluate
from ...symbolic.record import Expansion
from ..reading.names import Names
from ..reading.results import statement_of
from ..reading.subject import UndecidedError
from .instances import moderate_instances
from .opinion.references import DIGITS, HIGHEST_PRECISE_ORDER, precise


def cross_check(names: Names) -> str:
    """What was compared. Raises `UndecidedError` if the two routes disagree."""
    subject = names.subject
    orders = {name: names.orders[name] for name in names.results if names.orders[name] <= HIGHEST_PRECISE_ORDER}
    if not (orders and subject.kind.is_cross_checked(names.results)) or names.slacks:
        return ""
    if (instance := next(moderate_instances(names, sympy.S.Zero), None)) is None:
        return ""
    independent, shown = precise(subject, instance.model, max(orders.values())), []
    for name in (name for name in orders if name in independent):
        statement = statement_of(names.results[name])
        leading = instance.value(statement.terms[0][1] if isinstance(statement, Expansion) else statement)
        # A law that is given by its moments leaves its integrals as symbols.
        if leading.free_symbols:
            continue
        if (key := ("agrees", name, instance.model)) not in subject.memory:
            _compare(name, evaluate(leading, DIGITS + 5), independent[name].value)
            subject.memory[key] = True
        shown.append(f"{name} (leading term)" if isinstance(statement, Expansion) else name)
    return f"{', '.join(shown)}: confirmed to {DIGITS} digits by an independent computation" if shown else ""


def _compare(name: str, derived: mpmath.mpf, independent: float | mpmath.mpf) -> None:
    with mpmath.workdps(DIGITS + 6):
        if abs(derived - independent) > (abs(derived) or 1) * mpmath.mpf(10) ** -DIGITS:
            both = f"{mpmath.nstr(derived, DIGITS + 2)} against {mpmath.nstr(independent, DIGITS + 2)}"
            raise UndecidedError(f"the derived {name} disagrees with an independent computation: {both}")
