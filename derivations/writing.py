"""What the proofs that rest on a law's moments share."""

from collections.abc import Sequence

import sympy

from ..symbolic.notation import Named
from ..symbolic.proof import Let

_LONGEST_VALUE = 24


def symbol_for(name: str, value: sympy.Expr) -> sympy.Symbol:
    """A quantity that the user has given a symbol keeps it."""
    return value if isinstance(value, sympy.Symbol) else Named(name)


def introduced(symbols: Sequence[sympy.Symbol], values: Sequence[sympy.Expr], text: str) -> Let:
    """The sentence that defines those of `symbols` that are not the user's."""
    own = {symbol: value for symbol, value in zip(symbols, values, strict=True) if symbol != value}
    return Let(tuple(own), text, witness=tuple(own.values()))


def taylor(derivatives: Sequence[sympy.Expr | int], variable: sympy.Expr) -> sympy.Expr:
    """The polynomial with these derivatives at 0, from order 0 up."""
    return sympy.Add(*(value * variable**k / sympy.factorial(k) for k, value in enumerate(derivatives)))


def with_values(symbols: Sequence[sympy.Symbol], values: Sequence[sympy.Expr]) -> list[sympy.Basic]:
    """For a sentence that introduces the symbols: each with its value, where that is short."""
    return [
        sympy.Eq(symbol, value, evaluate=False) if symbol != value and len(str(value)) <= _LONGEST_VALUE else symbol
        for symbol, value in zip(symbols, values, strict=True)
    ]
