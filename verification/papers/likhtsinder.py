"""The arrivals in one service interval: a Poisson number of batches."""

from functools import cache, partial
from math import factorial

import sympy

from ..kinds.matrices import Lookup


@cache
def _general_moment(k: int) -> sympy.Expr:
    """From M(exp(sA)) = exp(λτ(M(exp(sB)) − 1))."""
    s, rate, length = sympy.Dummy(), *sympy.symbols("lambda tau")
    batch = sum(sympy.Symbol(f"b_{i}") * s**i / factorial(i) for i in range(1, k + 1))
    return sympy.exp(rate * length * batch).diff(s, k).xreplace({s: sympy.S.Zero})


def _moment(k: int, lookup: Lookup) -> sympy.Expr:
    general = _general_moment(k)
    return general.xreplace({symbol: lookup(symbol.name) for symbol in general.free_symbols})


def _generating_function(lookup: Lookup) -> sympy.Expr:
    batches, x = sympy.Dummy(integer=True), sympy.Dummy()
    mean = lookup("lambda") * lookup("tau")
    series = sympy.Sum(x**batches / sympy.factorial(batches), (batches, 0, sympy.oo)).doit()
    return sympy.exp(-mean) * series.xreplace({x: mean * lookup("G_B(z)")})


def _busy_share(lookup: Lookup) -> sympy.Expr:
    """M(δ). The generating function of Q is P(δ = 0)·(z − 1)/(z − A(z)), and it is 1 at z = 1."""
    z = sympy.Dummy()
    near_one = 1 + _moment(1, lookup) * (z - 1)
    return 1 - sympy.cancel((z - near_one) / (z - 1))


NAMES = {"G_A(z)": _generating_function, "M(delta)": _busy_share, "M(A)": partial(_moment, 1)}
NAMES |= {f"M(A^{k})": partial(_moment, k) for k in (2, 3)}
