"""A series describes the states around the fluid point, and is blind to a set of states that the chain cannot leave."""

from functools import cache
from math import gcd

import sympy
from sympy.utilities.iterables import strongly_connected_components

from ....models.chain import Core, Move
from ....symbolic.errors import InputError
from ....symbolic.limits import TRAP_STATES
from ..roots import linear_zeros
from .conserved import Reduced
from .fluid import NEAR
from .pieces import is_smooth
from .scaling import Approach

_MOST_FACES, _LONGEST_CYCLE = 200, 24


def _step(move: Move, level: int) -> int:
    """The jump, with a batch at a size that shows its direction."""
    if move.batch is None or not (along := move.batch.direction[level]):
        return move.jump[level]
    return along * (1 + abs(move.jump[level]))


def _is_off(formula: sympy.Basic, state: dict[sympy.Symbol, sympy.Expr], approach: Approach) -> bool:
    """Whether a rate is zero or a guard is false, for all values of the levels that `state` leaves open."""
    value = sympy.S(formula.xreplace(state))
    if not (isinstance(value, sympy.Expr) and is_smooth(value)):
        value = value.xreplace({approach.symbol: approach.parameter(NEAR)})
    return value in (sympy.S.Zero, sympy.false, sympy.nan)


def _refuse_extinction(chain: Reduced, approach: Approach) -> None:
    """Look for levels that stay at 0 once they are all there. A conserved sum may keep them from getting there."""
    core, count = chain.whole, len(chain.whole.levels)
    raising = [[move for move in core.moves if _step(move, level) > 0] for level in range(count)]
    is_off = cache(lambda formula, empty: _is_off(formula, dict.fromkeys(empty, sympy.S.Zero), approach))

    def can_rise(level: int, empty: frozenset[int]) -> bool:
        symbols = frozenset(core.levels[k] for k in empty)
        return not all(
            any(step < 0 and k in empty and _step(move, k) < 0 for k, step in enumerate(move.jump))
            or any(is_off(part, symbols & part.free_symbols) for part in (move.rate, move.when))
            for move in raising[level]
        )

    sums = [
        {
            level,
            *(core.levels.index(free) for free, weight in zip(chain.core.levels, part.weights, strict=True) if weight),
        }
        for level, part in enumerate(chain.readings)
        if part.constant != 0
    ]
    faces = [frozenset(range(count))]
    for empty in faces:
        before = None
        while empty != before:
            for level in sorted(before := empty):
                if can_rise(level, empty):
                    empty -= {level}
        if held := next((members for members in sums if members <= empty), None):
            faces += [face for k in held if (face := empty - {k}) not in faces and len(faces) < _MOST_FACES]
        elif empty:
            names = ", ".join(core.levels[k].name for k in sorted(empty)[:6])
            raise InputError(
                f"the chain is outside the method: it has absorbing states, since once at {names} = 0 it never rises "
                "above level 0 there, so its stationary law is not the one around the fluid point"
            )


def _refuse_barriers(core: Core, approach: Approach) -> None:
    """Look for a fixed height that a level cannot pass, whatever the others are. No scale shows a single height."""
    for level, (symbol, first) in enumerate(zip(core.levels, core.start.levels, strict=True)):
        rising = [(move, _step(move, level)) for move in core.moves if _step(move, level) > 0]
        if not (first.is_Integer and rising) or any(move.batch for move, _ in rising):
            continue
        move = min(rising, key=lambda pair: sympy.count_ops(pair[0].rate))[0]
        tests = (test.args[0] - test.args[1] for test in (move.when.atoms(sympy.Rel) | move.rate.atoms(sympy.Rel)))
        formulas = (formula for formula in (*tests, move.rate) if formula.free_symbols & {*core.levels} == {symbol})
        for top in {zero for formula in formulas for zero in linear_zeros(formula, symbol) if zero.is_Integer}:
            crossing = ((move, {symbol: top - k}) for move, step in rising for k in range(min(step, int(top) + 1)))
            if top >= first and all(
                _is_off(move.when, state, approach) or _is_off(move.rate, state, approach) for move, state in crossing
            ):
                raise InputError(
                    f"the chain is outside the method: {symbol} never rises above {top}; a level that stays small can "
                    "be a counter"
                )


