"""Heavy load: the capacity, the gamma limit of ε·i, and the corrections that exist."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import sympy

from ....models import Chain
from ....models.chain import Core
from ....models.laws.laplace import is_open
from ....symbolic.balls import with_balls
from ....symbolic.errors import InputError
from ....symbolic.matrices import SingularError
from ....symbolic.record import Derivation, Equation, Expansion, Proviso, Result, Statement, total_of
from ..signs import positivity
from . import sentences
from .boundary import Boundary
from .capacity import find_capacity
from .fast_phases import FastPhases
from .program import ALPHA, BETA, Steps
from .proof import heavy_proof
from .reading import read_moves
from .results import Event, Reader, described, read_events
from .solving import CAPACITY, Centre, ComputedCentre, ExactCentre, Problem, Solved, solve
from .tail import TAIL_RESULTS

_COMPUTED_DIGITS, _GUARD_DIGITS = 40, 10
# An event that differs from its form at a high level further up than this is not traced through the low states.
_MOST_EVENT_LEVELS = 40
# A program has a linear system for each power, so it is of no use far out; nor for formulas of few parts.
_MOST_WRITTEN_DEGREE, _SHORT_SIZE = 3, 400

Outcome = tuple[Solved, Reader]


def _problem(core: Core, terms: int) -> tuple[Core, Problem]:
    firsts = [event.first or 0 for event in read_events(core).values() if event] if len(core.levels) == 1 else []
    traced = max((first for first in firsts if first <= _MOST_EVENT_LEVELS), default=0)
    core, moves = read_moves(core, traced)
    fast = FastPhases.of(moves)
    boundary = Boundary(moves, traced > 0) if terms > 1 and not fast.differential_order else None
    return core, Problem(moves, fast, find_capacity(moves, fast, core.value), boundary, terms)


def _outcome(
    core: Core, problem: Problem, events: dict[str, Event | None] | None, order: int, centre: Centre
) -> Outcome:
    solved = solve(problem, centre)
    reader = Reader(core, solved)
    reader.limit()
    if events is not None:
        reader.events(events)
        reader.tail()
        reader.level(order)
    reader.cumulants(order)
    return solved, reader


def _exact_centre(problem: Problem) -> Centre | None:
    """None if the results are to be computed as decimals."""
    if problem.capacity.bracket or (problem.boundary and problem.boundary.is_computed):
        return None
    centre, moves = ExactCentre(problem), problem.moves
    symbols = set(moves.symbols).union(*(rate.free_symbols for state in moves.low for rate in state.rates.values()))
    has_numbers = not symbols - {moves.parameter} and not any(clock.law.name == "moments" for clock in moves.clocks)
    return None if moves.clocks and has_numbers and centre.has_many_constants else centre


def _equation(problem: Problem, capacity: sympy.Expr) -> sympy.Expr | None:
    """What vanishes at a capacity that stays a name."""
    if capacity != CAPACITY or problem.capacity.drift is None:
        return None
    if root := problem.capacity.root:
        return root.polynomial(CAPACITY)
    factors = sympy.Mul.make_args(sympy.fraction(problem.capacity.drift)[0])
    # A power of a symbol is positive.
    return sympy.Mul(*(part for part in factors if not part.as_base_exp()[0].is_Symbol)).xreplace(
        {problem.moves.parameter: CAPACITY}
    )


def _short_forms(
    core: Core, solved: Solved, closed: dict[str, Statement], order: int
) -> tuple[Steps, dict[str, Statement]]:
    """The results that read better in the names of a program: those that are long, or hold a root by its name."""
    moves, reach, capacity = solved.problem.moves, solved.reach, closed["capacity"]
    has_powers = bool(moves.fast) and not reach.resonance and reach.terms <= _MOST_WRITTEN_DEGREE
    if not moves.symbols or any(is_open(clock.law) for clock in moves.clocks):
        return Steps(solved, 1), {}
    size = sum(1 for name in ("alpha", "beta", "cumulant_1") for _ in sympy.preorder_traversal(total_of(closed[name])))
    if capacity != CAPACITY and size < _SHORT_SIZE:
        return Steps(solved, 1), {}
    steps = Steps(solved, reach.terms if has_powers else 1)
    stated: dict[str, Statement] = {"capacity": CAPACITY, "alpha": ALPHA, "beta": BETA}
    (weight,) = core.observed.weights
    if steps.degree == reach.terms and not any(core.observed.offsets):
        meaning = solved.problem.capacity.side * (CAPACITY - (core.parameter if core.value is None else core.value))
        for j, row in enumerate(steps.cumulants(order), 1):
            series = closed[f"cumulant_{j}"]
            terms = tuple((power, value * weight**j) for (power, _), value in zip(series.terms, row, strict=False))
            error = sympy.S(series.error).xreplace({closed["alpha"]: ALPHA})
            stated[f"cumulant_{j}"] = replace(series, meaning=meaning, terms=terms, error=error)
    return steps, stated


def _derivation(
    model: Chain, core: Core, order: int, outcome: Outcome, again: Callable[[int], Outcome] | None, bare: bool
) -> Derivation:
    solved, reader = outcome
    problem, statements = solved.problem, reader.findings.statements
    symbols, side, equation = problem.moves.symbols, problem.capacity.side, _equation(problem, reader.capacity)

    def refined(name: str, digits: int) -> sympy.Expr:
        assert again is not None
        return total_of(again(digits + _GUARD_DIGITS)[1].findings.statements[name])

    steps, stated = (Steps(solved, 1), {}) if bare else _short_forms(core, solved, statements, order)
    approach = (sentences.FROM_BELOW if side > 0 else sentences.FROM_ABOVE)(parameter=core.parameter)
    results = []
    for (name, x), text in zip(statements.items(), described(list(statements), core, side), strict=True):
        if reader.findings.tail and name in TAIL_RESULTS:
            results.append(reader.findings.tail.result(name, text))
        elif name in stated:
            results.append(Result.stated(name, text, stated[name], steps.program, lambda closed=x: closed))
        else:
            series = x if isinstance(x, Expansion) else None
            results.append(Result(name, total_of(x), text, series, refine=again and partial(refined, name)))
    alpha, beta = total_of(statements["alpha"]), total_of(statements["beta"])
    shape = [Proviso(sentences.POSITIVE_SHAPE, condition) for condition in positivity([alpha])]
    unnamed = [] if equation is None else [sentences.NO_CLOSED_FORM(name=CAPACITY, drift=equation)]
    series = [x for name, x in statements.items() if name.startswith("cumulant") and isinstance(x, Expansion)]
    return Derivation(
        model,
        model.title or sentences.TITLE,
        order,
        max(len(x.terms) for x in series),
        tuple(results),
        partial(
            heavy_proof,
            core.phases,
            solved,
            steps,
            bool(stated),
            [approach, *reader.findings.notes, *(name for name in statements if name.startswith(("tail_", "r_")))],
        ),
        definitions=() if equation is None else (Equation(equation, sympy.S.Zero, sentences.EQUATION(name=CAPACITY)),),
        assumptions=(
            approach,
            *([sentences.POSITIVE] if symbols else []),
        ),
        conditions=positivity([reader.distance, beta, *([reader.capacity] if symbols else [])]),
        provisos=(*shape, *reader.findings.provisos),
        cautions=tuple(dict.fromkeys([*unnamed, *reader.findings.cautions])),
        notes=tuple(reader.findings.notes),
        facts={"computed_digits": _COMPUTED_DIGITS} if again else {},
    )


def derive_heavy_load(model: Chain, order: int, terms: int, *, bare: bool = False) -> Derivation:
    """`bare` leaves out the probabilities, the tail and the program, for a model with results of its own."""
    try:
        core, problem = _problem(model.core, terms)
        outcome = partial(_outcome, core, problem, None if bare else read_events(core), order)
        if centre := _exact_centre(problem):
            return _derivation(model, core, order, outcome(centre), None, bare)
        spare = max(part.lost_bits for part in problem.parts(core.parameter) if part)
        computed = cache(
            lambda digits: with_balls(digits, lambda balls: outcome(ComputedCentre(problem, balls)), spare)
        )
        return _derivation(model, core, order, computed(_COMPUTED_DIGITS), computed, bare)
    except SingularError:
        raise InputError(
            "the chain is outside the heavy-load method: at a high level, or at the capacity, "
            "its phases fall into groups that do not reach each other"
        ) from None
