"""`asymq examples`."""

import tomllib
from typing import Annotated

import typer

from ..symbolic.errors import InputError, suggestion


def examples(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The example to print. Leave out to list them.")
    ] = None,
) -> None:
    """List the bundled model files, or print one."""
    from ..models.examples import bundled

    files = bundled()
    if name is None:
        width = max(map(len, files))
        for stem, file in files.items():
            print(f"{stem:{width}}  {tomllib.loads(file.read_text('utf-8')).get('title', '')}")
    elif file := files.get(name.lower().removesuffix(".toml")):
        # As bytes, so that the output is a UTF-8 file whatever the console's code page.
        typer.echo(file.read_bytes(), nl=False)
    else:
        raise InputError(f"unknown example '{name}'; {suggestion(name, files)}")
