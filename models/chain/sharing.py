"""How the moves out of one phase share a stream's event or a clock's ring."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import sympy
from sympy.logic.boolalg import Boolean

from ...symbolic.limits import SHARED_CONDITIONS
from ..rounding import NOISE
from .core import IMPLIED, Fault, Move


def _cases(moves: Sequence[Move], levels: Sequence[sympy.Symbol]) -> list[tuple[Boolean, sympy.Expr | None]]:
    """Conditions that split the levels, each with the total probability there; None where no move is enabled."""
    shares: dict[Boolean, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for move in moves:
        shares[move.enabled(levels)] += move.rate
    cases: list[tuple[Boolean, sympy.Expr | None]] = [(sympy.true, None)]
    for test, share in shares.items():
        met = [(sympy.And(case, test), share if total is None else total + share) for case, total in cases]
        missed = [(sympy.And(case, sympy.Not(test)), total) for case, total in cases]
        cases = [(case, total) for case, total in met + missed if not _is_empty(case)]
        SHARED_CONDITIONS.check(len(cases))
    return cases


def _is_empty(case: Boolean) -> bool:
    """Whether comparisons of one formula with numbers contradict each other. Other contradictions are missed."""
    groups: dict[sympy.Expr, list[tuple[type, sympy.Expr]]] = defaultdict(list)
    for test in sympy.And.make_args(case):
        if test.is_Relational and (test := test.canonical).rhs.is_Rational:
            groups[test.lhs].append((test.func, test.rhs))
        elif test.is_Relational:
            groups[test.lhs - test.rhs].append((test.func, sympy.S.Zero))
    for tests in groups.values():
        ends = sorted({end for _, end in tests})
        between = [(low + high) / 2 for low, high in zip([ends[0] - 1, *ends], [*ends, ends[-1] + 1], strict=True)]
        if not any(all(compare(point, end) for compare, end in tests) for point in ends + between):
            return True
    return case is sympy.false


def without_noise(moves: Sequence[Move], levels: Sequence[sympy.Symbol]) -> list[Move]:
    """Probabilities that pass 1 by no more than the noise of doubles are scaled to sum to it."""
    for cause in {(move.stream, move.clock) for move in moves} - {(None, None)}:
        own = [move for move in moves if (move.stream, move.clock) == cause]
        if len(own) > 1 and all(move.rate.is_Rational for move in own):
            largest = max(total or 0 for _, total in _cases(own, levels))
            if 1 < largest <= 1 + NOISE:
                moves = [replace(move, rate=move.rate / largest) if move in own else move for move in moves]
    return list(moves)


def shared(
    phase: int, moves: Sequence[Move], streams: Sequence[str], levels: Sequence[sympy.Symbol], place: str
) -> Iterator[Move | Fault]:
    """The moves that take what is left over and change nothing, and the faults of this phase."""
    clocks = list(dict.fromkeys(move.clock for move in moves if move.clock))
    running: dict[str, Boolean] = {}
    for stream, clock in [*((name, None) for name in streams), *((None, name) for name in clocks)]:
        own = [move for move in moves if (move.stream, move.clock) == (stream, clock)]
        if clock:
            running[clock] = sympy.Or(*(move.enabled(levels) for move in own))
        for case, total in _cases(own, levels):
            if total is None and clock:
                continue
            left = sympy.S.One if total is None else 1 - total
            if left == 0 or (left.free_symbols and sympy.expand_mul(left) == 0):
                continue
            if (excess := sympy.And(case, left < 0)) is not sympy.false:
                cause = f"the moves on '{stream}'" if stream else f"the moves after '{clock}'"
                yield Fault(phase, excess, f"the probabilities of {cause} sum to more than 1{place}")
            if not left.is_negative:
                yield Move(phase, phase, (0,) * len(levels), None, left, case, clock, IMPLIED, stream)
    for first, second in combinations(running, 2):
        if not _is_empty(both := sympy.And(running[first], running[second])):
            yield Fault(
                phase,
                both,
                f"only one clock may run, and two, '{first}' and '{second}', run at once{place}",
            )
