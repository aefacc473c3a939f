"""A line tried on the exact solver's law, which shares no algebra with the proof."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from ....reference.chain import JointLaw, stationary
from ....symbolic.errors import InputError
from ...reading.subject import Subject
from ..samples import samples
from .proof import Values
from .terms import Probability, Transform, unknowns

_INSTANCES, _PROPOSALS, _MOST_STATES = 3, 120, 60_000
_TOLERANCE, _ROUNDING = 1e-12, 1e-13
# A difference counts once it is this many times what the solver's error can explain.
_MARGIN = 100
# A trial says something if it could have found a difference of this share of the line's terms.
RESOLUTION = 1e-6


@dataclass(frozen=True)
class Solved:
    values: Values
    law: JointLaw

    def term(self, term: Probability | Transform) -> tuple[complex, float] | None:
        """Its value and error; None where the solver's law does not settle it."""
        law, error = self.law, self.law.error + _ROUNDING
        own = law.phases == term.phase
        if isinstance(term, Probability):
            if not all(level.is_Integer for level in term.levels):
                return None
            return float(law.probabilities[own & (law.levels == [*map(int, term.levels)]).all(axis=1)].sum()), error
        z = np.array([complex(part) for part in term.z])
        if (abs(z) > 1 + _ROUNDING).any():
            return None
        powers = (law.levels.astype(float) ** np.array(term.orders)).prod(axis=1)
        value = ((z**law.levels).prod(axis=1) * powers)[own] @ law.probabilities[own]
        return complex(value), error * max(1.0, powers.max())


class Trial(NamedTuple):
    """The two sides at `values`, and how far the solver's error may move their difference."""

    values: Values
    left: complex
    right: complex
    error: float
    size: float

    @property
    def fails(self) -> bool:
        return abs(self.left - self.right) > _MARGIN * self.error

    @property
    def is_telling(self) -> bool:
        return _MARGIN * self.error < RESOLUTION * self.size


def _solve(subject: Subject, restriction: Boolean) -> Iterator[Solved]:
    conditions, chain = sympy.And.make_args(restriction), subject.kind.chain(subject.model)
    for sample in samples(subject.model, conditions, pool="moderate", most=_PROPOSALS):
        valued = subject.kind.chain(sample.model)
        # A value may disable a move, and the phases would then be numbered anew.
        if valued and chain and valued.core.phases == chain.core.phases:
            with suppress(InputError):
                yield Solved(sample.values, stationary(valued, tolerance=_TOLERANCE, most_states=_MOST_STATES))


def instances(subject: Subject, restriction: Boolean) -> list[Solved]:
    key = ("joint laws", restriction)
    if key not in subject.memory:
        subject.memory[key] = list(islice(_solve(subject, restriction), _INSTANCES))
    return subject.memory[key]


def _number(expr: sympy.Expr, values: dict[sympy.Expr, complex]) -> complex:
    return complex(
        expr.xreplace({term: sympy.Float(value.real) + sympy.I * value.imag for term, value in values.items()}).evalf(
            17
        )
    )


def trial(solved: Solved, left: sympy.Expr, right: sympy.Expr, point: Values) -> Trial | None:
    """None where the line has no value."""
    values = solved.values | {variable: value.xreplace(solved.values) for variable, value in point.items()}
    try:
        left, right = left.xreplace(values), right.xreplace(values)
        found = {term: solved.term(term) for term in unknowns(sympy.Tuple(left, right))}
        if None in found.values():
            return None
        known = {term: own for term, own in found.items() if own}
        centre = {term: value for term, (value, _) in known.items()}
        sides = _number(left, centre), _number(right, centre)
        error, size = 0.0, abs(sides[0]) + abs(sides[1])
        for term, (value, uncertainty) in known.items():
            step = max(uncertainty, 1e-6 * abs(value))
            slope = abs(_number(left - right, centre | {term: value + step}) - (sides[0] - sides[1])) / step
            error, size = error + slope * uncertainty, size + slope * abs(value)
    except (TypeError, ArithmeticError):
        return None
    return Trial(values, *sides, error + _ROUNDING * size, size) if np.isfinite([*sides, error]).all() else None


def trials(
    laws: Sequence[Solved], left: sympy.Expr, right: sympy.Expr, points: Sequence[Values], condition: Boolean
) -> Iterator[Trial]:
    for solved in laws:
        for point in points:
            if condition.xreplace(point).xreplace(solved.values) is sympy.true:
                yield from filter(None, [trial(solved, left, right, point)])
