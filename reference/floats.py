"""A model's exact numbers as floats."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from ..models.tables import Floats
from ..symbolic.errors import InputError


def require_values(symbols: Iterable[Any]) -> None:
    """Refuse a model that still has free symbols."""
    if names := sorted(map(str, symbols)):
        raise InputError(f"a numerical law needs a value for {', '.join(names)}")


def to_float(value: Any) -> float:
    number = float(value)
    if not np.isfinite(number):
        raise InputError("a parameter is beyond the range of floating point, about 1e308")
    return number


def to_array(matrix: Any) -> Floats:
    return np.array([[to_float(entry) for entry in row] for row in matrix.tolist()])


def fraction(value: object, name: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must be a number between 0 and 1, not {value!r}")
    return float(value)
