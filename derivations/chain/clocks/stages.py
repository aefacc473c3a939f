"""A phase-type time written out as phases. That serves where the clock's own method does not: under fast moves."""

from collections.abc import Callable
from dataclasses import replace

import sympy

from ....models import Law
from ....models.chain import Core, Move
from ....models.chain.core import IMPLIED, Observed, Start
from ....models.laws.laplace import phase_form
from ....symbolic.algebra import factored


def staged(core: Core, is_wanted: Callable[[Law], bool]) -> Core:
    """With phases in place of each clock whose law is wanted so, where that can be done."""
    for name in dict.fromkeys(move.clock for move in core.moves if move.clock):
        if is_wanted(core.laws[name]) and _has_stages(core, name):
            core = _with_stages(core, name)
    return core


def _has_stages(core: Core, name: str) -> bool:
    """Whether the law is of phase type, and the levels do not say where the clock runs."""
    if (form := phase_form(core.laws[name])) is None:
        return False
    phases = {move.source for move in core.moves if move.clock == name}
    return form[1].rows == 1 or all(_runs(core, name, phase) is sympy.true for phase in phases)


def _runs(core: Core, name: str, phase: int) -> sympy.Basic:
    rings = (move for move in core.moves if move.clock == name and move.source == phase)
    return sympy.simplify_logic(sympy.Or(*(move.enabled(core.levels) for move in rings)))


def _with_stages(core: Core, name: str) -> Core:
    start, rates = phase_form(core.laws[name])  # pyright: ignore[reportGeneralTypeIssues]
    running = {move.source for move in core.moves if move.clock == name}
    stages = [range(rates.rows if phase in running else 1) for phase in range(len(core.phases))]
    pairs = [(phase, stage) for phase, own in enumerate(stages) for stage in own]
    number, still = {pair: index for index, pair in enumerate(pairs)}, (0,) * len(core.levels)
    moves = [
        Move(number[phase, stage], number[phase, later], still, None, rates[stage, later], sympy.true, None, IMPLIED)
        for phase, stage in pairs
        for later in stages[phase]
        if later != stage
    ]
    for move in core.moves:
        rings = move.clock == name
        for stage in stages[move.source]:
            if move.target not in running:
                shares = {0: sympy.S.One}
            elif move.source in running and not rings:
                shares = {stage: sympy.S.One}
            else:
                shares = dict(enumerate(start))
            rate = move.rate * factored(-sum(rates[stage, :])) if rings else move.rate
            ends = {"source": number[move.source, stage], "clock": None if rings else move.clock}
            moves += [replace(move, target=number[move.target, k], rate=rate * p, **ends) for k, p in shares.items()]
    first = next(stage for stage in stages[core.start.phase] if core.start.phase not in running or start[stage] != 0)
    phases = [core.phases[phase] for phase, _ in pairs]
    for index, (phase, stage) in enumerate(pairs):
        if len(stages[phase]) > 1:
            phases[index] = replace(phases[index], label=f"{phases[index].label}, stage {stage + 1}")
    is_batch = any(move.batch and move.batch.law == name for move in core.moves)
    return replace(
        core,
        phases=tuple(phases),
        moves=tuple(m for m in moves if m.rate != 0 and (m.source != m.target or any(m.jump) or m.batch or m.clock)),
        laws={key: law for key, law in core.laws.items() if key != name or is_batch},
        start=Start(number[core.start.phase, first], core.start.levels),
        observed=Observed(core.observed.weights, tuple(core.observed.offsets[phase] for phase, _ in pairs)),
        events={key: tuple(tests[phase] for phase, _ in pairs) for key, tests in core.events.items()},
        faults=tuple(f._replace(phase=number[f.phase, k]) for f in core.faults for k in stages[f.phase]),
    )
