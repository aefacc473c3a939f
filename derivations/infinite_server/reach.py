"""How many terms of a series in 1/N exist, and how large the rest is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy

from ...models import Law
from ...models.journey import Journey
from . import sentences as say
from .presence.curves import has_corners, is_known

# A logarithm is below every power, and this one stands for it.
_LOGARITHM = sympy.Rational(1, 100)


@dataclass(frozen=True)
class Reach:
    """How many terms of the series exist, and the power of N in what follows them; None if nothing does."""

    terms: int
    error: sympy.Expr | None
    caution: str = ""
    note: str = ""
    conditions: tuple[sympy.Rel, ...] = ()

    def cut(self, terms: int, error: sympy.Expr, wanted: int, why: str) -> "Reach":
        """With a further cause that leaves `terms` terms and a rest of the power `error`."""
        if self.error is None:
            return self
        kept = min(self.terms, terms)
        rest = sympy.Max(self.error, error, *([1 - kept] if kept < self.terms else []))
        caution = why if terms < wanted and (terms <= self.terms or not self.caution) else self.caution
        return replace(self, terms=kept, error=rest, caution=caution, note=self.note if rest == self.error else "")


def reach(laws: Sequence[Law], terms: int, poisson: bool, *, alone: bool = True) -> Reach:
    """What the service laws allow. Unless one service is `alone`, others may smooth a rough law's effect."""
    if poisson:
        return Reach(1, None, note=say.POISSON)
    if terms == 1:
        return Reach(1, sympy.S.Zero)
    if not all(map(is_known, laws)):
        return Reach(1, sympy.S.Zero, say.ONLY_MOMENTS)
    if all(law.is_step for law in laws):
        return Reach(2, -sympy.oo, note=say.STEPS)
    if not (powers := [law.roughness for law in laws if law.roughness is not None]):
        return Reach(terms, sympy.Integer(1 - terms))
    if not (rough := sympy.Min(*powers)).is_number:
        conditions = (rough > terms - 2,) if terms > 2 else ()
        return Reach(terms, sympy.Max(1 - terms, -rough), conditions=conditions)
    existing = int(sympy.floor(rough)) + 2
    why = (say.ROUGH if alone else say.ROUGH_NETWORK)(terms=existing, power=str(rough))
    return Reach(min(terms, existing), sympy.Max(1 - terms, -rough), why if terms > existing else "")


def with_gaps(found: Reach, gaps: Law, journey: Journey, order: int, wanted: int) -> Reach:
    """What renewal arrivals take away from cumulant `order`. Its term t, counted from 0, needs moment order + t."""
    if gaps.is_step and any(map(has_corners, journey.laws)):
        # On a lattice the arrivals never forget their place, so two corners of S beat against each other.
        entered = (law for law, chance in zip(journey.laws, journey.entry, strict=True) if chance != 0)
        smooth = int(not any(law.is_step or not is_known(law) or law.atoms() for law in entered))
        found = found.cut(1 + smooth, sympy.Integer(-smooth), wanted, say.LATTICE(terms=1 + smooth))
    index = gaps.tail_index
    if index is not None and not index.is_number:
        needed = order + found.terms - 1
        return replace(
            found, error=sympy.Max(found.error, order + 1 - index), conditions=(*found.conditions, index > needed)
        )
    if index is not None:
        existing = int(sympy.ceiling(index)) - order
        error = order + 1 - index + (_LOGARITHM if index.is_integer else 0)
        return found.cut(existing, error, wanted, say.HEAVY_GAPS(terms=existing, j=order, moment=order + existing))
    if gaps.name == "moments":
        existing = len(gaps.parameters["moments"]) - order + 1
        return found.cut(
            existing,
            sympy.Integer(1 - existing),
            wanted,
            say.FEW_MOMENTS(terms=existing, j=order, moment=order + existing),
        )
    return found
