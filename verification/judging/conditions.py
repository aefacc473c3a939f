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
from ..reading.names import Names
from ..reading.subject import UndecidedError
from .instances import own_instances
from .step import Step


def _said(proviso: Proviso) -> str:
    return str(proviso.text) if proviso.condition is None else _written(proviso.condition)


def _written(condition: Boolean) -> str:
    return " != ".join(map(text, condition.args)) if isinstance(condition, sympy.Ne) else text(condition)


def _check_possible(names: Names) -> None:
    """An identity between formulas says nothing if they apply nowhere under the author's condition."""
    if names.restrictions and next(own_instances(names, sympy.S.Zero), None) is None:
        stated = " and ".join(map(_written, names.restrictions))
        needed = ", ".join([*map(_said, names.provisos()), "a valid and stable model"])
        raise UndecidedError(f"no values were found with {stated} at which the results hold: they need {needed}")


def conditions_of_claim(steps: Sequence[Step]) -> list[str]:
    """Raises `UndecidedError` if they seem to exclude each other."""
    names = steps[0].names
    _check_possible(names)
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
