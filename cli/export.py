"""`asymq export`."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..symbolic.errors import InputError
from .common import ModelFile, Order, Settings, Terms, load_model, parse_settings

_SUFFIXES = {".py": "python", ".c": "c", ".m": "octave", ".tex": "latex"}


def export(
    file: ModelFile,
    to: Annotated[
        str | None, typer.Option(metavar="TARGET", help="python, c, octave or latex. By default, from OUT's suffix.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT", help="The file to write. By default, standard output."),
    ] = None,
    order: Order = None,
    terms: Terms = 1,
    settings: Settings = None,
    part: Annotated[str | None, typer.Option(metavar="NAME", help="LaTeX: theorem, table, or a result's name.")] = None,
    fragment: Annotated[bool, typer.Option("--fragment", help="LaTeX: a fragment to \\input, not a document.")] = False,
    notation: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LATEX", help="LaTeX: how to set a name. Repeatable.")
    ] = None,
    any_size: Annotated[bool, typer.Option("--any-size", help="Python: take the matrices as arguments.")] = False,
    language: Annotated[str, typer.Option(metavar="L", help="LaTeX: en or ru.")] = "en",
    diagram: Annotated[bool, typer.Option("--diagram", help="LaTeX: draw a chain's transitions.")] = False,
    distances: Annotated[
        bool, typer.Option("--distances", help="LaTeX: a table and figure of distances from the exact law.")
    ] = False,
    at: Annotated[
        list[str] | None, typer.Option(metavar="NAME=X", help="A symbol's value for the distances alone. Repeatable.")
    ] = None,
    claims: Annotated[
        Path | None, typer.Option(metavar="OUT", help="LaTeX: also write a claims file that verifies the theorem.")
    ] = None,
) -> None:
    """Write Python, C or Octave functions, or LaTeX."""
    from ..codegen.exporting import Layout, render
    from ..codegen.files import write_safely
    from ..derivations import derive

    if (target := to or (output and _SUFFIXES.get(output.suffix.lower()))) is None:
        raise InputError("say what to write: --to python, c, octave or latex")
    if output and output.exists() and file.exists() and output.samefile(file):
        raise InputError(f"{output} is the model file itself; choose another output")
    if claims and not (output and str(target).lower() == "latex" and part in (None, "theorem")):
        raise InputError("--claims goes with a LaTeX theorem that is written to a file, by -o")
    if claims and (claims.suffix.lower() != ".toml" or claims.resolve() == file.resolve()):
        raise InputError("the claims file must end in .toml, and must not be the model file")
    if at and not distances:
        raise InputError("--at gives values for --distances; to give them for the theorem, use --set")
    derivation = derive(load_model(file, settings), order=order, terms=terms)
    comparison = None
    if distances:
        from ..approximations import compare
        from ..models import load

        comparison = compare(load(file, values=parse_settings(settings) | parse_settings(at, "--at")))
    names, values = parse_settings(notation, "--notation"), parse_settings(at, "--at")
    layout = Layout(part, fragment, names, language, diagram, comparison, values)
    content = render(derivation, str(target).lower(), layout, any_size)
    if claims and output:
        from ..codegen.latex.claims import claims_file

        path = Path(os.path.relpath(output, claims.parent)).as_posix()
        listed = claims_file(derivation, file, path, names)
        given = "".join(f" --set {shlex.quote(setting)}" for setting in settings or ())
        write_safely(claims, f"# asymq verify {shlex.quote(claims.name)}{given}\n{listed}")
    if output:
        write_safely(output, content)
    else:
        typer.echo(content.encode("utf-8"), nl=False)
