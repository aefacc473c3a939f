"""What a verdict assumes beyond a valid and stable model."""

from collections.abc import Sequence
from functools import partial

import sympy
from sympy.logic.boolalg import Boolean

from ...derivations.dispatch import derive_quietly
from ...derivations.provisos import exceptional_points, open_tails
from ...symbolic.printing import text
from ...symbolic.record import Proviso
from ..kinds.kind import PIECEWISE
from .step import Step


def _said(proviso: Proviso) -> str:
    return str(proviso.text) if proviso.condition is None else _written(proviso.condition)


def _written(condition: Boolean) -> str:
    return " != ".join(map(text, condition.args)) if isinstance(condition, sympy.Ne) else text(condition)


def conditions_of_claim(steps: Sequence[Step]) -> list[str]:
    names = steps[0].names
    found = [_written(restriction) for restriction in names.restrictions]
    found += map(_said, names.provisos())
    if any(step.has_series for step in steps):
        found += map(_said, open_tails(names.subject.model))
    sides = [side for step in steps for side in (step.comparison.left, step.comparison.right)]
    # A formula with cases has provided for its own exceptions.
    if not sympy.Tuple(*sides).has(*PIECEWISE):
        found += map(
            _said, exceptional_points(sides, names.derivation(), partial(derive_quietly, order=1), names.restrictions)
        )
    return found
