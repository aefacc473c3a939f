"""A sum over a network's states that has no closed form, as a SymPy atom."""

from functools import lru_cache
from typing import Any

import sympy
from flint import arb

from ...symbolic.errors import InputError
from ...symbolic.notation import Named
from ...symbolic.threads import serial
from .paths import along_axis
from .pieces import cutoff
from .points import Variables
from .summation import state_sums
from .tails import Loads

# SymPy asks for the same sum at slowly rising precisions, so each answer is made to serve the next few.
_SPARE_BITS = 40


@lru_cache(maxsize=64)
def _best_known(variables: Variables, loads: Loads) -> dict[int, list[arb]]:
    return {}


class _Count(sympy.Symbol):
    """A variable of summation. It prints as a node's count does, and a value given to that count passes it by."""


class StateSum(sympy.Expr):
    """`StateSum(factor, variables, loads)` is Σ factor·w(n), where w(0) = 1 and w(n + eᵢ) = loads[i]·w(n).

    `factor` is 1 or one of the variables. Once no other symbol is left, `evalf` gives any number of digits.
    """

    is_commutative = True
    is_positive = True

    def __new__(cls, factor: Any, variables: Any, loads: Any) -> Any:
        parts = sympy.Tuple(sympy.S.One * factor, sympy.Tuple(*variables), sympy.Tuple(*loads))
        return super().__new__(cls, *parts.xreplace({n: _Count(n.name, **n.assumptions0) for n in variables}))

    @property
    def bound_symbols(self) -> list[sympy.Symbol]:
        return list(self.args[1])

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self.args[2].free_symbols - set(self.bound_symbols)

    def _eval_subs(self, old: Any, new: Any) -> Any:
        return self if old in self.bound_symbols else None

    def as_sum(self) -> sympy.Sum:
        """The same sum in SymPy's own terms, for printing. Evaluating that one has no error control."""
        factor, variables, loads = self.args[0], tuple(self.args[1]), tuple(self.args[2])
        index = Named("k")
        limits = []
        for node, (n, load) in enumerate(zip(variables, loads, strict=True)):
            on_path = load.xreplace(dict.fromkeys(variables[:node], sympy.S.Zero) | {n: index})
            factor *= sympy.Product(on_path, (index, 0, n - 1))
            most = cutoff(along_axis(loads, variables, node), n)
            limits.append((n, 0, sympy.oo if most is None else most))
        return sympy.Sum(factor, *limits)

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.as_sum())

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self.as_sum())}\right)"

    @serial
    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        factor, variables, loads = self.args[0], tuple(self.args[1]), tuple(self.args[2])
        known = _best_known(variables, loads)
        if max(known, default=0) < prec:
            known[prec + _SPARE_BITS] = state_sums(variables, loads, prec + _SPARE_BITS)
        sums = known[max(known)]
        position = 0 if factor == 1 else variables.index(factor) + 1
        if position >= len(sums):
            raise InputError("the mean is infinite at these values")
        mantissa, exponent = sums[position].mid().man_exp()
        return sympy.Float(int(mantissa), precision=prec) * sympy.Float(2, precision=prec) ** int(exponent)
