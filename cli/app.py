"""The `asymq` command: its subcommands, and how errors, notices and Ctrl-C reach the user."""

import io
import sys
import warnings
from typing import Annotated, Any

import typer
from rich.console import Console

from .. import __version__
from ..symbolic.errors import AsymqWarning, InputError
from .compare import compare
from .derive import derive
from .dist import dist
from .equations import equations
from .examples import examples
from .export import export
from .progress import progress_bars
from .reproduce import reproduce
from .verify import verify

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"asymq {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Derive, verify and export asymptotic expansions of queueing models."""


app.command()(verify)
app.command()(equations)
app.command()(derive)
app.command()(dist)
app.command()(compare)
app.command()(export)
app.command()(reproduce)
app.command()(examples)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A legacy code page has no Greek letters. A terminal keeps its own, since it could not show UTF-8.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    shown: set[str] = set()

    def show_notice(message: Warning | str, *_: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            errors.print(f"notice: {message}")

    try:
        with warnings.catch_warnings(), progress_bars(errors):
            warnings.simplefilter("always", AsymqWarning)
            warnings.showwarning = show_notice
            app(prog_name="asymq")
    except InputError as error:
        errors.print(f"error: {error}")
        sys.exit(2)
