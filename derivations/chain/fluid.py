"""The fluid point: the scale of the level, and the stable zero of its drift on that scale."""

from dataclasses import dataclass
from fractions import Fraction

import sympy

from ...symbolic.algebra import exact_algebra, factored
from ...symbolic.errors import InputError
from ...symbolic.notation import EPSILON
from .moves import Moves
from .roots import Factor, Point, Root, Zero, factors_in, rational_at, real_zeros
from .signs import choose


@dataclass(frozen=True)
class Approach:
    """The parameter tends to `to`, from above if `side` is 1 and from below if it is −1."""

    to: sympy.Expr
    side: int

    def parameter(self, distance: sympy.Expr) -> sympy.Expr:
        return 1 / distance if self.to is sympy.oo else self.to + self.side * distance

    def distance(self, parameter: sympy.Expr) -> sympy.Expr:
        return 1 / parameter if self.to is sympy.oo else self.side * (parameter - self.to)


@dataclass(frozen=True)
class Fluid:
    """The level is about root/distance^`scale`. `ends` are positive if it drifts up from below and down from above."""

    scale: Fraction
    root: Root
    ends: tuple[sympy.Expr, ...]
    always_alone: bool


def frozen_drift(moves: Moves) -> sympy.Expr:
    """The mean jump per unit time if the phase settled while the level stood still."""
    algebra = exact_algebra(moves.level, moves.coefficients)
    size, zero = moves.size, algebra.number(0)
    generator, jumps = [zero] * size**2, [zero] * size
    for move in moves:
        rate = sum((algebra.number(c) * algebra.number(moves.level) ** m for m, c in move.coefficients.items()), zero)
        generator[move.source * size + move.target] += rate
        generator[move.source * size + move.source] -= rate
        jumps[move.source] += rate * move.jump
    phases = algebra.stationary(algebra.array((size, size), generator))
    return algebra.expr(algebra.scalar(phases * algebra.array((size, 1), jumps)))


class _Polygon:
    """The Newton polygon of a polynomial in the level and ε. Each edge holds the zeros of one order of magnitude."""

    def __init__(self, polynomial: sympy.Expr, level: sympy.Symbol) -> None:
        self.level = level
        self._lowest: dict[int, tuple[int, sympy.Expr]] = {}
        for (power, order), value in sorted(sympy.Poly(polynomial, level, EPSILON).terms(), key=lambda term: term[0]):
            self._lowest.setdefault(power, (order, value))
        self._start = min(self._lowest, key=lambda power: (self._lowest[power][0], -power))
        # The coefficients that give the sign at levels that are large but bounded, and at the highest levels.
        self.bottom, self.top = self._lowest[self._start][1], self._lowest[max(self._lowest)][1]

    def edges(self) -> list[tuple[Fraction, list[Factor]]]:
        edges, corner = [], self._start
        while higher := [power for power in self._lowest if power > corner]:
            slopes = {m: Fraction(self._lowest[m][0] - self._lowest[corner][0], m - corner) for m in higher}
            scale = min(slopes.values())
            on_edge = [corner, *(power for power in higher if slopes[power] == scale)]
            polynomial = sympy.Add(*(self._lowest[m][1] * self.level ** (m - corner) for m in on_edge))
            edges.append((scale, factors_in(factored(polynomial), self.level)))
            corner = max(on_edge)
        return edges


def _place(scale: Fraction, zero: Zero) -> str:
    return f"{float(zero.value):.6g}/ε" + (
        "" if scale == 1 else f"^{scale}" if scale.denominator == 1 else f"^({scale})"
    )


def _stable_point(rising: bool, zeros: list[tuple[Fraction, Zero]]) -> tuple[Fraction, Zero]:
    """Follow the sign of the drift upwards, from `rising` at low levels."""
    crossings = [(scale, zero) for scale, zero in zeros if zero.multiplicity % 2]
    stable = crossings[0::2] if rising else crossings[1::2]
    if rising == (len(crossings) % 2 == 0):
        if not crossings:
            raise InputError(
                "the chain has no stable point: near the limit it drifts up at every level, and is not stable"
            )
        raise InputError(
            f"the chain is not stable near the limit: above the level {_place(*crossings[-1])} it drifts up for ever"
        )
    if not stable:
        raise InputError(
            "the chain has no stable point above 0: near the limit it drifts down at every large level, so the level "
            "stays near its boundary and has no Gaussian limit"
        )
    if len(stable) > 1 or not rising:
        places = ["0"] * (not rising) + [_place(*point) for point in stable]
        raise InputError(
            f"the chain has several stable points, at the levels {', '.join(places)}; the method needs one"
        )
    if stable[0][1].multiplicity > 1:
        raise InputError(
            f"the stable point {_place(*stable[0])} is degenerate: the drift has no slope there, "
            "so the limit is not Gaussian"
        )
    return stable[0]


def find_fluid(moves: Moves, drift: sympy.Expr, approach: Approach) -> Fluid:
    drift = factored(drift.xreplace({moves.parameter: approach.parameter(EPSILON)}))
    if drift == 0:
        raise InputError("the chain has no stable point: its drift is zero at every level")
    # The denominator divides a sum of products of rates, so it has no zeros that matter.
    above, below = (_Polygon(part, moves.level) for part in sympy.fraction(drift))
    edges, ends = above.edges(), (factored(above.bottom / below.bottom), factored(-above.top / below.top))
    crowded = []

    def decide(point: Point) -> tuple[Fraction, Root]:
        rising, falling = (rational_at(end, point) for end in ends)
        zeros = [(scale, zero) for scale, factors in edges for zero in real_zeros(factors, point) if zero.value > 0]
        if sympy.nan in (rising, falling) or rising * falling == 0:
            raise InputError("the drift is degenerate")
        if rising > 0 and falling > 0 and len(zeros) > 2:
            crowded.append(point)
        scale, zero = _stable_point(bool(rising > 0), zeros)
        return scale, zero.root

    return Fluid(*choose(moves, "fluid point", decide), ends, not (crowded and moves.symbols))


def fall_from_above(moves: Moves, drift: sympy.Expr, value: sympy.Expr) -> sympy.Expr:
    """What must be positive for the level to fall from great heights, when the parameter is `value`."""
    above, below = sympy.fraction(factored(drift.xreplace({moves.parameter: value})))
    return factored(-sympy.Poly(above, moves.level).LC() / sympy.Poly(below, moves.level).LC())
