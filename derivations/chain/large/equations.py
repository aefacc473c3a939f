"""The equations of a large scale, solved power by power.

Let the levels be of order ε^−γ, put s = ε^δ w and c = γ − δ, where δ is 0 unless the phases are slow. The transform is
H = exp(K(w)/ε^c) V(w). At each power of (w, ε), V solves one and the same linear system for each monomial, and the sum
of the equations over all phases then fixes K one degree higher.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from math import comb, factorial

import numpy as np
import sympy

from ....symbolic.progress import track
from ....symbolic.series import Power, Series, total
from ....symbolic.solver import Residual, Solver, UnsolvableError
from .frozen import Frozen
from .local import Local, Term, Tilt
from .lyapunov import Lyapunov
from .monomials import Indices, Monomials
from .numbers import Array, Scalar
from .operators import ORIGIN, Operators, most_changes
from .time_scales import Vector
from .timing import Timing
from .values import Values


@dataclass(frozen=True)
class Solution:
    """`row` is V, each entry divided by its own order in ε. `exponent` is K, and `slope` its gradient."""

    monomials: Monomials
    row: Series
    slope: Series
    exponent: dict[Power, Array]


def needed_powers(local: Local, order: int, terms: int) -> list[Power]:
    """Each factor ε^c comes with a derivative in w, so the early powers of ε are needed to a higher degree."""
    powers = [(a, b) for b in range(terms) for a in range(order + (terms - 1 - b) // local.spread)]
    return powers if (1, 0) in powers else [powers[0], (1, 0), *powers[1:]]


def reach_of(local: Local, powers: Sequence[Power]) -> int:
    """The most changes of a clock's generator that any of the powers holds."""
    return max(most_changes(power, local.spread) for power in powers)


def _summands(expr: sympy.Expr, variables: frozenset[sympy.Symbol]) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """`expr` as a sum of constants times functions, so that rates can share the functions."""
    for term in sympy.Add.make_args(expr):
        factors = sympy.Mul.make_args(term)
        varying = [factor for factor in factors if not variables.isdisjoint(factor.free_symbols)]
        constant = sympy.Mul(*(factor for factor in factors if factor not in varying))
        if len(varying) == 1 and varying[0].is_Add:
            yield from ((constant * inner, function) for inner, function in _summands(varying[0], variables))
        else:
            yield constant, sympy.Mul(*varying)


