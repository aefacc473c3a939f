"""The laws by name: their keys, and the checks on their values."""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy

from ...symbolic.algebra import RATIONALS
from ...symbolic.errors import InputError, suggestion, warn
from ...symbolic.limits import LAW_SHAPE, TABLE_VALUES
from ...symbolic.reading import to_expr
from ...symbolic.threads import serial
from ..generators import check_signs, reachable
from ..rounding import NOISE, Printing, exact_sum
from ..rounding import probabilities as checked_probabilities
from ..values import brief, nonnegative, scalar, square_rows, vector
from .base import BUILDERS, Law
from .continuous import Gamma, Lognormal, Pareto, Uniform, Weibull
from .discrete import Geometric, Moments, Table
from .foreign import foreign_law
from .formula import Formula
from .general import General
from .phase_type import PhaseType


def _rate(rate: Any, inverse: Any, key: str) -> sympy.Expr:
    if rate is not None and inverse is not None:
        raise InputError(f"give rate or {key}, not both")
    return scalar(rate, "rate") if inverse is None else 1 / scalar(inverse, key)


def _shape(value: Any) -> sympy.Expr:
    if (shape := scalar(value, "shape")).is_number:
        LAW_SHAPE.check(int(max(shape, 1 / shape)))
    return shape


def _exponential(rate: Any = None, mean: Any = None) -> Law:
    return Gamma("exponential", sympy.S.One, _rate(rate, mean, "mean"))


def _gamma(shape: Any = None, rate: Any = None, scale: Any = None) -> Law:
    return Gamma("gamma", _shape(shape), _rate(rate, scale, "scale"))


def _erlang(shape: Any = None, rate: Any = None, scale: Any = None) -> Law:
    if (stages := _shape(shape)).is_integer is False:
        raise InputError(f"an Erlang law's shape is a whole number, not {brief(stages)}; use the gamma law")
    return Gamma("erlang", stages, _rate(rate, scale, "scale"))


def _deterministic(value: Any = None) -> Law:
    return Table("deterministic", {scalar(value, "value"): sympy.S.One})


def _paired(entries: Any, key: str, weights: Any) -> tuple[tuple[sympy.Expr, ...], tuple[sympy.Expr, ...]]:
    entries, weights = vector(entries, key), vector(weights, "probabilities")
    if len(entries) != len(weights) or not entries:
        raise InputError(f"{key} and probabilities must be equally long, and have {len(entries)} and {len(weights)}")
    return entries, checked_probabilities(weights, "probabilities")


def _hyperexponential(probabilities: Any, rates: Any) -> Law:
    speeds, start = _paired(rates, "rates", probabilities)
    matrix = sympy.ImmutableMatrix.diag(*(-scalar(rate, "rates") for rate in speeds))
    return PhaseType("hyperexponential", start, matrix, probabilities=start, rates=speeds)


def _phase_type(alpha: Any, T: Any) -> Law:
    start, rows = checked_probabilities(vector(alpha, "alpha"), "the entries of alpha"), square_rows(T, "T")
    if len(start) != len(rows):
        raise InputError(f"alpha must have one entry for each of T's {len(rows)} rows, not {len(start)}")
    check_signs(rows, "T", diagonal=False)
    printing, exits = Printing([entry for row in rows for entry in row]), []
    for i, row in enumerate(rows):
        excess = exact_sum(row)
        is_noise = excess.is_number and row[i].is_number and abs(excess) <= NOISE * abs(row[i])
        if excess.is_positive and not is_noise:
            if not printing.explains(excess, row, abs(row[i])):
                raise InputError(f"row {i + 1} of T sums to {brief(excess)}, and must not be above 0")
            warn(f"row {i + 1} of T sums to {brief(excess)}, as rounding allows; its diagonal was rebuilt")
        if excess.is_positive or is_noise:
            row[i] -= excess
        else:
            exits += [i] if excess != 0 else []
    sources = [[i for i, row in enumerate(rows) if row[j] != 0] for j in range(len(rows))]
    if trapped := set(range(len(rows))) - reachable(sources, exits):
        raise InputError(f"T: from phase {min(trapped) + 1} the service never ends")
    matrix = sympy.ImmutableMatrix(rows)
    return PhaseType("phase-type", start, matrix, alpha=start, T=matrix)


def _uniform(low: Any = None, high: Any = None) -> Law:
    start, end = scalar(low, "low", zero=True), scalar(high, "high")
    if (end - start).is_nonpositive:
        raise InputError(f"low must be below high, and they are {brief(start)} and {brief(end)}")
    return Uniform(start, end)


def _lognormal(mu: Any = None, sigma: Any = None) -> Law:
    return Lognormal(to_expr("mu" if mu is None else mu, where="mu"), scalar(sigma, "sigma"))


