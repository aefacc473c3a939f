"""Large deviations of one level: its probability at x/ε^γ falls as exp(−I(x)/ε^γ).

The slope of I is log z, where z ≠ 1 makes the leading eigenvalue vanish of the generator with each jump marked by
z^jump. By parts, I = x·log z − ∫x dz/z, which is elementary if z is rational in x, or x in z.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy

from ....symbolic.algebra import factored
from ....symbolic.notation import EPSILON
from ....symbolic.record import Result
from ....symbolic.text import Text
from ..roots import Point, factors_in, linear_zeros
from ..signs import sign
from .diffusion import position
from .fluid import Fluid
from .local import Local

_Cases = Sequence[tuple[sympy.Expr, sympy.Basic]]
_Z = sympy.Dummy("z")
# Past these the determinant is slow, and its zero has no formula.
_MOST_PHASES, _MOST_SYMBOLS, _LONGEST_JUMP = 4, 7, 2
_RATE = Text(
    "the rate function: the limit of {scale} times the logarithm of the probability of the level {level}",
    "функция действия: предел логарифма вероятности уровня {level}, умноженного на {scale}",
)
_SLOPE = Text("the derivative of the rate function at {x}", "производная функции действия в точке {x}")


class _Piece(NamedTuple):
    """From x = `low` to `high`, `root` is the zero in z of `equation`. It is None where the level cannot rise."""

    low: sympy.Expr
    high: sympy.Expr
    equation: sympy.Expr
    root: sympy.Expr | None


class _NoFormulaError(Exception):
    """The exponent is left out."""


def _least(ends: Sequence[sympy.Expr], sample: Point) -> sympy.Expr:
    """It must be the least at all values of the symbols."""
    least = min(ends, key=lambda end: end.xreplace(sample), default=sympy.oo)
    if any(sign(factored(end - least)) is None for end in ends):
        raise _NoFormulaError
    return least


def _walls(local: Local, x: sympy.Symbol) -> set[sympy.Expr]:
    """Where a rate changes its sign, so that the states must end."""
    rates = (rate.xreplace({local.scaling.positions[0]: x}) for rate in set(local.leading))
    factors = (each for rate in rates if rate.is_rational_function(x) for each in factors_in(factored(rate), x))
    return {factored(-factor[0] / factor[1]) for factor, power in factors if len(factor) == 2 and power % 2}


def _span(local: Local, x: sympy.Symbol, sample: Point) -> tuple[sympy.Expr, sympy.Expr]:
    ends, own = {-1: [], 1: [sympy.S.Zero]}, {local.scaling.positions[0]: x}
    for formula, side in local.sides.items():
        if (formula := formula.xreplace(own)).has(x):
            if (slope := factored(formula.diff(x))).has(x):
                raise _NoFormulaError
            ends[side * int(sympy.sign(slope.xreplace(sample)))] += linear_zeros(formula, x)
    low = -_least([-end for end in ends[1]], sample)
    return low, _least(
        [*ends[-1], *(zero for zero in _walls(local, x) if sign(factored(zero - low)) in (1, None))], sample
    )


def _roots(determinant: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """Each factor of the first or second degree in z, with its zeros."""
    for factor in (part.as_base_exp()[0] for part in sympy.Mul.make_args(determinant) if part.has(_Z)):
        *upper, b, c = sympy.Poly(factor, _Z).all_coeffs()
        if not upper and (zero := factored(-c / b)) not in (0, 1):
            yield factor, zero
        elif len(upper) == 1:
            root = sympy.sqrt(sympy.expand(b * b - 4 * upper[0] * c))
            yield from ((factor, (side * root - b) / (2 * upper[0])) for side in (1, -1))


def _piece(local: Local, x: sympy.Symbol, sample: Point) -> _Piece:
    low, high = _span(local, x, sample)
    if not any(move.jump[0] > 0 or move.batch for move in local.moves):
        return _Piece(low, high, sympy.S.Zero, None)
    is_plain = not any(move.batch or move.clock or abs(move.jump[0]) > _LONGEST_JUMP for move in local.moves)
    if not is_plain or len(local.phases) > _MOST_PHASES or len({rate.order for rate in local.rates}) > 1:
        raise _NoFormulaError
    matrix = sympy.zeros(len(local.phases))
    for move, rate in zip(local.moves, local.leading, strict=True):
        source, rate = local.column[move.source], rate.xreplace({local.scaling.positions[0]: x})
        matrix[source, local.column[move.target]] += rate * _Z ** move.jump[0]
        matrix[source, source] -= rate
    if not (high - low).xreplace(sample).is_extended_positive:
        raise _NoFormulaError
    inside = low + (1 if high.is_infinite else high - low) * sympy.Rational(37, 101)
    point = {**sample, x: inside.xreplace(sample)}
    at = {**sample, local.scaling.positions[0]: point[x]}
    if not all(rate.xreplace(at).is_positive for rate in local.leading):
        raise _NoFormulaError
    # The leading eigenvalue is simple, so the branch that it takes at one point is the one that it takes at all.
    for equation, root in _roots(factored(matrix.det(method="berkowitz"))):
        if not (value := complex(root.xreplace(point))).imag and value.real > 0:
            numbers = np.array(matrix.xreplace({**point, _Z: sympy.Float(value.real)}), dtype=float)
            if abs(np.linalg.eigvals(numbers).real.max()) <= 1e-9 * max(abs(numbers).max(), 1e-3):
                return _Piece(low, high, equation, root)
    raise _NoFormulaError


def _integral(rational: sympy.Expr, t: sympy.Symbol, start: sympy.Expr, end: sympy.Expr) -> sympy.Expr:
    """Each pole is a zero of a linear factor, and none lies between the ends."""
    parts = []
    for term in sympy.Add.make_args(sympy.apart(rational, t)) if rational != 0 else ():
        for summand in sympy.Add.make_args(sympy.expand(term) if term.is_polynomial(t) else term):
            weight, rest = sympy.factor(summand).as_independent(t, as_Add=False)
            base, power = (t, 0) if rest == 1 else rest.as_base_exp()
            first, last = (factored(base.xreplace({t: at})) for at in (start, end))
            rise = (
                sympy.log(last / first) if power == -1 else (last ** (power + 1) - first ** (power + 1)) / (power + 1)
            )
            parts.append(factored(weight / base.diff(t)) * rise)
    return sympy.Add(*parts)


def _rise(piece: _Piece, x: sympy.Symbol) -> Callable[..., sympy.Expr] | None:
    """What gives ∫x dz/z between two pairs (x, z); None if that has no elementary form."""
    assert piece.root is not None
    if piece.root.is_rational_function(x):
        index, t, rational = 0, x, factored(x * piece.root.diff(x) / piece.root)
    elif not (slope := factored(piece.equation.diff(x))).has(x):
        index, t, rational = 1, _Z, factored(-piece.equation.xreplace({x: sympy.S.Zero}) / slope / _Z)
    else:
        return None
    if any(len(factor) > 2 for factor, _ in factors_in(factored(rational.as_numer_denom()[1]), t)):
        return None
    return lambda start, end: _integral(rational, t, start[index], end[index])


def _joined(
    pieces: Sequence[_Piece], formulas: Sequence[sympy.Expr], x: sympy.Symbol, first: _Cases = ()
) -> sympy.Expr:
    cases = [(formula, x <= piece.high) for piece, formula in zip(pieces, formulas, strict=True)]
    last = (formulas[-1], True) if pieces[-1].high.is_infinite else (sympy.oo, True)
    return sympy.Piecewise(*first, *cases[: -1 if pieces[-1].high.is_infinite else None], last)


def _at_end(formula: sympy.Expr, x: sympy.Symbol, end: sympy.Expr, side: int) -> _Cases:
    """The case x = `end`, if a rate vanishes there and so the formula is 0·log 0. The states lie on that `side`."""
    if end.is_infinite or not formula.xreplace({x: end}).has(sympy.nan, sympy.zoo):
        return []
    gap = sympy.Dummy(positive=True)
    limit = sympy.limit(formula.xreplace({x: end + side * gap}), gap, 0)
    return [] if limit.has(sympy.Limit, sympy.nan, sympy.zoo, sympy.I) else [(limit, sympy.Eq(x, end))]


def _rate_function(pieces: Sequence[_Piece], home: int, point: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """It is 0 at the fluid `point`, in the piece number `home`, and is continued from there both ways."""
    formulas: dict[int, sympy.Expr] = {}
    for k in sorted(range(len(pieces)), key=lambda k: abs(k - home)):
        piece, rise = pieces[k], _rise(pieces[k], x)
        assert rise and piece.root is not None
        start, z, known = point, sympy.S.One, sympy.S.Zero
        if k != home:
            start, before = (piece.low, k - 1) if k > home else (piece.high, k + 1)
            z, known = factored(piece.root.xreplace({x: start})), formulas[before].xreplace({x: start})
        formulas[k] = known + x * sympy.log(piece.root) - start * sympy.log(z) - rise((start, z), (x, piece.root))
    ordered = [formulas[k] for k in range(len(pieces))]
    ends = *_at_end(ordered[0], x, sympy.S.Zero, 1), *_at_end(ordered[-1], x, pieces[-1].high, -1)
    return _joined(pieces, ordered, x, ((sympy.oo, x < 0), *ends))


def _pieces(fluid: Fluid, x: sympy.Symbol) -> list[_Piece]:
    """In order, as far as the level rises."""
    found = sorted(
        (_piece(local, x, fluid.sample) for local in fluid.regions), key=lambda p: p.low.xreplace(fluid.sample)
    )
    pieces = found[: next((k for k, piece in enumerate(found) if piece.root is None), None)]
    if not pieces or pieces[0].low != 0 or any(one.high != other.low for one, other in pairwise(pieces)):
        raise _NoFormulaError
    ends = {sympy.oo, *(piece.low for piece in found), *(wall for local in fluid.regions for wall in _walls(local, x))}
    if pieces[-1].high not in ends or fluid.near[0] > pieces[-1].high.xreplace(fluid.sample):
        raise _NoFormulaError
    return pieces


def large_deviations(fluid: Fluid) -> Iterator[Result]:
    """`rate_slope` and `rate_function`, each if it has a formula."""
    x, scale = position(fluid.local), fluid.local.scaling.scale
    if not fluid.regions or len(fluid.sample) > _MOST_SYMBOLS or len(fluid.local.phases) > _MOST_PHASES:
        return
    try:
        pieces = _pieces(fluid, x)
    except _NoFormulaError:
        return
    yield Result("rate_slope", partial(_joined, pieces, [sympy.log(piece.root) for piece in pieces], x), _SLOPE(x=x))
    home = next(k for k, piece in enumerate(pieces) if fluid.near[0] <= piece.high.xreplace(fluid.sample))
    (point,) = fluid.closed.written.values() if fluid.closed else (None,)
    if point is not None and point.free_symbols <= fluid.sample.keys() and all(_rise(piece, x) for piece in pieces):
        description = _RATE(scale=-(EPSILON**scale), level=x / EPSILON**scale)
        yield Result("rate_function", partial(_rate_function, pieces, home, point, x), description)
