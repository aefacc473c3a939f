"""The keys of format 1, and how the value of each is read."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import sympy

from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading.names import plain_name
from ...symbolic.reading.source import located, shown
from ..chain import Chain, Limit
from ..chain.transition import KEYS as TRANSITION_KEYS
from ..infinite_server import InfiniteServer
from ..laws import Law
from ..network import Network
from ..systems import BatchPoisson, MapGiInf, ProcessorSharing, Retrial
from .arrays import is_path, read_array
from .document import parse_toml
from .scope import Scope


@dataclass(frozen=True)
class Kind:
    """`required` and `optional` map a key to the method of `Reader` that reads it. `symbols` may be left out.

    `state` gives, from a file's keys, a pattern for the names of the system's state.
    """

    model: Any
    required: Mapping[str, str]
    symbols: tuple[str, ...]
    optional: Mapping[str, str]
    state: Callable[[Mapping[str, Any]], str] | None = None

    @property
    def readers(self) -> dict[str, str]:
        return {**self.required, **dict.fromkeys(self.symbols, "scalar"), **self.optional}


def _chain_state(keys: Mapping[str, Any]) -> str:
    counters = as_table(keys.get("counters"))
    names = [*_names(keys.get("levels", ["i"]), "levels"), *(counters if isinstance(counters, Mapping) else ())]
    return "|".join(re.escape(plain_name(name)) for name in names)


KINDS = {
    "map-gi-inf": Kind(MapGiInf, {"D0": "matrix", "D1": "matrix", "service": "law"}, ("N",), {"time": "scalar"}),
    "infinite-server": Kind(
        InfiniteServer,
        {"service": "services"},
        ("N",),
        {"D0": "matrix", "D1": "matrix", "gaps": "law", "entry": "vector", "routing": "matrix", "observe": "observe"},
        lambda keys: "n[1-9][0-9]*",
    ),
    "retrial": Kind(Retrial, {"Q": "matrix", "rates": "vector"}, ("mu", "gamma", "sigma", "rho"), {}),
    "processor-sharing": Kind(ProcessorSharing, {"service": "law"}, ("arrival_rate", "u"), {"present": "vector"}),
    "batch-poisson": Kind(BatchPoisson, {"batch": "law"}, ("rho",), {}),
    "network": Kind(
        Network,
        {"nodes": "count", "arrival": "per_node", "service": "per_node"},
        (),
        {"join": "per_node", "reneging": "per_node", "routing": "matrix", "bypass": "matrix", "capacity": "capacity"},
        lambda keys: "n[1-9][0-9]*",
    ),
    "chain": Kind(
        Chain,
        {"transitions": "transitions", "limit": "limit"},
        (),
        {key: key for key in ("phases", "levels", "counters", "start", "observe", "events", "laws", "streams")}
        | {"assume": "condition"},
        _chain_state,
    ),
}
_LAW_ARRAYS = dict.fromkeys(["probabilities", "rates", "alpha", "values", "moments"], "vector") | {"T": "matrix"}


def check_keys(table: Any, known: Collection[str], required: Collection[str], where: str) -> None:
    prefix = f"{where}: " if where else ""
    if not isinstance(table, Mapping):
        raise InputError(f"{prefix}expected a table with the keys {', '.join(known)}")
    for key in table:
        if key not in known:
            raise InputError(f"{prefix}unknown key '{shown(key)}'; {suggestion(key[:100], known)}")
    for key in required:
        if key not in table:
            raise InputError(f"{prefix}the key '{key}' is missing")


def _is_infinite(raw: Any) -> bool:
    if isinstance(raw, str):
        return raw.strip().lower().removeprefix("+") in ("inf", "infinity", "oo", "∞")
    return isinstance(raw, Decimal | float | sympy.Expr) and str(raw) in ("Infinity", "inf", "oo")


def as_table(raw: Any) -> Any:
    """On the command line a table arrives as text."""
    return parse_toml(f"table = {raw}")["table"] if isinstance(raw, str) and raw.lstrip().startswith("{") else raw


def _names(raw: Any, key: str) -> list[str]:
    if isinstance(raw, str):
        raw = parse_toml(f"list = {raw}")["list"] if raw.lstrip().startswith("[") else [raw]
    if not (isinstance(raw, list | tuple) and all(isinstance(name, str) for name in raw)):
        raise InputError(f"{key} must be a list of names in quotation marks")
    return list(raw)


def _each(raw: Any, key: str, read: Callable[[Any, str], Any]) -> dict[str, Any]:
    if not isinstance(table := as_table(raw), Mapping):
        raise InputError(f"{key} must be a table of names and values")
    return {name: read(value, f"{key}.{shown(name)}") for name, value in table.items()}


def _phase(raw: Any, where: str) -> str:
    if not (isinstance(raw, str) or (type(raw) is int and abs(raw) < 10**9)):
        raise InputError(f"{where}: a phase is a name in quotation marks, or a whole number")
    return str(raw)


@dataclass(frozen=True)
class Reader:
    """`limit_value` is the value given to a chain's limit parameter, which stays a symbol in the rates."""

    scope: Scope
    folder: Path
    limit_value: sympy.Expr | None = None

    def scalar(self, raw: Any, key: str) -> sympy.Expr:
        return self.scope.read(raw, key)

    def matrix(self, raw: Any, key: str) -> list[Any]:
        return read_array(raw, "matrix", key, self.folder, self.scope.read)

    def vector(self, raw: Any, key: str) -> list[Any]:
        return read_array(raw, "vector", key, self.folder, self.scope.read)

    def count(self, raw: Any, key: str) -> int:
        value = self.scalar(raw, key)
        if not value.is_Integer:
            raise InputError(f"{key} must be a whole number")
        return int(value)

    def per_node(self, raw: Any, key: str) -> list[Any]:
        if isinstance(raw, str) and not (raw.lstrip().startswith("[") or is_path(raw, self.folder)):
            raw = [raw]
        return self.vector(raw, key)

    def capacity(self, raw: Any, key: str) -> list[int | None]:
        def entry(item: Any, where: str) -> sympy.Expr:
            return sympy.oo if item is None or _is_infinite(item) else sympy.Integer(self.count(item, where))

        sizes = read_array(raw, "vector", key, self.folder, entry)
        return [None if size is sympy.oo else self.count(size, key) for size in sizes]

    def law(self, raw: Any, key: str) -> Any:
        raw = as_table(raw)
        if isinstance(raw, list | Path) or (isinstance(raw, str) and is_path(raw, self.folder)):
            return self.vector(raw, key)
        if isinstance(raw, str):
            return {"law": raw}
        if not isinstance(raw, Mapping):
            return raw
        law = {}
        for name, value in raw.items():
            where = f"{key}.{shown(name)}"
            if name == "law":
                law[name] = value
            elif name == "formula":
                inner = Scope({other: d for other, d in self.scope.definitions.items() if other != "x"})
                law[name] = inner.read(value, where)
                self.scope.used |= inner.used - {"x"}
            else:
                is_array = isinstance(value, list)
                form = _LAW_ARRAYS.get(name, "vector" if is_array else "scalar")
                law[name] = getattr(self, form)(value, where)
        return law

    def services(self, raw: Any, key: str) -> Any:
        """One law, or a list with one for each node. A list of numbers is a sample, and so one law."""
        if isinstance(raw, str) and re.match(r"\s*\[\s*\{", raw):
            raw = parse_toml(f"list = {raw}")["list"]

        def is_law(entry: Any) -> bool:
            return isinstance(entry, Mapping | Law) or (isinstance(entry, str) and is_path(entry, self.folder))

        if isinstance(raw, list | tuple) and any(map(is_law, raw)):
            return [self.law(entry, f"{key}, node {k}") for k, entry in enumerate(raw, 1)]
        return self.law(raw, key)

    def phases(self, raw: Any, key: str) -> list[str]:
        if not isinstance(raw, list | tuple):
            raise InputError(f"{key} must be a list of names")
        return [_phase(phase, key) for phase in raw]

    def levels(self, raw: Any, key: str) -> list[str]:
        return _names(raw, key)

    def counters(self, raw: Any, key: str) -> dict[str, sympy.Expr]:
        return _each(raw, key, self.scalar)

    def start(self, raw: Any, key: str) -> Any:
        def entry(value: Any, where: str) -> str | sympy.Expr:
            return _phase(value, where) if where == f"{key}.phase" else self.scalar(value, where)

        if not isinstance(as_table(raw), Mapping):
            raise InputError(f'{key} must be a table, such as {{ phase = "idle", i = 5 }}')
        return _each(raw, key, entry)

    def observe(self, raw: Any, key: str) -> sympy.Expr:
        return self.scalar(raw, key)

    def condition(self, raw: Any, key: str) -> bool | sympy.Expr:
        return raw if isinstance(raw, bool) else self.scalar(raw, key)

    def events(self, raw: Any, key: str) -> dict[str, Any]:
        return _each(raw, key, self.condition)

    def laws(self, raw: Any, key: str) -> dict[str, Any]:
        return _each(raw, key, self.law)

    def streams(self, raw: Any, key: str) -> dict[str, Any]:
        return _each(raw, key, self._stream)

    def _stream(self, raw: Any, where: str) -> dict[str, Any]:
        table = as_table(raw)
        check_keys(table, ("D0", "D1", "Q", "rates"), (), where)
        # The bare key picks the array of that name from a file that holds several.
        with located(where):
            return {key: (self.vector if key == "rates" else self.matrix)(value, key) for key, value in table.items()}

    def transitions(self, raw: Any, key: str) -> list[dict[str, Any]]:
        if not isinstance(raw, list | tuple):
            raise InputError(f"{key} must be a list of tables with keys such as from, to, jump and rate")
        return [self._transition(table, f"transition {number}") for number, table in enumerate(raw, 1)]

    def _transition(self, table: Any, where: str) -> dict[str, Any]:
        check_keys(table, TRANSITION_KEYS, (), where)
        read = dict(table)
        for key, raw in table.items():
            place = f"{where}, {key}"
            if key in ("from", "to"):
                read[key] = _phase(raw, where)
            elif key == "when":
                read[key] = self.condition(raw, place)
            elif key == "jump" and isinstance(raw, Mapping):
                read[key] = _each(raw, place, self.scalar)
            elif key not in ("on", "after"):
                read[key] = self.scalar(raw, place)
        return read

    def limit(self, raw: Any, key: str) -> Limit:
        table = as_table(raw)
        parameter, end = limit_parameter(table), table.get("to")
        if end is not None:
            end = sympy.oo if _is_infinite(end) else self.scalar(end, f"{key}.to")
        return Limit(table["regime"], parameter, to=end, value=self.limit_value)


def limit_parameter(raw: Any) -> str:
    table = as_table(raw)
    check_keys(table, ("regime", "parameter", "to"), ("regime", "parameter"), "limit")
    for key in ("regime", "parameter"):
        if not isinstance(table[key], str):
            raise InputError(f"limit.{key} must be a name in quotation marks")
    return plain_name(table["parameter"].strip())
