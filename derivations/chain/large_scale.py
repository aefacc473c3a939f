"""A large scale: the fluid point, the Gaussian limit, and every cumulant to any number of terms."""

from functools import partial
from math import factorial

import sympy

from ...models import Chain
from ...symbolic.algebra import factored
from ...symbolic.errors import InputError
from ...symbolic.matrices import SingularError
from ...symbolic.notation import EPSILON
from ...symbolic.record import Derivation, Expansion, Result
from ...symbolic.series import Series
from .fluid import Approach, fall_from_above, find_fluid, frozen_drift
from .large_equations import LargeEquations
from .large_proof import large_proof
from .moves import Moves
from .roots import Adjoined, cumulant
from .signs import positivity, sign
from .transform import BY_EPSILON, BY_S, Ratio, ingredients


def _near_limit(coefficient: sympy.Expr, parameter: sympy.Symbol, value: sympy.Expr) -> tuple[int, Ratio]:
    """The order in ε of a coefficient whose `parameter` is `value`, and what is left after dividing by that power."""
    return Ratio.of(factored(coefficient.xreplace({parameter: value})), EPSILON).without_order()


def _approach(model: Chain, moves: Moves) -> Approach:
    """From the side on which the rates are not negative; if that is both, from the side of the parameter's value."""
    to, value = model.limit.to, model.limit.value
    if to is sympy.oo:
        return Approach(to, 1)

    def is_valid(side: int) -> bool:
        highest = (move.coefficients[max(move.coefficients)] for move in moves)
        ratios = (_near_limit(coefficient, moves.parameter, to + side * EPSILON)[1] for coefficient in highest)
        return all(sign(factored(ratio.above[0] / ratio.below[0])) != -1 for ratio in ratios)

    preferred = -1 if value is not None and sign(factored(value - to)) == -1 else 1
    for side in (preferred, -preferred):
        if is_valid(side):
            return Approach(to, side)
    raise InputError(f"a rate is negative when {moves.parameter} is near {to}")


def _distance(model: Chain, moves: Moves, approach: Approach, drift: sympy.Expr) -> tuple[sympy.Expr, list[sympy.Expr]]:
    """The parameter's distance from its limit, and what must be positive for the chain to be stable there."""
    value = model.limit.value
    if value is None:
        return approach.distance(moves.parameter), []
    if value == 0 == 1 / approach.to or sign(factored(approach.distance(value))) in (0, -1):
        side = "above" if approach.side > 0 else "below"
        bound = 0 if approach.to is sympy.oo else approach.to
        raise InputError(f"{moves.parameter} = {value} must be {side} {bound} for the series to apply")
    fall = fall_from_above(moves, drift, value)
    if sign(fall) in (0, -1):
        raise InputError(
            f"the chain is not stable at {moves.parameter} = {value}: at high levels it does not drift down"
        )
    return approach.distance(value), [fall]


def derive_large_scale(model: Chain, moves: Moves, order: int, terms: int) -> Derivation:
    approach, drift = _approach(model, moves), frozen_drift(moves)
    fluid = find_fluid(moves, drift, approach)
    distance, stability = _distance(model, moves, approach, drift)
    # A level of order distance^(−p/q) makes the q-th root of the distance the small parameter.
    scale, root = fluid.scale.numerator, fluid.scale.denominator
    parameter = approach.parameter(EPSILON**root)
    near = {value: _near_limit(value, moves.parameter, parameter) for value in moves.coefficients}
    at = Adjoined(fluid.root, "x", ingredients(ratio for _, ratio in near.values()))
    epsilon = Series.polynomial({BY_EPSILON: at.algebra.number(1)})
    rates = {value: (power, ratio.at(at.algebra, epsilon)) for value, (power, ratio) in near.items()}
    equations = LargeEquations(at.algebra, moves, rates, scale)
    try:
        phases, slope = equations.solve(at.value, max(order, 2), terms)
    except SingularError:
        raise InputError(
            "the chain is outside the large-scale method: at the fluid point its largest rates cancel or vanish, so "
            "the level spreads more widely than the method allows; if it is close to its capacity, use heavy load"
        ) from None

    def expansion(j: int) -> Expansion:
        powers = tuple((k - scale, at.expr((slope[j - 1, k] or 0) * factorial(j - 1))) for k in range(terms))
        return Expansion(EPSILON, sympy.S.Zero, distance ** sympy.Rational(1, root), powers, sympy.S(terms - scale))

    scaled = "ε·i" if scale == 1 else f"ε^{scale}·i"
    point, variance = at.expr(at.value), at.expr(slope[BY_S])
    crowded = "at some values of the symbols the drift has more than one stable point; the results do not hold there"
    return Derivation(
        model,
        model.title or "A chain on a large scale",
        order,
        terms,
        (
            Result("fluid_point", point, f"the limit x of {scaled}"),
            Result(
                "gaussian_variance", variance, f"the variance of the Gaussian limit of ({scaled} − x)/√{scaled[:-2]}"
            ),
            *(cumulant(j, expansion(j)) for j in range(1, order + 1)),
        ),
        partial(large_proof, moves, equations, parameter, at, phases, slope, order, terms),
        definitions=at.definitions("fluid point"),
        assumptions=(
            f"{moves.parameter} = {str(parameter).replace('epsilon', 'ε').replace('**', '^')}, and ε tends to 0",
            *(
                ["the symbols are positive, no rate is negative, and the drift has one stable zero"]
                * bool(moves.symbols)
            ),
        ),
        conditions=positivity([*fluid.ends, *stability, *([point, variance] if fluid.root.degree == 1 else [])]),
        cautions=(*at.cautions("fluid point"), *([] if fluid.always_alone else [crowded])),
    )
