"""The chances Sₖ(x) of being at each node: for each integral, the most exact way that the laws before it allow."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property

import sympy

from ....models import Law
from ....models.journey import Journey
from ....symbolic.algebra import exact_algebra
from .curves import Curves, Factor, Form, is_known
from .delayed import DelayedCurves, UnorderedError
from .integral import OpenCurves
from .inversion import Inversion
from .markov import MarkovCurves
from .tabulated import TabulatedCurves

FINE, COARSE = 1e-16, 5e-15


class Presences:
    """`is_tabulated` says whether a value so far came from a table in double precision, of the given fineness."""

    def __init__(self, journey: Journey, fineness: float = FINE) -> None:
        self.journey, self._fineness, self.is_tabulated = journey, fineness, False
        self.part, self.curves, self.integral = cache(journey.within), cache(self._curves), cache(self._integral)
        self._numerical, self._table = cache(self._numerical_curves), cache(self._tabulated)

    def is_alone(self, nodes: tuple[int, ...]) -> bool:
        """Whether these nodes are a single service, whose law gives the integrals itself."""
        return self.part(nodes).is_one_service and is_known(self.part(nodes).laws[0])

    def _curves(self, nodes: tuple[int, ...]) -> Curves:
        if MarkovCurves.serves(self.part(nodes)):
            return MarkovCurves(self.journey, nodes)
        with suppress(UnorderedError):
            if DelayedCurves.serves(self.part(nodes)):
                return DelayedCurves(self.journey, nodes)
        return self._numerical(nodes)

    def _numerical_curves(self, nodes: tuple[int, ...]) -> Curves:
        """One inversion or table serves all the nodes that it can."""
        if not _has_values(self.part(nodes)):
            return OpenCurves(self.journey, nodes)
        if Inversion.serves(self.part(nodes)):
            widest = self._widest(lambda part: _has_values(part) and Inversion.serves(part))
            return OpenCurves(self.journey, widest if Inversion.serves(self.part(widest)) else nodes)
        self.is_tabulated = True
        return self._table(self._widest(_has_values))

    def _tabulated(self, nodes: tuple[int, ...]) -> Curves:
        return TabulatedCurves(self.journey, nodes, self._fineness)

    def _widest(self, serves: Callable[[Journey], bool]) -> tuple[int, ...]:
        journey = self.journey
        return tuple(k for k in sorted(journey.visited) if serves(self.part(journey.upstream([k]))))

    def _integral(self, factors: tuple[Factor, ...]) -> sympy.Expr:
        journey = self.journey
        if len(factors) == 1 and not factors[0][1]:
            return sympy.Add(*(weight * stay for weight, stay in zip(factors[0][0], journey.stays, strict=True)))
        nodes = journey.upstream({k for form, _ in factors for k, weight in enumerate(form) if weight})
        closed = self.curves(nodes).integral(factors)
        return closed if closed is not None else self._numerical(nodes).integral(factors)

    @cached_property
    def _first(self) -> list[sympy.Expr]:
        """Sₖ(0). A customer passes at once through a node whose service takes no time."""
        staying = [_takes_time(law) for law in self.journey.laws]
        passing = sympy.eye(len(staying)) - sympy.diag(*(1 - chance for chance in staying)) * self.journey.routing
        algebra = exact_algebra(passing, self.journey.entry)
        entries = algebra.matrix(sympy.Matrix([self.journey.entry])) * algebra.matrix(passing).right_inverse()
        return [algebra.expr(entry) * chance for entry, chance in zip(entries.entries(), staying, strict=True)]

    def at_start(self, form: Form) -> sympy.Expr:
        return sympy.Add(*(weight * chance for weight, chance in zip(form, self._first, strict=True)))


def _takes_time(law: Law) -> sympy.Expr:
    if law.name == "table":
        return 1 - dict(law.atoms()).get(sympy.S.Zero, sympy.S.Zero)
    return law._at_zero()


def _has_values(journey: Journey) -> bool:
    return not journey.free_symbols and all(map(is_known, journey.laws))
