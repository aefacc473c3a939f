"""What the names in a file's formulas stand for."""

from collections.abc import Mapping
from typing import Any

import sympy

from ...symbolic import limits
from ...symbolic.errors import InputError
from ...symbolic.reading import read_formula, substitute, to_expr
from ...symbolic.reading.names import plain_name

# A raw value, and the place it was written, for errors.
Definition = tuple[Any, str]


class Scope:
    """Definitions are evaluated on first use, so one that only a claim needs may name that claim's results."""

    def __init__(self, definitions: Mapping[str, Definition]) -> None:
        self.definitions = dict(definitions)
        self.used: set[str] = set()
        self._values: dict[str, sympy.Expr] = {}
        self._pending: list[str] = []
        self._formulas: dict[tuple[str, ...], sympy.Expr] = {}
        self._length = 0

    def value(self, name: str) -> sympy.Expr:
        """Inside its own definition a name is a free symbol."""
        self.used.add(name)
        if name not in self.definitions or self._pending[-1:] == [name]:
            return sympy.Symbol(name)
        if name in self._pending:
            cycle = " → ".join([*self._pending[self._pending.index(name) :], name])
            raise InputError(f"a name is defined by itself: {cycle}")
        if name not in self._values:
            self._pending.append(name)
            try:
                limits.ABBREVIATION_DEPTH.check(len(self._pending))
                self._values[name] = self.read(*self.definitions[name])
            finally:
                self._pending.pop()
        return self._values[name]

    def _formula(self, text: str, where: str) -> sympy.Expr:
        key = (text, *self._pending[-1:])
        if key not in self._formulas:
            self._length += len(text)
            limits.FILE_FORMULAS.check(self._length, where)
            limits.FILE_FORMULA_COUNT.check(len(self._formulas) + 1, where)
            known = [name for name in ("pi", "e", "gamma", "inf") if name in self.definitions]
            self._formulas[key] = read_formula(text, where=where, known=known, value_of=self.value)
        return self._formulas[key]

    def read(self, raw: Any, where: str) -> sympy.Expr:
        """A number or formula, with the defined names replaced."""
        if isinstance(raw, str):
            return self._formula(raw, where)
        expr = to_expr(raw, where=where)
        if not expr.free_symbols:
            return expr
        self.used |= {symbol.name for symbol in expr.free_symbols}
        defined = [s for s in expr.free_symbols if s.name in self.definitions and self._pending[-1:] != [s.name]]
        return substitute(expr, {symbol: self.value(symbol.name) for symbol in defined}, where=where)


def named_values(table: Any, where: str) -> dict[str, Any]:
    """A table whose keys are names, with `λ` and `lambda` made one."""
    if not isinstance(table, Mapping):
        raise InputError(f"{where} must be a table of names and values")
    values: dict[str, Any] = {}
    for written, value in table.items():
        if (name := plain_name(str(written))) in values:
            raise InputError(f"{where} gives '{name}' twice")
        values[name] = value
    return values
