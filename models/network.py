"""An open network with state-dependent routing, bypass and reneging."""

import re
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import sympy

from ..symbolic.errors import InputError
from ..symbolic.limits import NODES
from .model import Model, symbols_of
from .rounding import routing_rows
from .values import brief, square_rows, vector


def _check_range(value: sympy.Expr, what: str, most: int | None = None) -> None:
    if value.is_negative or (most is not None and (value - most).is_positive):
        raise InputError(f"{what} is {brief(value)}, which is {'below 0' if value.is_negative else f'above {most}'}")


@dataclass(frozen=True)
class Network(Model):
    """Each entry is a formula in the numbers of customers `n1`, `n2`, ….

    `arrival`, `service` and `reneging` are a node's total rates. A customer sent to a node joins it with the
    probability `join`, and otherwise goes on by `bypass`; after service or reneging, by `routing`. What a row of
    those matrices leaves of 1 leaves the network. A node at its `capacity` is bypassed.
    """

    kind = "network"
    _has_free_rates = True
    nodes: Any
    arrival: Any
    service: Any
    join: Any = 1
    reneging: Any = 0
    routing: Any = None
    bypass: Any = None
    capacity: Any = None

    def __post_init__(self) -> None:
        if isinstance(self.nodes, bool) or not isinstance(self.nodes, Integral) or self.nodes < 1:
            raise InputError("nodes must be a whole number from 1 up")
        NODES.check(int(self.nodes))
        self._store(
            nodes=int(self.nodes),
            capacity=self._capacities(),
            **{
                key: self._per_node(vector(getattr(self, key), key), key)
                for key in ("arrival", "service", "join", "reneging")
            },
            **{key: self._matrix(key) for key in ("routing", "bypass")},
        )
        for symbol in self.free_symbols:
            if re.fullmatch(r"n_?\d+", symbol.name):
                raise InputError(f"'{symbol}' is not a node's state: those are n1 to n{self.nodes}")
        if all(rate == 0 for rate in self.arrival):
            raise InputError("arrival is zero at every node, so nothing arrives")
        self._check_ranges()

    def _per_node(self, entries: tuple[Any, ...], key: str) -> tuple[Any, ...]:
        if len(entries) not in (1, self.nodes):
            raise InputError(f"{key} must have one entry for each of the {self.nodes} nodes, not {len(entries)}")
        return entries * (self.nodes // len(entries))

    def _capacities(self) -> tuple[int | None, ...]:
        given = tuple(self.capacity) if hasattr(self.capacity, "__iter__") else (self.capacity,)
        sizes = [None if size is None or size == float("inf") else size for size in self._per_node(given, "capacity")]
        if not all(size is None or (isinstance(size, Integral) and int(size) >= 0) for size in sizes):
            raise InputError("capacity must hold whole numbers from 0 up, or infinity")
        return tuple(None if size is None else int(size) for size in sizes)

    def _matrix(self, key: str) -> sympy.ImmutableMatrix:
        if getattr(self, key) is None:
            return sympy.ImmutableMatrix.zeros(self.nodes)
        if len(rows := square_rows(getattr(self, key), key)) != self.nodes:
            raise InputError(f"{key} must have one row for each of the {self.nodes} nodes, not {len(rows)}")
        return sympy.ImmutableMatrix(routing_rows(rows, key))

    def _check_ranges(self) -> None:
        """Check the empty network, which every run visits. The solvers check each other state that they reach."""
        empty = dict.fromkeys(self.state, sympy.S.Zero)
        for k, own in enumerate(self.state):
            for key in "service", "reneging":
                _check_range(getattr(self, key)[k].xreplace(empty | {own: sympy.S.One}), f"{key} of node {k + 1}")
            _check_range(self.arrival[k].xreplace(empty), f"arrival of node {k + 1}")
            _check_range(self.join[k].xreplace(empty), f"join of node {k + 1}", most=1)
            for key in "routing", "bypass":
                row = getattr(self, key).row(k).xreplace(empty)
                for m, entry in enumerate(row, 1):
                    _check_range(entry, f"{key} in row {k + 1}, column {m},", most=1)
                _check_range(sum(row), f"the sum of row {k + 1} of {key}", most=1)

    def _state_names(self) -> set[str]:
        return {f"n{k}" for k in range(1, self.nodes + 1)}

    @property
    def _named_values(self) -> dict[str, sympy.Expr]:
        return {symbol.name: symbol for symbol in self.state}

    @property
    def _load_symbols(self) -> set[sympy.Symbol]:
        return sympy.Tuple(*self.arrival).free_symbols

    def _node_index(self, node: int | None) -> int:
        if node is None and self.nodes == 1:
            return 0
        if not isinstance(node, Integral) or not 1 <= int(node) <= self.nodes:
            given = "" if node is None else f", not {node!r}"
            raise InputError(f"choose the network's node, from 1 to {self.nodes}{given}")
        return int(node) - 1

    @cached_property
    def state(self) -> tuple[sympy.Symbol, ...]:
        """The symbols n1, n2, …."""
        used = {symbol.name: symbol for symbol in symbols_of(self)}
        return tuple(used.get(f"n{k}", sympy.Symbol(f"n{k}")) for k in range(1, self.nodes + 1))

    @cached_property
    def joining(self) -> tuple[sympy.Expr, ...]:
        """`join`, made zero at a full node."""
        nodes = zip(self.join, self.state, self.capacity, strict=True)
        return tuple(f if top is None else f * sympy.Piecewise((1, n < top), (0, True)) for f, n, top in nodes)
