"""The limit in which a chain is expanded."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading import to_expr
from .parts import check_known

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

    def check_assumption(self, assumed: Boolean, symbols: set[str]) -> None:
        """`assumed` is the chain's key `assume`, and `symbols` are the names in its formulas."""
        if self.regime != "large-scale":
            raise InputError("assume is for the large-scale regime, where it picks a side of a kink")
        if assumed is sympy.false:
            raise InputError("assume: the values of the symbols do not meet it")
        for test in sympy.And.make_args(assumed):
            if test is not sympy.true and (not isinstance(test, sympy.Rel) or isinstance(test, sympy.Eq | sympy.Ne)):
                raise InputError('assume takes inequalities joined by "and", such as "lam > mu"')
        for symbol in assumed.free_symbols:
            check_known(str(symbol), sorted(symbols - {self.parameter}), "symbol", "assume")


def as_limit(value: object) -> Limit:
    """From a `Limit`, or a table as in a model file."""
    if isinstance(value, Mapping) and {"regime", "parameter"} <= value.keys() <= {"regime", "parameter", "to", "value"}:
        return Limit(**value)
    if not isinstance(value, Limit):
        raise InputError("a chain needs a limit: a Limit, or a table with the keys regime, parameter and to")
    return value