def _weibull(shape: Any = None, scale: Any = None) -> Law:
    return Weibull(_shape(shape), scalar(scale, "scale"))


def _pareto(shape: Any = None, scale: Any = None) -> Law:
    return Pareto(_shape(shape), scalar(scale, "scale"))


def _ordered_table(pairs: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> Law:
    atoms: dict[sympy.Expr, sympy.Expr] = {}
    for value, weight in pairs:
        if weight != 0:
            atoms[value] = atoms[value] + weight if value in atoms else weight
    TABLE_VALUES.check(len(atoms))
    if all(value == 0 for value in atoms):
        raise InputError("a law needs a value above 0")
    if all(value.is_number for value in atoms):
        exact = all(value.is_Rational for value in atoms)
        atoms = {value: atoms[value] for value in sorted(atoms, key=RATIONALS.number if exact else None)}
    return Table("table", atoms)


def _table(values: Any, probabilities: Any) -> Law:
    points, weights = _paired(values, "values", probabilities)
    nonnegative(points, "values")
    return _ordered_table(zip(points, weights, strict=True))


def _sample(values: Any) -> Law:
    points = vector(values, "values")
    nonnegative(points, "values")
    shares = {times: sympy.Rational(times, len(points)) for times in set(Counter(points).values())}
    return _ordered_table((value, shares[times]) for value, times in Counter(points).items())


def _geometric(mean: Any = None) -> Law:
    if ((average := scalar(mean, "mean")) - 1).is_negative:
        raise InputError(f"a geometric law starts from 1, so its mean cannot be {brief(average)}")
    return Geometric(average)


def _moments(moments: Any) -> Law:
    given = tuple(scalar(moment, "moments") for moment in vector(moments, "moments"))
    if not given:
        raise InputError("moments must list the first moment at least")
    sequence = (sympy.S.One, *given)
    # The Hankel determinants of a law on [0, ∞) are never negative.
    for last in range(2, min(len(sequence), 25)):
        first, size = last % 2, last // 2 + 1
        hankel = sympy.Matrix(size, size, lambda i, j, first=first: sequence[first + i + j])
        if all(entry.is_Rational for entry in hankel) and hankel.det() < 0:
            raise InputError(f"no law has these moments: moment {last} is too small for those before it")
    return Moments(given)


def _survival(formula: Any) -> Law:
    return Formula(to_expr(formula, where="formula"))


_LAWS: dict[str, Callable[..., Law]] = {
    "exponential": _exponential,
    "deterministic": _deterministic,
    "gamma": _gamma,
    "erlang": _erlang,
    "hyperexponential": _hyperexponential,
    "phase-type": _phase_type,
    "uniform": _uniform,
    "lognormal": _lognormal,
    "weibull": _weibull,
    "pareto": _pareto,
    "table": _table,
    "sample": _sample,
    "geometric": _geometric,
    "moments": _moments,
    "survival": _survival,
    "general": General,
}
BUILDERS.update(_LAWS)


@serial
def law(name: str, /, **parameters: Any) -> Law:
    """The law of that name. A scalar parameter that is left out stays a symbol.

    >>> law("gamma", shape=0.5, rate="r").moment(2)
    3/(4*r**2)
    """
    letters = re.sub(r"[\s_-]", "", str(name)[:100].lower())
    build = next((build for known, build in _LAWS.items() if known.replace("-", "") == letters), None)
    if build is None:
        raise InputError(f"unknown law '{str(name)[:40]}'; {suggestion(letters, _LAWS)}")
    keys = inspect.signature(build).parameters
    for key in parameters.keys() - keys.keys():
        raise InputError(f"the {name} law has no key '{key[:40]}'; {suggestion(key[:40], keys)}")
    for key in (key for key, spec in keys.items() if spec.default is spec.empty and key not in parameters):
        raise InputError(f"the {name} law needs the key '{key}'")
    return build(**parameters)


def as_law(value: Any, key: str) -> Law:
    """From a `Law`, a table as in a model file, a frozen SciPy or SymPy law, or a sample of measured values.

    Stored pickles name this function, so it must stay in this module.
    """
    try:
        if isinstance(value, Law):
            return value
        if isinstance(value, Mapping):
            if "law" not in value:
                raise InputError(f"the key 'law' is missing; {suggestion('', _LAWS)}")
            return law(value["law"], **{str(name): entry for name, entry in value.items() if name != "law"})
        if isinstance(value, str):
            return law(value)
        if (converted := foreign_law(value)) is not None:
            return converted
        if isinstance(value, Iterable):
            return law("sample", values=value)
        raise InputError('expected a law, such as { law = "exponential", rate = 1 }')
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
