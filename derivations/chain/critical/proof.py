"""The derivation at a critical level, written out. Each witness is a series that the solver found."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import sympy

from ....symbolic.algebra import factored
from ....symbolic.notation import EPSILON, ONES, At, Bracket, Column, Named, Row, Square, Tends
from ....symbolic.program import Formula
from ....symbolic.proof import Heading, Item, Let, Line, Proof
from ....symbolic.record import Expansion
from ....symbolic.text import Reference
from . import proof_sentences as say
from .corrections import series_of
from .frame import Stretch, Y
from .integral import Area
from .law import Law
from .proof_edges import WrittenEdge, cut, level_at, summed
from .shapes import exponent

S, T, D, Z = Named("s"), Named("t"), Named("d"), Named("z")
# The powers of ε that are printed. The check takes all that were derived.
_SHOWN_FACTORS, _SHOWN_EXCESS = 2, 3


class _Writer:
    def __init__(self, law: Law) -> None:
        self._law, self._frame, self._stretches = law, law.band.frame, law.band.stretches
        self._core, self._unit = self._frame.line.core, EPSILON**law.width
        self._numbers = range(len(self._stretches))
        self._functions = [Named(f"{'f' if law.obstacle else 'F'}_{k + 1}") for k in self._numbers]
        self._edges = [WrittenEdge(law, k, self._functions) for k in range(len(law.layers))]
        laws = sorted({move.batch.law for move in self._core.moves if move.batch})
        self._batches = {name: Named(f"X_{k}") for k, name in enumerate(laws, 1)}

    def _factor(self, index: int, count: int) -> sympy.Expr:
        """The density over the limit's."""
        law = self._law
        scale, factor = law.amplitudes[index] / law.total, law.outers[index].factor
        terms = []
        for power in range(count):
            degrees = range(max(len(factor(k)) for k in range(power + 1)))
            columns = (series_of(lambda k, d=d: factor(k)[d] if d < len(factor(k)) else None) for d in degrees)
            polynomial = sympy.Add(
                *(law.grouped((scale * column)[power,] or 0) * Y**d for d, column in enumerate(columns))
            )
            terms.append(polynomial * EPSILON**power)
        return sympy.Add(*terms)

    def scale(self) -> Iterator[Item]:
        law, core = self._law, self._core
        ends = [sympy.Eq(Y, edge.y, evaluate=False) for edge in law.band.edges]
        yield Heading(say.SCALE)
        yield Let(Y, say.SCALED(i=self._frame.line.named_level, level=level_at(law, Y), ends=ends))
        for k, (name, fraction) in enumerate(self._frame.fractions.items(), 2):
            # Each line holds at any fractional part, and the check must keep one while it shrinks ε.
            value = self._frame.line.valued(fraction)
            yield Let(
                name, say.FRACTION, witness=value if value.is_number else sympy.Rational(k, 3 * k + 1), shown=fraction
            )
        yield from (say.CONSTANTS, *law.program.definitions[len(self._frame.fractions) :])
        if matched := self._frame.line.matched:
            yield say.SIGNED(count=matched)
        if not law.obstacle:
            text = say.SMOOTH(y=Y, forms=[self._unit * At(function, Y) for function in self._functions])
            witnesses = tuple(law.density(k, Y) * self._factor(k, law.terms) for k in self._numbers)
            yield Let(tuple(self._functions), text, (Y,), witnesses)
            return
        yield Let((S, D), say.ARGUMENT(d=D, mark=sympy.exp(D * S)))
        for name, symbol in self._batches.items():
            witness = sympy.Add(*(core.laws[name].moment(k) * S**k / sympy.factorial(k) for k in range(3)))
            yield Let(symbol, say.BATCH(X=At(symbol, S), name=name), (S,), witness)
        if len(core.phases) > 1:
            yield say.PHASES(phases=[phase.label for phase in core.phases])

    def _rates(self, stretch: Stretch) -> list[sympy.Expr]:
        return [rate.xreplace({self._frame.line.level: level_at(self._law, Y)}) for rate in stretch.place.rates]

    def _cut(self, index: int) -> Line:
        jumps, rates = [move.jump[0] for move in self._core.moves], self._stretches[index].place.rates
        flows = (
            (site, level_at(self._law, Y) + site, rates, At(self._functions[index], Y + site * self._unit))
            for site in range(1 - max(jumps), 1 - min(jumps))
        )
        line = cut(self._law, list(flows), f"cut{index + 1}")
        # Within a stretch the leading flows cancel, so more powers are known.
        return replace(line, within=line.within * self._unit)

    def _generator(self, stretch: Stretch) -> sympy.Basic:
        size = len(self._core.phases)
        matrix = sympy.zeros(size)
        for move, rate in zip(self._core.moves, self._rates(stretch), strict=True):
            batch = At(self._batches[move.batch.law], move.batch.direction[0] * S) if move.batch else 1
            mark = sympy.exp(move.jump[0] * S) * batch
            matrix[move.source, move.target] += rate * (mark - int(move.source == move.target))
            matrix[move.source, move.source] -= rate * int(move.source != move.target)
        return matrix[0] if size == 1 else sympy.ImmutableMatrix(matrix)

    def _averaged(self, index: int, span: dict[str, sympy.Expr]) -> tuple[list[Item], sympy.Expr, sympy.Expr]:
        """The items that lead to the drift and the diffusion, and those two."""
        stretch, mark, is_scalar = self._stretches[index], f"_{index + 1}", len(self._core.phases) == 1
        name = (Named if is_scalar else Square)(f"Q{mark}")
        items = [say.GENERATOR(**span), Formula(At(name, S), self._generator(stretch), label=f"generator{mark}")]
        still, first, second = (At(name, 0, by=(k,)) for k in range(3))
        if is_scalar:
            return items, first, second
        r, h, within = Row(f"r{mark}"), Column(f"h{mark}"), EPSILON ** (self._frame.pace + 1)
        witnesses = sympy.ImmutableMatrix([stretch.motion.law]), sympy.ImmutableMatrix(stretch.motion.heights)
        items += [
            Let((r, h), say.AVERAGED(y=Y, r=r, h=h), witness=witnesses),
            Line(r * still, sympy.S.Zero, f"phases{mark}", within, is_cut=True),
            Line(Bracket(r, ONES), sympy.S.One),
            Line(still * h + first * ONES, sympy.S.Zero, f"heights{mark}", within, is_cut=True),
        ]
        drift = Bracket(r, first, ONES) + Bracket(r, still, h)
        return items, drift, Bracket(r, second, ONES) + 2 * Bracket(r, first, h)

    def stretch(self, index: int) -> Iterator[Item]:
        law, stretch, number = self._law, self._stretches[index], index + 1
        span, pace = {"y": Y, "low": stretch.low, "high": stretch.high}, EPSILON**self._frame.pace
        yield Heading(say.STRETCH(k=number), (f"limit{number}",))
        if law.obstacle:
            items, drift, diffusion = self._averaged(index, span)
        else:
            items = [say.CUT(**span), self._cut(index)]
            moves = list(zip(self._core.moves, self._rates(stretch), strict=True))
            drift, diffusion = (sympy.Add(*(move.jump[0] ** k * rate for move, rate in moves)) for k in (1, 2))
        a, b, f = factored(stretch.motion.drift), stretch.motion.variance, Named(f"f_{number}")
        yield from (*items, say.MOTION)
        yield Line(drift, a * pace * self._unit, f"drift{number}", pace * self._unit * EPSILON, is_cut=True)
        yield Line(diffusion, b * pace, f"diffusion{number}", pace * EPSILON, is_cut=True)
        yield Let(f, say.NO_FLOW(f=f), (Y,), law.density(index, Y))
        yield Line(b / 2 * At(f, Y, by=(1,)), a * At(f, Y), f"limit{number}")
        yield from (say.THAT_IS, Formula(At(f, Y), law.density(index, Y), label=f"density{number}"))
        if law.terms > 1:
            error = EPSILON ** (shown := min(law.terms, _SHOWN_FACTORS))
            yield say.CORRECTIONS(epsilon=EPSILON, cut=Reference(f"cut{number}"))
            yield Line(
                At(self._functions[index], Y) / At(f, Y),
                self._factor(index, shown),
                f"factor{number}",
                error,
                is_cut=True,
            )

    def edges(self) -> Iterator[Item]:
        yield Heading(say.EDGES)
        for edge in self._edges:
            yield from edge.items()
        yield from [say.LAYER] if any(edge.has_layer for edge in self._edges) else []
        for edge, taper in self._law.band.tapers:
            level, unit = self._frame.level(edge.y), EPSILON**taper.frame.width
            density = sympy.exp(exponent(taper, sympy.S.Zero, Z))
            yield Let(Z, say.TAPER(level=level + Z / unit, t=Z, low=taper.low, high=taper.high, density=density))
            if edge.y in self._law.areas:
                yield say.TAPER_AREA(B=self._law.areas[edge.y])
        if self._edges:
            yield say.ONE_CONSTANT(epsilon=EPSILON)
            return
        for stretch, (below, above) in zip(self._stretches, pairwise(self._functions), strict=False):
            yield from (say.CONTINUOUS(end=stretch.high), Line(At(below, stretch.high), At(above, stretch.high)))
        yield say.THIN(order=EPSILON ** self._law.thin())

    def _integral(self, degree: int, event: str | None = None) -> sympy.Expr:
        parts = []
        for stretch, function in zip(self._stretches, self._functions, strict=True):
            share = (
                1
                if event is None
                else factored(sympy.Add(*(stretch.motion.law[k] for k in stretch.place.events[event])))
            )
            parts.append(share * Area(T**degree * At(function, T), (T, stretch.low, stretch.high)))
        return sympy.Add(*parts)

    def sums(self, series: Mapping[str, Expansion], is_observed: bool) -> Iterator[Item]:
        law, level, error = self._law, self._frame.line.level, EPSILON**self._law.terms
        mean, variance = f"mean_{level}", f"covariance_{level}_{level}"
        if is_observed:
            mean, variance = "cumulant_1", "cumulant_2"
        keys: list[tuple[int, str | None]] = [(degree, None) for degree in range(2 + (variance in series))]
        keys += [(0, event) for event in self._core.events if not law.is_narrow(event)]
        rests = {key: Named(f"R_{k}") for k, key in enumerate(keys)} if law.terms > law.thin() else {}
        means = {key: self._integral(*key) + rests.get(key, 0) for key in keys}
        yield from (Heading(say.SUMS), *(self._rests(rests) if rests else ()))
        yield from (say.NORMALISED, Line(means[0, None], sympy.S.One, "normalised", error, is_cut=True))
        # A series for the mean starts with the critical level, and so reaches fewer powers of the scaled one.
        lines, reach = [], sympy.S(series[mean].error) + law.width
        if reach > 0:
            lines.append(
                Line(
                    (Named(mean) - self._frame.centre) * self._unit,
                    means[1, None],
                    "first",
                    EPSILON**reach,
                    is_cut=True,
                )
            )
        if variance in series:
            lines.append(
                Line(
                    Named(variance) * self._unit**2, means[2, None] - means[1, None] ** 2, "second", error, is_cut=True
                )
            )
        for event in self._core.events:
            chance = Named(f"probability_{event}")
            if not law.is_narrow(event):
                lines.append(Line(chance, means[0, event], f"event:{event}", error, is_cut=True))
            elif not any(edge.has_layer for edge in self._edges):
                levels = sympy.Add(*(edge.chance(event) for edge in self._edges))
                lines.append(Line(chance, self._unit * levels, f"event:{event}", self._unit * error, is_cut=True))
        yield from (*([say.RESULTS, *lines] if lines else []), say.BY_PARTS)

    def _rests(self, rests: dict[tuple[int, str | None], Named]) -> Iterator[Item]:
        law, moments = self._law, [key for key in rests if key[1] is None]

        def witness(key: tuple[int, str | None]) -> sympy.Expr:
            return summed(law, sum(law.at_edges(*key), law.one * 0) / law.total)

        names = tuple(rests[key] for key in moments)
        text = say.EXCESS(R=names, powers=[Y**degree for degree, _ in moments])
        yield Let(names, text, witness=tuple(map(witness, moments)))
        for key in (key for key in rests if key not in moments):
            yield Let(rests[key], say.EVENT_EXCESS(R=rests[key], name=str(key[1])), witness=witness(key))
        if not any(edge.has_layer for edge in self._edges):
            error = EPSILON ** (shown := min(law.terms, _SHOWN_EXCESS))
            yield say.EULER
            yield Line(
                rests[0, None], sympy.Add(*(edge.excess(shown) for edge in self._edges)), "euler", error, is_cut=True
            )


def critical_proof(law: Law, series: Mapping[str, Expansion], aside: Sequence[str]) -> Proof:
    """`series` are the results by name, and `aside` is what the theorem leaves out."""
    writer, frame = _Writer(law), law.band.frame
    parameter = frame.line.core.parameter
    level = Let(frame.line.named_level, "")
    setting = [level, Let(EPSILON, say.SMALL(epsilon=EPSILON)), Formula(parameter, frame.scaling.parameter)]
    limit = Tends(parameter, frame.line.approach.to)
    claim = [say.CONVERGES(limit=limit, scaled=frame.scaled, f=Named("limit_density"))]
    stretches = (item for k in range(len(law.band.stretches)) for item in writer.stretch(k))
    argument = [*writer.scale(), *stretches, *writer.edges(), *writer.sums(series, f"mean_{frame.line.level}" in aside)]
    return Proof.written(setting, claim, argument, aside=aside)
