"""The heavy-load derivation, written out. Each witness is a series that the solver found."""

from collections.abc import Iterator, Sequence

import sympy

from ....models.chain.core import Phase
from ....symbolic.matrices import Matrix
from ....symbolic.notation import EPSILON, IDENTITY, ONES, At, Bracket, Column, Named, Row, Square
from ....symbolic.program import Formula
from ....symbolic.proof import Heading, Item, Let, Line, Proof, Show
from ....symbolic.series import Series
from ...sentences import gamma_limit
from ..clocks.clock import Clock
from ..clocks.written import Shown, with_clocks
from . import proof_sentences as say
from .balances import balances
from .generator import BY_EPSILON, BY_S, Entry, flows
from .program import ALPHA, BETA, BY_LEVEL, BY_LOAD, BY_TILT, PHASES, PULL, SLACK, SPREAD, ZERO, Steps, indexed
from .sentences import NO_CLOSED_FORM
from .series import powers_of
from .solving import CAPACITY, Solved

S = Named("s")
_ROW, _U, _SLOW, _QUICK = At(Row("V"), S), At(Named("u"), S), At(Square("A"), S), At(Square("R"), S)
_MISSING, _MOST_LOW_STATES = At(Square("D"), S), 6


class _Writer:
    def __init__(self, solved: Solved, steps: Steps, is_program: bool) -> None:
        self._solved, self._steps, self._is_program = solved, steps, is_program
        self._moves, self._degree = solved.problem.moves, solved.reach.terms
        self._batches = {law: Named(f"X_{k}") for k, law in enumerate(self._moves.batches, 1)}

    def _sum(self, series: Series, degree: int, shape: tuple[int, int] | None = None) -> sympy.Basic:
        """The series as far as a degree."""
        total = sympy.ImmutableMatrix.zeros(*shape) if shape else ZERO
        for a, b in powers_of(range(degree + 1)):
            if (value := series[a, b]) is not None:
                value = self._steps.explicit(value) if isinstance(value, Matrix) else self._solved.centre.short(value)
                total += value * S**a * EPSILON**b
        return total

    @staticmethod
    def _within(degree: int) -> sympy.Expr:
        return S ** (degree + 1) + EPSILON ** (degree + 1)

    def _matrix(self, shape: tuple[int, int], entries: Sequence[Entry]) -> sympy.ImmutableMatrix:
        matrix = sympy.zeros(*shape)
        for row, column, rate, step in entries:
            batch = At(self._batches[step.batch], step.direction * S) if step.batch else 1
            matrix[row, column] += rate * sympy.exp(step.jump * S) * batch
        return sympy.ImmutableMatrix(matrix)

    def _shown(self, clock: Clock) -> Shown:
        generator, own = self._solved.centre.generator, len(clock.phases)
        timed = self._matrix((own, own), generator.timed(clock))
        rings = self._matrix((own, self._moves.size), generator.rings(clock))
        rate = self._sum(self._solved.matrices.ring_rates[clock], self._degree + 1, (own, own))
        return Shown(clock, self._moves.names(clock.phases), timed, rings, rate)

    def transform(self, phases: Sequence[Phase]) -> Iterator[Item]:
        moves, size, level = self._moves, self._moves.size, Named(self._moves.level.name, integer=True)
        law, whole, rest = Row("P"), Row("H"), Row("b")
        yield Heading(say.TRANSFORM)
        yield Let(level, say.LEVEL(i=level))
        yield Let(law, say.LAW(P=At(law, level), i=level, phases=moves.names(range(size))), (level,))
        yield from balances(moves, [phases[origin] for origin in moves.origins], level)
        yield Let(S, say.ARGUMENT(s=S))
        series = sympy.Sum(sympy.exp(S * level) * At(law, level), (level, 0, sympy.oo))
        yield Let(whole, say.GENERATING, (S,), shown=series)
        for name, batch in moves.batch_names.items():
            moments = (k for k in range(self._degree + 2) if batch.has_moment(k))
            witness = sympy.Add(*(batch.moment(k) * S**k / sympy.factorial(k) for k in moments))
            yield Let(self._batches[batch], say.BATCH(X=At(self._batches[batch], S), name=name), (S,), witness)
        if moves.low_phases:
            yield say.MADE_UP(phases=moves.names(moves.low_phases))
        jump, weight = Named("d"), sympy.exp(S * level)
        yield Let(jump, say.MARKED(d=jump, weight=sympy.exp(jump * S)))
        plain = self._matrix((size, size), self._solved.centre.generator.plain)
        if moves.clocks:
            yield say.AT_A_HIGH_LEVEL
            yield from with_clocks(_SLOW, plain, [self._shown(clock) for clock in moves.clocks])
        else:
            yield from (say.SLOW(A=_SLOW), Formula(_SLOW, plain))
        left = At(whole, S) * _SLOW
        if moves.fast:
            yield from (say.QUICK(B=_QUICK), Formula(_QUICK, self._matrix((size, size), flows(moves.fast.items()))))
            left += At(whole, S, by=(1,)) * _QUICK
        text = say.BOUNDARY if moves.has_boundary else say.NO_BOUNDARY
        yield Let(rest, text(b=At(rest, S), weight=weight), (S,), shown=left, label="transform")
        if self._shows_low_states:
            low, place = moves.irregular, say.LOW_STATE if size > 1 else say.LOW_LEVEL
            entries = [
                entry for row, state in enumerate(low) for entry in flows(state.missing.items(), row, state.level)
            ]
            states = [place(phase=moves.names([state.phase]), level=state.level) for state in low]
            yield say.MISSING(states=states, D=_MISSING, b=At(rest, S), weight=weight)
            yield Formula(_MISSING, self._matrix((len(low), size), entries))

    @property
    def _shows_low_states(self) -> bool:
        moves = self._moves
        return moves.is_listed and 0 < len(moves.irregular) <= _MOST_LOW_STATES and not (moves.clocks or moves.fast)

    def scaling(self) -> Iterator[Item]:
        problem, solution, shape = self._solved.problem, self._solved.solution, (1, self._moves.size)
        yield Heading(say.SCALING)
        yield from (say.DISTANCE(S=CAPACITY), self._steps.capacity)
        yield from (
            say.AROUND(s=S, epsilon=EPSILON),
            Formula(self._moves.parameter, CAPACITY - problem.capacity.side * EPSILON),
        )
        total = Bracket(At(Row("H"), S), ONES)
        slope = Bracket(At(Row("H"), S, by=(1,)), ONES)
        yield Let(Row("V"), say.TILTED, (S,), self._sum(solution.phases, self._known, shape), At(Row("H"), S) / total)
        yield Let(Named("u"), say.SLOPE(inverse=1 / _U), (S,), self._sum(solution.u, self._degree), total / slope)
        if problem.fast.differential_order:
            yield say.SINGULAR(u=_U, V=_ROW)
            balance = _U * _ROW * _SLOW + (_ROW + _U * At(Row("V"), S, by=(1,))) * _QUICK
            yield Line(balance, ZERO, "scaled", self._within(self._known))
        yield from self._columns()

    @property
    def _known(self) -> int:
        """The degree as far as which V is solved."""
        return self._degree if self._degree > 1 and not self._solved.reach.resonance else self._degree - 1

    def _columns(self) -> Iterator[Item]:
        solved, size, fast = self._solved, self._moves.size, self._solved.problem.fast
        equations, within = solved.equations, self._within(self._degree)
        kernel, conserved = At(Square("C"), S), At(Column("c"), S)
        m, n, k, a, q = (At(stem, S) for stem in self._steps.functions)

        def selected(phases: Sequence[int]) -> sympy.ImmutableMatrix:
            return sympy.ImmutableMatrix.diag(*(int(phase in phases) for phase in range(size)))

        if fast.differential_order:
            witness = self._sum(equations.kernel, self._degree + 1, (size, size))
            yield from (say.FOLLOWERS(J=Square("J")), Formula(Square("J"), selected(fast.followers)))
            yield Let(kernel.function, say.KERNEL(C=kernel), (S,), witness)
            yield Line(
                Square("J") * _QUICK * kernel + (IDENTITY - Square("J")) * kernel,
                IDENTITY - Square("J"),
                "kernel",
                within,
            )
            yield from (say.SUBSTITUTE, Formula(m, _SLOW * Square("J")), Formula(n, _QUICK * Square("J")))
            yield Formula(conserved, kernel * ONES)
        else:
            kernel, conserved = sympy.S.One, ONES
        if len(fast.leaders) > 1:
            text = say.OTHERS if fast.differential_order else say.BUT_FIRST
            yield from (text(L=Square("L")), Formula(Square("L"), selected(fast.leaders[1:])))
            yield from (say.PROJECTED, Formula(k, _SLOW * kernel * Square("L")))
        yield from (say.SUMMED(c=conserved, s=S), Formula(a, _SLOW * conserved / S))
        if fast.drifting:
            yield Formula(q, _QUICK * conserved / S)
        if fast.differential_order:
            quick = _ROW + _U * At(Row("V"), S, by=(1,))
            within = self._within(self._known)
            yield say.SYSTEM
            if fast.followers:
                yield Line(_U * _ROW * m + quick * n, ZERO, "followers", within)
            if len(fast.leaders) > 1:
                yield Line(_ROW * k, ZERO, "leaders", within)
            turned = Bracket(_ROW, q) + _U * Bracket(At(Row("V"), S, by=(1,)), q)
            yield Line(
                _U * Bracket(_ROW, a) + turned if fast.drifting else Bracket(_ROW, a), ZERO, "solvability", within
            )

    def powers(self) -> Iterator[Item]:
        steps, solved = self._steps, self._solved
        yield Heading(say.FIRST_POWERS, ("drift",))
        if not steps.has_fast_moves:
            _, _, others, total, _ = (At(stem, S) for stem in steps.functions)
            yield say.POLE(A=_SLOW, parts=[others, total] if self._moves.size > 1 else total)
        names = tuple(steps.coefficients)
        if self._is_program:
            yield say.COEFFICIENTS_ARE(s=S, epsilon=EPSILON)
            yield from steps.program.definitions[1 : len(names) + 1]
        else:
            yield Let(
                names, say.COEFFICIENTS(names=names, s=S, epsilon=EPSILON), witness=tuple(steps.coefficients.values())
            )
        law, *rest = steps.first_degree
        yield from (say.AT_ORIGIN(r=PHASES), law, say.IS_CAPACITY, Line(steps.capacity_condition, ZERO, "drift"))
        yield from self._slopes(rest[:-2]) if steps.has_fast_moves else self._pole(rest[:-2])
        yield from rest[-2:]
        yield from (say.THAT_IS, Line(_U, (BETA * EPSILON - S) / ALPHA, "slope", self._within(1), is_cut=True))
        yield say.GAMMA(inverse=1 / _U, transform=(1 - S / (BETA * EPSILON)) ** -ALPHA)
        if self._degree > 1:
            yield Heading(say.HIGHER_POWERS)
            yield from self._singular() if solved.lost is None else self._boundary(solved.lost)

    def _pole(self, definitions: Sequence[Item]) -> Iterator[Item]:
        row, total = PHASES + BY_TILT * S + BY_LOAD * EPSILON, At(Column("a"), S)
        text = say.ROW_SERIES(row=row, s=S, epsilon=EPSILON, g=BY_TILT, f=BY_LOAD, kappa=SPREAD, delta=SLACK, a=total)
        yield from (Let((BY_TILT, BY_LOAD, SPREAD, SLACK), text), *definitions, Show(PHASES, SPREAD, SLACK))
        yield say.ZERO_OF_DRIFT(zero=SPREAD * S + SLACK * EPSILON)

    def _slopes(self, definitions: Sequence[Item]) -> Iterator[Item]:
        powers = BY_S, BY_EPSILON
        (by_s, by_epsilon), (tilted, loaded) = ([indexed(stem, p) for p in powers] for stem in (Named("u"), Row("V")))
        text = say.FIRST_DEGREE(
            u=_U,
            V=_ROW,
            s=S,
            epsilon=EPSILON,
            slope=by_s * S + by_epsilon * EPSILON,
            row=PHASES + tilted * S + loaded * EPSILON,
            tilted=(1 + by_s) * tilted,
            by_tilt=BY_TILT + by_s * BY_LEVEL,
            loaded=loaded + by_epsilon * tilted,
            by_load=BY_LOAD + by_epsilon * BY_LEVEL,
        )
        slopes = (self._solved.centre.short(self._solved.solution.u[power]) for power in powers)
        names = by_s, by_epsilon, tilted, loaded, BY_TILT, BY_LOAD, BY_LEVEL
        yield Let(names, text, witness=(*slopes, None, None, None, None, None))
        yield from (*definitions, Show(PHASES, SPREAD, SLACK, PULL), say.SLOPE_OF_U)
        yield from (Line(SPREAD + PULL * by_s, ZERO), Line(SLACK + PULL * by_epsilon, ZERO), say.SUBSTITUTE)

    def _singular(self) -> Iterator[Item]:
        steps = self._steps
        if steps.degree > 1:
            yield from (say.LINEAR_SYSTEMS(V=_ROW, u=_U), *steps.higher_degrees)
            series = sympy.Add(
                *(steps.slope((a, b)) * S**a * EPSILON**b for a, b in powers_of(range(steps.degree + 1)))
            )
            yield from (say.THAT_IS, Line(_U, series, "series", self._within(steps.degree), is_cut=True))
        else:
            yield say.SOLVED_ALIKE(V=_ROW, u=_U)
        yield say.CUMULANTS(inverse=1 / _U)

    def _boundary(self, lost: Series) -> Iterator[Item]:
        row, share, degree = At(Row("d"), S), At(Named("w"), S), self._degree
        assert self._solved.solution.share is not None
        text = say.ONE_STATE if self._solved.low_law is None else say.LOW_STATES
        if (boundary := self._solved.problem.boundary) and boundary.sinks:
            text = say.SINKING
        yield Let(row.function, text(d=row), (S,), self._sum(lost, degree + 1, (1, self._moves.size)))
        if self._solved.low_law is None and self._shows_low_states:
            yield from (say.SAME_ROW, Line(row, _MISSING, within=self._within(degree + 1)))
        yield Let(share.function, say.SHARE(w=share), (S,), self._sum(self._solved.solution.share, degree))
        yield from (say.THAT_IS, Line(_ROW * _SLOW, share * row, "boundary", self._within(degree)))
        yield from (
            say.SHARE_SOLVED(V=_ROW, w=share),
            Line(_U * At(share.function, S, by=(1,)), -share, "share", self._within(degree)),
        )
        yield say.CUMULANTS(inverse=1 / _U)


def heavy_proof(phases: Sequence[Phase], solved: Solved, steps: Steps, is_program: bool, aside: Sequence[str]) -> Proof:
    """`phases` are those of the core. `aside` are the assumptions and results that the theorem leaves out."""
    writer, moves, side = _Writer(solved, steps, is_program), solved.problem.moves, solved.problem.capacity.side
    capacity, level = Named("capacity"), moves.level
    claim = [
        Let(EPSILON, say.EPSILON(epsilon=EPSILON, distance=side * (capacity - moves.parameter))),
        gamma_limit(moves.parameter, capacity, EPSILON * level, ALPHA, BETA),
    ]
    with solved.centre.working():
        return Proof.written(
            [], claim, [*writer.transform(phases), *writer.scaling(), *writer.powers()], aside=[*aside, NO_CLOSED_FORM]
        )
