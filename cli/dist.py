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


def _cell(name: str, row: dict[str, float], error: float) -> str:
    """Digits beyond the error would mislead."""
    value, places = row[name], next((k for k in range(2, 10) if error >= 10.0 ** (1 - k)), 10)
    if name == "x":
        return f"{value:.15g}" if value % 1 == 0 else f"{value:.10g}"
    if name == "sf_error":
        return f"{value:.0e}" if value < 1e3 else "> 1e3"
    if name in ("sf", "pmf", "pdf") and row["sf"] < 1e-3 and value > 0:
        digits = next((k for k in range(6) if row["sf_error"] >= 10.0**-k), 6)
        return f"{value:.{digits if name == 'sf' else min(digits, 2)}e}"
    return f"{value:.{places}f}"


def dist(
    file: ModelFile,
    method: Annotated[
        str, typer.Option(metavar="M", help="best, series, paper, diffusion, exact or simulation.")
    ] = "best",
    at: Annotated[str | None, typer.Option(metavar="X,…", help="Where to evaluate. By default, at quantiles.")] = None,
    tails: Annotated[
        str | None, typer.Option(metavar="P,…", help="Find what is passed with the chance P, as 1e-6.")
    ] = None,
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
    from ..approximations.comparison import tail_probabilities

    points = [] if at is None else [float(x) for x in parse_numbers(at, "--at")]
    probabilities = () if tails is None else tail_probabilities(parse_numbers(tails, "--tails"))
    law = distribution(
        load_model(file, settings), method, order=order, terms=terms, node=node, seed=seed, customers=customers
    )
    passed = law.isf(probabilities).tolist()
    x = [*points, *passed] or _rounded(law._table.ppf(_USUAL_QUANTILES))
    density = "pmf" if hasattr(law, "pmf") else "pdf"
    columns = {"x": x, density: getattr(law, density)(x).tolist(), "cdf": law.cdf(x).tolist(), "sf": law.sf(x).tolist()}
    # JSON has no infinity.
    columns["sf_error"] = law.sf_error(x).clip(max=1e300).tolist()
    if law.method == "simulation":
        columns["cdf_low"], columns["cdf_high"] = (bound.tolist() for bound in law.cdf_interval(x))
    quantile_errors = law.isf_error(probabilities).tolist()
    if as_json:
        summary = {"method": law.method, "description": law.description, "mean": law.mean(), "variance": law.var()}
        quantiles = {"tails": list(probabilities), "isf": passed, "isf_error": quantile_errors} if passed else {}
        print_json(columns | {"error_estimate": law.error_estimate} | summary | quantiles)
        return
    console().print(f"{law.method}: {law.description}")
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    print_table(list(columns), ([_cell(name, row, law.error_estimate) for name in columns] for row in rows))
    for q, level, error in zip(probabilities, passed, quantile_errors, strict=True):
        print(f"passed with a chance of at most {q:g}: {level:.10g} ± {error * max(abs(level), 1):.2g}")
    meaning = "99% band" if law.method == "simulation" else "estimate"
    print(f"mean {law.mean():.6g}, variance {law.var():.6g}; error of the cdf {law.error_estimate:.1e} ({meaning})")
