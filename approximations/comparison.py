"""Distances of approximations from the exact law, over a sweep of one parameter."""

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import Any

import sympy

from ..derivations.dispatch import derive_quietly
from ..models.model import Model, require_model
from ..symbolic.errors import InputError, warn
from ..symbolic.limits import SWEEP_POINTS
from ..symbolic.reading import to_expr
from ..symbolic.threads import gather, serial
from .kinds import kind_of
from .measuring import Point, measure
from .methods import parse_method
from .plots import comparison_figure, reference_name, saved

_BISECTIONS = 6


@dataclass(frozen=True)
class Comparison:
    """`holds_from[method]` is the value from which the tolerance holds to the end of the sweep, or None.

    `epsilons` are the distances from the limit, when the swept parameter is the one that goes to it.
    """

    parameter: str
    methods: tuple[str, ...]
    points: tuple[Point, ...]
    epsilons: tuple[float, ...] | None
    tolerance: float
    holds_from: dict[str, float | None]
    tails: tuple[float, ...] = ()

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A matplotlib figure of the laws and of the convergence, saved to `path` if one is given."""
        figure = comparison_figure(self.parameter, self.methods, self.points, self.epsilons, self.tolerance, self.tails)
        return saved(figure, path)

    def _tables(self) -> list[tuple[str, list[list[str]]]]:
        """Each title, with a header and rows."""
        is_mixed, reference = len({point.simulated for point in self.points}) > 1, reference_name(self.points)

        def value(point: Point) -> str:
            return f"{point.value:g} (simulated)" if is_mixed and point.simulated else f"{point.value:g}"

        def cell(error: float | None, estimate: float | None) -> str:
            if error is None or estimate is None:
                return "–"
            return " ".join(
                [f"{error:.1e}" if error < 1e3 else "> 1e3", f"({estimate:.0e})" if estimate < 1e3 else "(> 1e3)"]
            )

        rows = [[value(p), *(cell(p.distances.get(m), p.estimates.get(m)) for m in self.methods)] for p in self.points]
        tables = [
            (f"Kolmogorov distance from {reference} (and its estimate)", [[self.parameter, *self.methods], *rows])
        ]
        rows = [[self.parameter, "tail", *self.methods]]
        for p, q in product(self.points, self.tails):
            cells = (cell(p.tail_errors.get(m, {}).get(q), p.tail_estimates.get(m, {}).get(q)) for m in self.methods)
            rows.append([value(p), f"{q:g}", *cells])
        if self.tails:
            tables.append((f"Relative error of the tail, against {reference} (and its estimate)", rows))
        return tables

    def _findings(self) -> list[str]:
        def where(value: float | None) -> str:
            if value is None:
                return "not by the end of the sweep"
            return "over the whole sweep" if value == self.points[0].value else f"from {self.parameter} = {value:g}"

        return [
            f"{method} is within {self.tolerance:g}: {where(value)}"
            if any(method in point.distances for point in self.points)
            else f"{method} does not apply"
            for method, value in self.holds_from.items()
        ]

    def _repr_markdown_(self) -> str:
        lines = []
        for title, cells in self._tables():
            header, *rows = (f"| {' | '.join(row)} |" for row in cells)
            lines += [title, "", header, "|---" * len(cells[0]) + "|", *rows, ""]
        return "\n".join([*lines, *(f"- {line}" for line in self._findings())])


def tail_probabilities(given: Iterable[float]) -> tuple[float, ...]:
    tails = tuple(sorted({float(to_expr(q, where="a tail")) for q in given}, reverse=True))
    if wrong := [q for q in tails if not 0 < q < 1]:
        raise InputError(f"a tail is a probability between 0 and 1, not {wrong[0]:g}")
    return tails


def own_parameter(model: Model) -> str:
    """The parameter that goes to its limit."""
    if model._limit_name is None:
        raise InputError(f"a {model.kind} has no small parameter; name the one to sweep, with its values")
    return model._limit_name


def _epsilon(model: Model, parameter: str) -> sympy.Expr | None:
    """ε as a formula in the parameter, if that is the model's own."""
    if parameter != model._limit_name:
        return None
    free = model.with_values(**{parameter: parameter})
    series = next(result.expansion for result in derive_quietly(free, order=1).results if result.expansion)
    epsilon = series.meaning if series.limit == 0 else 1 / series.meaning
    return epsilon**model._epsilon_power


