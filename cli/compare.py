"""`asymq compare`."""

from pathlib import Path
from typing import Annotated

import typer

from ..symbolic.errors import InputError
from .common import AsJson, ModelFile, Node, Settings, parse_numbers, parse_settings, print_json, print_table


def _listed(errors: dict[str, dict[float, float]], tails: tuple[float, ...]) -> dict[str, list[float | None]]:
    return {method: [by_tail.get(q) for q in tails] for method, by_tail in errors.items()}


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
    tails: Annotated[
        str | None, typer.Option(metavar="P,…", help="Also measure relative errors where the tail is P, as 1e-6.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="OUT", help="Save a figure as .png, .pdf or .svg.")] = None,
    node: Node = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Sweep a parameter, and compare approximations with exact, or with a simulation."""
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
    probabilities = parse_numbers(tails, "--tails") if tails is not None else ()
    found = approximations.compare(
        load(file, values=values),
        parameter,
        points,
        methods=chosen,
        tolerance=tolerance,
        node=node,
        tails=probabilities,
    )
    if plot:
        found.plot(plot)
    if as_json:
        rows = [
            {"value": p.value, "distances": p.distances, "estimates": p.estimates, "exact_error": p.exact_error}
            | {"reference": "simulation" if p.simulated else "exact"}
            | ({"tail_errors": _listed(p.tail_errors, found.tails)} if found.tails else {})
            | ({"tail_estimates": _listed(p.tail_estimates, found.tails)} if found.tails else {})
            for p in found.points
        ]
        summary = {"tolerance": tolerance, "holds_from": found.holds_from, "tails": list(found.tails)}
        print_json({"parameter": found.parameter, "points": rows} | summary)
        return
    for title, (header, *cells) in found._tables():
        print(title)
        print_table(header, cells)
    print(*found._findings(), sep="\n")
