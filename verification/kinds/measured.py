"""Numbers from the references, each with its error."""

from dataclasses import dataclass

import mpmath
import numpy as np
import sympy
from sympy.functions.combinatorial.numbers import stirling

from ...models.tables import LatticeTable

_NEGLIGIBLE = 1e-18
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Measured:
    """The true value is within about `error` of `value`."""

    value: float | mpmath.mpf | sympy.Float
    error: float


def table_values(table: LatticeTable, order: int) -> dict[str, Measured]:
    """Cumulants, factorial cumulants and moments. The error of the cdf may lie anywhere in the table's range."""
    cumulants = [float(value) for value in table.cumulants(order)]
    reach = 1 + float(abs(table.values[table.probabilities > _NEGLIGIBLE] - cumulants[0]).max())
    errors = [table.error * reach**j + _ROUNDING * abs(value) for j, value in enumerate(cumulants, 1)]
    found = {}
    for j in range(1, order + 1):
        weights = np.array([int(stirling(j, k, kind=1, signed=True)) for k in range(1, j + 1)])
        moment = float(table.probabilities @ table.values.astype(float) ** j)
        found |= {
            f"cumulant_{j}": Measured(cumulants[j - 1], errors[j - 1]),
            f"factorial_cumulant_{j}": Measured(float(weights @ cumulants[:j]), float(abs(weights) @ errors[:j])),
            f"moment_{j}": Measured(moment, (table.error + _ROUNDING) * (reach + abs(cumulants[0])) ** j),
        }
    return found
