"""The large scale of a chain with clocks, written out as far as the Gaussian limit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations_with_replacement

import sympy

from .....symbolic.algebra import exact_algebra
from .....symbolic.matrices import Matrix
from .....symbolic.notation import EPSILON, ONES, At, Bracket, Equation, Named, Row, Square
from .....symbolic.program import Linear, Root
from .....symbolic.proof import Heading, Item, Let, Line, Show
from .....symbolic.series import Power, Series
from ...clocks import sentences as say
from ...clocks.remainders import Remainder, written_out
from ...clocks.written import Shown, with_clocks
from ..closed_form import leading_drifts
from ..timing import Timing
from . import sentences
from .generator import factorials, indices
from .generator import variables as lettered
from .program import Written

_MOST_PHASES, _MOST_LEVELS = 8, 3
_LAW, ZERO = Row("r"), sympy.S.Zero


def is_writable(written: Written) -> bool:
    """All rates must be of one order, and the formulas short."""
    local, generator = written.local, written.generator
    if not local.clocks or generator.size > _MOST_PHASES or generator.count > _MOST_LEVELS or generator.transforms:
        return False
    sources = (source for timing in local.clocks for source in timing.rate(1).sources)
    is_short = not any(isinstance(source, Remainder) and len(source.args[2]) > 2 for source in sources)
    orders = {timing.scale.order for timing in local.clocks}
    has_variance = any(quantity.name == "gaussian_variance" for quantity in written.solved.quantities)
    return generator.is_plain and is_short and has_variance and orders == {-local.time_scales.whole.order}


class ClockWriter:
    def __init__(self, written: Written) -> None:
        self._written, self._local, self._generator = written, written.local, written.generator
        self._s, self._y, self._x = self._generator.arguments, self._generator.levels, self._generator.point
        self._matrix = At(Square("A"), *self._s, *self._y)
        self._named = dict(zip(self._local.scaling.positions, self._x, strict=True))
        self._derivatives: dict[Square, At] = {}
        self._marks = [""] if len(self._s) == 1 else [f"_{k}" for k in range(1, len(self._s) + 1)]

    def _tilted(self, rows: Sequence[int], columns: Sequence[int], ringing: bool) -> sympy.ImmutableMatrix:
        """The leading rates of the clocks' moves, or of the others."""
        local, matrix = self._local, sympy.zeros(len(rows), len(columns))
        frozen = dict(zip(local.scaling.positions, self._y, strict=True))
        for move, rate in zip(local.moves, local.rates, strict=True):
            if bool(move.clock) == ringing and move.source in rows and rate.order == local.time_scales.whole.order:
                for phase, weight in (move.target, sympy.exp(self._generator.along(move.jump))), (move.source, -1):
                    if phase in columns:
                        matrix[rows.index(move.source), columns.index(phase)] += weight * rate.leading.xreplace(frozen)
        return sympy.ImmutableMatrix(matrix)

    def _ring_rate(self, timing: Timing, timed: sympy.ImmutableMatrix) -> sympy.ImmutableMatrix:
        """h(G) as far as the second degree, around s = 0 and y = x."""
        variables, positions = (*self._s, *self._y), self._local.scaling.positions
        point = dict(zip(variables, (*(ZERO for _ in self._s), *positions), strict=True))
        powers = [power for degree in range(3) for power in indices(len(variables), degree)]
        parts = {p: timed.diff(*zip(variables, p, strict=True)).xreplace(point) / factorials(p) for p in powers}
        rate = timing.rate(2)
        algebra = exact_algebra(rate.sources, *parts.values())
        generator = Series.polynomial({power: algebra.matrix(part) for power, part in parts.items()})
        identity = Series.polynomial({powers[0]: algebra.matrix(sympy.eye(timed.rows))})
        series = rate.interpolation(algebra)(identity, lambda rows: rows * generator, sum)

        def term(power: Power, value: Matrix) -> sympy.ImmutableMatrix:
            monomial = sympy.Mul(
                *((variable - point[variable]) ** k for variable, k in zip(variables, power, strict=True))
            )
            return algebra.matrix_expr(value) * monomial

        terms = (term(power, series[power]) for power in powers if series[power] is not None)
        return sympy.ImmutableMatrix(sum(terms, sympy.zeros(*timed.shape))).xreplace(self._named)

    def _shown(self, timing: Timing) -> Shown:
        local, clock = self._local, timing.clock
        timed = self._tilted(clock.phases, clock.phases, False) * timing.scale.leading
        rings = self._tilted(clock.phases, local.phases, True)
        placed = replace(clock, phases=tuple(local.places(timing)[0]))
        return Shown(placed, local.names(clock.phases), timed, rings, self._ring_rate(timing, timed))

    @cached_property
    def _root(self) -> Root:
        fluid, closed = self._written.solved.fluid, self._written.solved.fluid.closed
        drifts = tuple(written_out(drift).xreplace(self._named) for drift in leading_drifts(self._local))
        forms = tuple(closed.written[x] for x in self._named) if closed else ()
        is_closed = forms and not any(form.has(Named, sympy.CRootOf) for form in forms)
        start = tuple(ZERO if fluid.sample else sympy.Rational(f"{value:.6g}") for value in fluid.near)
        return Root(self._x, drifts, start, (), forms if is_closed else None, sentences.FLUID, "fluid")

    def _derivative(self, *variables: sympy.Symbol) -> At:
        orders = [variables.count(variable) for variable in self._matrix.arguments]
        return At(self._matrix.function, *(0 for _ in self._s), *self._x, by=orders)

    def _equations(self) -> Iterator[Item]:
        local, levels = self._local, self._local.core.levels
        frozen = [
            sympy.Eq(i, y / EPSILON**local.scaling.scale, evaluate=False) for i, y in zip(levels, self._y, strict=True)
        ]
        yield Heading(say.SUPPLEMENTARY)
        yield sentences.PHASES(
            phases=[sentences.NUMBERED(k=k + 1, label=local.core.phases[p].label) for p, k in local.column.items()]
        )
        yield Let(self._s, (sentences.ARGUMENTS if len(levels) > 1 else sentences.ARGUMENT)(s=self._s))
        yield Let(self._y, (sentences.FREEZE_ALL if len(levels) > 1 else sentences.FREEZE)(frozen=frozen))
        jumps = lettered("d", len(levels))
        yield Let(jumps, sentences.TILTED(weight=sympy.exp(self._generator.along(jumps)), d=jumps))
        if order := local.time_scales.whole.order:
            yield say.IN_UNITS(factor=EPSILON**order)
        plain = self._tilted(local.phases, local.phases, False)
        yield from with_clocks(self._matrix, plain, [self._shown(timing) for timing in local.clocks])

    def _variance(self) -> tuple[Linear, list[Row], dict[tuple[int, int], Named]]:
        """The first derivatives in s of the equations, and the second derivatives of their sum."""
        count, slopes = len(self._s), [Row(f"g{mark}") for mark in self._marks]
        pairs = list(combinations_with_replacement(range(count), 2))
        kappa = {(k, m): Named("kappa" if count == 1 else f"kappa_{k + 1}{m + 1}") for k, m in pairs}
        kappa |= {(m, k): name for (k, m), name in kappa.items()}
        name, equations = self._name, []
        for k, (s, g) in enumerate(zip(self._s, slopes, strict=True)):
            moved = sympy.Add(*(kappa[k, n] * _LAW * name(y) for n, y in enumerate(self._y)))
            equations += [Equation(g * name() + _LAW * name(s) + moved, ZERO), Equation(Bracket(g, ONES), ZERO)]
        for k, m in pairs:
            total = Bracket(_LAW, name(self._s[k], self._s[m]), ONES)
            for one, other in (k, m), (m, k):
                total += Bracket(slopes[one], name(self._s[other]), ONES)
                total += sympy.Add(
                    *(kappa[one, n] * Bracket(_LAW, name(self._s[other], y), ONES) for n, y in enumerate(self._y))
                )
            equations.append(Equation(total, ZERO))
        unknowns, shapes = (*slopes, *(kappa[pair] for pair in pairs)), dict.fromkeys(slopes, (1, self._generator.size))
        return Linear(unknowns, tuple(equations), shapes, label="variance"), slopes, kappa

    def _name(self, *variables: sympy.Symbol) -> Square:
        name = Square("A_" + ("".join(v.name.replace("_", "") for v in variables) or "0"))
        self._derivatives[name] = self._derivative(*variables)
        return name

    def argument(self) -> Iterator[Item]:
        s, size, (variance, slopes, kappa) = self._s, self._generator.size, self._variance()
        exponent, row = At(Named("K"), *s), At(Row("V"), *s)
        quadratic = sympy.Add(*(name * s[k] * s[m] / 2 for (k, m), name in kappa.items()))
        witnesses = (
            self._generator.along(self._x) + quadratic,
            _LAW + sympy.Add(*(g * v for g, v in zip(slopes, s, strict=True))),
        )
        gradient = [At(exponent.function, *s, by=[int(v == other) for other in s]) for v in s]
        frozen, small = At(self._matrix.function, *s, *gradient), EPSILON**self._local.spread
        yield from self._equations()
        yield Heading(sentences.SCALING)
        text = say.ANSATZ(form=sympy.exp(exponent / small) * row, K=exponent, V=row)
        yield Let((exponent.function, row.function), text, s, witnesses)
        yield from (say.LEADING_ORDER(epsilon=EPSILON), Line(row * frozen, ZERO, "main", sympy.Add(*(v**2 for v in s))))
        yield from (say.SUMMED, Line(Bracket(row, frozen, ONES), ZERO, "summed", sympy.Add(*(v**3 for v in s))))
        yield from (Heading(sentences.FLUID_STEP, ("fluid",)), say.FLUID(x=self._x, s=s), self._root, Show(*self._x))
        yield say.DERIVATIVES(A=self._matrix.function)
        yield Let(
            tuple(self._derivatives),
            say.NAMES(names=sorted(self._derivatives, key=str)),
            witness=tuple(self._derivatives.values()),
        )
        law = Equation(_LAW * self._name(), ZERO), Equation(Bracket(_LAW, ONES), sympy.S.One)
        yield from (say.PHASE_LAW, Linear((_LAW,), law, {_LAW: (1, size)}, label="phases"), say.DRIFT_VANISHES)
        yield from (Line(Bracket(_LAW, self._name(v), ONES), ZERO) for v in s)
        unknown = [name for (k, m), name in kappa.items() if k <= m]
        yield Heading(sentences.GAUSSIAN_STEP, variance.equations[-len(unknown) :])
        yield from (say.VARIANCE(g=slopes, kappa=unknown), variance)
        weights = self._written.solved.chain.observed.weights
        observed = sympy.Add(*(weights[k] * weights[m] * name for (k, m), name in kappa.items()))
        yield from (say.GAUSSIAN, Line(Named("gaussian_variance"), observed))
        if len(self._written.solved.powers) > 2:
            yield from (Heading(sentences.HIGHER_STEP), say.HIGHER(epsilon=EPSILON, factor=small))
