"""The far tail at a fixed value of the parameter: P(i = n) ~ C n^power ratio^n.

With z = exp(s), the transform's first singular point above z = 1 is 1/ratio. The columns of B that are independent,
and A times the columns that B annihilates, make a matrix X(z) that is singular there. The row Y = HB obeys Y′ = Y M,
where M has a pole of rank one. So the residue of its trace is the exponent of Y, and H is one order more singular.

Each class of phases has its own first zero, which no other zero of that class can pass, so samples tell its formula.
Which class comes first may depend on the symbols, and is never left to samples.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from ....models.laws.laplace import is_open, needs_quadrature
from ....symbolic.algebra import exact_algebra, factored
from ....symbolic.errors import InputError
from ....symbolic.graphs import reached
from ....symbolic.matrices import SingularError
from ....symbolic.notation import Named
from ....symbolic.program import Program
from ....symbolic.program import Root as RootDefinition
from ....symbolic.record import Result
from ....symbolic.text import Text
from ..roots import Factor, Point, Root, factors_in, rational_at, real_zeros
from ..signs import choose_among, sign
from .computed_tail import ComputedTail
from .fast_phases import FastPhases
from .moves import Moves, Rates
from .samples import rates_are_valid

TAIL_RESULTS = ("tail_ratio", "tail_power")
_Z, _ZERO = sympy.Dummy("z"), Named("zeta")
_FIRST_ZERO = Text("the first singular point above 1", "первая особая точка правее 1")
# Past this many phases, or phases times symbols, the determinant is slow.
_MOST_PHASES, _MOST_SIZE, _SAMPLES = 4, 20, 8
_MOST_COMPUTED_PHASES, _MOST_TIMED_PHASES, _DIGITS = 64, 8, 40


class Tail(NamedTuple):
    ratio: sympy.Expr
    power: sympy.Expr
    # Defines the zero, if that has no closed form.
    program: Program | None = None
    # For decimals: the same to more digits.
    refine: Callable[[int], tuple[sympy.Expr, sympy.Expr] | None] | None = None
    # The ratio is the largest of these, and the power holds where they differ.
    rivals: tuple[sympy.Expr, ...] = ()

    @property
    def no_ties(self) -> Boolean:
        return sympy.And(*(sympy.Ne(a, b) for a, b in combinations(self.rivals, 2)))

    def result(self, name: str, description: str) -> Result:
        place, again = TAIL_RESULTS.index(name), self.refine
        value = (self.ratio, self.power)[place]
        if self.program and value.has(_ZERO):
            return Result.stated(name, description, value, self.program)
        return Result(name, value, description, refine=again and (lambda n: sympy.Tuple(*again(n + 10) or ())[place]))


def _generator(size: int, rates: Rates, value: Point) -> sympy.Matrix:
    matrix = sympy.zeros(size)
    for step, rate in rates.items():
        mark = _Z / (_Z - (_Z - 1) * step.batch.moment(1)) if step.batch else 1
        matrix[step.source, step.target] += (rate * mark).xreplace(value) * _Z**step.jump
        matrix[step.source, step.source] -= rate.xreplace(value)
    return matrix


def _inverse(matrix: sympy.Matrix) -> sympy.ImmutableMatrix:
    algebra = exact_algebra(matrix, _Z)
    return algebra.matrix_expr(algebra.matrix(matrix).right_inverse())


def _system(moves: Moves, fast: FastPhases, value: Point) -> tuple[sympy.Matrix, sympy.Expr]:
    """X, and the trace of M."""
    slow, quick = (_generator(moves.size, rates, value) for rates in (moves.slow, moves.fast))
    others = sympy.diag(*(int(bool(fast.drifting) or phase in fast.followers) for phase in range(moves.size)))
    leaders = sympy.eye(moves.size) - others
    singular = (quick * others + slow * _inverse(others * quick + leaders) * leaders).applyfunc(factored)
    return singular, factored((_inverse(singular) * (_Z * quick.diff(_Z) - slow) * others).trace())


def tail_of(moves: Moves, fast: FastPhases, value: sympy.Expr | None, distance: sympy.Expr) -> Tail | str:
    """The tail, or why it is not given. `distance` is positive where the chain is stable."""
    if any(moves.stride(phases) > 1 for phases in moves.classes):
        return "in some phases the level does not move in single steps, so the ratio may oscillate"
    if any(step.direction < 0 or (step.batch and step in moves.fast) for step in (*moves.slow, *moves.fast)):
        return "a batch goes down, or comes at a rate that grows"
    if len(fast.classes) > 1 and fast.drifting:
        return "the phases do not all change at rates that grow"
    return _formula(moves, fast, value, distance) or _computed(moves, fast, value)


def _computed(moves: Moves, fast: FastPhases, value: sympy.Expr | None) -> Tail | str:
    laws = [*(clock.law for clock in moves.clocks), *moves.batches]
    if value is None or value.free_symbols or moves.symbols or any(is_open(law) or law.free_symbols for law in laws):
        return "they need values for all symbols, and particular laws"
    is_large = moves.size > _MOST_COMPUTED_PHASES or any(len(c.phases) > _MOST_TIMED_PHASES for c in moves.clocks)
    if is_large or any(step.source in fast.leaders for step in moves.fast):
        return "the chain has too many phases, or none whose rates stay bounded"
    if any(map(needs_quadrature, laws)):
        return "the transform of a law has no formula"
    numbers = cache(ComputedTail(moves, fast, value).numbers)
    if (found := numbers(_DIGITS)) is None:
        return "the tail is set by that of a law, or by two singular points that coincide"
    return Tail(*found, refine=numbers)


def _formula(moves: Moves, fast: FastPhases, value: sympy.Expr | None, distance: sympy.Expr) -> Tail | None:
    if moves.clocks or moves.size > _MOST_PHASES or moves.size * len(moves.symbols) > _MOST_SIZE:
        return None
    if any(law.name != "geometric" for law in moves.batches):
        return None
    known = {} if value is None else {moves.parameter: value}
    symbols = sorted({*moves.symbols, *(moves.parameter.xreplace(known)).free_symbols}, key=str)

    def is_valid(point: Point) -> bool:
        stable = rational_at(distance, point)
        return bool(stable.is_positive) and rates_are_valid(
            moves, {**point, **{p: x.xreplace(point) for p, x in known.items()}}
        )

    try:
        singular, trace = _system(moves, fast, known)
        blocks = [
            factors_in(factored(singular[phases, phases].det(method="berkowitz")), _Z) for phases in moves.classes
        ]
        roots = [choose_among(symbols, is_valid, "tail", partial(_first, x), _SAMPLES, _SAMPLES) for x in blocks]
    except (InputError, SingularError):
        return None
    if roots[0] is None:
        return None
    zeros = [root and (root.closed_form or root) for root in roots]
    distinct = {zero: root for zero, root in zip(zeros, roots, strict=True) if root}
    tails = [_at_root(root, trace, _longest_run(moves, [x == zero for x in zeros])) for zero, root in distinct.items()]
    poles = [Tail(factored(1 - 1 / mean.xreplace(known)), sympy.S.Zero) for mean in _means_of_lone_batches(moves)]
    # Where a rate grows, the powers of two singular points do not simply add.
    if moves.fast and (len(tails) < len(list(filter(None, roots))) or (poles and fast.drifting)):
        return None
    return _slowest([*tails, *poles])


def _first(factors: list[Factor], point: Point) -> Root | None:
    """The first zero above 1. A class in which the level cannot keep rising has none."""
    zeros = [zero for zero in real_zeros(factors, point) if zero.value > 1 + sympy.Rational(1, 10**12)]
    if zeros and zeros[0].multiplicity > 1:
        raise InputError("the tail is not geometric")
    return zeros[0].root if zeros else None


def _longest_run(moves: Moves, has_zero: list[bool]) -> int:
    """The most classes with a common zero that one path passes: the order of the pole, as in an Erlang set-up time."""
    steps, runs = [*moves.slow, *moves.fast], {}
    for phases, counts in zip(moves.classes, has_zero, strict=True):
        if counts:
            onward = reached(phases[0], lambda phase: (step.target for step in steps if step.source == phase))
            runs[phases[0]] = 1 + max(runs.get(phase, 0) for phase in onward)
    return max(runs.values())


def _means_of_lone_batches(moves: Moves) -> list[sympy.Expr]:
    """Of the batches that cannot repeat at a high level. The pole of any other lies beyond the zero of its class."""
    repeated = {step.batch for phases in moves.classes for step in moves.within(phases)}
    steps = [*moves.slow, *(step for state in moves.low for step in state.rates)]
    laws = dict.fromkeys(step.batch for step in steps if step.direction > 0)
    return [law.moment(1) for law in laws if law and law not in repeated and law.moment(1) != 1]


def _at_root(root: Root, trace: sympy.Expr, order: int) -> Tail:
    polynomial, point, program = root.polynomial(_Z), root.closed_form, None
    if point is None:
        # From z = 1 this flow rises to the first zero.
        drift = root.polynomial(_ZERO) / root.polynomial(sympy.S.One)
        point, program = _ZERO, Program((RootDefinition((_ZERO,), (drift,), (sympy.S.One,), meaning=_FIRST_ZERO),))
    residue = factored(trace * polynomial / (_Z * polynomial.diff(_Z))).xreplace({_Z: point})
    return Tail(factored(1 / point), factored(order - 1 - residue), program)


def _slowest(tails: list[Tail]) -> Tail | None:
    """The one with the largest ratio. None if that is a tie, or if the symbols decide between different powers."""
    if len(tails) == 1:
        return tails[0]
    ratios = [tail.ratio for tail in tails]
    if any(tail.program for tail in tails):
        return None
    left = [tail for tail in tails if not any(x != tail.ratio and sign(factored(x - tail.ratio)) == 1 for x in ratios)]
    rivals = tuple(tail.ratio for tail in left)
    if len({tail.power for tail in left}) != 1 or len(set(rivals)) < len(rivals):
        return None
    return Tail(sympy.Max(*rivals), left[0].power, rivals=rivals)
