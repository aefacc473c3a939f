"""Claims about a user's chain."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from math import isfinite

import sympy
from scipy import integrate

from ...derivations.dispatch import derive_quietly
from ...models import Chain, Law
from ...reference.chain import stationary
from ...reference.precise.frozen import decay, growth
from ...symbolic.errors import InputError
from .density import limit_density
from .kind import Kind, gamma_estimators, gaussian_estimators, level_orders
from .matrices import MatrixSystem
from .measured import Measured
from .stream import stream_system
from .tail import TAIL, fitted_tail

_MAIN_RESULTS = "fluid_point", "gaussian_variance", "capacity", "alpha", "beta"
_GROWTHS = "drift", "diffusion"
_EXPONENTS = "rate_slope", "rate_function"
_DENSITY = "limit_density"
_POSITIONS = [sympy.Rational(text) for text in ("3/7", "1/50", "9/10", "5/2", "40")]
_FROZEN_DIGITS, _EIGENVALUE_ERROR = 40, 1e-8
_TOLERANCE, _FAR_TOLERANCE, _MOST_STATES = 1e-11, 1e-150, 40_000


def _position(model: Chain) -> sympy.Symbol:
    taken = {symbol.name for symbol in model.free_symbols} | {model.limit.parameter}
    return sympy.Symbol(next(name for k in count() if (name := "x" + "_" * k) not in taken))


def _near_limit(model: Chain) -> Chain:
    tiny = sympy.Rational(1, 10**_FROZEN_DIGITS)
    near = 1 / tiny if model.limit.to is sympy.oo else model.limit.to + tiny
    return model.with_values(**{model.limit.parameter: near})


def _exponents(model: Chain, position: sympy.Expr, with_integral: bool) -> dict[str, Measured]:
    """The slope from an eigenvalue, and its integral from the fluid point by quadrature."""
    model = _near_limit(model)
    mean, core = derive_quietly(model, order=1)[f"mean_{model.levels[0]}"].expansion, model.core.at_value()
    assert mean
    power, start = mean.terms[0]

    def slope(x: float) -> float:
        return decay(core, sympy.Rational(x) * mean.meaning**power)

    found = {"rate_slope": Measured(slope(float(position)), _EIGENVALUE_ERROR)}
    if with_integral:
        value, error, *_ = integrate.quad(slope, float(start), float(position), epsabs=1e-7, full_output=True)
        found["rate_function"] = Measured(value, error + _EIGENVALUE_ERROR * (1 + abs(value)))
    return found


def _frozen(model: Chain, position: sympy.Expr) -> dict[str, Measured]:
    """Rates that grow with the parameter give a series, and are taken as they are. Others are taken at the limit."""
    if derive_quietly(model, order=1)["drift"].expansion is None:
        model = _near_limit(model)
    mean = derive_quietly(model, order=1)[f"mean_{model.levels[0]}"].expansion
    assert mean
    rates = growth(model.core.at_value(), position * mean.meaning ** mean.terms[0][0], _FROZEN_DIGITS)
    return {name: Measured(x, float(abs(rates[1])) * 1e-10) for name, x in zip(_GROWTHS, rates, strict=True)}


class ChainKind(Kind[Chain]):
    def chain(self, model: Chain) -> Chain:
        return model

    def system_of(self, model: Chain) -> MatrixSystem | None:
        return stream_system(model)

    def result_orders(self, model: Chain, first: Collection[str], indices: Sequence[int]) -> dict[str, int]:
        # A result that is not derived for this chain leaves a claim undecided, and is no slip of the pen.
        others = [*(f"probability_{name}" for name in model.events), *(TAIL if len(model.levels) == 1 else ())]
        return level_orders([*first, *others], model.levels, indices)

    def is_side_result(self, name: str) -> bool:
        return not (name in _MAIN_RESULTS or name.removeprefix("cumulant_").isdigit())

    def variables(self, model: Chain, results: Collection[str]) -> dict[str, sympy.Symbol]:
        return {_position(model).name: _position(model)} if "drift" in results or _DENSITY in results else {}

    def states(self, model: Chain, results: Collection[str], expr: sympy.Expr) -> list[dict[sympy.Symbol, sympy.Expr]]:
        if {*_GROWTHS, *_EXPONENTS, _DENSITY}.isdisjoint(results) or not expr.has(x := _position(model)):
            return [{}]
        sides = (1, -1) if _DENSITY in results else (1,)
        return [{x: side * value} for value in _POSITIONS for side in sides]

    def is_solved(self, name: str) -> bool:
        return name.startswith(("cumulant_", "mean_", "covariance_", "probability_"))

    def solved(self, model: Chain, order: int) -> dict[str, Measured]:
        law = stationary(model, _TOLERANCE, _MOST_STATES, is_tame=True)
        first = [*(f"mean_{level}" for level in model.levels), *(f"probability_{name}" for name in model.core.events)]
        found = {name: law.value(name) for name in level_orders(first, model.levels, range(1, order + 1))}
        return {name: Measured(value, error) for name, (value, error) in found.items() if isfinite(error)}

    def is_slow(self, model: Chain) -> bool:
        return len(model.levels) > 1 or any(move.clock for move in model.core.moves)

    def widest(self, model: Chain) -> float:
        # The solver needs at least 8 standard deviations along each level.
        return min(1000, (_MOST_STATES / len(model.core.phases)) ** (1 / len(model.levels)) / 8)

    def at_point(
        self, model: Chain, names: Collection[str], values: Mapping[sympy.Expr, sympy.Expr]
    ) -> dict[str, Measured]:
        found: dict[str, Measured] = {}
        with suppress(InputError, ZeroDivisionError):
            if not set(_GROWTHS).isdisjoint(names):
                found |= _frozen(model, values.get(_position(model), _POSITIONS[0]))
            if not set(_EXPONENTS).isdisjoint(names):
                found |= _exponents(model, values.get(_position(model), _POSITIONS[0]), "rate_function" in names)
            if _DENSITY in names:
                found |= limit_density(model, values.get(_position(model), _POSITIONS[0]))
            if not set(TAIL).isdisjoint(names):
                found |= fitted_tail(stationary(model, _FAR_TOLERANCE, _MOST_STATES, is_tame=True))
        return {name: found[name] for name in names if name in found}

    def estimators(self, derived: Mapping[str, sympy.Expr], powers: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
        return gamma_estimators(derived) if "capacity" in derived else gaussian_estimators(powers)

    def batch_laws(self, model: Chain) -> set[str]:
        return {move.batch.law for move in model.outline.moves if move.batch}

    def with_laws(self, model: Chain, laws: Mapping[str, Law]) -> Chain:
        return replace(model, laws={**model.laws, **laws})

    def counts(self, model: Chain) -> set[sympy.Symbol]:
        return {model.parameter} if model.limit.to is sympy.oo else set()
