"""The distances of approximations from the exact law, at one value of a parameter."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy

from ..models import Model
from ..symbolic.errors import InputError, collecting_notices
from ..symbolic.threads import serial
from .estimate import distance
from .frozen import Distribution, frozen
from .methods import approximate, parse_method


@dataclass(frozen=True)
class Point:
    """One value of the parameter. A method that does not apply there is missing from `distances`."""

    value: float
    distances: dict[str, float]
    estimates: dict[str, float]
    exact_error: float
    laws: dict[str, Distribution] = field(repr=False)
    notices: tuple[str, ...] = field(repr=False)


@serial
def measure(model: Model, parameter: str, value: sympy.Expr, methods: Sequence[str], node: int | None) -> Point:
    """Warnings are carried in the result, since a worker's own would be lost."""
    model, place = model.with_values(**{parameter: value}), f"at {parameter} = {float(value):g}"
    with collecting_notices() as said:
        truth = approximate(model, "exact", node=node)
    # The solver's shortfall matters only if it limits a distance, which is told below.
    notices = [notice for notice in said if not notice.startswith("the exact solver reached")]
    laws, distances = {"exact": frozen(truth.table, "exact", truth.form)}, {}
    for method in methods:
        name, order = parse_method(method)
        try:
            found = approximate(model, name, order=order, node=node)
        except InputError as error:
            notices.append(f"{method} {place}: {error}")
            continue
        laws[method], distances[method] = frozen(found.table, name, found.form), distance(found.table, truth.table)
    if any(gap < 3 * truth.table.error for gap in distances.values()):
        notices.append(f"{place} the exact law is good to {truth.table.error:.0e}, which limits the smallest distances")
    estimates = {method: laws[method].error_estimate for method in distances}
    return Point(float(value), distances, estimates, truth.table.error, laws, tuple(notices))
