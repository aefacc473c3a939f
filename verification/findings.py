"""Whether a difference is zero: as an identity, or on instances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import sympy

from ..symbolic.algebra import factored
from ..symbolic.words import Words, collected, substitute
from .instances import AGREEING_DIGITS, Instance, own_instances, search, small_instances
from .names import Names

_SMALL_SIZE = 3


@dataclass(frozen=True)
class Finding:
    """A verdict with its reason. `details` are further fields of a `Verdict`."""

    verdict: str
    reason: str
    instance: Instance | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


def weakest(findings: Sequence[Finding]) -> Finding:
    """The finding on a claim that needs them all."""
    return min(findings, key=lambda finding: ("refuted", "undecided", "checked", "proved").index(finding.verdict))


@dataclass(frozen=True)
class Test:
    """`given` is substituted into forms for any size. With `any_size`, any small matrices may refute the claim."""

    names: Names
    given: Mapping[Any, sympy.Expr]
    any_size: bool

    def normal(self, expr: sympy.Expr) -> Words:
        if not (self.names.matrices and self.names.system):
            return Words.of(expr)
        return self.names.system.relations.reduce(substitute(expr, self.given) if self.given else expr)

    def written(self, words: Words) -> sympy.Expr:
        """As a reader wants it: factored, or with each vector named once."""
        words = words.map(factored)
        return collected(words) if self.names.matrices and len(words.terms) > 1 else words.expr()

    def _identity(self) -> str:
        if self.names.matrices:
            return "an identity for matrices of every size"
        model = self.names.subject.model
        has_symbols = model.free_symbols or any(result.expr.free_symbols for result in self.names.results.values())
        return "an identity for all values of the symbols" if has_symbols else "exact for this model's values"

    def settle(
        self,
        difference: Words,
        roundings: Mapping[Any, sympy.Expr],
        *,
        keep: tuple[sympy.Symbol, ...] = (),
        conditions: Sequence[sympy.Rel] = (),
    ) -> Finding:
        exact = dict.fromkeys(roundings, sympy.S.Zero)
        if not difference.map(lambda coefficient: coefficient.xreplace(exact)):
            return Finding("proved", self._identity())
        expr, names = difference.expr(), self.names
        own = own_instances(names, expr, keep)
        found = search(expr, chain(small_instances(names), own) if self.any_size else own, roundings, conditions)
        if isinstance(found, Instance):
            if found.size > _SMALL_SIZE:
                smaller = search(expr, small_instances(names), roundings, conditions)
                found = smaller if isinstance(smaller, Instance) else found
            return Finding("refuted", "the two sides differ", found)
        how = "at the printed digits" if expr.has(*roundings) else f"exactly or to {AGREEING_DIGITS} digits"
        reason = f"holds {how}" + (f" on {found} instances" if found > 1 else " for this model")
        if names.matrices and not self.any_size and not expr.has(*roundings):
            other = search(expr, small_instances(names), roundings, conditions)
            if isinstance(other, Instance):
                reason += "; for other matrices it fails"
                return Finding("checked", reason, details={"counterexample": other.shown})
        return Finding("checked", reason)
