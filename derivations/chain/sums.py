"""Symbols that occur only in one sum, such as μ + γ, count as one variable. Every variable multiplies the work."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from ...symbolic.algebra import Algebra, RationalFunctions, exact_algebra
from ...symbolic.fractions import Fraction


class _WithSums(RationalFunctions):
    """Each of `sums` is a variable, in place of the symbol that is its key and one of its terms."""

    def __init__(self, atoms: Iterable[sympy.Expr], sums: Mapping[sympy.Expr, sympy.Expr]) -> None:
        super().__init__([sums.get(atom, atom) for atom in atoms])
        self._sums = sums

    def number(self, expr: Any) -> Fraction:
        if (whole := self._sums.get(expr)) is None:
            return super().number(expr)
        return self.number(whole) - self.number(whole - expr)


def compact_algebra(rates: Sequence[sympy.Expr], *others: sympy.Expr) -> Algebra:
    """An exact algebra for `rates` and for `others`, which are derived from them."""
    algebra = exact_algebra(rates, others)
    factors = {factor.as_base_exp()[0] for rate in rates for factor in sympy.Mul.make_args(rate)}
    sums = {}
    for whole in factors:
        alone = not any(whole.free_symbols & other.free_symbols for other in factors - {whole})
        if whole.is_Add and alone and all(term.is_Symbol for term in whole.args):
            sums[whole.args[0]] = whole
    if not (sums and isinstance(algebra, RationalFunctions)):
        return algebra
    return _WithSums(algebra.atoms, sums)
