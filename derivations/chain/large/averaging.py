"""The drift and the diffusion of one level that is held still, as formulas, clocks included."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import factorial

import sympy

from ....models.chain import Core, Move
from ....symbolic.algebra import exact_algebra
from ....symbolic.series import Series
from ..clocks.clock import Clock, find_clocks
from ..clocks.remainders import Remainder, written_out
from ..clocks.ring_rate import RingRate
from ..roots import Point
from .frozen import growth_rates, jump_moments
from .numbers import Array, Exact


class Averaged:
    """The `moves` at these `rates`. A clock's rate is its probability per unit of its law's scale.

    `near` gives the parameter in ε, if the rates hold that in its place.
    """

    def __init__(
        self, core: Core, moves: Sequence[Move], rates: Sequence[sympy.Expr], near: Point | None = None
    ) -> None:
        self._core, self._moves, self._rates = core, moves, rates
        rings = [(move.source, move.clock) for move in moves if move.clock]
        links = [(move.source, move.target) for move in moves if not move.clock]
        self._phases = sorted({move.source for move in moves})
        found = find_clocks(rings, links, core.laws, core.parameter)
        clocks = [replace(clock, scale=clock.scale.xreplace(near or {})) for clock in found]
        self._ring_rates = {clock: RingRate(clock.law, self._timed(clock, 0), 2) for clock in clocks}

    def _tilted(self, rows: Sequence[int], columns: Sequence[int], order: int, ringing: bool) -> sympy.Matrix:
        """The coefficient of s^order in the tilted generator of the clocks' moves, or of the others."""
        matrix = sympy.zeros(len(rows), len(columns))
        moments = jump_moments(self._core, self._moves, order) if order else [1] * len(self._moves)
        for move, rate, moment in zip(self._moves, self._rates, moments, strict=True):
            if bool(move.clock) == ringing and move.source in rows:
                for phase, weight in (move.target, moment), (move.source, -int(not order)):
                    if phase in columns:
                        matrix[rows.index(move.source), columns.index(phase)] += rate * weight / factorial(order)
        return matrix

    def _timed(self, clock: Clock, order: int) -> sympy.Matrix:
        return self._tilted(clock.phases, clock.phases, order, False) * clock.scale

    @property
    def sources(self) -> list[sympy.Expr]:
        """The values of the laws' transforms that the formulas hold."""
        return [source for rate in self._ring_rates.values() for source in rate.sources]

    @property
    def is_short(self) -> bool:
        return not any(isinstance(source, Remainder) and len(source.args[2]) > 2 for source in self.sources)

    def _ringing(self, numbers: Exact) -> list[Array]:
        """The clocks' part of the tilted generator, and its first two derivatives."""

        def series(matrices: Sequence[sympy.Matrix]) -> Series:
            return Series.polynomial({(k,): numbers.algebra.matrix(matrix) for k, matrix in enumerate(matrices)})

        size = len(self._phases)
        parts = [numbers.zeros(size, size) for _ in range(3)]
        for clock, rate in self._ring_rates.items():
            timed = series([self._timed(clock, k) for k in range(3)])
            rings = series([self._tilted(clock.phases, self._phases, k, True) for k in range(3)])
            identity = series([sympy.eye(len(clock.phases))])
            ringing = rate.interpolation(numbers)(identity, lambda rows, timed=timed: rows * timed, sum) * rings
            for k, part in enumerate(parts):
                block = numbers.array(ringing[(k,)].entries()).reshape(-1, size) * factorial(k)
                part[[self._phases.index(phase) for phase in clock.phases]] += block
        return parts

    def __iter__(self) -> Iterator[sympy.Expr]:
        """The mean, and then the variance, of the level's change per unit of time."""
        core, moves, scales = self._core, self._moves, [clock.scale for clock in self._ring_rates]
        algebra = exact_algebra(self._rates, *(jump_moments(core, moves, k) for k in (1, 2)), self.sources, scales)
        numbers, rates = Exact(algebra), [algebra.number(rate) for rate in self._rates]
        for moment in growth_rates(numbers, core, moves, rates, self._ringing(numbers) if scales else ()):
            yield written_out(algebra.expr(moment))
