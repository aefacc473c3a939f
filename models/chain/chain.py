"""A user's own chain, as it is written."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Self

import sympy

from ...symbolic.errors import InputError, suggestion
from ...symbolic.limits import CHAIN_LEVELS, CHAIN_PHASES
from ...symbolic.reading import substitute, to_expr
from ...symbolic.reading.names import plain_name
from ...symbolic.reading.source import shown
from ..laws import Law, as_law
from ..model import Model, mapped, symbols_of
from ..values import brief
from .compiling import Description, outline, with_streams
from .core import Core
from .limit import as_limit
from .parts import Named, check_known, condition, formula, named
from .steps import whole_weights
from .stream import as_stream
from .transition import Transition, as_transition
from .validity import check_core

_NAME = re.compile(r"[^\W\d]\w*")


def _listed(values: object, key: str) -> tuple[Any, ...]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{key} must be a list")
    return tuple(values)


def _top(value: object, where: str) -> sympy.Expr:
    top = formula(value, where)
    if top.is_negative or top.is_integer is False:
        raise InputError(f"{where}: a counter's top is a whole number from 0 up, not {brief(top)}")
    return top


@dataclass(frozen=True)
class Chain(Model):
    """A process on levels, counters and phases. The arguments are the keys of a model file: see docs/chains.md.

    The formulas keep the limit's parameter as a symbol; a value given to it is held in `limit.value`.

    >>> from asymq.models import Limit
    >>> moves = [Transition(rate="lam", jump={"n": 1}), Transition(rate="lam", jump=1, when="n == c"),
    ...          Transition(rate="sigma*i", jump={"n": 1, "i": -1}), Transition(rate="n", jump={"n": -1})]
    >>> chain = Chain(transitions=moves, limit=Limit("large-scale", "sigma", to=0), counters={"n": "c"})
    >>> [phase.label for phase in chain.with_values(c=2).core.phases]
    ['n = 0', 'n = 1', 'n = 2']
    """

    kind = "chain"
    _has_free_rates = True
    # Each default is in its stored form, since a chain that was pickled without the key falls back on it.
    phases: Any = ()
    transitions: Any = ()
    limit: Any = None
    _: KW_ONLY
    levels: Any = ("i",)
    counters: Any = Named()
    start: Any = Named()
    observe: Any = None
    events: Any = Named()
    laws: Any = Named()
    streams: Any = Named()
    assume: Any = None

    def __post_init__(self) -> None:
        phases = tuple(map(str, _listed(self.phases or (), "phases")))
        levels = tuple(plain_name(str(level)) for level in _listed(self.levels, "levels"))
        CHAIN_PHASES.check(len(phases))
        CHAIN_LEVELS.check(len(levels))
        if len(set(phases)) < len(phases):
            raise InputError("phases must list one name or more, each once")
        if not levels:
            raise InputError("levels must list one name or more")
        start = self.start
        if not isinstance(start, Mapping | None):
            start = {"phase": start} if isinstance(start, str) and start in phases else {levels[0]: start}
        transitions = enumerate(_listed(self.transitions, "transitions"), 1)
        self._store(
            phases=phases,
            transitions=tuple(as_transition(move, f"transition {number}") for number, move in transitions),
            limit=as_limit(self.limit),
            levels=levels,
            counters=named(self.counters, "counters", _top),
            start=named(start, "start", lambda x, where: str(x) if where == "start.phase" else formula(x, where)),
            observe=None if self.observe is None else formula(self.observe, "observe"),
            events=named(self.events, "events", condition),
            laws=named(self.laws, "laws", as_law),
            streams=named(self.streams, "streams", as_stream),
            assume=None if self.assume is None else condition(self.assume, "assume"),
        )
        self._check_names()
        if self.assume is not None:
            names = {symbol.name for symbol in symbols_of((self.transitions, self.start, self.laws, self.streams))}
            self.limit.check_assumption(self.assume, names - self._state_names())
        for number, move in enumerate(self.transitions, 1):
            self._check_transition(move, f"transition {number}")
        self._check_phases()
        if not any(top.free_symbols for top in self.counters.values()):
            check_core(self.core)

    def _check_names(self) -> None:
        variables = [*self.levels, *self.counters]
        for name in [*variables, *self.events]:
            if not _NAME.fullmatch(name):
                raise InputError(f"'{shown(name)}' cannot name a level, a counter or an event; use letters and digits")
        if taken := [name for name, count in Counter(["phase", *variables]).items() if count > 1]:
            raise InputError(f"each level and counter needs a name of its own, and '{taken[0]}' is taken")
        for name in self.events.keys() & set(self.phases):
            raise InputError(f"events.{name}: a phase has that name")
        for name in self.start:
            check_known(name, [*variables, "phase"], "level or counter", "start")
        for key in "counters", "start", "laws", "streams":
            for name in {symbol.name for symbol in symbols_of(getattr(self, key))} & set(variables):
                raise InputError(f"{key} cannot depend on '{name}', which is a part of the state")
        parameter = self.limit.parameter
        if any(symbol.name == parameter for symbol in symbols_of(self.counters)):
            raise InputError(f"counters: a counter stays small, so its top cannot depend on {parameter}; use a level")
        formulas = tuple((move.rate, move.when, move.probability) for move in self.transitions)
        used = {symbol.name for symbol in symbols_of((formulas, self.start, self.laws, self.streams))}
        for name in self._batches & (used | set(variables)) & self.laws.keys():
            raise InputError(f"'{name}' names the law of a batch, so it can stand only in a jump")
        if parameter not in (known := used - set(variables)):
            hint = suggestion(parameter[:40], sorted(known))
            raise InputError(f"limit: the parameter '{parameter[:40]}' is in none of the rates; {hint}")

    def _check_transition(self, move: Transition, where: str) -> None:
        for name, known, what in [
            (move.source, self.phases, "phase"),
            (move.target, self.phases, "phase"),
            (move.on, self.streams, "stream"),
            (move.after, self.laws, "law"),
        ]:
            if name is not None:
                check_known(name, known, what, where)
        if move.rate is not None and move.target in (None, move.source) and not move.changes(self.levels[0]):
            raise InputError(f"{where} changes neither the phase nor the level; is its jump missing?")

    def _check_phases(self) -> None:
        if "phase" in self.start:
            check_known(self.start["phase"], self.phases, "phase", "start")
            return
        entered = {move.target for move in self.transitions if move.target != move.source}
        for phase in (phase for phase in self.phases[1:] if phase not in entered):
            raise InputError(f"the chain is reducible: the phase '{self.phases[0]}' never leads to the phase '{phase}'")

    @cached_property
    def _symbols(self) -> dict[str, sympy.Symbol]:
        return {symbol.name: symbol for symbol in symbols_of(self)}

    @cached_property
    def _batches(self) -> set[str]:
        return {symbol.name for move in self.transitions for symbol in symbols_of(move.jump)}

    def _symbol(self, name: str) -> sympy.Symbol:
        return self._symbols.get(name, sympy.Symbol(name))

    def _state_names(self) -> set[str]:
        valued = () if self.limit.value is None else (self.limit.parameter,)
        return {*self.levels, *self.counters, *self._batches, *valued}

    @property
    def _limit_name(self) -> str:
        return self.limit.parameter

    @property
    def _named_values(self) -> dict[str, sympy.Expr]:
        return {self.limit.parameter: self.parameter if self.limit.value is None else self.limit.value}

    @property
    def _laws(self) -> dict[str, Law]:
        return dict(self.laws)

    @property
    def level(self) -> sympy.Symbol:
        """The first level."""
        return self._symbol(self.levels[0])

    @property
    def parameter(self) -> sympy.Symbol:
        """The symbol that goes to its limit."""
        return self._symbols[self.limit.parameter]

    @property
    def observed(self) -> sympy.Expr:
        """The sum of levels and counters that the cumulants and the distributions are about."""
        return self.level if self.observe is None else self.observe

    @cached_property
    def outline(self) -> Core:
        """The core before the streams' phases are multiplied in."""
        levels, tops, first = tuple(map(self._symbol, self.levels)), {}, []
        for name, top in self.counters.items():
            if not top.is_Integer:
                raise InputError(f"the counter {name} needs a number as its top; give {brief(top)} a value")
            if not ((value := self.start.get(name, sympy.S.Zero)).is_Integer and 0 <= value <= top):
                raise InputError(f"start: {name} must be a whole number from 0 to {top}, not {brief(value)}")
            tops[self._symbol(name)] = int(top)
            first.append(int(value))
        observed = whole_weights(self.observed, [*levels, *tops])
        if observed is None or not any(observed[0]):
            raise InputError(f"observe must sum levels and counters with whole weights, not be {brief(self.observed)}")
        used = {move.on for move in self.transitions}, {move.after for move in self.transitions} | self._batches
        core = outline(
            Description(
                levels=levels,
                tops=tops,
                phases=self.phases,
                transitions=self.transitions,
                parameter=self.parameter,
                value=self.limit.value,
                laws={name: law for name, law in self.laws.items() if name in used[1]},
                streams={name: stream for name, stream in self.streams.items() if name in used[0]},
                first=(self.start.get("phase", self.phases[0] if self.phases else None), tuple(first)),
                first_levels=tuple(self.start.get(name, sympy.S.Zero) for name in self.levels),
                weights=observed[0],
                offset=observed[1],
                events=self.events,
            )
        )
        return core if self.assume is None else replace(core, assumed=self.assume)

    @cached_property
    def core(self) -> Core:
        """The chain with its counters and streams compiled into phases."""
        return with_streams(self.outline)

    def __getstate__(self) -> dict[str, object]:
        return {key: part for key, part in vars(self).items() if key not in ("core", "outline")}

    def at_value(self) -> tuple[Transition, ...]:
        """The transitions with the parameter's value put in."""
        if self.limit.value is None:
            return self.transitions
        value = {self.parameter: self.limit.value}
        return mapped(self.transitions, lambda part: substitute(part, value, where="rate"))

    def with_values(self, /, **values: Any) -> Self:
        others: Mapping[str, Any] = {name: value for name, value in values.items() if name != self.limit.parameter}
        model = super().with_values(**others) if others else self
        if len(others) == len(values):
            return model
        value = to_expr(values[self.limit.parameter], where=self.limit.parameter)
        is_free = value.is_Symbol and value.name == self.limit.parameter
        valued = replace(model, limit=replace(model.limit, value=None if is_free else value))
        return valued._abbreviated(model._abbreviations)
