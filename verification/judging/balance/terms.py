"""The unknowns of a line, and the linear forms in them. Phases are the core's, by number."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import cast

import sympy

from ...reading.subject import UndecidedError

Point = tuple[sympy.Expr, ...]
# The coefficient of each unknown; that of 1 is the constant term.
Form = dict[sympy.Expr, sympy.Expr]


class _Unknown(sympy.Function):
    # SymPy would otherwise try to evaluate one whose arguments are all numbers.
    is_number = False


class Probability(_Unknown):
    """P(phase, *levels). It is 0 below the boundary."""

    @classmethod
    def eval(cls, *args: sympy.Expr) -> sympy.Expr | None:
        return sympy.S.Zero if any(level.is_negative for level in args[1:]) else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        raise UndecidedError("a probability has no derivative here; state the line for the stationary law")

    @property
    def phase(self) -> int:
        return int(self.args[0])

    @property
    def levels(self) -> Point:
        return cast(Point, self.args[1:])


class Transform(_Unknown):
    """T(phase, *orders, *z) is the sum of i^order z^i P(phase, i) over all levels i."""

    @staticmethod
    def of(phase: int, orders: Sequence[int], z: Sequence[sympy.Expr]) -> sympy.Expr:
        if all(part == 0 for part in z):
            return sympy.S.Zero if any(orders) else Probability(phase, *z)
        return Transform(phase, *orders, *z)

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        level = argindex - 2 - len(self.z)
        orders = [order + (k == level) for k, order in enumerate(self.orders)]
        return Transform.of(self.phase, orders, self.z) / self.z[level]

    @property
    def phase(self) -> int:
        return int(self.args[0])

    @property
    def orders(self) -> tuple[int, ...]:
        return tuple(map(int, self.args[1 : (len(self.args) + 1) // 2]))

    @property
    def z(self) -> Point:
        return cast(Point, self.args[(len(self.args) + 1) // 2 :])


class Change(_Unknown):
    """The derivative in time of a probability or a transform."""

    @classmethod
    def eval(cls, *args: sympy.Expr) -> sympy.Expr | None:
        return sympy.S.Zero if args[0] == 0 else None


def unknowns(expr: sympy.Expr) -> list[Probability | Transform]:
    return sorted(expr.atoms(Probability, Transform), key=sympy.default_sort_key)


def linear_form(expr: sympy.Expr) -> Form | None:
    """None if `expr` is not linear in the unknowns."""
    holders = {unknown: sympy.Dummy() for unknown in unknowns(expr)}
    held, zero = expr.xreplace(holders), dict.fromkeys(holders.values(), sympy.S.Zero)
    form: Form = {unknown: held.diff(holder) for unknown, holder in holders.items()}
    if any(part.has(*zero) for part in form.values()):
        return None
    return {unknown: part for unknown, part in (form | {sympy.S.One: held.xreplace(zero)}).items() if part != 0}


def collected(terms: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> Form:
    """From pairs of an unknown, which may be 0, and a coefficient."""
    form: Form = defaultdict(lambda: sympy.S.Zero)
    for unknown, coefficient in terms:
        form[unknown] += coefficient
    return {unknown: part for unknown, part in form.items() if unknown != 0 and part != 0}


def as_expr(form: Form) -> sympy.Expr:
    return sympy.Add(*(coefficient * unknown for unknown, coefficient in form.items()))


def cleared(expr: sympy.Expr) -> sympy.Expr:
    """Without the denominator, if that holds an unknown."""
    is_ratio = any(power.exp.is_negative and unknowns(power) for power in expr.atoms(sympy.Pow))
    return sympy.numer(sympy.together(expr)) if is_ratio else expr
