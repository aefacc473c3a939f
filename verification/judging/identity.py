"""Whether a difference is zero: as an identity, or on instances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

import sympy

from ...symbolic.algebra import factored
from ...symbolic.words import Words, collected, instantiate, substitute
from ..kinds.kind import PIECEWISE
from ..reading.names import Names
from .instances import AGREEING_DIGITS, Instance, explicit_values, own_instances, search, small_instances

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
    """`given` is substituted into forms for any size, and then `explicit`, if they are to be this model's.

    With `any_size`, any small matrices may refute the claim; with `frees_keys`, so may any values of the other keys.
    """

    names: Names
    given: Mapping[Any, sympy.Expr]
    any_size: bool
    frees_keys: bool
    explicit: Mapping[Any, Any] = field(default_factory=dict)

    def for_own_matrices(self, *kept: sympy.Symbol) -> "Test":
        """With the model's own matrices put in; for a claim about every size, only its other keys."""
        model = self.names.subject.model
        if not self.names.matrices or (self.any_size and self.frees_keys):
            return self
        values = {name: value for name, value in explicit_values(self.names, model).items() if name not in kept}
        if self.any_size or self.names.inverses:
            keys = {name: x for name, x in values.items() if name.name in model._scalar_keys and x.is_number}
            return replace(self, given={**keys, **self.given})
        return replace(self, explicit=values)

    def normal(self, expr: sympy.Expr) -> Words:
        if not (self.names.matrices and self.names.system):
            return Words.of(expr)
        words = self.names.system.relations.reduce(substitute(expr, self.given) if self.given else expr)
        return words.map(lambda part: instantiate(part, self.explicit)) if self.explicit else words

    def written(self, words: Words) -> sympy.Expr:
        """As a reader wants it: factored, or with each vector named once."""
        words = words.map(factored)
        return collected(words) if self.names.matrices and len(words.terms) > 1 else words.expr()

    def _identity(self) -> str:
        if self.names.matrices and not self.explicit:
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
        # A kept key is named alike in the model and in the forms for any size.
        keep = tuple(symbol for symbol in names.subject.model.free_symbols if symbol.name in map(str, keep))
        own, small = own_instances(names, expr, keep), partial(small_instances, names, self.frees_keys, keep)
        found = search(expr, chain(small(), own) if self.any_size else own, roundings, conditions)
        if isinstance(found, Instance):
            if found.size > _SMALL_SIZE and not self.explicit:
                smaller = search(expr, small(), roundings, conditions)
                found = smaller if isinstance(smaller, Instance) else found
            return Finding("refuted", "the two sides differ", found)
        how = "at the printed digits" if expr.has(*roundings) else f"exactly or to {AGREEING_DIGITS} digits"
        reason = f"holds {how}" + (f" on {found} instances" if found > 1 else " for this model")
        if found > 1 and expr.has(*PIECEWISE):
            reason += "; a formula with cases may still fail elsewhere"
        if names.matrices and not (self.any_size or self.explicit or expr.has(*roundings)):
            other = search(expr, small(), roundings, conditions)
            if isinstance(other, Instance):
                reason += "; for other matrices it fails"
                return Finding("checked", reason, details={"counterexample": other.shown})
        return Finding("checked", reason)
