"""The balance equations of each phase, and their transforms."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import sympy

from .....models.chain import Move
from .....symbolic.notation import EPSILON, At, Named
from .....symbolic.proof import Line
from ...claimed import claimed
from ..local import Tilt
from .generator import Generator

_MOST_PHASES, _MOST_MOVES = 8, 40


class Kolmogorov:
    """The chain's own equations, with the moves that are made near the fluid point.

    `is_whole` says that no level was eliminated by a conserved sum.
    """

    def __init__(self, generator: Generator, *, is_whole: bool) -> None:
        self._is_whole = is_whole
        self._generator, self._local = generator, generator.local
        self._levels = self._local.core.levels
        marks = {phase: "" if generator.size == 1 else f"_{k + 1}" for phase, k in self._local.column.items()}
        self.laws = {phase: Named(f"P{mark}") for phase, mark in marks.items()}
        self.transforms = {phase: Named(f"H{mark}") for phase, mark in marks.items()}
        self._marks, moves = marks, self._local.moves
        self.is_short = generator.size <= _MOST_PHASES and len(moves) <= _MOST_MOVES and not generator.transforms
        self.is_polynomial = all(move.rate.is_polynomial(*self._levels) for move in moves)
        # Then the equations hold at every level, with no terms from the boundary.
        self.is_exact = len(moves) == len(self._local.core.moves) and all(map(self._stops_itself, moves))

    def _stops_itself(self, move: Move) -> bool:
        barred = ({level: k} for level, step in zip(self._levels, move.jump, strict=True) for k in range(-step))
        return move.when is sympy.true and all(move.rate.subs(at) == 0 for at in barred)

    def claimed(self, letter: str, arguments: Sequence[object]) -> tuple[str, ...]:
        """The function of each phase as a claim names it, if the equations hold at every level."""
        phases = [self._local.core.phases[phase] for phase in self.laws]
        return claimed(letter, phases, arguments) if self.is_exact and self._is_whole else ()

    def balances(self) -> Iterator[Line]:
        moves = [move for move in self._local.moves if move.source != move.target or any(move.jump)]
        for phase, law in self.laws.items():
            leaving, entering = sympy.Add(*(move.rate for move in moves if move.source == phase)), defaultdict(int)
            for move in (move for move in moves if move.target == phase):
                before = {level: level - step for level, step in zip(self._levels, move.jump, strict=True)}
                entering[At(self.laws[move.source], *before.values())] += move.rate.xreplace(before)
            inflow = sympy.Add(*(rate * probability for probability, rate in entering.items()))
            yield Line(leaving * At(law, *self._levels), inflow, f"balance{self._marks[phase]}")

    def transformed(self, within: sympy.Expr) -> Iterator[Line]:
        """For polynomial rates. `within` is what the solution leaves over in an equation whose flows are of order 1."""
        generator, still, scales = self._generator, (0,) * self._generator.count, self._local.time_scales
        flows = zip(self._local.moves, self._local.rates, strict=True)
        within *= EPSILON ** min(rate.order + scales.rarity[move.source] for move, rate in flows)
        for phase in self.laws:
            factors = defaultdict(int)
            for move in self._local.moves:
                tilt = Tilt(move.jump if move.target == phase else None, still if move.source == phase else None, None)
                if tilt.gain is not None or tilt.loss is not None:
                    for index, rate in sympy.Poly(move.rate, *self._levels).terms():
                        derivative = At(self.transforms[move.source], *generator.arguments, by=index)
                        factors[derivative, generator.weight(tilt)] += rate
            total = sympy.Add(*(sympy.Mul(rate, weight, derivative) for (derivative, weight), rate in factors.items()))
            yield Line(total, sympy.S.Zero, f"transform{self._marks[phase]}", within)
