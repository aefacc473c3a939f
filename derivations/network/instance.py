"""A network with numbers for its symbols, solved exactly at one state at a time."""

from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import Any

import sympy
from flint import fmpq

from ...symbolic.errors import InputError
from . import sentences as say
from .flows import Routes, TrappedError, Vector
from .pieces import turning_points
from .points import Evaluator, State, Variables, evaluator, moved, rational, state_text

# Irrational rates are rounded to this many bits, and compared to within `_ROUNDING`.
PRECISION = 256
_ROUNDING = fmpq(1, 2**200)
_FIRST_COUNTS = range(4)


class OutsideTheoremError(ArithmeticError):
    """At a state that the network reaches, a node's load is not defined."""

    def __init__(self, state: State, node: int, reason: str) -> None:
        self.state, self.node, self.reason = state, node, reason


def _counts_to_try(formulas: Sequence[sympy.Expr], variables: Variables) -> list[list[int]]:
    """For each node, its first few counts, and those next to which some formula changes its branch or sign."""
    counts = []
    for n in variables:
        others = {other: sympy.S.Zero for other in variables if other != n}
        along = {formula.xreplace(others) for formula in formulas if formula.has(n)}
        points = {t for line in along if not line.has(sympy.nan, sympy.zoo) for t in turning_points(line, n)}
        counts.append(sorted({*_FIRST_COUNTS, *(t + step for t in points for step in (-2, -1, 0) if t + step > 0)}))
    return counts


