"""Networks of infinite-server nodes under fast arrivals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar

import sympy

from ..symbolic.errors import InputError
from ..symbolic.limits import NODES
from ..symbolic.reading import to_expr
from .generators import checked_map, reachable
from .journey import Journey
from .laws import Law, as_law
from .model import Model, symbols_of
from .rounding import exact_sum, routing_rows
from .values import brief, nonnegative, scalar, square_rows, vector

_HEAVIEST_WEIGHT = 100


def _is_list_of_laws(service: object) -> bool:
    """A list of numbers is a sample, and so one law."""
    if not isinstance(service, list | tuple):
        return False
    return any(isinstance(entry, Law | Mapping | list | tuple) or hasattr(entry, "cdf") for entry in service)


def _chances(rows: Sequence[Sequence[sympy.Expr]], key: str) -> list[list[sympy.Expr]]:
    """Rows of probabilities that sum to at most 1."""
    mended = routing_rows(rows, key)
    for k, row in enumerate(mended, 1):
        where = f"row {k} of {key}" if len(mended) > 1 else key
        nonnegative(row, where)
        if ((total := exact_sum(row)) - 1).is_positive:
            raise InputError(f"{where} sums to {brief(total)}, and probabilities must not sum to more than 1")
    return mended


@dataclass(frozen=True)
class InfiniteServer(Model):
    """Nodes with infinitely many servers, fed by the MAP (N·D0, N·D1) or by independent `gaps` divided by N.

    `service` is one law or a list with one for each node. A customer enters by the probabilities `entry`, by default
    at the first node, and moves by `routing`; what a row lacks leaves. `observe` is a sum of the levels n1, n2, … with
    whole weights, by default n1.

    >>> fixed = {"law": "deterministic", "value": 1}
    >>> InfiniteServer(gaps=fixed, service=fixed, routing=[[0, "p"], [0, 0]], observe="n1 + 2*n2").journey.stays
    (1, p)
    """

    kind = "infinite-server"
    _scalar_keys = ("N",)
    _limit_key = "N"
    _notation = MappingProxyType({"cumulant": "K_{#}", "fluid_point": "m"})
    # It is always stationary.
    time: ClassVar[None] = None

    service: Any
    D0: Any = None
    D1: Any = None
    gaps: Any = None
    entry: Any = None
    routing: Any = None
    observe: Any = None
    N: Any = None

    def __post_init__(self) -> None:
        arrivals, network, scale = self._arrivals(), self._network(), scalar(self.N, "N")
        states = {f"n{k}" for k in range(1, len(network["service"]) + 1)}
        if taken := {symbol.name for symbol in symbols_of((*arrivals.values(), *network.values(), scale))} & states:
            raise InputError(f"'{min(taken)}' is the number of customers at a node; give that parameter another name")
        observed = to_expr("n1" if self.observe is None else self.observe, where="observe")
        plain = observed.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in observed.free_symbols})
        self._store(**arrivals, **network, observe=sympy.expand(plain), N=scale)
        self._check_observed()

    def _arrivals(self) -> dict[str, Any]:
        matrices = [key for key in ("D0", "D1") if getattr(self, key) is not None]
        if len(matrices) != (2 if self.gaps is None else 0):
            raise InputError("give the arrivals in one way: as the matrices D0 and D1, or as the law of the gaps")
        if self.gaps is None:
            return dict(zip(matrices, checked_map(self.D0, self.D1), strict=True))
        if not (gaps := as_law(self.gaps, "gaps")).has_moment(1):
            raise InputError("gaps: the mean is infinite, so the arrivals have no rate")
        return {"gaps": gaps}

    def _network(self) -> dict[str, Any]:
        rows = None if self.routing is None else square_rows(self.routing, "routing")
        entry = None if self.entry is None else vector(self.entry, "entry")
        if _is_list_of_laws(self.service):
            laws = [as_law(law, f"service, node {k}") for k, law in enumerate(self.service, 1)]
        else:
            laws = [as_law(self.service, "service")] * len(rows or entry or [0])
        size = len(laws)
        NODES.check(size)
        if size > 1 and rows is None and entry is None:
            raise InputError(f"{size} nodes need routing or entry; a tandem of two has routing = [[0, 1], [0, 0]]")
        rows = [[sympy.S.Zero] * size for _ in laws] if rows is None else rows
        entry = (sympy.S.One, *[sympy.S.Zero] * (size - 1)) if entry is None else entry
        for key, part in ("routing", rows), ("entry", entry):
            if len(part) != size:
                raise InputError(f"{key} is for {len(part)} nodes, and service has {size}")
        rows, (entry,) = _chances(rows, "routing"), _chances([entry], "entry")
        journey = Journey(tuple(laws), tuple(entry), sympy.ImmutableMatrix(rows))
        exits = [k for k, row in enumerate(rows) if exact_sum(row) != 1]
        if trapped := set(range(size)) - reachable(journey.predecessors, exits):
            raise InputError(f"there is no stationary law: from node {min(trapped) + 1} a customer never leaves")
        for k in (k for k, law in enumerate(laws, 1) if not law.has_moment(1)):
            raise InputError(f"there is no stationary law: the mean service time at node {k} is infinite")
        return {"service": journey.laws, "entry": journey.entry, "routing": journey.routing}

    def _check_observed(self) -> None:
        weights = [self.observe.coeff(level) for level in self.levels]
        rest = self.observe - sum(weight * level for weight, level in zip(weights, self.levels, strict=True))
        if rest != 0 or not all(weight.is_Integer and abs(weight) <= _HEAVIEST_WEIGHT for weight in weights):
            names = "n1" if len(weights) == 1 else f"n1 to n{len(weights)}"
            wanted = f"a sum of {names} with whole weights up to {_HEAVIEST_WEIGHT}"
            raise InputError(f"observe must be {wanted}, not {brief(self.observe)}")
        if not any(weights[k] for k in self.journey.visited):
            raise InputError(f"observe: no customer ever counts in {self.observe}")

    @property
    def levels(self) -> tuple[sympy.Symbol, ...]:
        return tuple(sympy.Symbol(f"n{k}") for k in range(1, len(self.service) + 1))

    @property
    def weights(self) -> tuple[int, ...]:
        """What a customer at each node adds to the observed quantity."""
        return tuple(int(self.observe.coeff(level)) for level in self.levels)

    @cached_property
    def journey(self) -> Journey:
        return Journey(self.service, self.entry, self.routing)

    def _state_names(self) -> set[str]:
        return {level.name for level in self.levels}

    @property
    def _laws(self) -> dict[str, Law]:
        if len(self.service) == 1:
            return super()._laws | {"service": self.service[0]}
        return super()._laws | {f"service_{k}": law for k, law in enumerate(self.service, 1)}

    @property
    def _has_open_tail(self) -> bool:
        return self.gaps is not None and self.gaps.name in ("moments", "general")
