"""Definitions in order, and what can be asked of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf

import mpmath
import sympy

from ..errors import InputError
from ..evaluation import evaluate
from ..limits import DIGITS
from ..threads import serial_members
from .closed import ExactRun
from .definitions import Definition, Root, defined_by, symbols_in
from .entries import Entries, as_sympy, each, flat
from .numeric import Run
from .steps import Lowering, Step

_GUARD_DIGITS, _MOST_CANCELLED_DIGITS = 20, 400
# Past this many terms on the way, no closed form is sought for print.
_SHORT_TERMS = 150
_KEPT_RUNS = 16


@serial_members
@dataclass(frozen=True)
class Program:
    """Named quantities, each defined in the model's symbols and the earlier ones.

    >>> from asymq.symbolic.notation import Named
    >>> x, a = Named("x"), sympy.Symbol("a")
    >>> program = Program((Root((x,), (a - x - x**5,), (0,)),))
    >>> print(mpmath.nstr(program.number(x**2, {a: 1}, 20), 20))
    0.56984029099805326591
    """

    definitions: tuple[Definition, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "definitions", tuple(self.definitions))

    def __getstate__(self) -> dict[str, object]:
        return {"definitions": self.definitions}

    @cached_property
    def names(self) -> dict[sympy.Symbol, Definition]:
        """Each named quantity, with its definition."""
        return {symbol: definition for definition in self.definitions for symbol in defined_by(definition)}

    @property
    def roots(self) -> tuple[Root, ...]:
        return tuple(definition for definition in self.definitions if isinstance(definition, Root))

    def needed(self, exprs: Iterable[sympy.Basic]) -> list[Definition]:
        """The definitions on which `exprs` rest, in order."""
        wanted, found = set(symbols_in(exprs)), []
        for definition in reversed(self.definitions):
            if wanted.intersection(defined_by(definition)):
                wanted |= definition.uses
                found.append(definition)
        return found[::-1]

    def inputs(self, expr: sympy.Basic) -> frozenset[sympy.Symbol]:
        """The symbols on which `expr` depends and which the program does not define."""
        symbols = frozenset(expr.free_symbols)
        if not self.definitions:
            return symbols
        return symbols_in(symbols).union(*(d.uses for d in self.needed(symbols))).difference(self.names)

    @cached_property
    def _lowered(self) -> tuple[Lowering, dict[int, tuple[Step, ...]]]:
        lowering = Lowering()
        return lowering, {id(definition): lowering.steps(definition) for definition in self.definitions}

    def entries(self, expr: sympy.Basic) -> Entries:
        """`expr` in the scalars of `steps`."""
        return self._lowered[0].entries(expr)

    def steps(self, definitions: Iterable[Definition]) -> list[Step]:
        return [step for definition in definitions for step in self._lowered[1][id(definition)]]

    @cached_property
    def _runs(self) -> dict[object, tuple[Run | ExactRun, set[int]]]:
        return {}

    def _advanced(self, key: object, expr: sympy.Basic) -> None:
        """Let the run under `key` compute what `expr` needs and it still lacks."""
        run, done = self._runs[key]
        for definition in self.needed([expr]):
            if id(definition) not in done:
                run.perform(self.steps([definition]))
                done.add(id(definition))

    def numbers(self, expr: sympy.Basic, values: Mapping[sympy.Basic, sympy.Expr], digits: int) -> Entries:
        """`expr`, which may be a vector or a matrix, in arithmetic of `digits` digits. Rounding is not controlled."""
        exact = {symbol: sympy.S(value) for symbol, value in values.items()}
        if (key := (frozenset(exact.items()), digits)) not in self._runs:
            for old in [key for key in self._runs if isinstance(key, tuple)][:-_KEPT_RUNS]:
                del self._runs[old]
            self._runs[key] = Run(exact, digits), set()
        self._advanced(key, expr)
        run = self._runs[key][0]
        assert isinstance(run, Run)
        return each(lambda entry: sympy.Float(run(entry), digits), self.entries(expr))

    def number(self, expr: sympy.Expr, values: Mapping[sympy.Basic, sympy.Expr], digits: int = 15) -> mpmath.mpf:
        """The value of `expr` at `values`. Precision is raised until two runs agree to `digits` digits."""
        if not self.needed([expr]):
            return evaluate(sympy.S(expr.xreplace({key: sympy.S(value) for key, value in values.items()})), digits)
        DIGITS.check(digits)
        working, last, failures = digits + _GUARD_DIGITS, None, 0
        while working < 2 * (digits + _MOST_CANCELLED_DIGITS):
            try:
                (value,) = flat(self.numbers(expr, values, working))
            except InputError:
                # Rates of very different sizes look singular at a low precision.
                if (failures := failures + 1) == 3:
                    raise
                value = None
            if last is not None and value is not None:
                if abs(value - last) <= abs(value) / 10 ** (digits + 2):
                    return evaluate(value, digits)
                # What is only rounding shrinks with the precision.
                if working > 150 and abs(value) * 10 ** (working // 4) < abs(last):
                    return evaluate(sympy.S.Zero, digits)
            working, last = 2 * working, value
        raise InputError(f"cannot find {digits} digits of a result: its terms cancel almost exactly")

    def _closed(self, expr: sympy.Basic, most: float, radicals: bool) -> sympy.Basic:
        if not self.needed([expr]):
            return expr
        if most not in self._runs:
            self._runs[most] = ExactRun(self.steps(self.definitions), most), set()
        self._advanced(most, expr)
        run = self._runs[most][0]
        assert isinstance(run, ExactRun)
        return as_sympy(each(lambda entry: run.closed(entry, radicals=radicals), self.entries(expr)))

    def expand(self, expr: sympy.Basic) -> sympy.Basic:
        """The closed form of `expr`. A root that has none stays in it as a name."""
        return self._closed(expr, inf, radicals=True)

    def short(self, expr: sympy.Basic, terms: int = _SHORT_TERMS) -> sympy.Basic | None:
        """The closed form, with every irrational root as a name; None if it is long, which is found out quickly."""
        needed = self.needed([expr])
        if any((id(definition), terms) in self._long for definition in needed):
            return None
        try:
            return self._closed(expr, terms, radicals=False)
        except ArithmeticError:
            done = self._runs[terms][1]
            self._long.update([(id(definition), terms) for definition in needed if id(definition) not in done][:1])
            return None

    @cached_property
    def _long(self) -> set[tuple[int, int]]:
        return set()
