"""The fluid point of one unbounded level with polynomial rates. The drift and its zeros on all scales are exact."""

from fractions import Fraction

import sympy

from ....models.laws.laplace import Laplace
from ....symbolic.algebra import factored
from ....symbolic.errors import InputError
from ....symbolic.notation import EPSILON
from ..clocks.remainders import Remainder
from ..clocks.samples import with_transforms
from ..roots import Factor, Point, Root, factors_in, rational_at, real_zeros
from ..signs import sign
from .averaging import Averaged
from .conserved import Reduced
from .fluid import ClosedForm, Fluid, at_samples
from .local import local_chain
from .refusals import Rest, stable_crossing
from .scales import natural_scales
from .scaling import Approach, Scaling

# With more phases than this, a drift that is exact in the level takes longer than all the rest.
_MOST_PHASES = 24
_SAMPLES = 24
_HIGH_LEVEL = sympy.Integer(10) ** 40


def is_polynomial(chain: Reduced, approach: Approach) -> bool:
    core = chain.core
    if len(chain.whole.levels) > 1 or any(move.when is not sympy.true for move in core.moves):
        return False
    (level,) = core.levels
    switching = any(move.source != move.target and move.rate.has(level) for move in core.moves)
    if len(core.phases) > _MOST_PHASES and switching and not chain.symbols:
        return False
    scaling = Scaling(approach, core.levels, 0, 1, 1)
    for rate in {move.rate for move in core.moves if move.rate.has(level, core.parameter)}:
        if not (rate.is_polynomial(level) and rate.is_rational_function(core.parameter)):
            return False
        if sign(rate) != 1 and sign(factored(scaling(sympy.Poly(rate, level).LC()).leading)) == -1:
            return False
    if chain.bounds or not any(move.clock for move in core.moves):
        return not chain.bounds
    averaged = Averaged(core, core.moves, [move.rate for move in core.moves])
    if not chain.symbols and any(source.has(Laplace, Remainder) for source in averaged.sources):
        return False
    return averaged.is_short and all(source.is_rational_function(level, core.parameter) for source in averaged.sources)


def _frozen_drift(chain: Reduced) -> sympy.Expr:
    """The mean jump per unit time if the phase settled while the level stood still."""
    core = chain.core
    return next(iter(Averaged(core, core.moves, [move.rate for move in core.moves])))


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


def _fall_from_above(chain: Reduced, drift: sympy.Expr) -> sympy.Expr:
    """What must be positive for the level to fall from great heights, at the parameter's value."""
    core = chain.core
    above, below = sympy.fraction(factored(drift.xreplace({core.parameter: core.value})))
    fall = factored(-sympy.Poly(above, *core.levels).LC() / sympy.Poly(below, *core.levels).LC())
    if sign(fall) in (0, -1):
        raise InputError(
            f"the chain is not stable at {core.parameter} = {core.value}: at high levels it does not drift down"
        )
    return fall


def polynomial_fluid(chain: Reduced, approach: Approach, depth: int) -> Fluid:
    core, exact = chain.core, _frozen_drift(chain)
    drift = factored(exact.xreplace({core.parameter: approach.parameter(EPSILON)}))
    if drift == 0:
        raise InputError("the chain has no stable point: its drift is zero at every level")
    # The denominator divides a sum of products of rates, so it has no zeros that matter.
    above, below = (_Polygon(part, *core.levels) for part in sympy.fraction(drift))
    edges, ends = above.edges(), (factored(above.bottom / below.bottom), factored(-above.top / below.top))
    bottom = Rest(Fraction(1), (0.0,), "boundary")
    if sign(ends[0]) != 1:
        scales = natural_scales(approach, core.levels, {move.rate for move in core.moves})
        bottom = bottom._replace(exponent=min(scales, default=bottom.exponent))
    crowded: list[Point] = []
    found: list[tuple[Point, Rest]] = []

    def decide(sample: Point) -> tuple[Fraction, Root]:
        point = with_transforms(sample, [drift])
        rising, falling = (rational_at(end, point) for end in ends)
        zeros = [(scale, zero) for scale, factors in edges for zero in real_zeros(factors, point) if zero.value > 0]
        if sympy.nan in (rising, falling) or rising * falling == 0:
            raise InputError("the drift is degenerate")
        if rising > 0 and falling > 0 and len(zeros) > 2:
            crowded.append(point)
        crossings = {
            Rest(scale, (float(zero.value),), "regular" if zero.multiplicity == 1 else "degenerate"): zero.root
            for scale, zero in zeros
            if zero.multiplicity % 2
        }
        found.append((sample, rest := stable_crossing(bool(rising > 0), list(crossings), bottom)))
        return rest.exponent, crossings[rest]

    states = [(sympy.Integer(level),) for level in (0, 1, 2, _HIGH_LEVEL)]
    exponent, root = at_samples(chain, approach, states, decide, _SAMPLES)
    # A level of order distance^(−p/q) makes the q-th root of the distance the small parameter.
    scaling = Scaling(approach, core.levels, exponent.numerator, exponent.denominator, depth)
    (x,), (sample, rest) = scaling.positions, found[0]
    if root.degree == 1 and root.closed_form is not None:
        closed, needs = ClosedForm({x: root.closed_form}), (ends[0], root.closed_form)
    else:
        closed, needs = ClosedForm({x: x}, (x,), (root.polynomial(x),), root), ends[:1]
    stability = ends[1:] if core.value is None else (ends[1], _fall_from_above(chain, exact))
    local = local_chain(core, scaling, lambda _: 1)
    return Fluid(local, sample, rest.point, closed, stability, needs, not (crowded and chain.symbols), (local,))
