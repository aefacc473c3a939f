"""From the moves to the solved series, in the algebra that the chain calls for."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import mpmath
import sympy
from flint import arb

from ....symbolic.algebra import Algebra, RationalFunctions, exact_algebra
from ....symbolic.balls import Balls, rounded
from ....symbolic.coefficients import Scalar
from ....symbolic.errors import InputError
from ....symbolic.matrices import SingularError
from ....symbolic.notation import Named
from ....symbolic.series import Series
from ..clocks.remainders import written_out
from ..clocks.uniformised import Unsettled
from ..roots import Adjoined
from ..signs import sign
from ..sums import compact_algebra
from .boundary import Boundary
from .capacity import Capacity, computed_capacity
from .equations import HeavyEquations
from .fast_phases import FastPhases
from .generator import Expander, Generator, Matrices
from .low_levels import LowLevels
from .moves import Moves
from .reach import FarLaw, Reach, leading_only, singular_reach, within_moments
from .series import GammaLimit, Solution, boundary_solution, gamma_limit, singular_solution

CAPACITY = Named("S")
# With numbers only, more constants than this make formulas that are slow to find and of no use.
_MOST_CONSTANTS = 3
# Past this many terms, so does any constant.
_MOST_TERMS_IN_CONSTANTS = 4
# The lines of a proof are checked with these values at arguments as small as 1e-12.
_SHOWN_DIGITS = 22


@dataclass(frozen=True)
class Problem:
    """`boundary` is there if no rate grows with the level and more than the leading term is wanted."""

    moves: Moves
    fast: FastPhases
    capacity: Capacity
    boundary: Boundary | None
    terms: int

    def parts(self, centre: sympy.Expr) -> tuple[Generator, LowLevels | None]:
        solvable = self.boundary and not self.boundary.obstacle
        terms = self.terms if self.fast.differential_order or solvable else 1
        generator = Generator(self.moves, centre, terms + 1)
        return generator, LowLevels(self.boundary, generator) if self.boundary and solvable else None


class Centre:
    """The capacity as the scalar `value` of an algebra that also holds the chain."""

    algebra: Algebra
    value: Scalar
    generator: Generator
    low: LowLevels | None

    def short(self, scalar: Scalar) -> sympy.Expr:
        """A scalar, or None for zero, with an irrational capacity under its name."""
        return self.algebra.expr(scalar or 0)

    def expr(self, scalar: Scalar) -> sympy.Expr:
        return self.short(scalar)

    def working(self) -> AbstractContextManager[None]:
        """The series are lazy, so whoever reads them does so in this context."""
        return nullcontext()


class ExactCentre(Centre):
    def __init__(self, problem: Problem) -> None:
        root = problem.capacity.root
        closed = root.closed_form if root and root.degree == 1 else None
        self.generator, self.low = problem.parts(CAPACITY if closed is None else closed)
        self._sources = [*self.generator.sources, *(self.low.sources if self.low else ())]
        self._adjoined = Adjoined(root, CAPACITY.name, self._sources) if root else None
        if self._adjoined:
            self.algebra, self.value = self._adjoined.algebra, self._adjoined.value
        else:
            self.algebra = compact_algebra(self._sources, CAPACITY)
            self.value = self.algebra.number(CAPACITY)

    @property
    def has_many_constants(self) -> bool:
        algebra = exact_algebra(self._sources)
        most = _MOST_CONSTANTS if self.generator.degree - 1 <= _MOST_TERMS_IN_CONSTANTS else 0
        return isinstance(algebra, RationalFunctions) and len(algebra.atoms) > most

    def short(self, scalar: Scalar) -> sympy.Expr:
        return self._adjoined.short(scalar) if self._adjoined else super().short(scalar)

    def expr(self, scalar: Scalar) -> sympy.Expr:
        return self._adjoined.closed(self.short(scalar)) if self._adjoined else self.short(scalar)


class ComputedCentre(Centre):
    def __init__(self, problem: Problem, balls: Balls) -> None:
        centre = computed_capacity(problem.moves, problem.fast, problem.capacity, balls)
        self.algebra, self.value = balls, rounded(balls.number(centre))
        self.generator, self.low = problem.parts(centre)
        self.working = balls.working

    def short(self, scalar: Scalar) -> sympy.Expr:
        """A value on the way, which need not have all the digits of a result."""
        ball = arb(scalar or 0)
        return sympy.S.Zero if ball.contains(0) else sympy.Float(mpmath.mpf(ball.mid()), _SHOWN_DIGITS)

    def expr(self, scalar: Scalar) -> sympy.Expr:
        return self.algebra.expr(scalar or 0)


@dataclass(frozen=True)
class Solved:
    """`low_law` is the law of the low states among themselves, and `lost` the row of boundary terms that it gives."""

    problem: Problem
    centre: Centre
    matrices: Matrices
    equations: HeavyEquations
    limit: GammaLimit
    alpha: sympy.Expr
    far_laws: dict[str, FarLaw]
    reach: Reach
    solution: Solution
    lost: Series | None = None
    low_law: Series | None = None


def _far_laws(generator: Generator) -> dict[str, FarLaw]:
    """The laws that can carry the level any distance, by name. Their moments are in the results."""
    moves, laws = generator.moves, {}
    for clock, rate in generator.ring_rates.items():
        inner = [step for step, _ in moves.timed(clock) if step.target in clock.phases]
        if rate.runs_out and any(step.jump or step.batch for step in inner):
            rises = any(step.jump > 0 or step.direction > 0 for step in inner)
            laws[clock.name] = FarLaw(clock.law, rises or (clock.name in laws and laws[clock.name].rises))
    return laws | {name: FarLaw(law, rises=True) for name, law in moves.batch_names.items()}


def _shape(centre: Centre, limit: GammaLimit) -> sympy.Expr:
    alpha = written_out(centre.expr(limit.alpha))
    if alpha.is_Float and centre.expr(limit.alpha - (whole := round(float(alpha)))) == 0:
        alpha = sympy.Integer(whole)
    if sign(alpha) in (0, -1):
        shown = alpha if alpha.free_symbols else f"{float(alpha):.6g}"
        raise InputError(
            f"the chain is outside the heavy-load method: the gamma shape would be α = {shown}, which is not positive, "
            "so the level does not grow like 1/ε"
        )
    return alpha


def solve(problem: Problem, centre: Centre) -> Solved:
    moves, fast, terms = problem.moves, problem.fast, problem.terms
    within_moments(Reach(1, sympy.S.One), 0, far_laws := _far_laws(centre.generator))
    expander = Expander(centre.algebra, moves.parameter, centre.value, problem.capacity.side)
    matrices = centre.generator.expanded(expander)
    equations = HeavyEquations(centre.algebra, fast, matrices)
    limit = gamma_limit(equations)
    start = problem, centre, matrices, equations, limit, (alpha := _shape(centre, limit)), far_laws
    if fast.differential_order:
        reach = singular_reach(moves, fast, alpha, terms)
        return Solved(*start, reach, singular_solution(equations, limit, reach.terms, reach.resonance))
    obstacle = (problem.boundary and problem.boundary.obstacle) or ""
    if centre.low:
        try:
            lost, law = centre.low.solve(expander, matrices)
            solution = boundary_solution(equations, limit, terms, lost)
            # The decay of a chain that sinks holds every moment of the clock.
            is_whole = not (problem.boundary and problem.boundary.sinks)
            return Solved(*start, Reach(terms, sympy.Integer(terms), is_whole=is_whole), solution, lost, law)
        except Unsettled:
            obstacle = "the chain mixes too slowly, beside its fastest rate, to find where it comes down"
        except SingularError:
            obstacle = "the low states fall into groups that do not reach each other"
    return Solved(*start, leading_only(terms, obstacle), singular_solution(equations, limit, 1, None))
