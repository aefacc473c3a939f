"""Whether a formula vanishes by the equations that define its roots."""

from collections.abc import Sequence

import sympy
from sympy.polys.polyerrors import BasePolynomialError

from ...symbolic.algebra import factored
from ...symbolic.conditions import sign_given
from ...symbolic.errors import InputError
from ..reading.names import Names
from .computed import names_computed, root_equations

# Past these sizes a Gröbner basis may take hours.
_MOST_DEGREES, _MOST_SYMBOLS = 16, 8


def _factors(expr: sympy.Expr, roots: Sequence[sympy.Symbol]) -> set[sympy.Expr]:
    """The factors of the numerator that may vanish at positive roots."""
    positive = {root: sympy.Symbol(f"root {k}", positive=True) for k, root in enumerate(roots)}
    powers = (part.as_base_exp() for part in sympy.Mul.make_args(factored(expr)))
    bases = (base for base, power in powers if power.is_positive and base.has(*roots))
    return {base for base in bases if not sign_given(base.xreplace(positive))}


def _is_in_ideal(expr: sympy.Expr, equations: Sequence[sympy.Expr], roots: Sequence[sympy.Symbol]) -> bool:
    if not all(each.is_polynomial(*roots) for each in (expr, *equations)):
        return False
    degrees = sympy.prod(sympy.total_degree(equation, *roots) for equation in equations)
    if degrees > _MOST_DEGREES or len(sympy.Tuple(expr, *equations).free_symbols) > _MOST_SYMBOLS:
        return False
    others = sorted(sympy.Tuple(expr, *equations).free_symbols - set(roots), key=str)
    domain = sympy.QQ.frac_field(*others) if others else sympy.QQ
    return sympy.groebner(equations, *roots, order="grevlex", domain=domain).contains(expr)


def follows_from_roots(names: Names, expr: sympy.Expr) -> str:
    """The roots whose equations make `expr` vanish, as text; nothing if that is not shown."""
    if not (expr.is_commutative and names_computed(names, expr)):
        return ""
    try:
        roots, vanishing = root_equations(names)
        equations = {frozenset(_factors(each, roots)) for each in vanishing}
        own = _factors(expr, roots)
        # Whichever factor of an equation vanishes, it is one of the claim's.
        holds = any(factors and all(f in own or -f in own for f in factors) for factors in equations)
        if not holds and len(equations) > 1:
            holds = _is_in_ideal(sympy.Mul(*own), [sympy.Mul(*factors) for factors in equations], roots)
    except (InputError, BasePolynomialError):
        return ""
    return ", ".join(map(str, roots)) if holds else ""
