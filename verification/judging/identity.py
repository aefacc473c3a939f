"""Whether a difference is zero: as an identity, or on instances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

import sympy

from ...symbolic.algebra import factored
from ...symbolic.printing import text
from ...symbolic.words import Words, collected, instantiate, substitute
from ..kinds.kind import PIECEWISE
from ..reading.names import Names
from ..verdicts import strength
from .computed import names_computed
from .instances import AGREEING_DIGITS, Instance, explicit_values, own_instances, search, small_instances
from .modulo import follows_from_roots
from .powers import Limit
from .unseen import saturated_function, untried_cases

_SMALL_SIZE = 3


@dataclass(frozen=True)
class Reach:
    """What a finding says of a limit: left − right − `excess`·ε^`order` is O(ε^`order`), or o(…) if `is_little`.

    `barrier` is the order of the series' true error. `flat` holds the exponents of the tiny factors left out.
    """

    limit: Limit
    order: sympy.Expr
    is_little: bool
    barrier: sympy.Expr
    excess: sympy.Expr = sympy.S.Zero
    flat: tuple[sympy.Expr, ...] = ()


@dataclass(frozen=True)
class Finding:
    """A verdict with its reason. `details` are further fields of a `Verdict`."""

    verdict: str
    reason: str
    instance: Instance | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    reach: Reach | None = None

    @property
    def holds(self) -> bool:
        return self.verdict in ("proved", "checked")

    def with_details(self, **details: object) -> "Finding":
        return replace(self, details={**self.details, **details})


def weakest(findings: Sequence[Finding]) -> Finding:
    """The finding on a claim that needs them all. If it holds, it assumes what any of them does."""
    found = min(findings, key=lambda each: strength(each.verdict, each.reason))
    conditions = tuple(dict.fromkeys(text for each in findings for text in each.details.get("conditions", ())))
    return found.with_details(conditions=conditions) if found.holds and conditions else found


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

    def _is_plain(self, expr: sympy.Expr) -> bool:
        """Whether it is a fraction in free parameters, which vanishes on a region only if it does identically."""
        names = self.names
        symbols = names.subject.model.free_symbols
        if names.matrices or names.restrictions or not expr.free_symbols <= symbols:
            return False
        parts = sympy.preorder_traversal(expr)
        return all(
            x.is_Symbol or x.is_Rational or x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer) for x in parts
        )

    def settle(
        self,
        difference: Words,
        roundings: Mapping[Any, sympy.Expr],
        *,
        keep: tuple[sympy.Symbol, ...] = (),
        conditions: Sequence[sympy.Rel] = (),
    ) -> Finding:
        expr, names, is_rounded = difference.expr(), self.names, difference.expr().has(*roundings)
        roundings = {**roundings, **names.slacks}
        exact = dict.fromkeys(roundings, sympy.S.Zero)
        if not expr.has(*names.slacks) and not difference.map(lambda coefficient: coefficient.xreplace(exact)):
            return Finding("proved", self._identity())
        # A kept key is named alike in the model and in the forms for any size.
        keep = tuple(symbol for symbol in names.subject.model.free_symbols if symbol.name in map(str, keep))
        # Values of the model's symbols meet the stated conditions already; a state or a small matrix may not.
        conditions = [*conditions, *names.restrictions]
        own, small = own_instances(names, expr, keep), partial(small_instances, names, self.frees_keys, keep)
        found = search(expr, chain(small(), own) if self.any_size else own, roundings, conditions)
        if isinstance(found, Instance):
            if found.size > _SMALL_SIZE and not self.explicit:
                smaller = search(expr, small(), roundings, conditions)
                found = smaller if isinstance(smaller, Instance) else found
            return Finding("refuted", "the two sides differ", found)
        if roots := follows_from_roots(names, expr.xreplace(exact)):
            return Finding("proved", f"{self._identity()}, by the equation of {roots}")
        if self._is_plain(expr):
            return Finding("undecided", "it is no identity, yet it holds on each instance that was tried")
        if not is_rounded and (part := saturated_function(expr, own_instances(names, expr, keep))) is not None:
            return Finding("undecided", f"it holds on each instance, but none tells {text(part)} from a whole number")
        how = f"exactly or to {AGREEING_DIGITS} digits"
        if is_rounded:
            how = "at the printed digits"
        elif expr.has(*names.slacks) or names_computed(names, expr):
            how = "to the digits that are computed"
        reason = f"holds {how}" + (f" on {found} instances" if found > 1 else " for this model")
        if found > 1 and expr.has(*PIECEWISE):
            reason += "; a formula with cases may still fail elsewhere"
        if names.matrices and not (self.any_size or self.explicit or expr.has(*roundings)):
            other = search(expr, small(), roundings, conditions)
            if isinstance(other, Instance):
                reason += "; for other matrices it fails"
                return Finding("checked", reason, details={"counterexample": other.shown})
        assumed = untried_cases(expr, own_instances(names, expr, keep)) if expr.is_commutative else []
        if assumed:
            reason = f"only where {' and '.join(assumed)}, as no other valid values were found: it {reason}"
        return Finding("checked", reason, details={"conditions": tuple(assumed)} if assumed else {})
