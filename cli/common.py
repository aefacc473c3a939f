"""Arguments and output that several commands share. Nothing here imports SymPy, so that `--help` is quick."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from ..symbolic.errors import InputError

if TYPE_CHECKING:
    from ..models import Model

ModelFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A model file, or the name of a bundled one (see `asymq examples`).")
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Give a key or symbol a value. Repeatable.")
]
Order = Annotated[
    int | None,
    typer.Option(metavar="K", help="Derive cumulants 1 to K. By default 3, or as many as the law's moments allow."),
]
Terms = Annotated[int, typer.Option(metavar="T", help="Keep T consecutive powers of each series.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings or []:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"--set takes NAME=VALUE, not '{setting}'")
        if values.setdefault(name, value) != value:
            raise InputError(f"--set gives '{name}' two values")
    return values


def load_model(path: Path, settings: list[str] | None) -> "Model":
    from ..models import load

    return load(path, values=parse_settings(settings))


def console() -> Console:
    """Standard output. Markup is off because formulas and users' text contain square brackets."""
    return Console(markup=False, highlight=False, emoji=False)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
