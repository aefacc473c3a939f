"""Solving in exact arithmetic where the fluid point has a short formula, and else in decimals or doubles."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache, cached_property
from itertools import islice
from math import floor, log10

import numpy as np
import sympy

from ....symbolic.errors import InputError
from ....symbolic.limits import DECIMAL_WORK, FLOAT_WORK, SOLVED_POWERS, SYMBOLIC_MONOMIALS, TENSOR_ENTRIES
from ....symbolic.matrices import SingularError
from ....symbolic.series import Power
from ..clocks.remainders import written_out
from ..roots import Adjoined
from ..sums import compact_algebra
from .conserved import Reduced
from .equations import Equations, needed_powers, reach_of
from .fluid import ClosedForm, Fluid
from .frozen import Frozen
from .lyapunov import tensor_entries
from .monomials import Monomials
from .numbers import Doubles, Exact, Numbers, Scalar
from .precision import HELD_DIGITS, confirmed
from .readout import Quantity, Readout, constant_series
from .refusals import Rest, degenerate
from .values import Values, ingredients

# Beyond these, exact numbers are too long to read and too slow to find.
_EXACT_MONOMIALS, _EXACT_DEGREE, _EXACT_DEGREE_OF_SEVERAL = 60, 12, 2
_NEWTON_STEPS, _CLOCK_PHASES_IN_DOUBLES = 16, 1


class Solved(ABC):
    """The coefficients of `quantities`. If the equations do not determine them, `SingularError` is raised at once."""

    def __init__(self, chain: Reduced, fluid: Fluid, quantities: Sequence[Quantity], order: int, terms: int) -> None:
        self.chain, self.fluid, self.local, self.quantities, self.terms = chain, fluid, fluid.local, quantities, terms
        self.powers = needed_powers(self.local, order, terms)
        self.degree = 1 + max(degree for degree, _ in self.powers)

    @abstractmethod
    def coefficients(self, quantity: Quantity) -> list[sympy.Expr]: ...

    def _readout(self, equations: Equations) -> Readout:
        return Readout(self.local, equations.values, equations.solve(self.powers), self.terms)


class Exactly(Solved):
    """Nothing is solved until a coefficient is asked for."""

    def __init__(self, chain: Reduced, fluid: Fluid, quantities: Sequence[Quantity], order: int, terms: int) -> None:
        super().__init__(chain, fluid, quantities, order, terms)
        closed = fluid.closed
        assert closed is not None
        sources = list(self._sources(closed))
        if closed.root is None:
            algebra = compact_algebra(sources, *closed.coordinates.values(), *closed.names)
            named, self._expr = {name: algebra.number(name) for name in closed.names}, algebra.expr
        else:
            at = Adjoined(closed.root, closed.names[0].name, sources)
            algebra, named, self._expr = at.algebra, {closed.names[0]: at.value}, at.expr
        coordinate = Values(Exact(algebra), named, {name: name for name in named})
        point = {x: coordinate(value) for x, value in closed.coordinates.items()}
        self.equations = Equations(self.local, Values(Exact(algebra), point, closed.coordinates))
        # With several levels the search has checked this already.
        if len(point) == 1 and not self.equations.frozen.jacobian[0, 0]:
            raise SingularError

    def _sources(self, closed: ClosedForm) -> Iterator[sympy.Expr]:
        local, laws = self.local, self.local.core.laws
        yield from ingredients((rate.rest for rate in local.rates), closed.coordinates, self.degree + 2 * self.terms)
        yield from ingredients(closed.coordinates.values(), {x: x for x in closed.names}, 0) if closed.names else ()
        for name in {move.batch.law for move in local.moves if move.batch}:
            yield from (laws[name].moment(k) for k in range(1, self.degree + 1))
        for timing in local.clocks:
            for reach in 1, reach_of(local, self.powers):
                yield from timing.sources(closed.coordinates, reach)
        for reading in (*self.chain.readings, self.chain.observed):
            yield from constant_series(local, reading, self.terms).values()

    def is_rational(self) -> bool:
        assert self.fluid.closed is not None
        return all(source.is_Rational for source in self._sources(self.fluid.closed))

    @cached_property
    def readout(self) -> Readout:
        SYMBOLIC_MONOMIALS.check(Monomials(len(self.fluid.near)).size(self.degree))
        return self._readout(self.equations)

    def coefficients(self, quantity: Quantity) -> list[sympy.Expr]:
        return [written_out(self._expr(value)) for value in quantity.read(self.readout)]


class Numerically(Solved):
    def _polished(self, numbers: Numbers) -> Values:
        """Newton's method, from the point in doubles."""
        positions, digits = self.local.scaling.positions, numbers.digits or 0
        point = numbers.array([numbers.number(sympy.Rational(x)) for x in self.fluid.near])
        for _ in range(_NEWTON_STEPS):
            frozen = Frozen(self.local, Values(numbers, dict(zip(positions, point, strict=True))))
            if np.abs(frozen.jacobian).max() * point.max() * 10 ** (digits - 3) <= frozen.activity():
                raise SingularError
            step = numbers.solver(frozen.jacobian)(frozen.drift[None])[0]
            point = point - step
            # The next step would be the square of this one.
            if np.abs(step).max() * 10 ** (digits // 2 + 2) <= point.max():
                return Values(numbers, dict(zip(positions, point, strict=True)))
        raise degenerate(Rest(self.local.scaling.exponent, self.fluid.near))

    def _run(self, values: Values) -> list[list[Scalar]]:
        readout = self._readout(Equations(self.local, values))
        return [quantity.read(readout) for quantity in self.quantities]


class InDecimals(Numerically):
    def __init__(self, chain: Reduced, fluid: Fluid, quantities: Sequence[Quantity], order: int, terms: int) -> None:
        super().__init__(chain, fluid, quantities, order, terms)
        DECIMAL_WORK.check(_work(fluid, self.powers))
        self._table = cache(self._computed)
        self._table(HELD_DIGITS)

    def _computed(self, digits: int) -> dict[str, list[sympy.Expr]]:
        lengths: list[int] = []

        def run(numbers: Numbers) -> list[Decimal]:
            rows = self._run(self._polished(numbers))
            lengths[:] = map(len, rows)
            return [value for row in rows for value in row]

        numbers = iter(confirmed(run, digits, max(self.fluid.near)))
        return {q.name: list(islice(numbers, length)) for q, length in zip(self.quantities, lengths, strict=True)}

    def coefficients(self, quantity: Quantity, digits: int = HELD_DIGITS) -> list[sympy.Expr]:
        return self._table(digits)[quantity.name]


class _Disturbed(Doubles):
    """Each constant is off by about a rounding error."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)

    def number(self, expr: sympy.Expr) -> float:
        return super().number(expr) * (1 if expr.is_Integer else 1 + self._random.uniform(-1, 1) * 2**-51)


class InDoubles(Numerically):
    """`digits` of the largest coefficient of each power hold. A second run, with disturbed input, measures that."""

    def __init__(self, chain: Reduced, fluid: Fluid, quantities: Sequence[Quantity], order: int, terms: int) -> None:
        super().__init__(chain, fluid, quantities, order, terms)
        with np.errstate(all="ignore"):
            values, moved = self._polished(Doubles()), self._polished(_Disturbed())
            point = {x: moved(x) * (1 + (-1) ** k * 2**-51) for x, k in moved.positions.items()}
            first, second = self._run(values), self._run(Values(moved.numbers, point))
        # Results of one kind, such as the means, share their rounding errors.
        sizes: dict[str, float] = {}
        kinds = [
            quantity.name if quantity.name.startswith("cumulant") else quantity.name[:4] for quantity in quantities
        ]
        for kind, row in zip(kinds, first, strict=True):
            sizes[kind] = max(sizes.get(kind, 0), *map(abs, row))
        errors = [max(abs(a - b) for a, b in zip(*rows, strict=True)) for rows in zip(first, second, strict=True)]
        loss = np.max([error / (sizes[kind] or 1) for error, kind in zip(errors, kinds, strict=True)])
        if not loss < 1e-4 or not np.isfinite(list(sizes.values())).all():
            raise InputError(f"floating point leaves no reliable digits for this chain at order {order}; leave it out")
        self.digits = floor(-log10(max(loss, 1e-15))) - 1
        self._table = {
            quantity.name: [sympy.Float(float(x)) if abs(x) > 1e-16 * sizes[kind] else sympy.S.Zero for x in row]
            for quantity, kind, row in zip(quantities, kinds, first, strict=True)
        }

    def coefficients(self, quantity: Quantity) -> list[sympy.Expr]:
        return self._table[quantity.name]


def _work(fluid: Fluid, powers: Sequence[Power]) -> int:
    """About the number of operations in one run."""
    size, local = Monomials(len(fluid.near)).size, fluid.local
    products = sum(size(k) * size(a - k) * (b + 1) for a, b in powers for k in range(a + 1))
    # A move's flux is worked on some ten times at each power.
    return products * len(local.phases) * len(fluid.near) + sum(size(a) for a, _ in powers) * 10 * len(local.moves)


def _is_short(fluid: Fluid, degree: int) -> bool:
    closed, count = fluid.closed, len(fluid.near)
    if not all(timing.is_rational for timing in fluid.local.clocks):
        return False
    if closed is None or Monomials(count).size(degree) > _EXACT_MONOMIALS:
        return False
    if closed.root is None:
        return not closed.names
    return closed.root.degree <= (_EXACT_DEGREE if count == 1 else _EXACT_DEGREE_OF_SEVERAL)


def solved(
    chain: Reduced, fluid: Fluid, quantities: Sequence[Quantity], order: int, terms: int, floating: bool
) -> Solved:
    powers, arguments = needed_powers(fluid.local, order, terms), (chain, fluid, quantities, order, terms)
    degree = 1 + max(degree for degree, _ in powers)
    SOLVED_POWERS.check(len(powers))
    if chain.symbols:
        return Exactly(*arguments)
    TENSOR_ENTRIES.check(tensor_entries(len(fluid.near), degree))
    FLOAT_WORK.check(_work(fluid, powers))
    # Interpolating at many eigenvalues cancels more digits than doubles have.
    if floating and all(timing.generator.rows <= _CLOCK_PHASES_IN_DOUBLES for timing in fluid.local.clocks):
        return InDoubles(*arguments)
    if _is_short(fluid, degree):
        exactly, root = Exactly(*arguments), fluid.closed and fluid.closed.root
        if root is None or root.degree <= 2 or (root.is_algebraic_number and exactly.is_rational()):
            return exactly
    return InDecimals(*arguments)
