"""The network at one state and one pair of nodes, where the proof's general equations are checked."""

from collections.abc import Sequence
from contextlib import suppress

import sympy

from ...models import Network
from ...symbolic.algebra import exact_algebra
from ...symbolic.errors import InputError
from ...symbolic.notation import Named
from .findings import Findings
from .flows import TooLongError
from .formulas import departures_of, routes_of
from .paths import coupled_pairs
from .points import State, at_state, moved

STATE = Named("n")
# The check reports a line that holds this as not evaluated.
UNKNOWN = sympy.nan
_MOST_NODES, _MOST_TERMS = 12, 150


class _Count(sympy.Function):
    """Entry `node` of a state, once that is a matrix."""

    is_real = True

    @classmethod
    def eval(cls, state: sympy.Basic, node: sympy.Integer) -> sympy.Expr | None:
        return state[int(node)] if isinstance(state, sympy.MatrixBase) else None


def _is_proper(value: sympy.Expr) -> bool:
    return value != 0 and not value.has(sympy.nan, sympy.zoo)


class Witnesses:
    """`pair` stands for the nodes i and j."""

    def __init__(self, network: Network, findings: Findings) -> None:
        self._network, self._formulas, nodes = network, findings.formulas, range(network.nodes)
        self.loads = self._formulas.loads if self._formulas else [UNKNOWN] * network.nodes
        self.state: State = (0,) * network.nodes
        if findings.witness:
            self.state, self.pair = findings.witness.state, findings.witness.nodes
        else:
            # A state with customers, at which the nodes still take more, hides the fewest terms.
            for node in nodes if findings.product_form else ():
                above = moved(self.state, node, 1)
                if all(_is_proper(self.at(self.loads[node], state)) for state in (self.state, above)):
                    self.state = above
            used = sorted(nodes, key=lambda node: not _is_proper(self.at(self.loads[node])))
            self.pair = next(iter(coupled_pairs(self.loads, network.state)), (used[0], used[:2][-1]))
        # Outside the theorem a formula may not hold at the state.
        self._is_known = network.nodes <= _MOST_NODES and "reason" not in (findings.witness_facts or {})

    def at(self, formula: sympy.Expr, state: State | None = None) -> sympy.Expr:
        return at_state(sympy.S(formula), self._network.state, state or self.state)

    def function(self, formula: sympy.Expr) -> sympy.Expr:
        """Of the state as one vector."""
        return formula.xreplace({n: _Count(STATE, node) for node, n in enumerate(self._network.state)})

    def unit(self, node: int) -> sympy.Basic:
        return sympy.ImmutableMatrix([moved((0,) * self._network.nodes, node, 1)])

    def _matrix(self, rows: Sequence[Sequence[sympy.Expr]]) -> sympy.Basic:
        return sympy.ImmutableMatrix([[self.at(entry) for entry in row] for row in rows]) if self._is_known else UNKNOWN

    def routes(self) -> tuple[sympy.Basic, ...]:
        """γ, F, P and Q."""
        routes = routes_of(self._network)
        join = [[f if i == j else sympy.S.Zero for j in range(len(routes.join))] for i, f in enumerate(routes.join)]
        return tuple(map(self._matrix, ([routes.arrival], join, routes.routing, routes.bypass)))

    def traffic(self) -> sympy.Basic:
        return self._matrix([self._formulas.traffic]) if self._formulas else UNKNOWN

    def walk(self) -> tuple[sympy.Basic, ...]:
        """φ, Ψ, α and B."""
        routes = routes_of(self._network).map(self.at)
        if self._is_known:
            with suppress(TooLongError, InputError):
                algebra = exact_algebra(routes.entries())
                walk = routes.map(algebra.number).walk(_MOST_TERMS)
                tables = [[x] for x in walk.misses], walk.joins, [[x] for x in walk.leaves], walk.passes
                return tuple(self._matrix([list(map(algebra.expr, row)) for row in rows]) for rows in tables)
        return (UNKNOWN,) * 4

    def _weight(self, target: State) -> sympy.Expr:
        """The product of the loads, with the nodes filled in their order."""
        weight, state = sympy.S.One, (0,) * len(target)
        for node in (node for node, count in enumerate(target) for _ in range(count)):
            if (load := self.at(self.loads[node], state)) == 0:
                return load
            weight, state = weight * load, moved(state, node, 1)
        return weight

    def law(self) -> sympy.Expr:
        """The weight of the state, and of the one above it at node i."""
        node = self.pair[0]
        is_above = sympy.Eq(_Count(STATE, node), self.state[node] + 1)
        return sympy.Piecewise((self._weight(moved(self.state, node, 1)), is_above), (self._weight(self.state), True))

    def departures(self) -> sympy.Basic:
        above = [moved(self.state, node, 1) for node in range(self._network.nodes)] if self._is_known else []
        rates = zip(departures_of(self._network), above, strict=False)
        return self._matrix([[self._weight(state) * self.at(rate, state) for rate, state in rates]])
