"""A user's own formulas in a derivation's terms, such as a staffing rule, ready for export."""

from collections.abc import Mapping

import sympy

from ..symbolic.errors import InputError
from ..symbolic.program import Program, Root
from ..symbolic.record import Derivation, Result
from ..symbolic.threads import serial


@serial
def rules(
    derivation: Derivation,
    formulas: Mapping[str, sympy.Expr],
    *,
    where: sympy.Expr,
    unknown: sympy.Symbol,
    start: float = 1,
) -> Derivation:
    """`derivation` with the named `formulas` as its results, for `to_numpy`, `to_mpmath` and `to_source`.

    In them `unknown` is the zero of `where` that Newton's method, in small steps, reaches from `start`. An exported
    function finds it at each call, and gives NaN where there is none or it is outside the model's range.
    """
    if not all(isinstance(formula, sympy.Expr) for formula in (where, *formulas.values())):
        raise InputError("each formula, and `where`, must be a SymPy expression; write an equation as left - right")
    if unknown not in where.free_symbols:
        raise InputError(f"`where` does not hold the unknown {unknown}; take that from its `free_symbols`")
    program = Program((Root((unknown,), (-where / where.diff(unknown),), start=(sympy.Rational(str(start)),)),))
    results = (
        Result.stated(name, f"a rule in which {unknown} is solved for", x, program) for name, x in formulas.items()
    )
    positive = [unknown > 0] if unknown in derivation.model.free_symbols and not unknown.is_positive else []
    conditions = tuple(dict.fromkeys((*derivation.conditions, *positive)))
    return derivation._amended(results=tuple(results), functions=(), provisos=(), conditions=conditions)
