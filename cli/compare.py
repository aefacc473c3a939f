"""`asymq compare`."""

from pathlib import Path
from typing import Annotated

import typer

from ..symbolic.errors import InputError
from .common import AsJson, ModelFile, Node, Settings, parse_numbers, parse_settings, print_json, print_table


def compare(
    file: ModelFile,
    sweep: Annotated[
        str | None,
        typer.Option(metavar="NAME=X,…", help="The parameter and its values. By default, towards the model's limit."),
    ] = None,
    methods: Annotated[
        list[str] | None, typer.Option("--method", metavar="M", help="Such as best, paper or series:6. Repeatable.")
    ] = None,
    tolerance: Annotated[float, typer.Option(metavar="D", help="Find from where the distance is at most D.")] = 0.01,
    plot: Annotated[Path | None, typer.Option(metavar="OUT", help="Save a figure as .png, .pdf or .svg.")] = None,
    node: Node = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Sweep a parameter, and compare approximations with exact."""
    from .. import approximations
    from ..approximations.plots import check_plot
    from ..models import load

    if plot:
        check_plot(plot)
    values, parameter, points = parse_settings(settings), None, None
    if sweep is not None:
        name, equals, numbers = (part.strip() for part in sweep.partition("="))
        if not (name and equals):
            raise InputError(f"--sweep takes NAME=X,Y,…, not '{sweep}'")
        # A law's key, such as service.rate, is swept through a symbol of its own.
        parameter, points = name.replace(".", "_"), parse_numbers(numbers, "--sweep")
        values[name] = parameter
    chosen = [method for entry in methods or () for method in entry.split(",")]
    found = approximations.compare(
        load(file, values=values), parameter, points, methods=chosen, tolerance=tolerance, node=node
    )
    if plot:
        found.plot(plot)
    if as_json:
        rows = [
            {"value": p.value, "distances": p.distances, "estimates": p.estimates, "exact_error": p.exact_error}
            for p in found.points
        ]
        print_json(
            {"parameter": found.parameter, "points": rows, "tolerance": tolerance, "holds_from": found.holds_from}
        )
        return
    print("Kolmogorov distance from the exact law (and its estimate)")
    header, *cells = found._cells()
    print_table(header, cells)
    print(*found._findings(), sep="\n")
