"""Models ever closer to a limit, and whether a residual falls as it should along them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from math import inf, log2

import numpy as np
import sympy

from ....derivations.dispatch import derive_quietly
from ....models import Model
from ....symbolic.errors import InputError
from ....symbolic.evaluation import evaluate
from ....symbolic.record import Derivation, Expansion
from ...reading.subject import Subject
from ..powers import SMALL
from .references import NoOpinionError, remembered

FEWEST_RUNGS = 4
_FIRST_HALVING, _LAST_HALVING = 2, 40
# The limit is near once the law is this many deviations from level 0, or this many levels wide.
_DEVIATIONS, _LEVELS = 2.5, 4
_EXTRA_TERMS = 2
_PARAMETER_DIGITS = 30


class Approach:
    """`model` has no symbol but `name`, which is `value` in terms of the small variable."""

    def __init__(self, subject: Subject, model: Model, name: str, value: sympy.Expr) -> None:
        self.subject, self.model, self.name, self._value = subject, model, name, value

    def derivation(self, order: int, terms: int = 1) -> Derivation:
        key = "derivation", self.model, order, terms
        return remembered(self.subject, key, lambda: derive_quietly(self.model, order=order, terms=terms))

    def parameter(self, small: sympy.Expr) -> sympy.Expr:
        value = self._value.xreplace({SMALL: small})
        return value if value.is_Rational else sympy.Rational(value.evalf(_PARAMETER_DIGITS))

    def _terms(self, series: Expansion, small: sympy.Expr) -> list[float]:
        terms = sympy.Tuple(*(coefficient * series.meaning**power for power, coefficient in series.terms))
        point = dict.fromkeys(terms.free_symbols, self.parameter(small))
        return [float(evaluate(term.xreplace(point), 5)) for term in terms]

    def _spread(self, small: sympy.Expr) -> tuple[float, float] | None:
        """The mean and the standard deviation, roughly."""
        try:
            derivation = self.derivation(2)
            series = [
                derivation[f"cumulant_{j}"].expansion or derivation[f"heavy_cumulant_{j}"].expansion for j in (1, 2)
            ]
            mean, variance = (abs(self._terms(each, small)[0]) for each in series if each)
        except (NoOpinionError, InputError, KeyError):
            return None
        return (mean, variance**0.5) if mean and variance else None

    def model_at(self, small: sympy.Expr) -> Model:
        value = self.parameter(small)
        return remembered(self.subject, ("at", self.model, value), lambda: self.model.with_values(**{self.name: value}))

    def _is_valid(self, small: sympy.Expr) -> bool:
        try:
            self.model_at(small)
        except NoOpinionError:
            return False
        return True

    def _is_near(self, small: sympy.Expr) -> bool:
        now, later = self._spread(small), self._spread(small / 1024)
        if now and later:
            mean, deviation = now
            narrows = later[1] / later[0] < deviation / mean / 1.5
            if not (mean >= max(_DEVIATIONS * deviation, _LEVELS) if narrows else deviation**2 >= _LEVELS * mean):
                return False
        return self._is_valid(4 * small)

    def smalls(self) -> Iterator[sympy.Expr]:
        """Halving, from where the series begin to be of use to where the solver gets slow."""
        halves = [sympy.S.Half**k for k in range(_FIRST_HALVING, _LAST_HALVING)]
        near = (k for k, small in enumerate(halves) if self._is_near(small))
        first = remembered(self.subject, ("near", self.model, self._value), lambda: next(near, len(halves)))
        widest = self.subject.kind.widest(self.model)

        def fits(small: sympy.Expr) -> bool:
            return not (spread := self._spread(small)) or spread[1] <= widest

        # Too few would say nothing, and the last of them cost the most.
        if len(halves) < first + FEWEST_RUNGS or not fits(halves[first + FEWEST_RUNGS - 1]):
            raise NoOpinionError("near the limit the system is too large for the exact solver")
        return takewhile(fits, halves[first:])

    def omitted(self, name: str, order: int, kept: int, small: sympy.Expr) -> float:
        """The size of the next terms of a series, of which `kept` were used."""
        try:
            series = self.derivation(order, kept + _EXTRA_TERMS)[name].expansion
        except (NoOpinionError, KeyError):
            return 0.0
        return sum(map(abs, self._terms(series, small)[kept:])) if series else 0.0


@dataclass(frozen=True)
class Rung:
    small: float
    residual: np.ndarray
    noise: float


def seen_powers(rungs: Sequence[Rung], power: float) -> list[float]:
    """The power of ε that the residual shows between each three rungs, once a multiple of ε^`power` is taken out.

    It is NaN where the sign turns. Rungs at the end that differ by no more than their noise are left out.
    """
    scaled = [(rung.residual / rung.small**power, rung.noise / rung.small**power) for rung in rungs]
    changes = [(b - a, noise + more) for (a, noise), (b, more) in pairwise(scaled)]
    while changes and abs(changes[-1][0]).max() <= changes[-1][1]:
        changes.pop()
    if not changes:
        return []
    entry = int(abs(changes[-1][0]).argmax())
    ratios = (b[entry] / a[entry] if a[entry] else -inf for (a, _), (b, _) in pairwise(changes))
    return [power - log2(abs(ratio)) if ratio.real > 0 else float("nan") for ratio in ratios]
