"""From a model file to a model."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import sympy

from ...symbolic.errors import InputError, collecting_notices, suggestion, warn
from ...symbolic.reading.names import plain_name
from ...symbolic.reading.source import located, shown
from ...symbolic.threads import serial
from ..examples import bundled
from ..model import Model
from .document import read_document
from .keys import KINDS, Kind, Reader, as_table, check_keys, limit_parameter
from .scope import Definition, Scope, named_values

_COMMON_KEYS = ("format", "title", "model", "parameters", "where", "claim", "manuscript", "notation")
# A dotted name may add an entry to these.
_TABLES = ("counters", "start", "events", "laws", "streams")


@dataclass(frozen=True)
class ModelFile:
    """`where` and `claims` are the raw tables. `values` holds each parameter and scalar key that was given a value."""

    model: Model
    where: dict[str, Any]
    claims: list[dict[str, Any]]
    values: dict[str, sympy.Expr]


def _kind(document: Mapping[str, Any]) -> Kind:
    name = document.get("model")
    if not isinstance(name, str):
        raise InputError(f'the file needs a key such as model = "retrial"; the models are {", ".join(KINDS)}')
    if kind := KINDS.get(re.sub("[ _/]", "-", name.strip().lower())):
        return kind
    raise InputError(f"unknown model '{shown(name)}'; {suggestion(name[:100], KINDS)}")


def _definitions(kind: Kind, keys: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]]) -> dict[str, Definition]:
    """A scalar key defines its own name too, so `mu = 1` holds in every formula of the file."""
    definitions: dict[str, Definition] = {}
    for title, table in tables.items():
        for name, raw in table.items():
            if name in definitions:
                raise InputError(f"'{shown(name)}' is defined in both [parameters] and [where]")
            definitions[name] = raw, f"{title}.{shown(name)}"
    for key in (key for key in keys if kind.readers[key] == "scalar"):
        if key not in definitions:
            definitions[key] = keys[key], key
        elif not (isinstance(keys[key], str) and re.search(rf"\b{key}\b", keys[key])):
            raise InputError(f"'{key}' is given twice: as a key and as {definitions[key][1]}")
    return definitions


def _with_entry(table: Any, path: str, raw: Any) -> dict[str, Any]:
    """A copy of a table in which a dotted path leads to `raw`."""
    table = as_table(table)
    entries = dict(table) if isinstance(table, Mapping) else {"law": table} if isinstance(table, str) else {}
    name, dot, rest = path.partition(".")
    name = next((key for key in entries if plain_name(key) == name), name)
    return entries | {name: _with_entry(entries.get(name), rest, raw) if dot else raw}


def _full_name(keys: Mapping[str, Any], name: str) -> str:
    """`service.rate` is short for `laws.service.rate`, and `service` for `laws.service`."""
    head, dot, _ = name.partition(".")
    for key in "laws", "streams":
        table = as_table(keys.get(key))
        is_entry = isinstance(table, Mapping) and head in map(plain_name, table)
        if is_entry and (dot or not _is_in_rates(keys, name)):
            return f"{key}.{name}"
    return name


def _is_in_rates(keys: Mapping[str, Any], name: str) -> bool:
    """A chain's symbol may have the name of a key or of a law."""
    moves = keys.get("transitions")
    rates = [move.get("rate") for move in moves if isinstance(move, Mapping)] if isinstance(moves, list) else []
    return any(isinstance(rate, str) and re.search(rf"\b{re.escape(name)}\b", rate) for rate in rates)


def _override(kind: Kind, keys: dict[str, Any], definitions: dict[str, Definition], name: str, raw: Any) -> None:
    table, dot, part = name.partition(".")
    form = kind.readers.get(table)
    if dot and (
        form in _TABLES or (form in ("law", "services", "limit") and isinstance(as_table(keys.get(table)), Mapping))
    ):
        keys[table] = _with_entry(keys.get(table), part, raw)
    elif kind.readers.get(name, "scalar") != "scalar" and name not in definitions and not _is_in_rates(keys, name):
        keys[name] = raw
    else:
        if name in kind.readers and form == "scalar" and definitions.get(name, (None, name))[1] == name:
            keys[name] = raw
        definitions[name] = raw, name


def _check_state_names(kind: Kind, keys: Mapping[str, Any], definitions: Mapping[str, Definition]) -> None:
    state = kind.state and re.compile(kind.state(keys))
    for name, (_, place) in definitions.items():
        if state and state.fullmatch(name):
            raise InputError(f"{place}: '{name}' is the state of the system, and cannot be given a value")


def _reader(definitions: dict[str, Definition], keys: Mapping[str, Any], folder: Path) -> Reader:
    if "limit" not in keys:
        return Reader(Scope(definitions), folder)
    parameter = limit_parameter(keys["limit"])
    value = Scope(definitions).value(parameter)
    rest = {name: definition for name, definition in definitions.items() if name != parameter}
    scope = Scope(rest)
    scope.used.add(parameter)
    return Reader(scope, folder, None if str(value) == parameter else value)


