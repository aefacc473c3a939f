"""Lists asymq's public surface. Run under a release, it prints the record that test_released.py holds later code to."""

import inspect
import json
import subprocess
import sys
from dataclasses import fields, is_dataclass
from importlib import import_module

LAYERS = ("symbolic", "models", "derivations", "reference", "codegen", "approximations", "verification")
JSON_COMMANDS = (
    "derive yashkov --steps",
    "derive evdokimovich",
    "derive chain-retrial --terms 2",
    "verify yashkov/theorem-2.1-variance",
    "dist likhtsinder --set rho=0.5",
    "dist likhtsinder --set rho=0.5 --method simulation --customers 4000",
    "compare likhtsinder --sweep rho=0.5 --method best",
)


def _default(argument):
    if argument.default is argument.empty:
        return None
    return "a function" if inspect.isfunction(argument.default) else repr(argument.default)


def arguments(function):
    """Each argument's name, how it is passed, and its default."""
    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, _default(each)] for each in found]


def members(cls):
    own = (base for base in cls.__mro__ if base.__module__.startswith("asymq"))
    names = {name for base in own for name in vars(base)} | {
        key.name for key in (is_dataclass(cls) and fields(cls)) or ()
    }
    found = {name: inspect.getattr_static(cls, name, None) for name in sorted(names) if not name.startswith("_")}
    return {name: arguments(value) if inspect.isfunction(value) else None for name, value in found.items()}


def library():
    surface = {}
    for layer in LAYERS:
        module = import_module(f"asymq.{layer}")
        for name in module.__all__:
            value, path = getattr(module, name), f"{layer}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            surface[path] = None if is_error else arguments(value)
            if inspect.isclass(value):
                surface |= {f"{path}.{member}": found for member, found in members(value).items()}
    return surface


def options():
    import typer

    from asymq.cli.app import app

    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for option in command.params for flag in (*option.opts, *option.secondary_opts))
        for name, command in commands.items()
    }


def keys(document, path=""):
    """The path of every key in a JSON document."""
    if isinstance(document, list):
        return {key for entry in document for key in keys(entry, path)}
    if isinstance(document, dict):
        return {key for name, entry in document.items() for key in {f"{path}/{name}", *keys(entry, f"{path}/{name}")}}
    return set()


if __name__ == "__main__":
    start = [sys.executable, "-c", "from asymq.cli.app import main; main()"]
    runs = {line: subprocess.run([*start, *line.split(), "--json"], capture_output=True) for line in JSON_COMMANDS}
    printed = {line: sorted(keys(json.loads(run.stdout))) for line, run in runs.items()}
    record = {"library": library(), "options": options(), "json": printed}
    parts = (",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in record.values())
    print("{\n" + ",\n".join(f'"{name}": {{\n{part}\n}}' for name, part in zip(record, parts, strict=True)) + "\n}")
