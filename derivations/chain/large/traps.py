"""A series describes the states around the fluid point, and is blind to a set of states that the chain cannot leave."""

from collections.abc import Iterable
from functools import cache
from itertools import compress
from math import gcd
from operator import mul

import sympy
from sympy.utilities.iterables import strongly_connected_components

from ....models.chain import Core, Move
from ....symbolic.errors import InputError
from ....symbolic.limits import TRAP_STATES
from ..roots import Point, linear_zeros
from ..signs import sign
from .barriers import State, is_stopped
from .conserved import Reduced
from .fluid import NEAR, Fluid
from .pieces import is_smooth
from .refusals import as_counter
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


def _is_entered(chain: Reduced, state: State, moves: Iterable[Move], values: Point) -> bool:
    """Whether one of `moves` leads to `state`, and nothing shows that the chain never gets near it."""

    def is_negative(formula: sympy.Expr, at: State) -> bool:
        return sign(sympy.S(formula.xreplace(at)).xreplace(values)) == -1

    levels = chain.core.levels
    if any(is_negative(room, state) for room in (*state, *chain.bounds)):
        return False
    for move in moves:
        before = {level: state.get(level, level) - _step(move, k) for k, level in enumerate(levels)}
        if not (is_stopped(chain.core, move, before) or any(is_negative(part, before) for part in (move.rate, *state))):
            return True
    return False


def _refuse_deadlock(chain: Reduced) -> None:
    """At a level such as N, or where several such planes meet, every move may stop."""
    core = chain.core
    moving = [move for move in core.moves if any(move.jump) or move.batch]
    faces = list(
        dict.fromkeys((plane.level, plane.height) for plane in chain.planes if plane.height.has(core.parameter))
    )
    states: list[State] = [{level: height} for level, height in faces]

    def stops(move: Move, state: State) -> bool:
        lowered = (state[level] + move.jump[k] for k, level in enumerate(core.levels) if level in state)
        return is_stopped(core, move, state) or (not move.batch and any(height.is_negative for height in lowered))

    for state in states:
        if (move := next((move for move in moving if not stops(move, state)), None)) is None:
            if _is_entered(chain, state, moving, {}):
                form = "{} = {}" if len(core.levels) > 1 else "the level {1}"
                where = ", ".join(form.format(*pair) for pair in state.items())
                raise InputError(f"the chain is outside the method: it has an absorbing state, at {where}")
            continue
        involved = {*move.rate.free_symbols, *move.when.free_symbols, *compress(core.levels, move.jump)}
        for level, height in (*faces, *((level, sympy.S.Zero) for level in core.levels)):
            if level not in involved or level in state or (height := height.xreplace(state)).has(level):
                continue
            corner = {other: value.xreplace({level: height}) for other, value in state.items()} | {level: height}
            if len(states) < _MOST_FACES and corner not in states and stops(move, corner):
                states.append(corner)


def _refuse_low_ceilings(chain: Reduced) -> None:
    """No scale shows a fixed height that the levels cannot pass."""
    core = chain.core
    for plane, side in chain.barriers:
        top = (total := sympy.Add(*map(mul, plane.slopes, core.levels))) - plane.level + plane.height
        first = sympy.Add(*map(mul, plane.slopes, core.start.levels))
        if side < 0 <= min(plane.slopes) and top.is_Integer and first.is_Integer and first <= top:
            raise InputError(
                f"the chain is outside the method: {total} never rises above {top}{as_counter(plane.level)}"
            )


def refuse_stranding(chain: Reduced, fluid: Fluid) -> None:
    """The chain must not get behind a barrier from which there is no way back to the fluid point."""
    scaling = fluid.local.scaling
    point = {**fluid.sample, **dict(zip(scaling.positions, map(sympy.Float, fluid.near), strict=True))}
    values = {**fluid.sample, scaling.approach.symbol: scaling.approach.parameter(NEAR)}
    for barrier in chain.barriers:
        plane, side = barrier
        if sympy.S(scaling(barrier.room).leading.xreplace(point)).evalf() < -1e-6 * max(fluid.near):
            entering = (move for move in chain.core.moves if side * plane.rise(move) > 0)
            if _is_entered(chain, {plane.level: plane.height}, entering, values):
                raise InputError(
                    f"the chain is outside the method: once {plane.level} is at {plane.height}, it never gets "
                    f"{'below' if side > 0 else 'above'} that, so it leaves the fluid point for good"
                )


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
        _refuse_low_ceilings(chain)
    _refuse_deadlock(chain)
    if len(core.levels) == 1:
        zeros = {zero for rate in {move.rate for move in core.moves} for zero in linear_zeros(rate, *core.levels)}
        _refuse_low_classes(core, zeros, approach)
