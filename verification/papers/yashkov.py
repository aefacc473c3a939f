"""Cumulants of arbitrary variables, for the paper's appendix. Y_j, Z_j and X_j are the moments of Y, Z and X."""

from collections.abc import Callable
from functools import cache, partial
from math import comb, factorial

import sympy
from sympy.polys.ring_series import rs_log

from ...symbolic.notation import Named
from ..kinds.matrices import Lookup

_ORDERS = range(1, 7)


def _moment(variable: str, k: int) -> sympy.Expr:
    """Of Y, Z, X, the constant C, or a sum of two, which are independent."""
    if "+" in variable:
        first, second = variable.split("+")
        return sympy.Add(*(comb(k, i) * _moment(first, i) * _moment(second, k - i) for i in range(k + 1)))
    return Named("C") ** k if variable == "C" or not k else Named(f"{variable}_{k}")


@cache
def _cumulant(variable: str, j: int) -> sympy.Expr:
    """By Faà di Bruno's formula, which is none of the paper's."""
    moments = [_moment(variable, k) for k in range(1, j + 1)]
    return sympy.Add(
        *((-1) ** (k - 1) * factorial(k - 1) * sympy.bell(j, k, moments[: j - k + 1]) for k in range(1, j + 1))
    )


@cache
def _log_transform_derivative(j: int) -> sympy.Expr:
    _, s, *moments = sympy.ring([sympy.Dummy(), *(_moment("Y", k) for k in range(1, j + 1))], sympy.QQ)
    transform = 1 + sum(moment * (-s) ** k / factorial(k) for k, moment in enumerate(moments, 1))
    return factorial(j) * rs_log(transform, s, j + 1).coeff_wrt(s, j).as_expr()


def _fixed(function: Callable[..., sympy.Expr], *arguments: object) -> Callable[[Lookup], sympy.Expr]:
    value = partial(function, *arguments)
    return lambda _: value()


NAMES = {f"kappa_{j}({of})": _fixed(_cumulant, of, j) for of in ("X", "Y", "Z", "Y+C", "Y+Z") for j in _ORDERS}
NAMES |= {f"Y_{j}": _fixed(_moment, "Y", j) for j in _ORDERS}
NAMES |= {f"K_{j}": _fixed(_log_transform_derivative, j) for j in _ORDERS}
