"""`asymq equations`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table
from rich.text import Text

from ..symbolic.errors import InputError, warn
from .common import AsJson, console, print_json


def equations(
    source: Annotated[str, typer.Argument(metavar="FILE", help="A model file, or a bundled example.")],
    manuscript: Annotated[
        Path | None, typer.Argument(metavar="[MANUSCRIPT]", help="A LaTeX file; by default the one that FILE names.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="OUT", help="Write a claims file to start from.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List a manuscript's labelled equations, with the names that are not known."""
    if output and output.suffix.lower() != ".toml":
        raise InputError("the claims file must end in .toml")
    from .. import verification
    from ..codegen.files import write_safely

    listing = verification.equations(source, manuscript=manuscript)
    if output:
        if output.exists() and not (Path(source).exists() and output.samefile(source)):
            raise InputError(f"{output} exists, and may hold your notation; give it as FILE to add to it")
        if Path(source).exists() and Path(source).resolve().parent != output.resolve().parent:
            warn(f"{output} is not in the model's folder, so any data file that the model names needs a new path")
        write_safely(output, listing.claims_file(output.parent))
    if as_json:
        print_json(listing.to_json())
        return
    out, table = console(), Table(box=None, show_header=False, padding=(0, 2, 0, 0))
    for _ in range(3):
        table.add_column(overflow="fold")
    for entry in listing.entries:
        state = f"unknown: {', '.join(entry.unknown)}" if entry.unknown else entry.fault or "ready"
        table.add_row(
            Text(entry.label, "bold"),
            Text(f"{entry.file}:{entry.line}"),
            Text(state, "green" if entry.is_ready else "yellow"),
        )
    out.print(table if listing.entries else "No equation has a label.")
    if listing.unlabelled:
        out.print(Text(f"\nWithout a label: {', '.join(listing.unlabelled)}"))
    if listing.assumed:
        pairs = "; ".join(f"{name} as {result}" for name, result in listing.assumed.items())
        out.print(Text(f"\nRead by the usual spelling, unless [notation] says otherwise: {pairs}", "yellow"))
    if listing.unknown:
        out.print(Text(f"\nUnder [notation], give each unknown name a formula in: {', '.join(listing.known)}"))
    if output:
        out.print(Text(f"\nWrote {output}. Next: asymq verify {output}"))
