"""Whether a linear form is a combination of others."""

from collections.abc import Collection, Sequence

import sympy
from sympy.polys.matrices import DomainMatrix

from .terms import Form


def _rational(expr: sympy.Expr, holders: dict[sympy.Expr, sympy.Dummy]) -> sympy.Expr:
    """With a symbol for each part that is no rational function. An identity in such symbols holds for the parts."""
    if expr.is_Rational or expr.is_Symbol:
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.args[1].is_Integer):
        return expr.func(*(_rational(part, holders) for part in expr.args))
    return holders.setdefault(expr, sympy.Dummy())


def _may_vanish(divisor: sympy.Expr, counts: Collection[sympy.Basic], cases: Collection[sympy.Basic]) -> bool:
    """At some whole values of `counts`. A zero in the rates alone does no harm, since the law is continuous in them."""
    for factor, _ in sympy.factor_list(divisor)[1] if divisor.has(*counts, *cases) else ():
        if factor.has(*counts, *cases):
            signs = {coefficient > 0 for coefficient in sympy.Poly(factor).coeffs()}
            if len(signs) > 1 or factor.xreplace(dict.fromkeys([*counts, *cases], sympy.S.Zero)) == 0:
                return True
    return False


def multipliers(target: Form, forms: Sequence[Form], counts: Collection[sympy.Symbol] = ()) -> list[sympy.Expr] | None:
    """With which `forms` add up to `target`, at all whole values of `counts` from 0 on. None if none are found."""
    holders: dict[sympy.Expr, sympy.Dummy] = {}
    rows = {unknown: k for k, unknown in enumerate(dict.fromkeys(a for form in (*forms, target) for a in form))}
    entries: dict[int, dict[int, sympy.Expr]] = {}
    for column, form in enumerate((*forms, target)):
        for unknown, coefficient in form.items():
            if (entry := sympy.cancel(_rational(coefficient, holders))) != 0:
                entries.setdefault(rows[unknown], {})[column] = entry
    found: list[sympy.Expr] = [sympy.S.Zero] * len(forms)
    if not entries:
        return found
    reduced, pivots = DomainMatrix.from_dict_sympy(len(rows), len(forms) + 1, entries).to_field().rref()
    if len(forms) in pivots:
        return None
    cases = [holder for part, holder in holders.items() if part.has(sympy.Piecewise, *counts)]
    for row, column in enumerate(pivots):
        value = reduced.domain.to_sympy(reduced[row, len(forms)].element)
        if _may_vanish(sympy.denom(sympy.together(value)), counts, cases):
            return None
        found[column] = value.xreplace({holder: part for part, holder in holders.items()})
    return found
