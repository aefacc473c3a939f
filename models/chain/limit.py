"""The limit in which a chain is expanded."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading import to_expr

_REGIMES = ("large-scale", "heavy-load")


@dataclass(frozen=True)
class Limit:
    """Where `parameter` goes: to `to` in the regime "large-scale", or to the capacity under "heavy-load".

    `value` is the parameter's actual value, at which the series are summed.
    """

    regime: str
    parameter: Any
    to: Any = None
    value: Any = None

    def __post_init__(self) -> None:
        regime = str(self.regime).strip().lower().replace("_", "-").replace(" ", "-")
        if regime not in _REGIMES:
            raise InputError(f"limit: unknown regime '{regime[:40]}'; {suggestion(regime[:40], _REGIMES)}")
        if regime == "large-scale" and self.to is None:
            raise InputError('limit: a large-scale limit needs `to`, the parameter\'s limit: 0, "inf" or a number')
        if regime == "heavy-load" and self.to is not None:
            raise InputError("limit: under heavy load the capacity is derived, so leave out `to`")
        to = self.to
        if to is not None:
            to = sympy.oo if str(to).lower() in ("inf", "oo") else to_expr(to, where="limit.to")
        value = None if self.value is None else to_expr(self.value, where=str(self.parameter))
        self.__dict__.update(regime=regime, parameter=str(self.parameter), to=to, value=value)


def as_limit(value: object) -> Limit:
    """From a `Limit`, or a table as in a model file."""
    if isinstance(value, Mapping) and {"regime", "parameter"} <= value.keys() <= {"regime", "parameter", "to", "value"}:
        return Limit(**value)
    if not isinstance(value, Limit):
        raise InputError("a chain needs a limit: a Limit, or a table with the keys regime, parameter and to")
    return value
