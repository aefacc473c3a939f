"""The far tail in numbers, for chains whose determinant is too large or holds the transform of a law.

Watched when no clock has an age, and with each move marked by z to the power of its jump, the chain has a generator
with no negative entry off its diagonal. The transform is singular where its leading eigenvalue comes back to 0.
A time or a batch that cannot repeat at a high level may reach its own singular point first.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import mpmath
import numpy as np
import sympy
from flint import acb, acb_mat, arb, arb_mat, ctx

from ....models import Law, law
from ....models.laws.continuous import Gamma
from ....models.laws.laplace import decay_rate, laplace_value
from ....symbolic.evaluation import to_mpf
from ..clocks.clock import Clock
from .fast_phases import FastPhases
from .generator import Entry, Generator, flows
from .moves import Moves

_SEARCH_BITS, _SEARCH_STEPS, _NARROW, _BITS_PER_DIGIT = 240, 90, 1e-4, 16
# Singular points that are nearer than this count as a tie.
_APART = 1e-9


class _Diverges(ArithmeticError):
    """A law's transform is infinite."""


def _generating(batch: Law, z: arb) -> arb:
    if batch.name != "geometric":
        return sum((arb(to_mpf(chance)) * z ** int(size) for size, chance in batch.atoms()), arb(0))
    if not (rest := z - (z - 1) * arb(to_mpf(batch.moment(1)))) > 0:
        raise _Diverges
    return z / rest


def _diagonal(size: int, phases: Iterable[int]) -> arb_mat:
    matrix = arb_mat(size, size)
    for phase in phases:
        matrix[phase, phase] = 1
    return matrix


