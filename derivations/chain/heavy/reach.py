"""How many terms of a heavy-load series exist, and the true order of its error."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy

from ....models import Law
from ....symbolic.algebra import factored, vanishes
from ....symbolic.errors import InputError
from ...moments import moments_available
from ..signs import sign
from . import sentences
from .fast_phases import FastPhases
from .moves import Moves


@dataclass(frozen=True)
class Reach:
    """How many terms can be given, and the relative order of their true error.

    `resonance` is α when that is a whole number at which the series stops. `is_whole` says that the solution that is
    expanded is the chain's own, so that the boundary adds no error.
    """

    terms: int
    error: sympy.Expr
    resonance: int | None = None
    cautions: tuple[str, ...] = ()
    is_whole: bool = False

    def cut(self, terms: int, error: sympy.Expr, caution: str) -> "Reach":
        """With at most `terms` terms, and an error of at least that order."""
        if terms >= self.terms and sign(factored(error - self.error)) in (0, 1):
            return self
        least = sympy.Min(error, self.error, evaluate=not (error.free_symbols or self.error.free_symbols))
        return replace(self, terms=min(terms, self.terms), error=least, cautions=(*self.cautions, caution))


def leading_only(terms: int, obstacle: str) -> Reach:
    return Reach(1, sympy.S.One, None, (sentences.LEADING_ONLY(obstacle=obstacle),) if terms > 1 else ())


def singular_reach(moves: Moves, fast: FastPhases, alpha: sympy.Expr, terms: int) -> Reach:
    """When some rate grows with the level."""
    # One differential equation with no boundary terms has no solution other than the singular one.
    is_whole = fast.differential_order == 1 and not moves.has_boundary
    whole = next((k for k in range(1, terms + 1) if vanishes(alpha - k)), None)
    if whole and (fast.differential_order > 1 or (whole == 1 and moves.size > 1)):
        caution = sentences.WHOLE_SHAPE(k=whole, count=f"{whole} terms" if whole > 1 else "1 term")
        return Reach(whole, sympy.Integer(whole), whole, (caution,))
    if is_whole or sign(factored(alpha - terms)) in (0, 1):
        return Reach(terms, sympy.Integer(terms), is_whole=is_whole)
    if alpha.free_symbols:
        cautions = (sentences.OPEN_SHAPE,) if terms > 1 else ()
        return Reach(terms, sympy.Min(alpha, terms, evaluate=False), None, cautions)
    sound = int(sympy.ceiling(alpha))
    formal = "" if sound >= terms else sentences.FORMAL_AFTER(k=sound) if sound > 1 else sentences.LATER_FORMAL
    return Reach(terms, alpha, None, (sentences.SMALL_SHAPE(value=f"{float(alpha):.6g}", formal=formal),))


def needed_moment(reach: Reach, j: int, term: int) -> int:
    """The highest moment in a term of cumulant j, counting from 0. In a whole solution the higher ones cancel."""
    return min(j + 1, term + 2) if reach.is_whole else term + 2


class FarLaw(NamedTuple):
    """A law that can carry the level any distance, and whether it can carry it up."""

    law: Law
    rises: bool

    def least_moment(self, j: int) -> int:
        """The moment that makes cumulant j finite, whether or not the first terms hold it."""
        return max(j + 1, 2) if self.rises else 2


def within_moments(reach: Reach, j: int, laws: Mapping[str, FarLaw]) -> Reach:
    """The reach for cumulant j. A probability has j = 0."""
    for name, far in laws.items():
        law = far.law
        least = far.least_moment(j) if law.tail_index is not None else 2
        if (available := moments_available(law, max(least, reach.terms + 1))) < least:
            lack = "is not given" if law.tail_index is None else "is infinite"
            what = f"cumulant_{j}" if least > 2 else "heavy load"
            raise InputError(f"{what} needs moment {least} of the law '{name}', and moment {available + 1} {lack}")
        terms = sum(needed_moment(reach, j, k) <= available for k in range(reach.terms))
        if law.tail_index is None and terms < reach.terms:
            reach = reach.cut(terms, sympy.Integer(terms), sentences.MOMENT_NOT_GIVEN(k=available + 1, name=name))
        elif law.tail_index is not None and law.tail_index.is_number and not reach.is_whole:
            order = law.tail_index - 2
            reach = reach.cut(terms, order, sentences.HEAVY_TAIL(name=name))
    return reach
