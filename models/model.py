"""What all models share: their symbols, and giving those symbols values."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import sympy

from ..symbolic.display import Displayed
from ..symbolic.errors import InputError, suggestion
from ..symbolic.reading import substitute, to_expr
from ..symbolic.threads import serial_members
from .laws import Law, law


def symbols_of(part: Any) -> Iterator[sympy.Symbol]:
    if isinstance(part, sympy.MatrixBase):
        yield from (symbol for entry in part.flat() if not entry.is_Rational for symbol in entry.free_symbols)
    elif isinstance(part, sympy.Basic | Law):
        yield from part.free_symbols
    elif isinstance(part, tuple):
        for entry in part:
            yield from symbols_of(entry)
    elif is_dataclass(part):
        yield from symbols_of(tuple(getattr(part, key.name) for key in fields(part)))


def mapped(part: Any, change: Callable[[sympy.Expr], sympy.Expr]) -> Any:
    if next(symbols_of(part), None) is None:
        return part
    if isinstance(part, Law):
        return law(part.name, **{key: mapped(value, change) for key, value in part.parameters.items()})
    if isinstance(part, sympy.MatrixBase):
        return part.applyfunc(change)
    if isinstance(part, tuple):
        return tuple(mapped(entry, change) for entry in part)
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{key.name: mapped(getattr(part, key.name), change) for key in fields(part)})
    return change(part)


@serial_members
@dataclass(frozen=True)
class Model(Displayed):
    """A queueing system. It is checked when it is made, and never changes afterwards.

    The members with an underscore tell the other layers what the model is, so that none of them asks for its kind.
    """

    kind: ClassVar[str]
    _scalar_keys: ClassVar[tuple[str, ...]] = ()
    # LaTeX for the derivation's names, where the usual spelling would not be the paper's.
    _notation: ClassVar[Mapping[str, str]] = {}
    _limit_key: ClassVar[str | None] = None
    # ε is this power of the distance from the limit.
    _epsilon_power: ClassVar[sympy.Rational] = sympy.S.One
    # The rates are free formulas: every symbol is taken to be positive, and only a derivation can tell stability.
    _has_free_rates: ClassVar[bool] = False
    # The author's names for formulas in the free symbols. They only help printing, so they are no field.
    _abbreviations: ClassVar[tuple[tuple[str, sympy.Expr], ...]] = ()

    title: str | None = field(default=None, kw_only=True)

    def __init_subclass__(cls) -> None:
        serial_members(cls)

    def _store(self, **parts: Any) -> None:
        """Set the fields. Symbols are identified by name, so the one with most assumptions stands for its namesakes."""
        symbols = sorted(set(symbols_of(tuple(parts.values()))), key=lambda symbol: len(symbol.assumptions0))
        by_name = {symbol.name: symbol for symbol in symbols}
        namesakes = {symbol: by_name[symbol.name] for symbol in symbols if symbol != by_name[symbol.name]}
        for key, part in parts.items():
            object.__setattr__(self, key, mapped(part, lambda expr: expr.xreplace(namesakes)) if namesakes else part)

    def _state_names(self) -> set[str]:
        return set()

    @property
    def _limit_name(self) -> str | None:
        """The key or symbol that goes to a limit."""
        return self._limit_key

    @property
    def _named_values(self) -> dict[str, sympy.Expr]:
        """What a claim may name beside the free symbols."""
        return {key: getattr(self, key) for key in self._scalar_keys if getattr(self, key) is not None}

    @property
    def _laws(self) -> dict[str, Law]:
        """The model's laws, by their keys."""
        return {key.name: law for key in fields(self) if isinstance(law := getattr(self, key.name), Law)}

    @property
    def _load_symbols(self) -> set[sympy.Symbol]:
        """Light and heavy traffic are limits of these."""
        return set()

    @property
    def _has_open_tail(self) -> bool:
        """Whether the error of a series rests on moments that the model does not give."""
        return False

    def _node_index(self, node: int | None) -> int:
        """The queue that a user chose by `node`, counted from 0."""
        if node is not None:
            raise InputError(f"node applies only to a network, not to a {self.kind} model")
        return 0

    @cached_property
    def free_symbols(self) -> set[sympy.Symbol]:
        """The parameters that have no value."""
        state = self._state_names()
        return {symbol for symbol in symbols_of(self) if symbol.name not in state}

    def _substituted(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> dict[str, Any]:
        parts = {key.name: getattr(self, key.name) for key in fields(self)}
        return {key: mapped(part, lambda x, key=key: substitute(x, values, where=key)) for key, part in parts.items()}

    def with_values(self, /, **values: Any) -> Self:
        """A copy in which the named symbols, or else the scalar keys of those names, have the given values."""
        symbols = {symbol.name: symbol for symbol in self.free_symbols}
        for name in values.keys() - symbols.keys() - set(self._scalar_keys):
            known = dict.fromkeys([*sorted(symbols), *self._scalar_keys])
            raise InputError(f"cannot set '{name}': the model has no such key or symbol; {suggestion(name, known)}")
        given = {symbols[name]: to_expr(value, where=name) for name, value in values.items() if name in symbols}
        keys = {name: value for name, value in values.items() if name not in symbols}
        model = type(self)(**self._substituted(given) | keys)
        return model._abbreviated((name, formula.xreplace(given)) for name, formula in self._abbreviations)

    def _abbreviated(self, formulas: Iterable[tuple[str, sympy.Expr]]) -> Self:
        """A copy that keeps those of the named formulas that could shorten a result."""
        kept = tuple(
            (name, formula)
            for name, formula in formulas
            if formula.free_symbols and not formula.is_Atom and formula.free_symbols <= self.free_symbols
        )
        if kept == self._abbreviations:
            return self
        model = copy(self)
        vars(model)["_abbreviations"] = kept
        return model


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"expected a model, not a {type(model).__name__}; asymq.load reads one from a file")
