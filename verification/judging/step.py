"""One equals sign of a claim."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import sympy

from ..reading.names import Names
from ..reading.statements import Comparison
from .identity import Test


@dataclass(frozen=True)
class Step:
    """`read` gives the comparison again, under other names. `pinned` holds values that symbols keep in this step."""

    test: Test
    comparison: Comparison
    read: Callable[[Names], Comparison]
    is_approximate: bool
    pinned: Mapping[sympy.Expr, sympy.Expr]

    @property
    def names(self) -> Names:
        return self.test.names

    @property
    def has_series(self) -> bool:
        return sympy.Tuple(self.comparison.left, self.comparison.right).has(*self.names.remainders)

    def with_terms(self, terms: int) -> "Step":
        names = self.names.anew(terms)
        return replace(self, test=replace(self.test, names=names), comparison=self.read(names))

    def changed(self, change: Callable[[Comparison], Comparison]) -> "Step":
        return replace(self, comparison=change(self.comparison), read=lambda names: change(self.read(names)))
