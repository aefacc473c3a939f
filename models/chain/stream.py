"""A Markovian arrival process that drives some of a chain's moves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from ...symbolic.errors import InputError
from ...symbolic.reading.source import located
from ..generators import balance_rows, check_irreducible_rates, check_signs
from ..values import nonnegative, square_rows, vector


@dataclass(frozen=True)
class Stream:
    """`D1` holds the rates of the changes of phase that bring an event, and `D0` those of the others."""

    D0: Any
    D1: Any

    def __post_init__(self) -> None:
        hidden, arrivals = square_rows(self.D0, "D0"), square_rows(self.D1, "D1")
        if len(hidden) != len(arrivals):
            raise InputError(f"D0 and D1 must have the same size, and they have {len(hidden)} and {len(arrivals)} rows")
        check_signs(hidden, "D0", diagonal=False)
        check_signs(arrivals, "D1", diagonal=True)
        balance_rows(hidden, arrivals, "D0 + D1")
        check_irreducible_rates([hidden, arrivals], "D0 + D1")
        if all(entry == 0 for row in arrivals for entry in row):
            raise InputError("D1 is zero, so nothing arrives")
        self.__dict__.update(D0=sympy.ImmutableMatrix(hidden), D1=sympy.ImmutableMatrix(arrivals))

    @staticmethod
    def modulated(Q: object, rates: object) -> "Stream":
        """The MMPP with this generator and these rates."""
        generator, speeds = square_rows(Q, "Q"), vector(rates, "rates")
        if len(speeds) != len(generator):
            raise InputError(f"rates must have one entry for each of Q's {len(generator)} rows, not {len(speeds)}")
        check_signs(generator, "Q", diagonal=False)
        nonnegative(speeds, "rates")
        balance_rows(generator, [[] for _ in generator], "Q")
        check_irreducible_rates([generator], "Q")
        if all(speed == 0 for speed in speeds):
            raise InputError("rates are all zero, so nothing arrives")
        arrivals = sympy.ImmutableMatrix.diag(*speeds)
        return Stream(sympy.ImmutableMatrix(generator) - arrivals, arrivals)


def as_stream(value: object, where: str) -> Stream:
    """From a `Stream`, or a table as in a model file."""
    if isinstance(value, Stream):
        return value
    with located(where):
        if isinstance(value, Mapping) and set(value) == {"D0", "D1"}:
            return Stream(value["D0"], value["D1"])
        if isinstance(value, Mapping) and set(value) == {"Q", "rates"}:
            return Stream.modulated(value["Q"], value["rates"])
        raise InputError("a stream is a table with the keys D0 and D1, or Q and rates")
