"""`asymq reproduce`."""

from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..symbolic.errors import InputError
from .common import AsJson, console, print_json, print_table

if TYPE_CHECKING:
    from ..approximations.reproduction import Reproduction


def _document(table: "Reproduction") -> dict[str, Any]:
    rows = [
        {"at": label, "distances": point.distances, "printed": {m: entries[k] for m, entries in table.printed.items()}}
        for k, (label, point) in enumerate(zip(table.labels, table.points, strict=True))
    ]
    missed = [{"at": label, "method": method} for label, method in table.missed()]
    return {"rows": rows, "not_reproduced": missed, "conventions": table.conventions}


def _print(table: "Reproduction", agreement: float) -> None:
    missed, header, rows = table.missed(), [""], [[label] for label in table.labels]
    for method in table.points[0].distances:
        printed = table.printed.get(method)
        header += ["printed", method] if printed else [method]
        for k, (row, point) in enumerate(zip(rows, table.points, strict=True)):
            found, mark = point.distances[method], "*" if (row[0], method) in missed else " "
            row += [f"{printed[k]:.3f}{mark}", f"{found:.3f}"] if printed else [f"{found:.1e}"]
    console().print(f"{table.title}: Kolmogorov distances", style="bold")
    print_table(header, rows)
    flag = [f"* Not reproduced: ours differs by more than {agreement}."] if missed else []
    for line in (*flag, *table.conventions):
        print(fill(line, min(console().width, 100), subsequent_indent="  "))
    print()


def reproduce(
    plots: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Save the figures there.")] = None,
    as_json: AsJson = False,
) -> None:
    """Recompute the papers' tables and figures."""
    from ..approximations.plots import check_plot, saved
    from ..approximations.reproduction import AGREEMENT, reproductions

    if plots:
        check_plot()
        try:
            plots.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {plots}: {error.strerror}") from None
    tables = reproductions()
    for table in tables:
        if plots:
            saved(table.figure(), plots / f"{table.name}.png")
        if not as_json:
            _print(table, AGREEMENT)
    if as_json:
        print_json({table.name: _document(table) for table in tables})
