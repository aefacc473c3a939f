"""A user's own chain: finitely many phases, and an unbounded level `i`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import sympy

from ..symbolic.errors import InputError, suggestion
from ..symbolic.limits import CHAIN_PHASES, JUMP, RATE_DEGREE
from ..symbolic.reading import substitute, to_expr
from .generators import check_irreducible
from .model import Model
from .values import brief

_REGIMES = ("large-scale", "heavy-load")


@dataclass(frozen=True)
class Transition:
    """A move from the phase `source` to `target` that adds `jump` to the level. `rate` is a polynomial in `i`."""

    source: Any
    target: Any
    rate: Any
    jump: int = 0

    def __post_init__(self) -> None:
        where = f"the transition from {self.source} to {self.target}"
        if not (jump := to_expr(self.jump, where=f"{where}, jump")).is_Integer:
            raise InputError(f"{where}: jump must be a whole number")
        JUMP.check(abs(int(jump)), where)
        rate = to_expr(self.rate, where=f"{where}, rate")
        self.__dict__.update(source=str(self.source), target=str(self.target), rate=rate, jump=int(jump))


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


def _negative_level(rate: sympy.Poly, first: int) -> int | None:
    """A level from `first` up at which a rate with rational coefficients is negative."""
    if all(coefficient >= 0 for coefficient in rate.coeffs()):
        return None
    ends = (sympy.floor(end) for interval, _ in rate.intervals(eps=sympy.S.Half) for end in interval)
    candidates = {first, *(int(end) + step for end in ends for step in (0, 1))}
    return min((level for level in candidates if level >= first and rate(level) < 0), default=None)


@dataclass(frozen=True)
class Chain(Model):
    """A continuous-time chain on (phase, level). A move that would go below level 0 is disabled.

    The rates keep the limit's parameter as a symbol; a value given to it is held in `limit.value`.
    """

    kind = "chain"
    phases: Any
    transitions: Any
    limit: Any

    def __post_init__(self) -> None:
        phases, transitions = tuple(map(str, self.phases)), tuple(self.transitions)
        if not (isinstance(self.limit, Limit) and all(isinstance(move, Transition) for move in transitions)):
            raise InputError("a chain is made of a list of phases, a list of Transition objects and a Limit")
        CHAIN_PHASES.check(len(phases))
        if not phases or len(set(phases)) < len(phases):
            raise InputError("phases must list one name or more, each once")
        self._store(phases=phases, transitions=transitions, limit=self.limit)
        if self.limit.parameter not in self._symbols or self.limit.parameter == "i":
            hint = suggestion(self.limit.parameter[:40], sorted(self._symbols.keys() - {"i"}))
            raise InputError(f"limit: the parameter '{self.limit.parameter[:40]}' is in none of the rates; {hint}")
        successors: list[set[int]] = [set() for _ in phases]
        for number, (move, valued) in enumerate(zip(self.transitions, self.at_value(), strict=True), 1):
            self._check(move, valued.rate, f"transition {number}")
            if move.rate != 0:
                successors[phases.index(move.source)].add(phases.index(move.target))
        check_irreducible(successors, [f"the phase '{phase}'" for phase in phases], "the chain")

    def _check(self, move: Transition, valued: sympy.Expr, where: str) -> None:
        for phase in move.source, move.target:
            if phase not in self.phases:
                raise InputError(f"{where}: unknown phase '{phase[:40]}'; {suggestion(phase[:40], self.phases)}")
        if move.source == move.target and not move.jump:
            raise InputError(f"{where} changes neither the phase nor the level; is its jump missing?")
        if not move.rate.is_polynomial(self.level):
            raise InputError(f"{where}: the rate must be a polynomial in i, and {brief(move.rate)} is not")
        polynomial = sympy.Poly(valued, self.level)
        RATE_DEGREE.check(max(0, sympy.degree(move.rate, self.level)), where)
        if polynomial.domain.is_QQ or polynomial.domain.is_ZZ:
            if (level := _negative_level(polynomial, max(0, -move.jump))) is not None:
                raise InputError(f"{where}: the rate {brief(valued)} is negative at level {level}")
        elif polynomial.LC().is_negative:
            raise InputError(f"{where}: the rate {brief(valued)} is negative at a high level")

    @cached_property
    def _symbols(self) -> dict[str, sympy.Symbol]:
        return {symbol.name: symbol for move in self.transitions for symbol in move.rate.free_symbols}

    @property
    def level(self) -> sympy.Symbol:
        return self._symbols.get("i", sympy.Symbol("i"))

    @property
    def parameter(self) -> sympy.Symbol:
        """The symbol that goes to its limit."""
        return self._symbols[self.limit.parameter]

    def _state_names(self) -> set[str]:
        return {"i"} if self.limit.value is None else {"i", self.limit.parameter}

    def at_value(self) -> tuple[Transition, ...]:
        """The transitions with the parameter's value put in."""
        if self.limit.value is None:
            return self.transitions
        value = {self.parameter: self.limit.value}
        return tuple(replace(move, rate=substitute(move.rate, value, where="rate")) for move in self.transitions)

    def with_values(self, /, **values: Any) -> Self:
        others: Mapping[str, Any] = {name: value for name, value in values.items() if name != self.limit.parameter}
        model = super().with_values(**others) if others else self
        if len(others) == len(values):
            return model
        value = to_expr(values[self.limit.parameter], where=self.limit.parameter)
        is_free = value.is_Symbol and value.name == self.limit.parameter
        return replace(model, limit=replace(model.limit, value=None if is_free else value))