class Instance:
    """`values` stand in for free symbols. They are arbitrary, so with any of them no sign or range is checked."""

    def __init__(
        self,
        variables: Variables,
        routes: Routes,
        departures: Vector,
        loads: Vector | None,
        values: Mapping[sympy.Symbol, sympy.Expr],
    ) -> None:
        def compiled(formula: sympy.Expr, name: str = "a rate or probability") -> Evaluator:
            return evaluator(formula.xreplace(values), variables, name)

        self.size, self.generic = len(variables), bool(values)
        self._routes = routes.map(compiled)
        self._departures = [compiled(rate) for rate in departures]
        self._loads = loads and [compiled(load) for load in loads]
        slack = [1 - f for f in routes.join] + [1 - sum(row) for row in (*routes.routing, *routes.bypass)]
        watched = [*routes.entries(), *departures, *slack]
        watched = [f for f in watched if len(f.free_symbols & set(variables)) == 1 or f.has(sympy.Min, sympy.Max)]
        self._counts = _counts_to_try([*watched, *(loads or ())], variables)
        self._solved: dict[State, tuple[Routes, Vector]] = {}
        self._climbed: dict[tuple[int, State], int] = {}

    def _check_ranges(self, routes: Routes, state: State) -> None:
        """Only what a customer can meet in this state counts."""
        visited = [node for node, rate in enumerate(routes.arrival) if rate]
        for node in visited:
            visited += [other for other, move in enumerate(routes.onward()[node]) if move and other not in visited]
        for node in visited:
            f = routes.join[node]
            amounts = {"arrival": [routes.arrival[node]], "join": [f, 1 - f]}
            for key, row, used in (("routing", routes.routing[node], f), ("bypass", routes.bypass[node], 1 - f)):
                amounts[key] = [*row, 1 - sum(row)] if used else []
            for key, numbers in amounts.items():
                if any(number < -_ROUNDING for number in numbers):
                    fault = "is negative" if key == "arrival" else "is below 0 or adds up to more than 1"
                    raise InputError(f"{key} of node {node + 1} {fault} at {state_text(state)}, which is reached")

    def solve(self, state: State) -> tuple[Routes, Vector]:
        """The routes and the traffic when the moving customer finds `state`."""
        if state not in self._solved:
            routes = self._routes.map(lambda formula: rational(formula(state)))
            if not self.generic:
                self._check_ranges(routes, state)
            try:
                self._solved[state] = routes, routes.traffic()
            except TrappedError as trap:
                walk = routes.walk()
                if not (walk.misses[trap.node] or any(walk.joins[trap.node])):
                    where = f"node {trap.node + 1} at {state_text(state)}"
                    raise InputError(f"bypass: a customer sent to {where} passes from node to node for ever") from None
                raise OutsideTheoremError(state, trap.node, say.NO_WAY_OUT(i=trap.node + 1)) from None
        return self._solved[state]

    def departure(self, node: int, state: State) -> fmpq:
        """μ + ν, at a state where the node is not empty."""
        rate = rational(self._departures[node](state))
        if not rate:
            raise OutsideTheoremError(state, node, say.STUCK(i=node + 1))
        if rate < 0 and not self.generic:
            raise InputError(f"service of node {node + 1} is negative at {state_text(state)}, which is reached")
        return rate

    def solved_load(self, node: int, state: State) -> fmpq:
        routes, traffic = self.solve(state)
        joining = routes.join[node] * traffic[node]
        return joining and joining / self.departure(node, moved(state, node, 1))

    def load(self, node: int, state: State) -> Any:
        """ρ from its formula. Where there is none, or it is singular, the state itself is solved."""
        if self._loads:
            try:
                return rational(self._loads[node](state))
            except InputError:
                pass
        return self.solved_load(node, state)

    def reaches(self, state: State) -> bool:
        """Whether no load is zero on the path that fills the last node first."""
        for node in reversed(range(self.size)):
            base = (0,) * (node + 1) + state[node + 1 :]
            while (count := self._climbed.get((node, base), 0)) < state[node]:
                if not self.load(node, moved(base, node, count)):
                    return False
                self._climbed[node, base] = count + 1
        return True

    def telling_states(self, nodes: Sequence[int]) -> Iterator[State]:
        """Reachable states with customers at `nodes` only, at the counts where a fault would show, simplest first."""
        waiting: list[tuple[int, State]] = [(0, (0,) * self.size)]
        seen: set[State] = set()
        while waiting:
            total, ranks = heappop(waiting)
            state = tuple(counts[rank] for counts, rank in zip(self._counts, ranks, strict=True))
            if self.reaches(state):
                yield state
                for following in (moved(ranks, node, 1) for node in nodes if ranks[node] + 1 < len(self._counts[node])):
                    if following not in seen:
                        seen.add(following)
                        heappush(waiting, (total + 1, following))

    def edge_states(self) -> Iterator[State]:
        """The telling states of each axis, and a far corner, where as many nodes as possible are full."""
        corner = (0,) * self.size
        for node in reversed(range(self.size)):
            yield from self.telling_states([node])
            further = (moved(corner, node, count) for count in self._counts[node])
            corner = max(state for state in further if self.reaches(state))
        yield corner

    def sides(self, i: int, j: int, state: State) -> tuple[fmpq, fmpq] | None:
        """ρⱼ(n + eᵢ)ρᵢ(n) and ρᵢ(n + eⱼ)ρⱼ(n), if they differ. A load beyond a zero one is never read."""
        first, second = self.load(i, state), self.load(j, state)
        left = first and first * self.load(j, moved(state, i, 1))
        right = second and second * self.load(i, moved(state, j, 1))
        return (left, right) if abs(left - right) > _ROUNDING * (abs(left) + abs(right)) else None

    def is_balanced(self, state: State) -> bool:
        """Global balance at `state`, with rates from the walks and weights from the loads, relative to p(state)."""
        nodes = range(self.size)
        routes, _ = self.solve(state)
        walk = routes.walk()
        outflow, inflow = sum(routes.entering(walk)), fmpq(0)
        for i in nodes:
            if above := self.load(i, state):
                inflow += above * self.departure(i, moved(state, i, 1)) * walk.leaves[i]
        for i in (node for node in nodes if state[node]):
            below = moved(state, i, -1)
            routes, _ = self.solve(below)
            walk = routes.walk()
            outflow += self.departure(i, state) * (1 - walk.passes[i][i])
            arriving = routes.entering(walk)[i]
            for j in nodes:
                if j != i and (beside := self.load(j, below)):
                    arriving += beside * self.departure(j, moved(below, j, 1)) * walk.passes[j][i]
            inflow += arriving / self.load(i, below)
        return abs(outflow - inflow) <= _ROUNDING * (abs(outflow) + abs(inflow))