def _model(kind: Kind, keys: Mapping[str, Any], reader: Reader, title: Any) -> Model:
    if not isinstance(title, str | None):
        raise InputError("title must be text in quotation marks")
    scope, arguments = reader.scope, {}
    for key, form in kind.readers.items():
        is_own_definition = form == "scalar" and scope.definitions.get(key, (None, None))[1] == key
        if is_own_definition or (key in kind.symbols and key not in keys):
            arguments[key] = scope.value(key)
        elif key in keys:
            arguments[key] = getattr(reader, form)(keys[key], key)
    model = kind.model(**arguments, title=title)
    # A law's parameter that is left out is a symbol that no formula mentions.
    unmentioned = {symbol.name for symbol in model.free_symbols} & (scope.definitions.keys() - scope.used)
    return model.with_values(**{name: scope.value(name) for name in unmentioned}) if unmentioned else model


def _abbreviations(scope: Scope, names: Iterable[str]) -> list[tuple[str, sympy.Expr]]:
    """Those of the names that are plain formulas. The others are for claims, which read them in their own way."""
    quiet, found = Scope(scope.definitions), []
    with collecting_notices():
        for name in names:
            with suppress(InputError):
                found.append((name, quiet.value(name)))
    return found


def _check_use(file: ModelFile, kind: Kind, keys: Mapping[str, Any], used: set[str], given: Mapping[str, Any]) -> None:
    free = sorted(symbol.name for symbol in file.model.free_symbols)
    for name in given:
        if name not in used and name not in kind.readers and name.partition(".")[0] not in keys:
            parts = [f"{key}.{part}" for key, raw in keys.items() if isinstance(raw, Mapping) for part in raw]
            meant = [f"did you mean '{part}'?" for part in parts if part.endswith(f".{name}")]
            hint = meant[0] if meant else suggestion(name[:100], dict.fromkeys([*free, *sorted(used), *kind.readers]))
            raise InputError(f"cannot set '{shown(name)}': the model has no such key or symbol; {hint}")


def _read(document: Mapping[str, Any], folder: Path, values: Mapping[str, Any]) -> ModelFile:
    kind = _kind(document)
    check_keys(document, [*kind.readers, *_COMMON_KEYS], (), "")
    keys = {key: raw for key, raw in document.items() if key in kind.readers}
    parameters, where = (named_values(document.get(title, {}), f"[{title}]") for title in ("parameters", "where"))
    claims = document.get("claim", [])
    if not (isinstance(claims, list) and all(isinstance(claim, dict) for claim in claims)):
        raise InputError("each claim is a table headed [[claim]], with double brackets")
    definitions = _definitions(kind, keys, {"parameters": parameters, "where": where})
    values = {name if name in definitions else _full_name(keys, name): raw for name, raw in values.items()}
    for name, raw in values.items():
        _override(kind, keys, definitions, name, raw)
    for key in (key for key in kind.required if key not in keys):
        misplaced = f"; it must stand above [{definitions[key][1].partition('.')[0]}]" if key in definitions else ""
        raise InputError(f"the key '{key}' is missing{misplaced}")
    _check_state_names(kind, keys, definitions)
    reader = _reader(definitions, keys, folder)
    model = _model(kind, keys, reader, document.get("title"))._abbreviated(_abbreviations(reader.scope, where))
    scope, free = reader.scope, sorted(symbol.name for symbol in model.free_symbols)
    for name in sorted(parameters.keys() - scope.used) if not claims else ():
        if name in kind.readers and name not in keys:
            raise InputError(f"'{name}' is a key of the model, and must stand above [parameters]")
        if close := get_close_matches(name[:100], free, n=1):
            warn(f"parameters.{shown(name)} is not used; did you mean '{close[0]}'?")
    known = scope.used | parameters.keys() | where.keys() | set(free)
    given = {name: scope.value(name) for name in scope.definitions if name not in where or name in values}
    file = ModelFile(model, {name: raw for name, raw in where.items() if name not in values}, claims, given)
    _check_use(file, kind, keys, known, values)
    return file


def read_model(document: Mapping[str, Any], folder: Path, values: Mapping[str, Any] | None = None) -> ModelFile:
    """The model in a file's keys. Paths in it are relative to `folder`."""
    try:
        return _read(document, folder, named_values(values or {}, "values"))
    except RecursionError:
        raise InputError("the formulas, with their abbreviations written out, are nested too deeply") from None


def locate(path: str | os.PathLike[str]) -> Path:
    """The file at `path`, or else the bundled example of that name."""
    written = os.fspath(path)
    if os.path.exists(written) and not os.path.isdir(written):
        return Path(written)
    examples = bundled()
    if written in examples:
        return examples[written]
    with located(shown(written, 200)):
        if os.path.isdir(written):
            raise InputError("this is a folder, not a model file")
        folder, name = os.path.split(written)
        nearby = [file.name for file in Path(folder).glob("*.toml")] if os.path.isdir(folder or ".") else []
        hint = suggestion(name[:100], [*nearby, *examples])
        raise InputError("no such file; " + (hint if hint.startswith("did") else "see `asymq examples`"))


def read_file(path: str | os.PathLike[str], values: Mapping[str, Any] | None = None) -> ModelFile:
    """A model file with its abbreviations and claims."""
    file = locate(path)
    return read_model(read_document(file), file.parent, values)


@serial
def load(path: str | os.PathLike[str], *, values: Mapping[str, Any] | None = None) -> Model:
    """The model in a TOML file, or the bundled example of that name.

    `values` overrides keys and `[parameters]`. A name given as its own value is left a symbol.

    >>> model = load("fedorova", values={"rho": 0.9, "sigma": "sigma"})
    >>> model.rho, model.free_symbols
    (9/10, {sigma})
    """
    return read_file(path, values).model
