"""Heavy load: the capacity, the gamma limit of ε·i, and the corrections that exist."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy

from ...models import Chain
from ...symbolic.algebra import factored, vanishes
from ...symbolic.errors import InputError
from ...symbolic.matrices import SingularError
from ...symbolic.notation import EPSILON
from ...symbolic.record import Derivation, Expansion, Result
from ...symbolic.series import Series
from .capacity import Capacity, find_capacity
from .fast_phases import FastPhases
from .heavy_equations import HeavyEquations
from .heavy_proof import heavy_proof
from .heavy_series import boundary_solution, cumulant_coefficients, gamma_limit, singular_solution
from .moves import Moves
from .roots import Adjoined, cumulant
from .signs import positivity, sign
from .transform import BY_EPSILON, ORIGIN, Ratio, ingredients


@dataclass(frozen=True)
class Reach:
    """How many terms can be given, and the relative order of their true error.

    `resonance` is α when that is a whole number at which the series stops.
    """

    terms: int
    error: sympy.Expr
    resonance: int | None = None
    cautions: tuple[str, ...] = ()


def _reach(moves: Moves, fast: FastPhases, alpha: sympy.Expr, terms: int) -> Reach:
    if not fast.differential_order:
        states = len({(move.source, level) for move, level in moves.disabled})
        if states == 1 or terms == 1:
            return Reach(terms, sympy.Integer(terms))
        caution = (
            f"only the leading term is given: the next depends on the probabilities of the {states} states with a "
            "disabled move, which no expansion at a high level determines"
        )
        return Reach(1, sympy.S.One, None, (caution,))
    whole = next((k for k in range(1, terms + 1) if vanishes(alpha - k)), None)
    if whole and (fast.differential_order > 1 or (whole == 1 and moves.size > 1)):
        caution = (
            f"α = {whole} is a whole number, so the series stops after {whole} term{'s' * (whole > 1)}: "
            f"the relative error, of order ε^{whole}, may carry a factor log ε"
        )
        return Reach(whole, sympy.Integer(whole), whole, (caution,))
    # One differential equation with no boundary terms has no solution other than the singular one.
    if (fast.differential_order == 1 and not moves.disabled) or sign(factored(alpha - terms)) in (0, 1):
        return Reach(terms, sympy.Integer(terms))
    if alpha.free_symbols:
        caution = "the boundary at level 0 adds a relative error of order ε^α; terms of that order or beyond are formal"
        cautions = (caution,) if terms > 1 else ()
        return Reach(terms, sympy.Min(alpha, terms, evaluate=False), None, cautions)
    caution = f"the boundary at level 0 adds a relative error of order ε^α, α = {float(alpha):.6g}"
    if (sound := int(sympy.ceiling(alpha))) < terms:
        caution += f"; the terms after the first {sound} are formal" if sound > 1 else "; later terms are formal"
    return Reach(terms, alpha, None, (caution,))


def _distance(model: Chain, capacity: Capacity, value: sympy.Expr) -> sympy.Expr:
    """ε in the model's parameters."""
    given = model.parameter if model.limit.value is None else model.limit.value
    distance = capacity.side * (value - given)
    if sign(factored(distance)) in (0, -1) and model.limit.value is not None:
        shown = value if value.free_symbols else f"{float(value):.12g}"
        raise InputError(
            f"the system is not stable: {model.parameter} = {given if given.free_symbols else f'{float(given):.12g}'} "
            f"must be {'below' if capacity.side > 0 else 'above'} the capacity {shown}"
        )
    return distance


def _check_shape(alpha: sympy.Expr) -> None:
    if sign(alpha) in (0, -1):
        shown = alpha if alpha.free_symbols else f"{float(alpha):.6g}"
        raise InputError(
            f"the chain is outside the heavy-load method: the gamma shape would be α = {shown}, which is not positive, "
            "so the level does not grow like 1/ε"
        )


def _derive(model: Chain, moves: Moves, order: int, terms: int) -> Derivation:
    fast = FastPhases.of(moves)
    capacity = find_capacity(moves, fast, model.limit.value)
    ratios = {value: Ratio.of(value, moves.parameter) for value in moves.coefficients}
    at = Adjoined(capacity.root, "S", ingredients(ratios.values()))
    distance = _distance(model, capacity, at.expr(at.value))
    parameter = Series.polynomial({ORIGIN: at.value, BY_EPSILON: at.algebra.number(-capacity.side)})
    rates = {value: ratio.at(at.algebra, parameter) for value, ratio in ratios.items()}
    equations = HeavyEquations(at.algebra, moves, fast, rates)
    limit = gamma_limit(equations)
    alpha, beta = at.expr(limit.alpha), at.expr(limit.beta)
    _check_shape(alpha)
    reach = _reach(moves, fast, alpha, terms)
    if fast.differential_order or reach.terms == 1:
        u = singular_solution(equations, limit, reach.terms, reach.resonance)
    else:
        u = boundary_solution(equations, limit, reach.terms)

    def expansion(j: int, coefficients: list[Any]) -> Expansion:
        powers = tuple((k - j, at.expr(value)) for k, value in enumerate(coefficients))
        return Expansion(EPSILON, sympy.S.Zero, distance, powers, reach.error - j)

    series = cumulant_coefficients(at.algebra, u, order, reach.terms)
    where = "below" if capacity.side > 0 else "above"
    return Derivation(
        model,
        model.title or "A chain under heavy load",
        order,
        reach.terms,
        (
            Result("capacity", at.expr(at.value), f"the value of {moves.parameter} {where} which the chain is stable"),
            Result("alpha", alpha, "the shape of the gamma limit of ε·i"),
            Result("beta", beta, "the rate of the gamma limit of ε·i"),
            *(cumulant(j, expansion(j, coefficients)) for j, coefficients in enumerate(series, 1)),
        ),
        partial(heavy_proof, moves, fast, capacity, at, limit, u, reach.terms),
        definitions=at.definitions("capacity"),
        assumptions=(
            f"{moves.parameter} tends to the capacity from {where}, and ε is its distance from it",
            *(["the symbols are positive, and no rate is negative at the capacity"] if moves.symbols else []),
        ),
        conditions=positivity([distance, alpha, beta, *([at.expr(at.value)] if moves.symbols else [])]),
        cautions=(*at.cautions("capacity"), *reach.cautions),
    )


def derive_heavy_load(model: Chain, moves: Moves, order: int, terms: int) -> Derivation:
    if moves.degree > 1:
        raise InputError(f"heavy load needs rates affine in {moves.level}, and one has degree {moves.degree}")
    try:
        return _derive(model, moves, order, terms)
    except SingularError:
        raise InputError(
            "the chain is outside the heavy-load method: at a high level, or at the capacity, "
            "its phases fall into groups that do not reach each other"
        ) from None
