"""`asymq dist`."""

from collections.abc import Sequence
from math import floor, log10
from typing import Annotated

import typer

from .common import AsJson, ModelFile, Node, Settings, console, load_model, parse_numbers, print_json, print_table

_USUAL_QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


def _rounded(quantiles: Sequence[float]) -> list[float]:
    """To about a thousandth of their range; whole numbers stay."""
    spread = quantiles[-1] - quantiles[0]
    places = max(0, 2 - floor(log10(spread))) if spread else 10
    return sorted({round(float(quantile), places) for quantile in quantiles})


def dist(
    file: ModelFile,
    method: Annotated[str, typer.Option(metavar="M", help="best, series, paper, exact or simulation.")] = "best",
    at: Annotated[str | None, typer.Option(metavar="X,…", help="Where to evaluate. By default, at quantiles.")] = None,
    order: Annotated[int | None, typer.Option(metavar="K", help="Cumulants in the series. By default 4.")] = None,
    terms: Annotated[int | None, typer.Option(metavar="T", help="Terms in each cumulant of the series.")] = None,
    node: Node = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="The simulation's seed. By default 0.")] = None,
    customers: Annotated[int | None, typer.Option(metavar="C", help="The simulation's length.")] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Print a model's distribution, with an estimate of its error."""
    from ..approximations import distribution

    points = None if at is None else [float(x) for x in parse_numbers(at, "--at")]
    law = distribution(
        load_model(file, settings), method, order=order, terms=terms, node=node, seed=seed, customers=customers
    )
    x = points or _rounded(law.ppf(_USUAL_QUANTILES))
    density = "pmf" if hasattr(law, "pmf") else "pdf"
    columns = {"x": x, density: getattr(law, density)(x).tolist(), "cdf": law.cdf(x).tolist(), "sf": law.sf(x).tolist()}
    if law.method == "simulation":
        columns["cdf_low"], columns["cdf_high"] = (bound.tolist() for bound in law.cdf_interval(x))
    if as_json:
        summary = {"method": law.method, "description": law.description, "mean": law.mean(), "variance": law.var()}
        print_json(columns | {"error_estimate": law.error_estimate} | summary)
        return
    # Digits beyond the error would mislead.
    places = next((k for k in range(2, 10) if law.error_estimate >= 10.0 ** (1 - k)), 10)
    rows = (
        [f"{row[0]:.15g}", *(f"{value:.{places}f}" for value in row[1:])] for row in zip(*columns.values(), strict=True)
    )
    console().print(f"{law.method}: {law.description}")
    print_table(list(columns), rows)
    meaning = {"exact": "bound", "simulation": "99% band"}.get(law.method, "estimate")
    print(f"mean {law.mean():.6g}, variance {law.var():.6g}; error of the cdf {law.error_estimate:.1e} ({meaning})")
