"""The record of a derivation at a critical level."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations_with_replacement

import sympy

from ....models import Chain
from ....symbolic.algebra import factored
from ....symbolic.notation import EPSILON
from ....symbolic.record import Derivation, Expansion, Proviso, Result, Statement
from ....symbolic.series import Series
from ..large import sentences as large
from ..large.conserved import Reading
from ..signs import positivity
from . import sentences
from .law import Law
from .line import UnfitError
from .proof import critical_proof

_DEVIATIONS = 4


class _Results:
    def __init__(self, law: Law, terms: int) -> None:
        self._law, self._terms, self._frame = law, terms, law.band.frame
        self._meaning, self._closed = self._frame.line.valued(self._frame.meaning), law.closed

    def _result(self, name: str, description: str, formula: Statement) -> Result:
        def put(expr: sympy.Expr) -> sympy.Expr:
            return expr.xreplace(self._closed)

        closed = partial(formula.mapped, put) if isinstance(formula, Expansion) else partial(put, formula)
        return Result.stated(name, description, formula, self._law.program, closed)

    def _expansion(self, first: int, coefficients: Sequence[sympy.Expr]) -> Expansion:
        terms = tuple(enumerate(coefficients, first))
        return Expansion(EPSILON, sympy.S.Zero, self._meaning, terms, sympy.Integer(first + len(terms)))

    def _read(self, series: Series, power: int) -> sympy.Expr:
        return self._law.grouped(series[power,] or 0)

    def _mean(self, reading: Reading) -> Expansion:
        frame, width, (weight,) = self._frame, self._law.width, reading.weights
        # With several phases the offsets are within the error.
        centre = reading.formula([frame.centre], 0)
        own = frame.order(centre, centre)
        first = -width if own is None else min(own, -width)
        count, scaled = min(self._terms, self._law.terms - width - first), self._law.cumulant(1)
        fixed = enumerate(frame.series(centre, centre, first, count), first + width)
        return self._expansion(first, [factored(c) + weight * self._read(scaled, k) for k, c in fixed])

    def _cumulant(self, order: int, weight: sympy.Expr) -> Expansion:
        scaled = self._law.cumulant(order)
        return self._expansion(
            -order * self._law.width, [weight * self._read(scaled, k) for k in range(self._law.terms)]
        )

    def of_levels(self, observed: sympy.Expr, order: int) -> Iterator[Result]:
        chain = self._frame.line.chain
        if not all(reading.weights[0] for reading in (chain.observed, *chain.readings)):
            raise UnfitError("what is observed, and each level, must grow with the level that is critical")
        mean, named = self._mean(chain.observed), None if (observed,) == chain.whole.levels else observed
        if (first := mean.terms[0])[0] < -self._law.width:
            yield self._result("fluid_point", large.limits(observed / EPSILON ** first[0], observed)[0], first[1])
        for j in range(1, order + 1):
            series = mean if j == 1 else self._cumulant(j, chain.observed.weights[0] ** j)
            yield self._result(f"cumulant_{j}", large.cumulant(j, named), series)
        levels = list(zip(chain.whole.levels, chain.readings, strict=True))
        for level, reading in levels:
            yield self._result(f"mean_{level}", large.MEAN(level=level), self._mean(reading))
        for (one, left), (other, right) in combinations_with_replacement(levels, 2) if order > 1 else ():
            series = self._cumulant(2, left.weights[0] * right.weights[0])
            yield self._result(f"covariance_{one}_{other}", large.COVARIANCE(one=one, other=other), series)

    def of_events(self) -> Iterator[Result]:
        law = self._law
        for name in (events := self._frame.line.core.events):
            series = law.mean(0, name, first := law.thin(name) if law.is_narrow(name) else 0)
            expansion = self._expansion(first, [self._read(series, k) for k in range(law.terms)])
            yield self._result(f"probability_{name}", large.PROBABILITY(name=name), expansion)
        for name in events:
            yield self._result(f"r_{name}", large.LIMIT_PROBABILITY(name=name), self._read(law.mean(0, name), 0))

    def density(self) -> Result:
        law, x = self._law, self._frame.line.position
        stretches = law.band.stretches
        pieces = [(law.density(k, x), x < stretch.high) for k, stretch in enumerate(stretches)]
        below = [] if stretches[0].low.is_infinite else [(0, x < stretches[0].low)]
        if stretches[-1].high.is_infinite:
            pieces[-1] = pieces[-1][0], sympy.true
        description = sentences.DENSITY(scaled=self._frame.scaled, x=x)
        return self._result("limit_density", description, sympy.Piecewise(*below, *pieces, (0, sympy.true)))


def _nearness(law: Law) -> Iterator[str]:
    """Thresholds on larger scales add less than every power of ε. At the parameter's value they may still be near."""
    frame, line = law.band.frame, law.band.frame.line
    if line.core.value is None or line.core.value.free_symbols or line.chain.whole.free_symbols - {line.core.parameter}:
        return
    mean, variance = (law.program.number(law.algebra.expr(law.cumulant(j)[0,]), {}, 3) for j in (1, 2))
    for threshold in line.thresholds:
        if (frame.order(threshold - frame.centre, threshold) or 0) < -law.width and frame.side(threshold) >= 0:
            y = float(line.valued(((threshold - frame.centre) * frame.meaning**law.width).xreplace(frame.fractions)))
            if (distance := float(abs(y - mean) / variance**0.5)) < _DEVIATIONS:
                yield sentences.NEAR(level=line.valued(threshold.xreplace(frame.fractions)), distance=f"{distance:.2g}")
                return


def record(model: Chain, law: Law, order: int, terms: int) -> Derivation:
    band, line, results = law.band, law.band.frame.line, _Results(law, terms)
    small = large.SMALL(parameter=line.core.parameter, value=band.frame.scaling.parameter, epsilon=EPSILON)
    whole = [Proviso(sentences.WHOLE(value=line.valued(value))) for value in dict.fromkeys(band.whole)]
    shortfall = [sentences.ONLY_LIMIT(cause=law.obstacle)] if law.obstacle and terms > 1 else []
    vanishing = [name for name in line.core.events if law.obstacle and not band.holds_widely(name)]
    shortfall += [sentences.VANISHES(name=name) for name in vanishing]
    further = [sentences.RETURNS] if line.chain.whole.free_symbols - {line.core.parameter} else []
    found = *results.of_levels(model.observed, order), *results.of_events()
    series = {result.name: result.formula for result in found if isinstance(result.formula, Expansion)}
    repeated = [f"mean_{model.observed}", f"covariance_{model.observed}_{model.observed}", "fluid_point"]
    repeated += [f"r_{event}" for event in line.core.events]
    return Derivation(
        model,
        model.title or sentences.TITLE,
        order,
        terms,
        found,
        partial(critical_proof, law, series, [small, *repeated]),
        assumptions=(small, *further),
        conditions=positivity(need.xreplace(band.frame.fractions) for need in band.needs),
        cautions=(*shortfall, *_nearness(law)),
        notes=(sentences.CRITICAL(level=band.frame.centre, spread=band.frame.meaning**-law.width),),
        facts={"critical_level": str(band.frame.centre)},
        provisos=tuple(whole),
        functions=(results.density(),),
    )