class Equations:
    def __init__(self, local: Local, values: Values) -> None:
        self.local, self.values, self.numbers = local, values, values.numbers
        self.monomials, self.frozen = Monomials(len(local.core.levels)), Frozen(local, values)
        self._solver = Solver()
        self.row = self._solver.unknown({ORIGIN: self.frozen.row})
        self.slope = self._solver.unknown({ORIGIN: self.numbers.array(list(map(values, values.positions)))[None]})
        self.operators = Operators(values, self.monomials, self.slope, local.spread)
        self._summands = cache(lambda rate: [(values(c), f) for c, f in _summands(rate, values.variables)])
        self._tilt, self._power = cache(self._tilt_polynomial), cache(self._linear_power)

    def _linear_power(self, vector: Vector, degree: int) -> dict[int, int]:
        """(vector·w)^degree, by the numbers of its monomials."""
        if not degree:
            return {0: 1}
        found, raised = defaultdict(int), self.monomials.raised(degree - 1)
        for place, value in self._power(vector, degree - 1).items():
            for level, step in enumerate(vector):
                if step:
                    found[int(raised[place, level])] += value * step
        return found

    def _tilt_polynomial(self, tilt: Tilt, degree: int) -> tuple[Indices, Array]:
        """The terms of this degree in the series of `tilt`."""
        found = defaultdict(int)
        for vector, sign in (tilt.gain, 1), (tilt.loss, -1):
            for place, value in self._power(vector, degree).items() if vector is not None else ():
                found[place] += sign * value
        for sizes in range(1, degree + 1):
            if tilt.batch is None:
                break
            moment = self.values(self.local.core.laws[tilt.batch.law].moment(sizes)) * comb(degree, sizes)
            table = self.monomials.table(degree - sizes, sizes)
            for left, fixed in self._power(tilt.gain, degree - sizes).items():
                for right, along in self._power(tilt.batch.direction, sizes).items():
                    found[int(table[left, right])] += moment * (fixed * along)
        places = [place for place, value in found.items() if value]
        if self.numbers.dtype is float:
            return np.array(places, np.intp), np.array([found[place] for place in places], float) / factorial(degree)
        scale = self.numbers.number(sympy.Rational(1, factorial(degree)))
        return np.array(places, np.intp), self.numbers.array([scale * found[place] for place in places])

    def _fluxes(self, row: Series, terms: Sequence[Term], columns: Sequence[int]) -> Series:
        """The sum of the fluxes of `terms` in just these columns, divided by its lowest power of ε."""
        place = {column: k for k, column in enumerate(columns)}
        weights: dict[tuple[sympy.Expr, int], dict[tuple[int, int], Scalar]] = defaultdict(dict)
        for term in terms:
            entry = self.local.reads[term.move], place[term.column]
            for constant, function in self._summands(self.local.rates[term.move].rest):
                part = weights[function, term.shift]
                part[entry] = part[entry] + constant if entry in part else constant
        parts = []
        for (function, shift), part in weights.items():
            reads, places = np.array(list(part)).T
            mix = self.numbers.mixer(reads, places, self.numbers.array([*part.values()]), len(columns))
            parts.append((self.operators.apply(function, row), shift, mix))

        def rule(power: Power) -> Array | None:
            read = ((series[power[0], power[1] + lowest - shift], mix) for series, shift, mix in parts)
            return total(mix(rows) for rows, mix in read if rows is not None)

        lowest = min(term.shift for term in terms)
        return Series(rule, row, self.slope)

    def collect(self, row: Series, terms: Iterable[Term], width: int) -> Series:
        """The sum of `terms`, for the fluxes out of `row`."""
        alike = defaultdict(list)
        for term in terms:
            alike[term.tilt].append(term)
        parts = []
        for tilt, members in alike.items():
            columns = np.array(sorted({term.column for term in members}))
            parts.append(
                (tilt, columns, min(term.shift for term in members), self._fluxes(row, members, columns.tolist()))
            )
        slowness = self.local.time_scales.tilt

        def rule(power: Power) -> Array:
            degree, order = power
            found = self.numbers.zeros(self.monomials.size(degree), width)
            for tilt, columns, shift, fluxes in parts:
                part = found if len(columns) == width else self.numbers.zeros(len(found), len(columns))
                for steps in range(degree + 1):
                    places, factors = self._tilt(tilt, steps)
                    if len(places) and (rows := fluxes[degree - steps, order - slowness * steps - shift]) is not None:
                        self.monomials.add_product(part, rows, degree - steps, places, factors, steps)
                if part is not found:
                    found[:, columns] += part
            return found

        return Series(rule, row, self.slope)

    def _rings(self, timing: Timing, reach: int) -> Series:
        """V·h(G), in the columns of the clock's phases."""
        local, (own, _) = self.local, self.local.places(timing)
        terms = []
        for entry in timing.entries:
            move = local.moves[entry.move]
            tilt = Tilt(move.jump, None, move.batch) if entry.arrives else Tilt(None, (0,) * len(move.jump), None)
            terms.append(Term(entry.move, own[entry.column], entry.shift, tilt))

        def generator(row: Series) -> Series:
            return self.operators.apply(timing.scale.rest, self.collect(row, terms, len(local.phases)))

        rings = timing.interpolation(self.values, reach)(self.row, generator, self.operators.most_changes)
        return rings.map(lambda rows: rows[:, own])

    def _with_rings(self, reach: int) -> Series:
        parts = [self.row, *(self._rings(timing, reach) for timing in self.local.clocks)]
        widths = [len(self.local.phases), *(len(timing.clock.phases) for timing in self.local.clocks)]

        def rule(power: Power) -> Array:
            blank = partial(self.numbers.zeros, self.monomials.size(power[0]))
            return np.hstack(
                [blank(k) if part[power] is None else part[power] for part, k in zip(parts, widths, strict=True)]
            )

        return Series(rule, self.row) if self.local.clocks else self.row

    def _system(self, reach: int) -> list[Series]:
        read = self._with_rings(reach)
        local, size = self.local, len(self.local.phases)
        rarities = defaultdict(list)
        for phase, rarity in local.time_scales.rarity.items():
            rarities[rarity].append(local.column[phase])
        balances = self.collect(read, local.balances, size)

        def normalised(power: Power) -> Array:
            found = balances[power].copy()
            parts = ((self.row[power[0], power[1] - rarity], columns) for rarity, columns in rarities.items())
            if (mass := total(rows[:, columns].sum(axis=1) for rows, columns in parts if rows is not None)) is not None:
                found[:, -1] = mass
            return found

        return [Series(normalised, self.row), self.collect(read, local.total, 1).shift((-1, 0))]

    def solve(self, powers: Sequence[Power]) -> Solution:
        frozen, monomials = self.frozen, self.monomials
        lyapunov = Lyapunov(self.numbers, monomials, frozen.jacobian)
        exponent = {(1, 0): self.slope[ORIGIN][0]}

        def method(power: Power, residual: Residual) -> list[Array | None]:
            degree = power[0]
            balances, whole = residual([None, None])
            row = -frozen.solve(balances)
            forcing = whole[:, 0] + monomials.contracted(self.numbers, row @ frozen.moving, degree)
            exponent[degree + 1, power[1]] = lyapunov.solve(-forcing, degree + 1)
            slope = monomials.gradient(exponent[degree + 1, power[1]], degree + 1)
            if np.count_nonzero(frozen.response):
                row = row + slope @ frozen.response
            return [part if np.count_nonzero(part) else None for part in (row, slope)]

        system = self._system(reach_of(self.local, powers))
        for power in track(powers[1:], "Solving power by power"):
            self._solver.solve(system, [power], method)
            # Substituting back keeps the terms that later powers read, and guards against a wrong linear system.
            residuals = [equation[power] for equation in system]
            if self.numbers.digits is None and any(map(np.count_nonzero, residuals)):
                raise UnsolvableError(f"the equations at the power {power} have no solution")
        return Solution(monomials, self.row, self.slope, exponent)
