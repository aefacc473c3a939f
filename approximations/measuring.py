"""The distances of approximations from the exact law, or from a simulation, at one value of a parameter."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import sympy

from ..models import Model
from ..models.tables import Floats
from ..symbolic.errors import InputError, TooLarge, collecting_notices
from ..symbolic.threads import serial
from .estimate import disparity, distance
from .frozen import Distribution, frozen
from .methods import approximate, parse_method

_KNOWN_TAIL = 0.1
# A smaller distance is as good as none, however exact the reference.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Point:
    """One value of the parameter. A method that does not apply there is missing from `distances`.

    If `simulated`, the system was too large for the exact solver, and `exact_error` is the simulation's 99% band.
    `tail_errors[method][q]` is the relative error of `sf` where the true tail is about q, beside `tail_estimates`.
    """

    value: float
    distances: dict[str, float]
    estimates: dict[str, float]
    exact_error: float
    laws: dict[str, Distribution] = field(repr=False)
    notices: tuple[str, ...] = field(repr=False)
    simulated: bool = False
    tail_errors: dict[str, dict[float, float]] = field(default_factory=dict)
    tail_estimates: dict[str, dict[float, float]] = field(default_factory=dict)
    _refusals: dict[str, str] = field(default_factory=dict, repr=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        """An older pickle lacks the later fields."""
        vars(self).update({"tail_errors": {}, "tail_estimates": {}, "_refusals": {}} | state)


def _reference(model: Model, node: int | None) -> tuple[Distribution, list[str]]:
    method = "exact"
    with collecting_notices() as said:
        try:
            found = approximate(model, method, node=node)
        except TooLarge:
            found = approximate(model, method := "simulation", node=node)
    # The solver's shortfall matters only if it limits a distance, which is told later.
    notices = [notice for notice in said if not notice.startswith("the exact solver reached")]
    return frozen(found.table, method, found.form), notices


def _tail_points(truth: Distribution, tails: Sequence[float]) -> dict[float, float]:
    """Where the true tail is about each of these, if it is known well enough there to measure against."""
    points = {q: float(truth._tails.isf(np.array(q))) for q in tails}
    return {q: x for q, x in points.items() if truth._table.sf(x) > 0 and truth.sf_error(x) < _KNOWN_TAIL}


@serial
def measure(
    model: Model,
    parameter: str,
    value: sympy.Expr,
    methods: Sequence[str],
    node: int | None,
    tails: Sequence[float] = (),
) -> Point:
    """Warnings are carried in the result, since a worker's own would be lost."""
    model, place = model.with_values(**{parameter: value}), f"at {parameter} = {float(value):g}"
    truth, notices = _reference(model, node)
    error, simulated = truth.error_estimate, truth.method == "simulation"
    name_of_truth = "the simulation" if simulated else "the exact law"
    if simulated:
        notices.append(f"{place} the system is too large for the exact solver, so the distances are from a simulation")
    laws, distances, refusals = {truth.method: truth}, {}, {}
    for method in methods:
        name, order = parse_method(method)
        try:
            found = approximate(model, name, order=order, node=node)
        except InputError as cause:
            refusals[method] = str(cause)
            continue
        laws[method], distances[method] = frozen(found.table, name, found.form), distance(found.table, truth._table)
    if any(_ROUNDING < gap < 3 * error for gap in distances.values()):
        notices.append(f"{place} {name_of_truth} is good to {error:.0e}, which limits the smallest distances")
    points = _tail_points(truth, tails)
    if unknown := [f"{q:g}" for q in tails if q not in points]:
        notices.append(f"{place} {name_of_truth} gives no tail of {', '.join(unknown)} to measure against")
    x = np.array(list(points.values()))

    def by_tail(errors: Floats) -> dict[float, float]:
        return dict(zip(points, np.minimum(errors, 1e300).tolist(), strict=True))

    measured = distances if tails else ()
    errors = {method: by_tail(disparity(laws[method]._tails.sf(x), truth._table.sf(x))) for method in measured}
    doubts = {method: by_tail(laws[method].sf_error(x)) for method in measured}
    estimates = {method: laws[method].error_estimate for method in distances}
    return Point(float(value), distances, estimates, error, laws, tuple(notices), simulated, errors, doubts, refusals)
