"""What a chain's keys are made of: tables of names, and conditions."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import sympy
from sympy.logic.boolalg import Boolean

from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading import to_expr
from ...symbolic.reading.names import plain_name
from ...symbolic.reading.source import shown

Entry = TypeVar("Entry")


@dataclass(frozen=True, repr=False)
class Named(Mapping[str, Entry], Generic[Entry]):
    """A table that keeps its order and can be hashed, as each part of a model must."""

    entries: tuple[tuple[str, Entry], ...] = ()

    def __getitem__(self, name: str) -> Entry:
        return dict(self.entries)[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def __repr__(self) -> str:
        return repr(dict(self.entries))


def named(table: object, key: str, read: Callable[[Any, str], Entry]) -> Named[Entry]:
    """`read` gets each value, and its place for errors."""
    if table is None:
        return Named()
    if not isinstance(table, Mapping):
        raise InputError(f"{key} must be a table of names and values")
    entries = {plain_name(str(name)): read(value, f"{key}.{shown(str(name))}") for name, value in table.items()}
    if len(entries) < len(table):
        raise InputError(f"{key} gives a name twice")
    return Named(tuple(entries.items()))


def formula(value: object, where: str) -> sympy.Expr:
    return to_expr(value, where=where)


def condition(value: object, where: str) -> Boolean:
    """From text, a truth value, or the formula worth 1 or 0 that the reader makes of a comparison."""
    if isinstance(value, bool | Boolean) and not isinstance(value, sympy.Symbol):
        value = sympy.Piecewise((1, value), (0, True))
    indicator = to_expr(value, where=where)
    if indicator in (0, 1):
        return sympy.true if indicator == 1 else sympy.false
    if isinstance(indicator, sympy.Piecewise) and [branch.expr for branch in indicator.args] == [1, 0]:
        return indicator.args[0].cond
    raise InputError(f'{where}: expected a condition, such as "i < 3"')


def check_known(name: str, known: Collection[str], what: str, where: str) -> None:
    if name not in known:
        hint = suggestion(name[:40], known) if known else "the chain has none"
        raise InputError(f"{where}: unknown {what} '{shown(name)}'; {hint}")