def _usual_values(epsilon: sympy.Expr | None, parameter: str) -> list[sympy.Expr]:
    if epsilon is None:
        raise InputError(f"give the values of {parameter} to sweep")
    if others := sorted(symbol.name for symbol in epsilon.free_symbols if symbol.name != parameter):
        raise InputError(f"a numerical law needs a value for {', '.join(others)}")
    (symbol,) = epsilon.free_symbols
    if epsilon.limit(symbol, sympy.oo) == 0:
        return [sympy.Integer(value) for value in (3, 10, 30, 100, 300)]
    capacity = sympy.solve(epsilon, symbol)[0]
    side = 1 if epsilon.subs(symbol, capacity + 1).is_positive else -1
    gaps = (0.3, 0.1, 0.03, 0.01)
    return [to_expr(float(f"{float(capacity) + side * gap * (abs(float(capacity)) or 1):.4g}")) for gap in gaps]


def _measure_near(model: Model, parameter: str, value: sympy.Expr, methods: tuple[str, ...], node: int | None) -> Point:
    """At the next whole number if the parameter counts something, as sources or servers."""
    try:
        return measure(model, parameter, value, methods, node)
    except InputError:
        return measure(model, parameter, sympy.ceiling(value), methods, node)


@serial
def compare(
    model: Model,
    parameter: str | None = None,
    values: Iterable[Any] | None = None,
    *,
    methods: Sequence[str] | None = None,
    tolerance: float = 0.01,
    node: int | None = None,
    executor: Executor | None = None,
    tails: Iterable[float] = (),
) -> Comparison:
    """Measure each method's Kolmogorov distance from the exact law at each of the parameter's `values`.

    By default the model's own parameter goes towards its limit. A method may carry an order, as "series:6" does.
    The value from which `tolerance` holds is found by bisection between two values of the sweep. Where the true tail
    is each of `tails`, the relative error of `sf` is measured too. A system that is too large to solve is simulated.
    """
    require_model(model)
    parameter = parameter or own_parameter(model)
    methods = tuple(dict.fromkeys(methods or kind_of(model).usual_methods))
    for method in methods:
        parse_method(method)
    if not 0 < tolerance < 1:
        raise InputError(f"the tolerance must be between 0 and 1, not {tolerance}")
    tails = tail_probabilities(tails)
    epsilon = _epsilon(model, parameter)
    sweep = _usual_values(epsilon, parameter) if values is None else [to_expr(x, where=parameter) for x in values]
    if not sweep or not all(value.is_number for value in sweep):
        raise InputError(f"the sweep of {parameter} needs one number or more")
    SWEEP_POINTS.check(len(sweep))
    for value in sweep:
        if names := sorted(symbol.name for symbol in model.with_values(**{parameter: value}).free_symbols):
            raise InputError(f"a numerical law needs a value for {', '.join(names)}")
    epsilons = None
    if epsilon is not None:
        at = {value: float(epsilon.subs(dict.fromkeys(epsilon.free_symbols, value))) for value in sweep}
        sweep = sorted(at, key=at.__getitem__, reverse=True)
        epsilons = tuple(at[value] for value in sweep)
    points = gather(measure, [(model, parameter, value, methods, node, tails) for value in sweep], executor, "Sweeping")
    for notice in dict.fromkeys(notice for point in points for notice in point.notices):
        warn(notice)
    for method, cause in dict.fromkeys(refusal for point in points for refusal in point._refusals.items()):
        places = ", ".join(f"{point.value:g}" for point in points if point._refusals.get(method) == cause)
        warn(f"{method} at {parameter} = {places}: {cause}")

    def holds(point: Point, method: str) -> bool:
        return point.distances.get(method, 1) <= tolerance

    starts = {m: next((k + 1 for k in reversed(range(len(points))) if not holds(points[k], m)), 0) for m in methods}
    brackets = {m: [points[k - 1].value, points[k].value] for m, k in starts.items() if 0 < k < len(points)}
    for _ in range(_BISECTIONS if brackets else 0):
        middles = {method: float(f"{sum(ends) / 2:.4g}") for method, ends in brackets.items()}
        jobs = [(model, parameter, to_expr(middle), (method,), node) for method, middle in middles.items()]
        for method, point in zip(middles, gather(_measure_near, jobs, executor, "Bisecting"), strict=True):
            brackets[method][holds(point, method)] = point.value
    holds_from = {m: brackets[m][1] if m in brackets else None if k else points[0].value for m, k in starts.items()}
    return Comparison(parameter, methods, tuple(points), epsilons, tolerance, holds_from, tails)
