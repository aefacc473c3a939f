"""A derivation's results as floats."""

from itertools import accumulate

import numpy as np
import sympy

from ..symbolic.errors import InputError
from ..symbolic.record import Derivation


def number(expr: sympy.Expr) -> float:
    if expr.free_symbols:
        raise InputError("a law needs the whole service law, and only its moments are given")
    if not np.isfinite(value := float(expr if expr.is_Rational else expr.evalf(17))):
        raise InputError("a cumulant is beyond the range of floating point")
    return value


def partial_sums(derivation: Derivation, name: str = "cumulant") -> list[list[float]]:
    """Entry t holds the cumulants with t + 1 terms each, or with all that a cumulant has."""
    sums = []
    for j in range(1, derivation.order + 1):
        series = derivation[f"{name}_{j}"].expansion
        assert series is not None
        sums.append(list(accumulate(number(value * series.meaning**power) for power, value in series.terms)))
    return [[row[min(t, len(row) - 1)] for row in sums] for t in range(max(map(len, sums)))]


def most_terms(sums: list[list[float]], signed: bool = False) -> list[float]:
    """The longest sums that still have a positive variance and, unless the law is `signed`, a positive mean."""
    return next((row for row in reversed(sums) if row[1] > 0 and (signed or row[0] > 0)), sums[0])