def _stay(time: Law, generator: arb_mat) -> arb_mat:
    """∫ exp(Gt)(1 − B(t)) dt. A nudge in the last half of the digits gives G distinct eigenvalues, none of them 0."""
    size = generator.nrows()
    nudge = arb_mat(np.random.default_rng(0).random((size, size)).tolist()) * arb(2) ** (-ctx.prec // 2)
    roots, vectors = acb_mat((generator + nudge).mid()).eig(right=True, algorithm="approx")
    values = acb_mat(size, size)
    for k, root in enumerate(mpmath.mpc(root.real.mid(), root.imag.mid()) for root in roots):
        if root.real >= decay_rate(time):
            raise _Diverges
        values[k, k] = acb(mpmath.mpc((laplace_value(time, -root, 0) - 1) / root))
    return (vectors * values * vectors.solve(acb_mat(_diagonal(size, range(size))), algorithm="approx")).real.mid()


class ComputedTail:
    """Each closed class of the fast moves must be one phase without such moves."""

    def __init__(self, moves: Moves, fast: FastPhases, value: sympy.Expr) -> None:
        self._moves, self._fast, self._point = moves, fast, {moves.parameter: value}
        self._generator, self._value = Generator(moves, value, 0), value

    def _matrix(self, shape: tuple[int, int], entries: Iterable[Entry], z: arb) -> arb_mat:
        matrix = arb_mat(*shape)
        for row, column, rate, step in entries:
            mark = _generating(step.batch, z**step.direction) if step.batch else 1
            matrix[row, column] += arb(to_mpf(rate.xreplace(self._point))) * z**step.jump * mark
        return matrix

    def _rings(self, clock: Clock, z: arb) -> tuple[arb_mat, arb_mat]:
        """The clock's part h(G) T of A, and the mean times spent in its phases, both among all phases."""
        own, size = len(clock.phases), self._moves.size
        timed = self._matrix((own, own), self._generator.timed(clock), z)
        stay = _stay(clock.law, timed)
        placed = arb_mat([[int(phase == k) for k in clock.phases] for phase in range(size)])
        rings = self._matrix((own, size), self._generator.rings(clock), z)
        return placed * (timed * rings + stay.solve(rings, algorithm="approx")), placed * stay * placed.transpose()

    def _matrices(self, z: arb) -> tuple[arb_mat, arb_mat, arb_mat]:
        """A, B, and the generator of the watched chain, in which a phase with fast moves has only those."""
        moves, size = self._moves, self._moves.size
        for batch in moves.batches:
            # A batch from a low state is in no matrix, but may set the tail.
            _generating(batch, z)
        slow = self._matrix((size, size), self._generator.plain, z)
        quick = self._matrix((size, size), flows(moves.fast.items()), z)
        stays = _diagonal(size, set(self._fast.leaders).difference(*(clock.phases for clock in moves.clocks)))
        for rings, stay in (self._rings(clock, z) for clock in moves.clocks):
            slow, stays = slow + rings, stays + stay
        return slow, quick, (stays * slow + quick).mid()

    def _growth(self, z: arb) -> float:
        """The leading eigenvalue of the watched chain; infinite where a law's transform is."""
        try:
            watched = np.array(self._matrices(z.mid())[2].tolist(), dtype=float)
        except _Diverges:
            return np.inf
        return np.linalg.eigvals(watched).real.max() if np.isfinite(watched).all() else np.inf

    def _bracket(self) -> tuple[float, float] | None:
        """Around log z at the zero. None if a law's transform ends first."""
        low, high, is_zero = 0.0, np.inf, False
        for _ in range(_SEARCH_STEPS):
            trial = (low + high) / 2 if high < np.inf else 2 * low or 1 / 16
            if (growth := self._growth(arb(trial).exp())) < 0:
                low = trial
            else:
                high, is_zero = trial, growth < np.inf
            if is_zero and high - low < _NARROW * low:
                return low, high
        return None

    def _end_of(self, clock: Clock, rate: sympy.Expr) -> arb:
        """1/z where the generator G(z) of the clock's one phase reaches `rate`, or about 0 if it never does."""
        low, high, entries = arb(0), arb(1), list(self._generator.timed(clock))
        for _ in range(ctx.prec):
            trial = ((low + high) / 2).mid()
            try:
                is_before = self._matrix((1, 1), entries, 1 / trial)[0, 0] < arb(to_mpf(rate))
            except _Diverges:
                is_before = False
            low, high = (low, trial) if is_before else (trial, high)
        return low

    def _lone_laws(self) -> Iterator[tuple[arb, sympy.Expr, Moves]]:
        """The ratio and the power that each would give, and the chain with that singular point taken out."""
        moves = self._moves
        for batch in moves.batches:
            if batch.name == "geometric" and all(step.batch != batch for step in moves.slow):
                low = [replace(x, rates={s: r for s, r in x.rates.items() if s.batch != batch}) for x in moves.low]
                if any(step.batch == batch and step.direction > 0 for state in moves.low for step in state.rates):
                    yield arb(to_mpf(1 - 1 / batch.moment(1))), sympy.S.Zero, replace(moves, low=tuple(low))
        for clock in moves.clocks:
            own = list(clock.phases)
            leaves = sum(p for s, p in moves.slow.items() if s.clock and s.source in own and s.target not in own)
            if isinstance(clock.law, Gamma) and len(own) == 1 and own in moves.classes and leaves == 1:
                rate = clock.law.moment(1) / (clock.law.moment(2) - clock.law.moment(1) ** 2)
                brief = replace(clock, law=law("deterministic", value=1 / rate))
                rest = replace(moves, clocks=tuple(brief if other == clock else other for other in moves.clocks))
                yield self._end_of(clock, rate), rate * clock.law.moment(1) - 1, rest

    def _set_by_law(self, digits: int) -> tuple[sympy.Expr, sympy.Expr] | None:
        """For a gamma time in a phase that is passed once, and a geometric batch from a low state."""
        with ctx.workprec(bits := max(_SEARCH_BITS, 4 * digits)), mpmath.workprec(bits):
            for ratio, power, rest in self._lone_laws():
                if ratio > 0 and ComputedTail(rest, self._fast, self._value)._growth((1 + _APART) / ratio) < 0:
                    return sympy.Float(mpmath.mpf(ratio.mid()), digits), power
        return None

    def numbers(self, digits: int) -> tuple[sympy.Expr, sympy.Expr] | None:
        """The ratio and the power. None at a tie, and for most laws whose singular point comes first."""
        with ctx.workprec(_SEARCH_BITS), mpmath.workprec(_SEARCH_BITS):
            if (bracket := self._bracket()) is None:
                return self._set_by_law(digits)
        bits = _BITS_PER_DIGIT * (digits + 10)
        with ctx.workprec(bits), mpmath.workprec(bits):

            def determinant(z: mpmath.mpf) -> mpmath.mpf:
                return mpmath.mpf(self._matrices(arb(z))[2].det().mid())

            ends, step = [mpmath.exp(end) for end in bracket], mpmath.ldexp(1, -bits // 4)
            values = [determinant(end) for end in ends]
            if values[0] * values[1] >= 0:
                return None
            for _ in range(_SEARCH_STEPS):
                if abs(ends[1] - ends[0]) < step or not values[1]:
                    break
                ends = [ends[1], ends[1] - values[1] * (ends[1] - ends[0]) / (values[1] - values[0])]
                values = [values[1], determinant(ends[1])]
            else:
                return None
            power = self._power(arb(ends[1]), arb(step)) if self._moves.fast else mpmath.mpf(0)
            # The step leaves a trace of its own size where the residue is 0.
            is_zero = abs(power) < mpmath.mpf(10) ** -digits
            return sympy.Float(1 / ends[1], digits), sympy.S.Zero if is_zero else sympy.Float(power, digits)

    def _power(self, zero: arb, step: arb) -> mpmath.mpf:
        """From the residue of the trace of M, a small step beside the zero."""
        size, z = self._moves.size, (zero + step).mid()
        followers, leaders = _diagonal(size, self._fast.followers), _diagonal(size, self._fast.leaders)
        slow, quick, _ = self._matrices(z)
        slope = (self._matrix((size, size), flows(self._moves.fast.items()), z + step) - quick) * (z / step)
        singular = (quick * followers + slow * (followers * quick + leaders).inv() * leaders).mid()
        trace = singular.solve(((slope - slow) * followers).mid(), algorithm="approx").trace()
        return mpmath.mpf((-trace * step / zero).mid())
