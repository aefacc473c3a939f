"""The three ways to define a named quantity. Each has `unknowns`, `equations` and the symbols that it `uses`.

`meaning` says in a few words what the quantity is, and `label` lets a sentence refer to the definition.
`family` is a sentence that defines many quantities at once, such as the Taylor coefficients of a matrix. A theorem
prints it in place of all the definitions that share it; in a proof they are silent, and a `Let` must introduce them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import sympy

from ..matrices import Shape
from ..notation import IDENTITY, ONES, At, Equation


def symbols_in(exprs: Iterable[sympy.Basic]) -> frozenset[sympy.Symbol]:
    """The free symbols, less e and I, which need no definition."""
    return frozenset().union(*(sympy.S(expr).free_symbols for expr in exprs)) - {ONES, IDENTITY}


@dataclass(frozen=True)
class Formula:
    """`name = expr`, where `expr` may be an explicit matrix. In a proof, `name` may be a function `At` variables."""

    name: sympy.Symbol | At
    expr: sympy.Basic
    meaning: str = ""
    label: str = ""
    family: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "expr", sympy.S(self.expr))

    @property
    def unknowns(self) -> tuple[sympy.Symbol, ...]:
        return (self.name.function if isinstance(self.name, At) else self.name,)

    @property
    def equations(self) -> tuple[Equation, ...]:
        return (Equation(self.name, self.expr),)

    @cached_property
    def uses(self) -> frozenset[sympy.Symbol]:
        return symbols_in([self.expr])


@dataclass(frozen=True)
class Linear:
    """The one solution of `equations`, which are affine in `unknowns`. `shapes` has those that are not scalars.

    Spare equations are allowed. Which they are must not depend on the value of a root.
    """

    unknowns: tuple[sympy.Symbol, ...]
    equations: tuple[Equation, ...]
    shapes: Mapping[sympy.Symbol, Shape] = field(default_factory=dict, hash=False)
    meaning: str = ""
    label: str = ""
    family: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "unknowns", tuple(self.unknowns))
        equations = (Equation(sympy.S(e.left), sympy.S(e.right), e.label) for e in self.equations)
        object.__setattr__(self, "equations", tuple(equations))

    @cached_property
    def uses(self) -> frozenset[sympy.Symbol]:
        return symbols_in(side for e in self.equations for side in (e.left, e.right)) - set(self.unknowns)


@dataclass(frozen=True)
class Root:
    """The zero of `drifts` at which the flow x′ = drifts(x) from `start` comes to rest.

    `given` defines quantities that depend on the unknowns and enter the drifts. `closed` are the closed forms, if any.
    """

    unknowns: tuple[sympy.Symbol, ...]
    drifts: tuple[sympy.Expr, ...]
    start: tuple[sympy.Expr, ...]
    given: tuple[Formula | Linear, ...] = ()
    closed: tuple[sympy.Expr, ...] | None = None
    meaning: str = ""
    label: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "given", tuple(self.given))
        for key in ("unknowns", "drifts", "start", "closed"):
            if (values := getattr(self, key)) is not None:
                object.__setattr__(self, key, tuple(map(sympy.S, values)))

    @property
    def equations(self) -> tuple[Equation, ...]:
        given = (equation for definition in self.given for equation in definition.equations)
        return (*given, *(Equation(drift, sympy.S.Zero) for drift in self.drifts))

    @cached_property
    def uses(self) -> frozenset[sympy.Symbol]:
        own = symbols_in([*self.drifts, *self.start, *(self.closed or ())])
        return own.union(*(definition.uses for definition in self.given)) - set(defined_by(self))


Definition = Formula | Linear | Root


def defined_by(definition: Definition) -> tuple[sympy.Symbol, ...]:
    inner = definition.given if isinstance(definition, Root) else ()
    return (*definition.unknowns, *(symbol for part in inner for symbol in part.unknowns))
