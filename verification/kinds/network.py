"""Claims about a user's network, whose results may be formulas in its state."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import islice

import sympy

from ...derivations.network.formulas import departures_of, routes_of
from ...derivations.network.instance import Instance as NetworkInstance
from ...derivations.network.instance import OutsideTheoremError, moved
from ...models import Network
from ...models.model import symbols_of
from ...reference.dispatch import precise_values
from ...symbolic.errors import InputError
from .breaks import edges_of, in_each_case
from .kind import PIECEWISE, Kind
from .measured import Measured

_STATES, _AT_EDGES, _FARTHEST_COUNT, _FARTHEST_EDGE = 25, 100, 2000, 20_000
_SOLVED_DIGITS = 12


def _network_states(model: Network, occupied: set[int], expr: sympy.Expr) -> list[dict[sympy.Symbol, sympy.Expr]]:
    instance, states = NetworkInstance(model.state, routes_of(model), departures_of(model), None, {}), []
    with suppress(OutsideTheoremError, InputError):
        states.extend(islice(instance.telling_states(range(model.nodes)), _STATES))
        states.extend(instance.edge_states())
        # The claim may change its form at counts where the model does not.
        thresholds = {abs(int(x)) for part in expr.atoms(*PIECEWISE) for x in part.atoms(sympy.Rational)}
        counts = sorted({count for x in thresholds for count in (x, x + 1, 4 * x + 7) if count < _FARTHEST_COUNT})
        axes = (moved((0,) * model.nodes, node, count) for node in range(model.nodes) for count in counts)
        states.extend(filter(instance.reaches, axes))
        starts = (dict.fromkeys(model.state, sympy.Integer(count)) for count in (0, 1))
        points = (point for start in starts for point in in_each_case(edges_of(expr), list(model.state), start))
        whole = (point.values() for point in points if all(x.is_Integer and x < _FARTHEST_EDGE for x in point.values()))
        states.extend(filter(instance.reaches, (tuple(map(int, state)) for state in islice(whole, _AT_EDGES))))
    kept = (state for state in dict.fromkeys(states) if all(state[node] for node in occupied))
    return [dict(zip(model.state, map(sympy.Integer, state), strict=True)) for state in kept]


class NetworkKind(Kind[Network]):
    def result_orders(self, model: Network, first: Collection[str], indices: Sequence[int]) -> dict[str, int]:
        return dict.fromkeys([*first, "p0", *(f"mean_{node + 1}" for node in range(model.nodes))], 1)

    def states(
        self, model: Network, results: Collection[str], expr: sympy.Expr
    ) -> list[dict[sympy.Symbol, sympy.Expr]]:
        if expr.free_symbols.isdisjoint(model.state):
            return [{}]
        # α and β speak of a customer who departs from the node.
        occupied = {int(name.split("_")[1]) - 1 for name in results if name.startswith(("alpha_", "beta_"))}
        return _network_states(model, occupied, expr)

    def is_solved(self, name: str) -> bool:
        return name.startswith(("p0", "mean_"))

    def solved(self, model: Network, order: int) -> dict[str, Measured]:
        """From the joint law, since the tables of single nodes do not give p0."""
        found = precise_values(model, order, _SOLVED_DIGITS).items()
        return {name: Measured(value, 10.0 ** (2 - _SOLVED_DIGITS)) for name, value in found}

    def counts(self, model: Network) -> set[sympy.Symbol]:
        rates = sympy.Tuple(*model.arrival, *model.service, *model.join, *model.reneging, *model.routing, *model.bypass)
        tests = (part for part in rates.atoms(sympy.Min, sympy.Max, sympy.Rel) if part.has(*model.state))
        return set(symbols_of(tuple(tests))) - set(model.state)

    def is_cross_checked(self, results: Collection[str]) -> bool:
        # The independent route is slow, and gives only these.
        return any(map(self.is_solved, results))
