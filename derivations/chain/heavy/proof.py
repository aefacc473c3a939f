"""The heavy-load derivation, written out. Each witness is a series that the solver found."""

from collections.abc import Iterator, Sequence

import sympy

from ....symbolic.matrices import Matrix
from ....symbolic.notation import EPSILON, IDENTITY, ONES, At, Bracket, Column, Named, Row, Square
from ....symbolic.program import Formula
from ....symbolic.proof import Heading, Item, Let, Line, Proof, Show
from ....symbolic.series import Series
from ...sentences import gamma_limit
from ..clocks.clock import Clock
from ..clocks.written import Shown, with_clocks
from . import proof_sentences as say
from .generator import Entry, flows
from .program import ALPHA, BETA, BY_LEVEL, BY_LOAD, BY_TILT, PHASES, PULL, SLACK, SPREAD, ZERO, Steps
from .series import powers_of
from .solving import CAPACITY, Solved

S = Named("s")
_ROW, _U, _SLOW, _QUICK = At(Row("V"), S), At(Named("u"), S), At(Square("A"), S), At(Square("R"), S)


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

    def transform(self) -> Iterator[Item]:
        moves, size, level = self._moves, self._moves.size, Named(self._moves.level.name, integer=True)
        law, whole, rest = Row("P"), Row("H"), Row("b")
        yield Heading(say.TRANSFORM)
        yield Let(level, say.LEVEL(i=level))
        yield Let(law, say.LAW(P=At(law, level), i=level, phases=moves.names(range(size))), (level,))
        yield Let(S, say.ARGUMENT(s=S))
        series = sympy.Sum(sympy.exp(S * level) * At(law, level), (level, 0, sympy.oo))
        yield Let(whole, say.GENERATING, (S,), shown=series)
        for name, batch in moves.batch_names.items():
            moments = (k for k in range(self._degree + 2) if batch.has_moment(k))
            witness = sympy.Add(*(batch.moment(k) * S**k / sympy.factorial(k) for k in moments))
            yield Let(self._batches[batch], say.BATCH(X=At(self._batches[batch], S), name=name), (S,), witness)
        if moves.low_phases:
            yield say.MADE_UP(phases=moves.names(moves.low_phases))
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
        yield Let(rest, text(b=At(rest, S)), (S,), shown=left, label="transform")

    def scaling(self) -> Iterator[Item]:
        problem, solution, shape = self._solved.problem, self._solved.solution, (1, self._moves.size)
        yield Heading(say.SCALING)
        yield from (say.DISTANCE(S=CAPACITY), self._steps.capacity)
        yield from (say.SUBSTITUTE, Formula(self._moves.parameter, CAPACITY - problem.capacity.side * EPSILON))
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
            yield from (say.OTHERS(L=Square("L")), Formula(Square("L"), selected(fast.leaders[1:])))
            yield from (say.PROJECTED, Formula(k, _SLOW * kernel * Square("L")))
        yield from (say.SUMMED, Formula(a, _SLOW * conserved / S))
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
        yield Heading(say.FIRST_POWERS)
        if not steps.has_fast_moves:
            yield say.POLE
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
        yield from (say.FIRST_DEGREE, *rest[:-2])
        if steps.has_fast_moves:
            yield say.SLOPE_OF_U(u=_U, v=BY_LEVEL, g=BY_TILT, f=BY_LOAD, kappa=SPREAD, delta=SLACK, m=PULL)
        else:
            yield say.ZERO_OF_DRIFT(zero=SPREAD * S + SLACK * EPSILON)
        yield from rest[-2:]
        yield from (say.THAT_IS, Line(_U, (BETA * EPSILON - S) / ALPHA, "slope", self._within(1)))
        yield say.GAMMA(transform=(1 - S / (BETA * EPSILON)) ** -ALPHA)
        yield Show(PHASES, SPREAD, SLACK, *([PULL] if steps.has_fast_moves else []))
        if self._degree > 1:
            yield Heading(say.HIGHER_POWERS)
            yield from self._singular() if solved.lost is None else self._boundary(solved.lost)

    def _singular(self) -> Iterator[Item]:
        steps = self._steps
        if steps.degree > 1:
            yield from (say.LINEAR_SYSTEMS(V=_ROW, u=_U), *steps.higher_degrees)
            series = sympy.Add(
                *(steps.slope((a, b)) * S**a * EPSILON**b for a, b in powers_of(range(steps.degree + 1)))
            )
            yield from (say.THAT_IS, Line(_U, series, "series", self._within(steps.degree)))
        else:
            yield say.SOLVED_ALIKE(V=_ROW, u=_U)
        yield say.CUMULANTS(inverse=1 / _U)

    def _boundary(self, lost: Series) -> Iterator[Item]:
        row, share, degree = At(Row("d"), S), At(Named("w"), S), self._degree
        assert self._solved.solution.share is not None
        text = say.ONE_STATE if self._solved.low_law is None else say.LOW_STATES
        yield Let(row.function, text(d=row), (S,), self._sum(lost, degree + 1, (1, self._moves.size)))
        yield Let(share.function, say.SHARE(w=share), (S,), self._sum(self._solved.solution.share, degree))
        yield from (say.THAT_IS, Line(_ROW * _SLOW, share * row, "boundary", self._within(degree)))
        yield from (
            say.SHARE_SOLVED(V=_ROW, w=share),
            Line(_U * At(share.function, S, by=(1,)), -share, "share", self._within(degree)),
        )
        yield say.CUMULANTS(inverse=1 / _U)


def heavy_proof(solved: Solved, steps: Steps, is_program: bool, aside: Sequence[str]) -> Proof:
    """`aside` are the assumptions and results that the theorem leaves out."""
    writer, moves, side = _Writer(solved, steps, is_program), solved.problem.moves, solved.problem.capacity.side
    capacity, level = Named("capacity"), moves.level
    claim = [
        Let(EPSILON, say.EPSILON(epsilon=EPSILON, distance=side * (capacity - moves.parameter))),
        gamma_limit(moves.parameter, capacity, EPSILON * level, ALPHA, BETA),
    ]
    with solved.centre.working():
        return Proof.written([], claim, [*writer.transform(), *writer.scaling(), *writer.powers()], aside=aside)
