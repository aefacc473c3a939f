"""Lines that hold whatever the initial law is: Kolmogorov's forward equations, and identities."""

from collections.abc import Sequence

import sympy

from .equations import Balance, decided
from .proof import Case, normalisation
from .span import multipliers
from .terms import Change, Probability, as_expr, linear_form


def _is_identity(balance: Balance, expr: sympy.Expr, case: Case) -> bool:
    form = linear_form(sympy.expand(decided(expr, case.facts)))
    return form is not None and multipliers(balance.reachable(form), [normalisation(balance)], case.counts) is not None


def _rate(balance: Balance, change: Change, case: Case) -> sympy.Expr | None:
    term = change.args[0]
    if isinstance(term, Probability):
        return as_expr(balance.in_state(term.phase, term.levels, case.facts))
    equations = None if any(term.orders) or 0 in term.z else balance.transformed(term.z)
    return equations[term.phase] if equations else None


def holds_at_all_times(balance: Balance, expr: sympy.Expr, cases: Sequence[Case]) -> bool:
    for case in cases:
        own = expr.xreplace(case.values)
        rates = {change: None if balance.obstacle else _rate(balance, change, case) for change in own.atoms(Change)}
        if None in rates.values() or not _is_identity(balance, own.xreplace(rates), case):
            return False
    return True
