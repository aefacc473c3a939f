"""Arguments and output that several commands share. Nothing here imports SymPy, so that `--help` is quick."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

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
Node = Annotated[int | None, typer.Option(metavar="I", help="The node of a network, from 1.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def parse_settings(settings: list[str] | None, option: str = "--set") -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings or []:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} takes NAME=VALUE, not '{setting}'")
        if values.setdefault(name, value) != value:
            raise InputError(f"{option} gives '{name}' two values")
    return values


def load_model(path: Path, settings: list[str] | None) -> "Model":
    from ..models import load

    return load(path, values=parse_settings(settings))


def console() -> Console:
    """Standard output. Markup is off because formulas and users' text contain square brackets."""
    return Console(markup=False, highlight=False, emoji=False)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for title in header:
        table.add_column(title, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


def parse_numbers(written: str, option: str) -> list[Any]:
    """A list such as 1,2.5,1/3, as exact numbers."""
    from ..symbolic.reading import to_expr

    numbers = [to_expr(part, where=option) for part in written.split(",")]
    if not all(number.is_number for number in numbers):
        raise InputError(f"{option} takes numbers separated by commas, not '{written[:60]}'")
    return numbers


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
