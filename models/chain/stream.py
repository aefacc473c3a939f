"""A Markovian arrival process that drives some of a chain's moves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from ...symbolic.errors import InputError
from ...symbolic.reading.source import located
from ..generators import checked_map, checked_mmpp


@dataclass(frozen=True)
class Stream:
    """`D1` holds the rates of the changes of phase that bring an event, and `D0` those of the others."""

    D0: Any
    D1: Any

    def __post_init__(self) -> None:
        hidden, arrivals = checked_map(self.D0, self.D1)
        self.__dict__.update(D0=hidden, D1=arrivals)

    @staticmethod
    def modulated(Q: object, rates: object) -> "Stream":
        """The MMPP with this generator and these rates."""
        generator, speeds = checked_mmpp(Q, rates)
        arrivals = sympy.ImmutableMatrix.diag(*speeds)
        return Stream(generator - arrivals, arrivals)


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