def _refuse_full(core: Core, zeros: set[sympy.Expr], approach: Approach) -> None:
    """At a level such as N, every move may stop."""
    for zero in (zero for zero in zeros if zero.has(core.parameter) and not zero.could_extract_minus_sign()):
        state = {core.levels[0]: zero}
        moving = (move for move in core.moves if _step(move, 0))
        if all(_is_off(move.rate, state, approach) or _is_off(move.when, state, approach) for move in moving):
            raise InputError(f"the chain is outside the method: it has an absorbing state, at the level {zero}")


def _refuse_low_classes(core: Core, zeros: set[sympy.Expr], approach: Approach) -> None:
    # Far from level 0 and from the zeros of the rates, all levels have the same moves. If a cycle of them rises,
    # it does so within this margin, unless it is a very long one.
    (level,), size = core.levels, len(core.phases)
    margin = (min(size, _LONGEST_CYCLE) + 1) * max(abs(_step(move, 0)) for move in core.moves)
    marks = {part for move in core.moves for test in move.when.atoms(sympy.Rel) for part in test.args}
    top = max(int(mark) for mark in (sympy.S.Zero, *zeros, *marks) if mark.is_Integer) + margin
    TRAP_STATES.check((top + 1) * size)

    @cache
    def silent(formula: sympy.Basic) -> set[int]:
        if isinstance(formula, sympy.Expr) and formula.is_rational_function(level):
            return {int(zero) for zero in linear_zeros(formula, level) if zero.is_Integer}
        return {k for k in range(top + 1) if formula.has(level) and _is_off(formula, {level: sympy.S(k)}, approach)}

    outside = (top + 1, 0)
    edges = [
        ((k, move.source), outside if (move.batch and step > 0) or k + step > top else (k + step, move.target))
        for move in core.moves
        for step in [_step(move, 0)]
        for k in set(range(max(-step, 0), top + 1)) - silent(move.rate) - silent(move.when)
    ]
    successors: dict[tuple[int, int], list[tuple[int, int]]] = {outside: []}
    for source, target in edges:
        successors.setdefault(source, []).append(target)
    (first,) = core.start.levels
    is_low = first.is_Integer and first <= top
    reached = [(int(first), core.start.phase) if is_low else outside]
    period = gcd(*(1 if move.batch else move.jump[0] for move in core.moves))
    successors[outside] = [
        (k, move.target)
        for move in core.moves
        for k in range(max(top + 1 + _step(move, 0), 0), top + 1)
        if not is_low or (k - first) % period == 0
    ]
    seen = set(reached)
    for state in reached:
        reached += (fresh := [target for target in dict.fromkeys(successors.get(state, ())) if target not in seen])
        seen.update(fresh)
    components = strongly_connected_components((reached, [(s, t) for s in reached for t in successors.get(s, ())]))
    for members in map(set, components):
        if outside not in members and all(target in members for s in members for target in successors.get(s, ())):
            (low, phase), high = min(members), max(members)[0]
            where = f" in phase '{core.phases[phase].label}'" if size > 1 else ""
            raise InputError(
                f"the chain is outside the method: once at level {low}{where}, it never "
                f"rises above level {high}, so these states are absorbing and its stationary level is not large"
            )


def refuse_traps(chain: Reduced, approach: Approach) -> None:
    core = chain.whole
    if len(core.levels) > 1:
        _refuse_extinction(chain, approach)
        _refuse_barriers(core, approach)
        return
    zeros = {zero for rate in {move.rate for move in core.moves} for zero in linear_zeros(rate, *core.levels)}
    _refuse_full(core, zeros, approach)
    _refuse_low_classes(core, zeros, approach)
