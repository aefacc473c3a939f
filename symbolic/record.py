"""The derivation record: every verdict, number, source file and page of LaTeX is read from it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cached_property, partial
from types import FunctionType, MappingProxyType, MethodType
from typing import Any, Generic, Self, TypeVar

import mpmath
import sympy

from .display import Displayed
from .errors import InputError, suggestion
from .evaluation import evaluate
from .notation import Equation
from .program import Program
from .proof import Proof, Step
from .threads import serial, serial_members

# Stored derivations look for the parts of a proof here.
__all__ = ["Derivation", "Equation", "Expansion", "Proof", "Proviso", "Result", "Step"]

Value = TypeVar("Value")
_HELD_DIGITS = 35


def _is_pending(stored: object) -> bool:
    return isinstance(stored, FunctionType | MethodType | partial)


class _Deferred(Generic[Value]):
    """A field that also takes a function, and calls it on the first read."""

    def __init__(self, default: Any = MISSING) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @serial
    def __get__(self, record: Any, owner: type | None = None) -> Value:
        if record is None:
            if self._default is MISSING:
                raise AttributeError(self._name)
            return self._default
        # A record that was stored by an earlier release may lack the field.
        if _is_pending(stored := record.__dict__.setdefault(self._name, self._default)):
            record.__dict__[self._name] = stored()
        return record.__dict__[self._name]

    def __set__(self, record: Any, value: Value | Callable[[], Value]) -> None:
        record.__dict__[self._name] = value


@dataclass(frozen=True)
class Expansion:
    """`Σ coefficient · variable**power + O(variable**error)`, the leading term first.

    `variable` tends to `limit`, which is 0 or ∞, and stands for `meaning` (ε for S − ρ, N for 30).
    `error` is the true order of what is left out, and need not be an integer or a number. It is None when
    nothing is left out, and infinite when the rest is smaller than every power. Terms at or beyond it are formal.
    """

    variable: sympy.Symbol
    limit: sympy.Expr
    meaning: sympy.Expr
    terms: tuple[tuple[int, sympy.Expr], ...]
    error: sympy.Expr | None

    def total(self) -> sympy.Expr:
        """The sum of the terms, in the model's own parameters."""
        return sympy.Add(*(coefficient * self.meaning**power for power, coefficient in self.terms))

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "Expansion":
        """The same series with `change` applied to each of its formulas."""
        terms = tuple((power, change(coefficient)) for power, coefficient in self.terms)
        error = self.error if self.error is None else change(self.error)
        return replace(self, meaning=change(self.meaning), terms=terms, error=error)


Statement = sympy.Expr | Expansion


def total_of(formula: Statement) -> sympy.Expr:
    return formula.total() if isinstance(formula, Expansion) else formula


class _Closed:
    """A result's closed form, worked out once and only on request."""

    def __init__(self, formula: Statement, program: Program, close: Callable[[], Statement] | None) -> None:
        self._formula, self._program, self._close = formula, program, close

    @cached_property
    def _closed(self) -> Statement:
        if self._close:
            return self._close()
        expand = self._program.expand
        return self._formula.mapped(expand) if isinstance(self._formula, Expansion) else expand(self._formula)

    def expr(self) -> sympy.Expr:
        return total_of(self._closed)

    def expansion(self) -> Expansion | None:
        return self._closed if isinstance(self._closed, Expansion) else None


def _cannot_refine(digits: int) -> sympy.Expr:
    raise InputError(f"a stored result holds {_HELD_DIGITS} digits; derive it again for {digits}")


@dataclass(frozen=True)
class Proviso:
    """What `results`, or all of them, need beyond a valid and stable model. `condition` says it as a formula."""

    text: str
    condition: sympy.logic.boolalg.Boolean | None = None
    results: tuple[str, ...] = ()


