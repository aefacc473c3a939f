"""The second opinion on a finding about a limit: the residual must fall at the rate that the finding states."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import sympy

from ....symbolic.notation import EPSILON, Named
from ...kinds.measured import Measured
from ...reading.subject import UndecidedError
from ..identity import Reach
from ..instances import Instance
from ..powers import SMALL, Limit
from .approach import FEWEST_RUNGS, Approach, Rung, seen_powers
from .references import NoOpinionError, remembered, solved
from .trial import SAFETY, Trial, in_digits, largest, numbers

_MOST_RUNGS = 14
# A power counts as too low for O(εᵖ) this far below p, and for o(εᵖ) up to this far above it.
_BELOW, _ABOVE = 0.25, 0.15
_SUSPICIOUS, _SETTLED = 0.35, 0.2
# The terms that the series leaves out may explain a residual of this many times their size.
_EXPLAINED = 4
_COARSEST = 1e-3


@dataclass(frozen=True)
class _Point:
    """`excused` is the part of the residual that would arise even if the derivation were right."""

    rung: Rung
    size: float
    excused: Callable[[], float]


def _follow(approach: Approach, point_at: Callable[[sympy.Expr], _Point], power: float, is_little: bool) -> str:
    """How the finding was borne out. Raises `UndecidedError` if it was contradicted."""
    filtered, bar = (power + 1, power + _ABOVE) if is_little else (power, power - _BELOW)
    name, usual = approach.name, FEWEST_RUNGS if approach.subject.kind.is_slow(approach.model) else FEWEST_RUNGS + 1
    seen: list[_Point] = []
    powers: list[float] = []
    try:
        for point in islice(map(point_at, approach.smalls()), _MOST_RUNGS):
            seen.append(point)
            powers = seen_powers([each.rung for each in seen], filtered)
            is_noise = len(powers) < len(seen) - 3
            if len(seen) >= usual and (is_noise or all(each >= bar + _SUSPICIOUS for each in powers[-2:])):
                break
    except NoOpinionError:
        if len(seen) < FEWEST_RUNGS:
            raise
    if seen[0].rung.noise > _COARSEST * seen[0].size:
        raise NoOpinionError("the exact solver is too coarse for this claim")
    if not powers or powers[-1] >= bar:
        return f"the exact solver, as {name} nears its limit"
    last = seen[len(powers) + 1]
    is_settled = len(powers) > 1 and abs(powers[-1] - powers[-2]) < _SETTLED and powers[-2] < bar
    if is_settled and abs(last.rung.residual).max() > last.excused():
        raise UndecidedError(
            f"as {name} nears its limit, the gap to the exact solver goes like ε^{round(powers[-1], 1) + 0.0:g}, "
            f"and should be {'o' if is_little else 'O'}(ε^{power:g})"
        )
    raise NoOpinionError("the exact solver cannot get close enough to the limit")


def _freed(trial: Trial, instance: Instance, name: str) -> Instance:
    is_free = name in {symbol.name for symbol in instance.model.free_symbols}
    return instance if is_free else trial.moved(instance, {name: sympy.Symbol(name)})


def _stated(power: sympy.Expr, is_little: bool, barrier: sympy.Expr) -> tuple[float, bool]:
    """An error just beyond εᵖ cannot be told from εᵖ, so only O(εᵖ) is tested then."""
    if (barrier > power if is_little else barrier >= power) is not sympy.true:
        raise NoOpinionError("no instance was found at which the series reaches that far")
    return float(power), is_little and bool(barrier > power + 2 * _ABOVE)


def follow_series(trial: Trial, instance: Instance, reach: Reach) -> str:
    """The claim, with each series replaced by the solver's value."""
    name, subject = reach.limit.parameter.name, trial.subject
    instance = trial.concrete(instance, reach.limit.parameter)
    approach = Approach(subject, _freed(trial, instance, name).model, name, instance.value(reach.limit.value))
    excess = numbers(instance.completions(reach.excess, 0)[0].value(reach.excess))

    shows: list[bool] = []

    def point(small: sympy.Expr) -> _Point:
        here = trial.moved(instance, {name: approach.parameter(small)})
        measured = trial.by_solver(here)
        residuals, expected = trial.residuals(here), tuple(x * small**reach.order for x in excess)
        residual = residuals(measured)
        shows.append(largest(expected) > residual.noise)

        def excused() -> float:
            orders, terms = trial.names.orders, trial.names.terms
            later = {n: Measured(x.value, approach.omitted(n, orders[n], terms, small)) for n, x in measured.items()}
            own = abs(residuals({}).minus(expected)).max()
            return 2 * own + _EXPLAINED * residuals(later).error

        rung = Rung(float(small), residual.minus(expected), residual.noise + residual.room)
        return _Point(rung, max(residual.size, residual.room / _COARSEST * 2), excused)

    stated = _stated(reach.order, reach.is_little, instance.value(reach.barrier))
    source = _follow(approach, point, *stated)
    return source if reach.excess == 0 or any(shows) else f"{source}, though the term that differs is too small for it"


