"""Where customers go: the traffic equation, and the probabilities φ, ψ, α and β of a walk through the bypasses.

Everything here is taken at one background state n, which does not count the moving customer. So `leaves` and
`passes` are α and β at n + eᵢ. The scalars are rational functions of the state, or rationals at one state.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...symbolic.fractions import Fraction

Vector = list[Any]
Rows = list[Vector]


class TrappedError(ArithmeticError):
    """Customers reach `node`, and from there never leave."""

    def __init__(self, node: int) -> None:
        self.node = node


class TooLongError(ArithmeticError):
    """The formulas have more terms than the caller can use."""


def _dot(left: Vector, right: Vector) -> Any:
    return sum((a * b for a, b in zip(left, right, strict=True) if a and b), left[0] * 0)


def _column(rows: Rows, index: int) -> Vector:
    return [row[index] for row in rows]


def _visits(sources: Rows, moves: Rows, most_terms: int) -> tuple[Rows, list[int]]:
    """The least x with x = source + x·moves for each source, and the nodes that trap a flow, where x is set to 0.

    Nodes are eliminated one by one. Unlike a matrix inverse, this copes with a closed loop that no flow enters.
    """
    size = len(moves)
    rows = [list(row) for row in (*moves, *sources)]
    traps = []
    for node in range(size):
        escape = 1 - rows[node][node]
        scale = 1 / escape if escape else escape
        if not escape:
            traps.append(node)
        for row in rows[node + 1 :]:
            row[node] *= scale
            for later in range(node + 1, size):
                if row[node] and rows[node][later]:
                    row[later] = _short(row[later] + row[node] * rows[node][later], most_terms)
    visits = rows[size:]
    for row in visits:
        for node in reversed(range(size)):
            for later in range(node + 1, size):
                if row[later] and rows[later][node]:
                    row[node] = _short(row[node] + row[later] * rows[later][node], most_terms)
    return visits, [node for node in traps if _reached(node, sources, moves)]


def _short(scalar: Any, most_terms: int) -> Any:
    if isinstance(scalar, Fraction) and len(scalar.numerator) > most_terms:
        raise TooLongError
    return scalar


def _reached(target: int, sources: Rows, moves: Rows) -> bool:
    nodes = [node for node in range(len(moves)) if any(_column(sources, node))]
    for node in nodes:
        nodes += [other for other, move in enumerate(moves[node]) if move and other not in nodes]
    return target in nodes


@dataclass(frozen=True)
class Walk:
    """Of a customer sent to node i: it leaves unserved (φ), or first joins node j (ψ).
    Of one who departs from node i: it leaves (α), or next joins node j (β)."""

    misses: Vector
    joins: Rows
    leaves: Vector
    passes: Rows


@dataclass(frozen=True)
class Routes:
    """γ, f, p and q."""

    arrival: Vector
    join: Vector
    routing: Rows
    bypass: Rows

    def map(self, function: Callable[[Any], Any]) -> "Routes":
        arrival, join = ([function(entry) for entry in vector] for vector in (self.arrival, self.join))
        routing, bypass = ([list(map(function, row)) for row in rows] for rows in (self.routing, self.bypass))
        return Routes(arrival, join, routing, bypass)

    def entries(self) -> Vector:
        return [entry for row in (self.arrival, self.join, *self.routing, *self.bypass) for entry in row]

    def onward(self) -> Rows:
        """r: where a customer sent to a node is sent next."""
        rows = zip(self.join, self.routing, self.bypass, strict=True)
        return [[f * p + (1 - f) * q for p, q in zip(served, passed, strict=True)] for f, served, passed in rows]

    def traffic(self, most_terms: int = 0) -> Vector:
        """λ, from λ = γ + λr."""
        (traffic,), traps = _visits([self.arrival], self.onward(), most_terms)
        if traps:
            raise TrappedError(traps[0])
        return traffic

    def walk(self, most_terms: int = 0) -> Walk:
        nodes = range(len(self.join))
        zero = self.join[0] * 0
        skips = [[(1 - f) * q for q in row] for f, row in zip(self.join, self.bypass, strict=True)]
        visits, _ = _visits([[zero + int(i == j) for j in nodes] for i in nodes], skips, most_terms)
        exits = [1 - f - sum(row) for f, row in zip(self.join, skips, strict=True)]
        misses = [_short(_dot(row, exits), most_terms) for row in visits]
        joins = [[count * f for count, f in zip(row, self.join, strict=True)] for row in visits]
        leaves = [1 - sum(row) + _dot(row, misses) for row in self.routing]
        passes = [[_short(_dot(row, _column(joins, j)), most_terms) for j in nodes] for row in self.routing]
        return Walk(misses, joins, leaves, passes)

    def entering(self, walk: Walk) -> Vector:
        """The rate at which customers from outside join each node."""
        return [_dot(self.arrival, _column(walk.joins, node)) for node in range(len(self.join))]

    def imbalances(self, traffic: Vector, walk: Walk) -> Vector:
        """What is left of the identities that, with p(n + eᵢ) = ρᵢ(n) p(n), add up to global balance."""
        joining = [f * rate for f, rate in zip(self.join, traffic, strict=True)]
        entering = self.entering(walk)
        at_nodes = [x - entering[i] - _dot(joining, _column(walk.passes, i)) for i, x in enumerate(joining)]
        totals = [1 - leaves - sum(row) for leaves, row, x in zip(walk.leaves, walk.passes, joining, strict=True) if x]
        return [*at_nodes, *totals, _dot(joining, walk.leaves) - sum(entering)]