@serial_members
@dataclass(frozen=True)
class Result(Displayed):
    """A named result.

    `formula` states it in the quantities that `program` defines, if any.
    `expr` is its closed form in the model's free symbols; for a series, that is the sum of `expansion`. Both are worked
    out on first use, and may be far longer than the program.
    `general`, where there is one, is the same result in named quantities, for matrices of any size.
    Where `expr` holds decimals of 40 digits, `refine(digits)` computes it anew to more.
    """

    name: str
    expr: _Deferred[sympy.Expr] = _Deferred()
    description: str  # pyright: ignore[reportGeneralTypeIssues]  (`expr` is a descriptor, not a default)
    expansion: _Deferred[Expansion | None] = _Deferred(None)
    general: _Deferred[sympy.Expr | None] = _Deferred(None)
    refine: Callable[[int], sympy.Expr] | None = field(default=None, compare=False)
    program: _Deferred[Program] = _Deferred(Program())
    _stated: _Deferred[Statement | None] = _Deferred(None)

    @classmethod
    def stated(
        cls,
        name: str,
        description: str,
        formula: Statement,
        program: Program,
        closed: Callable[[], Statement] | None = None,
        general: Callable[[], sympy.Expr | None] | sympy.Expr | None = None,
    ) -> Self:
        """A result given by a program. `closed` gives its closed form, for a derivation that has a quicker way."""
        lazy = _Closed(formula, program, closed)
        expansion = lazy.expansion if isinstance(formula, Expansion) else None
        return cls(name, lazy.expr, description, expansion, general, program=program, _stated=formula)

    def restated(self, formula: Callable[[], Statement | None], program: Callable[[], Program]) -> Self:
        """The same result with a short form, which is built on first use. If that gives None, there is none."""
        kept = {key.name: self.__dict__[key.name] for key in fields(self)}
        return type(self)(**kept | {"program": program, "_stated": formula})

    @property
    def formula(self) -> Statement:
        return (self.expansion or self.expr) if self._stated is None else self._stated

    @cached_property
    def free_symbols(self) -> frozenset[sympy.Symbol]:
        """The symbols on which the value depends. Nothing is expanded to find them."""
        return self.program.inputs(self.expr if self._stated is None else total_of(self._stated))

    def value(self, digits: int = 15) -> mpmath.mpf:
        """The number, correct to `digits` significant digits."""
        if self.refine and digits > _HELD_DIGITS:
            return evaluate(self.refine(digits), digits)
        if self._stated is not None and not self.free_symbols:
            return self.program.number(total_of(self._stated), {}, digits)
        # A program may hold a symbol that cancels in the closed form.
        if free := sorted(symbol.name for symbol in self.program.inputs(self._shortest)):
            raise InputError(f"{self.name} has no single value: it depends on {', '.join(free)}")
        return self.program.number(self._shortest, {}, digits) if self._stated else evaluate(self.expr, digits)

    @cached_property
    def _shortest(self) -> sympy.Expr:
        """The closed form, with its roots as names, if that is short; else the formula in the program's names."""
        if self._stated is None:
            return self.expr
        total = total_of(self._stated)
        closed = self.program.short(total)
        return total if closed is None else closed

    def __repr__(self) -> str:
        return f"Result(name={self.name!r}, formula={self.formula!r}, description={self.description!r})"

    def __float__(self) -> float:
        return float(self.value(17))

    def __getstate__(self) -> dict[str, Any]:
        if self._stated is not None and _is_pending(self.__dict__["expr"]):
            lazy = _Closed(self._stated, self.program, None)
            read = {"expr": lazy.expr, "expansion": lazy.expansion if isinstance(self._stated, Expansion) else None}
        else:
            read = {"expr": self.expr, "expansion": self.expansion}
        read |= {"program": self.program, "_stated": self._stated}
        return {**self.__dict__, **read, "general": self.general, "refine": self.refine and _cannot_refine}


@serial_members
@dataclass(frozen=True, eq=False, repr=False)
class Derivation(Displayed, Mapping[str, Result]):
    """What was derived for a model, and how. It maps each result's name to the result.

    `definitions` fix the named quantities that the general forms use: θ and the auxiliary vectors.
    `assumptions` are the conditions of the results, in words; `conditions` are the inequalities in the free symbols
    under which the model is valid and stable, and `provisos` what the results need besides.
    `cautions` say where the results fall short of what was asked; `notes` only inform.
    `facts` are findings that are not formulas, such as `product_form`.
    `functions` are results with an argument of their own, such as a chain's `drift`. They are looked up by name, and
    stay out of `results`, `len` and iteration, so that each of those is a number once the model's symbols have values.
    """

    model: Any
    title: str
    order: int
    terms: int
    results: tuple[Result, ...]
    build_proof: Callable[[], Proof] = field(repr=False)
    definitions: _Deferred[tuple[Equation, ...]] = _Deferred(())
    assumptions: tuple[str, ...] = ()
    conditions: tuple[sympy.Rel, ...] = ()
    cautions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    provisos: _Deferred[tuple[Proviso, ...]] = _Deferred(())
    functions: tuple[Result, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "facts", MappingProxyType(dict(self.facts)))

    def __getstate__(self) -> dict[str, Any]:
        finished = {"proof": self.proof, "definitions": self.definitions, "facts": dict(self.facts)}
        return {**self.__dict__, **finished, "provisos": self.provisos, "build_proof": None}

    def _amended(self, **changes: Any) -> Self:
        """Like `dataclasses.replace`, which would work out the deferred parts."""
        kept: dict[str, Any] = {key.name: self.__dict__[key.name] for key in fields(self) if key.name in self.__dict__}
        return type(self)(**kept | changes)

    @cached_property
    def proof(self) -> Proof:
        """Built on first use, since writing the steps out costs more than solving them."""
        return self.build_proof()

    @property
    def all_results(self) -> tuple[Result, ...]:
        return (*self.results, *self.functions)

    @cached_property
    def program(self) -> Program:
        """The definitions of all the results."""
        programs = {id(result.program): result.program for result in self.all_results}.values()
        if len(filled := [program for program in programs if program.definitions]) == 1:
            return filled[0]
        return Program(tuple(dict.fromkeys(definition for program in filled for definition in program.definitions)))

    @cached_property
    def _by_name(self) -> dict[str, Result]:
        return {result.name: result for result in self.all_results}

    def __getitem__(self, name: str) -> Result:
        if name not in self._by_name:
            raise KeyError(f"no result '{name}' at order {self.order}; {suggestion(str(name), self._by_name)}")
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return (result.name for result in self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        return f"<Derivation of order {self.order}, {self.title}: {', '.join(self._by_name)}>"