def _own_approach(trial: Trial, instance: Instance) -> Approach:
    if (name := trial.subject.parameter_name) is None:
        raise NoOpinionError(f"no reference gives {min(trial.places)}")
    model = _freed(trial, instance, name).model
    first = Approach(trial.subject, model, name, SMALL).derivation(2)
    series = next(result.expansion for result in first.results if result.expansion)
    distance = 1 / series.meaning if series.limit is sympy.oo else series.meaning
    (parameter,) = model.free_symbols
    return Approach(trial.subject, model, name, Limit.of(distance, parameter, EPSILON).value)


def _follow_constant(trial: Trial, approach: Approach, name: str, derived: float) -> str:
    order = max(trial.names.orders[name], 2)
    derivation = approach.derivation(order)
    series = {result.name: result.expansion for result in derivation.results if result.expansion}
    signs = {name: -1 if own.limit is sympy.oo else 1 for name, own in series.items()}
    powers = {name: signs[name] * own.terms[0][0] for name, own in series.items()}
    constants = {result.name: result.expr for result in derivation.results if not result.expansion}
    if (estimator := trial.subject.kind.estimators(constants, powers).get(name)) is None:
        raise NoOpinionError(f"no reference gives {name}")
    used = sorted(symbol.name for symbol in estimator.free_symbols - {EPSILON})

    def estimate(values: Mapping[str, Measured], small: sympy.Expr) -> Measured:
        point = {Named(each): in_digits(values[each].value) for each in used} | {EPSILON: small}
        shifts = [point | {Named(each): point[Named(each)] + values[each].error} for each in used]
        centre, *moved = (float(numbers(estimator.xreplace(each))[0]) for each in (point, *shifts))
        return Measured(centre, sum(abs(x - centre) for x in moved) + abs(centre) * np.finfo(float).eps)

    def point(small: sympy.Expr) -> _Point:
        values = solved(trial.subject, approach.model_at(small), order)
        if missing := [each for each in used if each not in values]:
            raise NoOpinionError(f"the exact solver does not give {missing[0]}")
        found = estimate(values, small)

        def excused() -> float:
            later = {each: Measured(values[each].value, approach.omitted(each, order, 1, small)) for each in used}
            return _EXPLAINED * estimate(later, small).error

        rung = Rung(float(small), np.array([found.value - derived]), SAFETY * found.error)
        return _Point(rung, max(abs(derived), abs(float(found.value))), excused)

    errors = (signs[each] * error - powers[each] for each in used if (error := series[each].error) is not None)
    return _follow(approach, point, *_stated(sympy.S.Zero, True, sympy.Min(sympy.oo, *errors)))


def follow_constants(trial: Trial, instance: Instance) -> str:
    """Each constant of the limit in the claim, against what tends to it in the solver's laws."""
    subject, source, refusals = trial.subject, "", []
    approach = remembered(subject, ("approach", instance.model), lambda: _own_approach(trial, instance))
    for name in trial.places:
        derived = float(trial.derived(name, instance).value)
        try:
            key = "constant", approach.model, name, derived
            source = remembered(subject, key, partial(_follow_constant, trial, approach, name, derived))
        except NoOpinionError as refusal:
            refusals.append(refusal)
        except UndecidedError as error:
            raise UndecidedError(f"for {name}, {error}") from None
    if refusals:
        raise refusals[0]
    return source
