"""Half-spaces of levels that no move leaves. A guard can make one, and so can (N − i)², though it is never negative."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import sympy

from ....models.chain import Core, Move
from ....symbolic.algebra import factored, linear_root, vanishes
from ..signs import sign
from .pieces import is_smooth

State = Mapping[sympy.Symbol, sympy.Expr]


class Plane(NamedTuple):
    """Where `level` equals `height`, a formula in the other levels. `slopes` are those of their difference."""

    level: sympy.Symbol
    height: sympy.Expr
    slopes: tuple[int, ...]
    is_kink: bool

    def rise(self, move: Move) -> int:
        return sum(slope * step for slope, step in zip(self.slopes, move.jump, strict=True))


class Barrier(NamedTuple):
    """The chain cannot leave the plane and the states above it (`side` 1), or below it (−1)."""

    plane: Plane
    side: int

    @property
    def room(self) -> sympy.Expr:
        return self.side * (self.plane.level - self.plane.height)


def _vanishing(core: Core) -> Iterator[tuple[sympy.Expr, bool]]:
    """The formulas at whose zeros a move may stop, and whether it is by a kink."""
    for formula in {part for move in core.moves for part in (move.rate, move.when)}:
        for kink in formula.atoms(sympy.Rel, sympy.Min, sympy.Max):
            yield from ((one - other, True) for one, other in combinations(kink.args, 2))
        if isinstance(formula, sympy.Expr):
            levels = core.levels
            is_curved = len(levels) == 1 and formula.is_polynomial(*levels) and sympy.degree(formula, *levels) > 1
            factors = sympy.Mul.make_args(factored(formula) if is_curved else formula)
            powers = (factor.as_base_exp() for factor in factors)
            yield from ((base, False) for base, power in powers if base.is_Add and power.is_positive)


def planes(core: Core) -> list[Plane]:
    """Those that cut the states, away from the origin."""
    found, origin = set(), dict.fromkeys(core.levels, sympy.S.Zero)
    for formula, is_kink in set(_vanishing(core)):
        if not is_smooth(formula) or formula.xreplace(origin) == 0:
            continue
        for level in sorted(formula.free_symbols & origin.keys(), key=str):
            if (height := linear_root(formula, level)) is None:
                break
            gap = level - height
            held = gap.free_symbols
            slopes = [factored(gap.diff(other)) if other in held else sympy.S.Zero for other in core.levels]
            if all(slope.is_Integer for slope in slopes):
                whole = tuple(map(int, slopes))
                if min(whole) < 0 or not height.xreplace(origin).could_extract_minus_sign():
                    found.add(Plane(level, height, whole, is_kink))
                break
    return sorted(found, key=str)


def is_stopped(core: Core, move: Move, state: State) -> bool:
    """Whether the move is never made there, whatever the symbols and the levels that `state` leaves open."""
    known: dict[sympy.Basic, sympy.Basic] = dict(state.items())
    for test in move.when.atoms(sympy.Rel) | move.rate.atoms(sympy.Rel):
        gap = sympy.expand_mul((test.args[0] - test.args[1]).xreplace(state))
        if not gap.has(*core.levels) and (side := sign(gap)) is not None:
            known[test] = test.func(side, 0)
    if sympy.S(move.when.xreplace(known)) is sympy.false:
        return True
    rate = sympy.S(move.rate.xreplace(known))
    return rate == 0 or (is_smooth(rate) and not rate.has(sympy.nan, sympy.zoo) and vanishes(rate))


def barriers(core: Core, among: list[Plane]) -> Iterator[Barrier]:
    if any(move.batch for move in core.moves):
        return
    for plane in among:
        for side in (-1, 1):
            leaving = [(move, fall) for move in core.moves if (fall := -side * plane.rise(move)) > 0]
            # A guard may hold up to its threshold or short of it, and a long jump lands beyond it.
            shifts = range(-1, max((fall for _, fall in leaving), default=0) + 1) if plane.is_kink else (0,)
            for height in (plane.height - side * shift for shift in shifts if leaving):
                states = ((move, {plane.level: height + side * k}) for move, fall in leaving for k in range(fall))
                if all(is_stopped(core, move, state) for move, state in states):
                    yield Barrier(plane._replace(height=height), side)
                    break
