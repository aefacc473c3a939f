"""From the compiled chain to its moves at a high level and its low states."""

from collections.abc import Iterator, Mapping

import sympy

from ....models.chain import Core, Move
from ....symbolic.algebra import factored
from ....symbolic.errors import InputError
from ....symbolic.limits import JUMP, TRAP_STATES
from ..clocks.clock import find_clocks
from ..clocks.stages import staged
from .high_levels import HighLevels
from .moves import LowState, Moves, Rates, Step, chance, merged
from .recurrence import HIGH, Recurrence


def _steps(core: Core, move: Move, rate: sympy.Expr) -> Iterator[tuple[Step, sympy.Expr]]:
    """A batch with a few sizes is written out size by size."""
    step = Step(move.source, move.target, move.jump[0], clock=move.clock)
    if move.batch is None:
        yield step, rate
        return
    law = core.laws[move.batch.law]
    step = step._replace(batch=law, direction=move.batch.direction[0])
    atoms = law.atoms() if law.is_step and law.name != "geometric" else ()
    if atoms and all(size.is_Integer and size <= JUMP.most for size, _ in atoms):
        yield from ((step.of_size(int(size)), rate * share) for size, share in atoms)
    else:
        yield step, rate


def _high_rates(core: Core, high: HighLevels) -> dict[Step, sympy.Expr]:
    enabled = (move for move in core.moves if high.holds(move.when))
    rates = merged(pair for move in enabled for pair in _steps(core, move, high.value(move.rate)))
    return {step: rate for step, rate in rates.items() if step.clock or not step.is_idle}


def _split(core: Core, rates: Rates) -> tuple[dict[Step, sympy.Expr], dict[Step, sympy.Expr]]:
    """The parts of the rates that are constant and proportional to the level."""
    (level,), slow, fast = core.levels, {}, {}
    for step, rate in rates.items():
        if not rate.has(level):
            slow[step] = rate
            continue
        if step.clock:
            raise InputError(f"under heavy load the probabilities after '{step.clock}' must settle at a high level")
        if not rate.is_polynomial(level):
            raise InputError(f"heavy load needs rates affine in {level} at a high level, and {rate} is not")
        if (degree := sympy.degree(rate, level)) > 1:
            raise InputError(f"heavy load needs rates affine in {level}, and one has degree {degree}")
        fast[step], constant = map(factored, sympy.Poly(rate, level).all_coeffs())
        if constant != 0:
            slow[step] = constant
    return slow, fast


def _rates_at(core: Core, level: int, samples: Mapping[sympy.Symbol, sympy.Expr]) -> list[dict[Step, sympy.Expr]]:
    """The moves that each phase has at one level."""
    point, pairs = {core.levels[0]: sympy.Integer(level)}, [[] for _ in core.phases]
    for move in core.moves:
        if move.when.xreplace({**samples, **point}) is sympy.false:
            continue
        rate = move.rate.xreplace(point)
        if rate.has(sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs):
            rate = rate.xreplace(samples)
        for step, share in _steps(core, move, rate):
            if step.batch and step.direction > 0:
                small = range(-step.jump - level)
                pairs[step.source] += [
                    (step, share),
                    *((step.of_size(n), -share * chance(step.batch, n)) for n in small),
                ]
            elif level + step.jump >= 0:
                pairs[step.source].append((step, share))
    return [{s: rate for s, rate in merged(own).items() if s.clock or not s.is_idle} for own in pairs]


def _with_stages(core: Core) -> Core:
    """An exponential time is a rate. Other phase-type times become phases where fast moves meet them."""
    if not any(move.clock for move in core.moves):
        return core
    _, fast = _split(core, _high_rates(core, HighLevels(core.levels[0], core.parameter)))
    hurried = {
        core.laws[move.clock] for move in core.moves if move.clock and any(s.source == move.source for s in fast)
    }
    return staged(core, lambda law: law.name == "exponential" or law in hurried)


def read_moves(core: Core, least_levels: int = 0) -> tuple[Core, Moves]:
    """The core that was read, and its moves. At least `least_levels` levels are listed as low."""
    if len(core.levels) > 1:
        raise InputError(f"heavy load is derived for one level, and the chain has {len(core.levels)}; use a counter")
    core = _with_stages(core)
    (level,), high = core.levels, HighLevels(core.levels[0], core.parameter)
    rates = _high_rates(core, high)
    slow, fast = _split(core, rates)
    for step in fast:
        # The level at which a rate vanishes may close a trap.
        if (silent := factored(-slow.get(step, sympy.S.Zero) / fast[step])).is_Rational:
            high.first = max(high.first, int(sympy.floor(silent)) + 1)
    count = max(high.first, least_levels, *(-step.jump for step in rates), 1)
    TRAP_STATES.check(count * len(core.phases))
    listed = [_rates_at(core, k, high.samples) for k in range(count)]
    recurrence = Recurrence(core, high, rates, listed)
    listed += [_rates_at(core, k, high.samples) for k in range(count, recurrence.low_levels)]

    origins = sorted({phase for _, phase in recurrence.states})
    number = {phase: index for index, phase in enumerate(origins)}
    high_phases = [phase for phase in origins if (HIGH, phase) in recurrence.states]

    def renumbered(steps: Rates, sources: list[int]) -> dict[Step, sympy.Expr]:
        kept = ((step, rate) for step, rate in steps.items() if step.source in sources and step.target in number)
        return {step._replace(source=number[step.source], target=number[step.target]): rate for step, rate in kept}

    low_phases = frozenset(number[phase] for phase in origins if phase not in high_phases)
    made_up = {Step(phase, number[high_phases[0]], 0): sympy.S.One for phase in low_phases}
    slow, fast = renumbered(slow, high_phases) | made_up, renumbered(fast, high_phases)
    low = []
    for k, phase in sorted(state for state in recurrence.states if state[0] < len(listed)):
        own = renumbered(listed[int(k)][phase], [phase])
        formula = [(s, rate * weight) for part, weight in ((slow, 1), (fast, k)) for s, rate in part.items()]
        formula = [(step, rate) for step, rate in formula if step.source == number[phase]]
        low.append(LowState(number[phase], int(k), own, merged([*formula, *((s, -r) for s, r in own.items())])))
    rings = [(step.source, step.clock) for step in slow if step.clock]
    links = [(step.source, step.target) for step in slow if not step.clock]
    clocks = find_clocks(rings, links, core.laws, core.parameter)
    labels = tuple(core.phases[phase].label or "all" for phase in origins)
    falling = (step for steps in (slow, fast, *(state.rates for state in low)) for step in steps)
    is_listed = not high.samples and not any(step.direction < 0 for step in falling)
    moves = Moves(
        labels, tuple(origins), level, core.parameter, slow, fast, clocks, tuple(low), low_phases, is_listed, core.laws
    )
    _check(moves)
    return core, moves


def _check(moves: Moves) -> None:
    for clock in moves.clocks:
        if hurried := {step.source for step in moves.fast if step.source in clock.phases}:
            raise InputError(
                f"the chain is outside the heavy-load method: the time '{clock.name}' runs in {moves.names(hurried)}, "
                f"where a rate grows with {moves.level}; that needs a phase-type law"
            )
    for state in moves.low:
        for step, rate in state.rates.items():
            if rate.is_negative and step.batch is None and not any(other.batch for other in state.rates):
                raise InputError(f"a rate in {moves.names([state.phase])} is negative at level {state.level}: {rate}")
