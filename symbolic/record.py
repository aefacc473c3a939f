"""The derivation record: every verdict, number, source file and page of LaTeX is read from it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from types import FunctionType, MappingProxyType, MethodType
from typing import Any, Generic, Self, TypeVar

import mpmath
import sympy

from .display import Displayed
from .errors import InputError, suggestion
from .evaluation import evaluate

Value = TypeVar("Value")


class _Deferred(Generic[Value]):
    """A field that also takes a function, and calls it on the first read."""

    def __init__(self, default: Value) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, record: Any, owner: type | None = None) -> Value:
        if record is None:
            return self._default
        if isinstance(stored := record.__dict__[self._name], FunctionType | MethodType | partial):
            record.__dict__[self._name] = stored()
        return record.__dict__[self._name]

    def __set__(self, record: Any, value: Value | Callable[[], Value]) -> None:
        record.__dict__[self._name] = value


@dataclass(frozen=True)
class Equation:
    """`left = right`, with a few words on what it is. Either side may hold the objects of `notation`."""

    left: sympy.Expr
    right: sympy.Expr
    label: str = ""


@dataclass(frozen=True)
class Step:
    """One power of ε: its equations, the conditions under which they can be solved, and their solution."""

    title: str
    equations: tuple[Equation, ...] = ()
    solvability: tuple[Equation, ...] = ()
    solution: tuple[Equation, ...] = ()
    remark: str = ""


@dataclass(frozen=True)
class Proof(Displayed):
    """The way from the model to its results."""

    start: tuple[Equation, ...]
    scaling: tuple[Equation, ...]
    steps: tuple[Step, ...]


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


@dataclass(frozen=True)
class Result(Displayed):
    """A named result.

    `expr` is its formula in the model's free symbols; for a series, that is the sum of `expansion`.
    `general`, where there is one, is the same result in named quantities, for matrices of any size.
    """

    name: str
    expr: sympy.Expr
    description: str
    expansion: Expansion | None = None
    general: _Deferred[sympy.Expr | None] = _Deferred(None)

    def value(self, digits: int = 15) -> mpmath.mpf:
        """The number, correct to `digits` significant digits."""
        if free := sorted(symbol.name for symbol in self.expr.free_symbols):
            raise InputError(f"{self.name} has no single value: it depends on {', '.join(free)}")
        return evaluate(self.expr, digits)

    def __float__(self) -> float:
        return float(self.value(17))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "general": self.general}


@dataclass(frozen=True, eq=False, repr=False)
class Derivation(Displayed, Mapping[str, Result]):
    """What was derived for a model, and how. It maps each result's name to the result.

    `definitions` fix the named quantities that the general forms use: θ and the auxiliary vectors.
    `assumptions` are the conditions of the results, in words; `conditions` are those of them that are inequalities
    in the free symbols. `cautions` say where the results fall short of what was asked; `notes` only inform.
    `facts` are findings that are not formulas, such as `product_form`.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "facts", MappingProxyType(dict(self.facts)))

    def __getstate__(self) -> dict[str, Any]:
        finished = {"proof": self.proof, "definitions": self.definitions, "facts": dict(self.facts)}
        return {**self.__dict__, **finished, "build_proof": None}

    def _amended(self, **changes: object) -> Self:
        """Like `dataclasses.replace`, which would work out the deferred parts."""
        return type(self)(**{key.name: self.__dict__[key.name] for key in fields(self)} | changes)

    @cached_property
    def proof(self) -> Proof:
        """Built on first use, since writing the steps out costs more than solving them."""
        return self.build_proof()

    @cached_property
    def _by_name(self) -> dict[str, Result]:
        return {result.name: result for result in self.results}

    def __getitem__(self, name: str) -> Result:
        if name not in self._by_name:
            raise KeyError(f"no result '{name}' at order {self.order}; {suggestion(str(name), self._by_name)}")
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __repr__(self) -> str:
        return f"<Derivation of order {self.order}, {self.title}: {', '.join(self)}>"
