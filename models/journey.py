"""One customer's way through a network of infinite-server nodes. Customers never meet, so it is all there is."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import sympy

from ..symbolic.algebra import exact_algebra
from .generators import reachable
from .laws import Law


@dataclass(frozen=True)
class Journey:
    """The customer enters node k with the chance `entry[k]`, stays for a draw of `laws[k]`, and moves by `routing`."""

    laws: tuple[Law, ...]
    entry: tuple[sympy.Expr, ...]
    routing: sympy.ImmutableMatrix

    @staticmethod
    def through(law: Law) -> "Journey":
        return Journey((law,), (sympy.S.One,), sympy.ImmutableMatrix([[0]]))

    @cached_property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set().union(*(part.free_symbols for part in (*self.laws, *self.entry, self.routing)))

    @cached_property
    def successors(self) -> list[list[int]]:
        return [[k for k, chance in enumerate(row) if chance != 0] for row in self.routing.tolist()]

    @cached_property
    def predecessors(self) -> list[list[int]]:
        return [[j for j, row in enumerate(self.successors) if k in row] for k in range(len(self.laws))]

    @cached_property
    def visited(self) -> set[int]:
        return reachable(self.successors, [k for k, chance in enumerate(self.entry) if chance != 0])

    def upstream(self, nodes: Collection[int]) -> tuple[int, ...]:
        """The nodes that a customer may pass on the way to one of `nodes`, these included."""
        return tuple(sorted(reachable(self.predecessors, nodes) & self.visited))

    def within(self, nodes: tuple[int, ...]) -> "Journey":
        """The journey until it first leaves `nodes`."""
        laws, entry = (tuple(part[k] for k in nodes) for part in (self.laws, self.entry))
        return Journey(laws, entry, self.routing.extract(list(nodes), list(nodes)))

    @cached_property
    def has_feedback(self) -> bool:
        return any(k in reachable(self.successors, row) for k, row in enumerate(self.successors))

    @property
    def is_one_service(self) -> bool:
        return len(self.laws) == 1 and not self.has_feedback

    @cached_property
    def visits(self) -> tuple[sympy.Expr, ...]:
        """The mean number of visits to each node, from the traffic equations."""
        algebra = exact_algebra(self.entry, self.routing)
        inverse = algebra.matrix(sympy.eye(len(self.laws)) - self.routing).right_inverse()
        return tuple(map(algebra.expr, (algebra.matrix(sympy.Matrix([self.entry])) * inverse).entries()))

    @cached_property
    def stays(self) -> tuple[sympy.Expr, ...]:
        """The mean time at each node, over all visits."""
        return tuple(visits * law.moment(1) for visits, law in zip(self.visits, self.laws, strict=True))
