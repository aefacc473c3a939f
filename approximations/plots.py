"""Figures of laws and of their convergence. matplotlib is optional, and is used without its global state."""

import io
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..codegen.files import write_safely
from ..models.tables import Floats
from ..symbolic.errors import InputError
from .estimate import disparity
from .frozen import ContinuousDistribution, Distribution
from .measuring import Point
from .saddle import NO_DIGIT

_FORMATS = ("png", "pdf", "svg")
_DASHES = ("--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_REFERENCE_LOOK = {"color": "0.72", "linewidth": 5, "solid_capstyle": "round"}


def check_plot(path: str | os.PathLike[str] | None = None) -> None:
    """Fail before any long work if the figure could not be made."""
    if path is not None and Path(path).suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"a plot is saved as {', '.join('.' + name for name in _FORMATS)}, not as '{Path(path).name}'")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("plots need matplotlib: install asymq with the extra [plot]") from None


def new_figure(rows: int, columns: int) -> tuple[Any, Any]:
    check_plot()
    from matplotlib.figure import Figure

    class Shown(Figure):
        """Jupyter shows a plain figure only once pyplot has been started."""

        def _repr_png_(self) -> bytes:
            return _rendered(self, "png", 80)

    figure = Shown(figsize=(4.6 * columns, 3.6 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def _rendered(figure: Any, form: str, dots: int) -> bytes:
    figure.savefig(
        buffer := io.BytesIO(), format=form, dpi=dots, metadata={"Software": None} if form == "png" else None
    )
    return buffer.getvalue()


def saved(figure: Any, path: str | os.PathLike[str] | None) -> Any:
    if path is not None:
        check_plot(path)
        write_safely(path, _rendered(figure, Path(path).suffix.lower()[1:], 130))
    return figure


def style(k: int) -> dict[str, Any]:
    return {"color": f"C{k}", "linestyle": _DASHES[k % len(_DASHES)], "linewidth": 1.6}


def draw_laws(axes: Any, laws: Mapping[str, Any], title: str) -> None:
    """The first law is the reference."""
    exact: Distribution = next(iter(laws.values()))
    low, high = exact._table.ppf([0.0005, 0.997])
    if continuous := isinstance(exact, ContinuousDistribution):
        x = np.linspace(low, high, 300)
    else:
        x = np.unique(np.linspace(low - 1 if low else 0, high + 1, 400).round())
    for k, (name, law) in enumerate(laws.items(), -1):
        look = style(k) if k >= 0 else _REFERENCE_LOOK
        axes.plot(x, law.pdf(x) if continuous else law.pmf(x), label=name, marker="." if len(x) < 25 else None, **look)
    axes.set(title=title, xlabel="time" if continuous else "number", ylabel="density" if continuous else "probability")
    axes.set_ylim(bottom=0)
    axes.xaxis.get_major_locator().set_params(integer=not continuous)
    axes.legend(frameon=False, fontsize="small")


def reference_name(points: Sequence[Point]) -> str:
    if all(point.simulated for point in points):
        return "a simulation"
    return "the exact law or a simulation" if any(point.simulated for point in points) else "the exact law"


def draw_convergence(
    axes: Any, parameter: str, methods: Sequence[str], points: Sequence[Point], epsilons: Sequence[float] | None
) -> None:
    x = np.array(epsilons or [point.value for point in points])
    for k, method in enumerate(methods):
        y = np.array([max(point.distances.get(method, np.nan), 1e-16) for point in points])
        label = method
        if epsilons and len(x) > 1 and y[-2:].min() > 3 * max(point.exact_error for point in points[-2:]):
            label += f", slope {np.log(y[-1] / y[-2]) / np.log(x[-1] / x[-2]):.2f}"
        axes.plot(x, y, label=label, marker="o", markersize=4, **style(k))
    axes.set(
        title=f"Distance from {reference_name(points)}",
        ylabel="Kolmogorov distance",
        xlabel="ε" if epsilons else parameter,
    )
    axes.set(xscale="log" if x.min() > 0 else "linear", yscale="log")
    if bands := [(place, point.exact_error) for place, point in zip(x, points, strict=True) if point.simulated]:
        axes.plot(*zip(*bands, strict=True), "_", color="0.3", markersize=12, label="the simulation's 99% band")
    axes.tick_params(which="minor", labelbottom=False)
    if 0 < x.max() < 30 * x.min() and len(x) < 7:
        axes.set_xticks(x, [f"{value:.3g}" for value in x])
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, fontsize="small")


def _far_points(truth: Distribution, deepest: float) -> Floats:
    """From the median to a little past the deepest tail, as far as the reference is known."""
    median, last = truth._tails.isf(np.array([0.5, deepest / 10])).tolist()
    x = np.linspace(median, last, 200)
    x = x if isinstance(truth, ContinuousDistribution) else np.unique(x.round())
    return x[(truth._table.sf(x) > 0) & (truth.sf_error(x) < NO_DIGIT)]


def draw_tails(axes: Any, laws: Mapping[str, Distribution], deepest: float, title: str) -> None:
    x = _far_points(next(iter(laws.values())), deepest)
    for k, (name, law) in enumerate(laws.items(), -1):
        axes.plot(x, law._table.sf(x), label=name, **(style(k) if k >= 0 else _REFERENCE_LOOK))
    axes.set(title=title, xlabel="x", ylabel="P(X > x)", yscale="log", ylim=(deepest / 100, 1))
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, fontsize="small")


def draw_tail_errors(axes: Any, laws: Mapping[str, Distribution], deepest: float, title: str) -> None:
    (_, truth), *others = laws.items()
    tails = truth._table.sf(x := _far_points(truth, deepest))
    for k, (name, law) in enumerate(others):
        axes.plot(tails, disparity(law._table.sf(x), tails).clip(1e-12, 1e6), label=name, **style(k))
    axes.set(title=title, xlabel="true tail", xscale="log", yscale="log", xlim=(1, deepest / 10))
    axes.set_ylim(top=min(axes.get_ylim()[1], 1e3))
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, fontsize="small")


def comparison_figure(
    parameter: str,
    methods: Sequence[str],
    points: Sequence[Point],
    epsilons: Sequence[float] | None,
    tolerance: float,
    tails: Sequence[float],
) -> Any:
    """The laws at both ends of the sweep, and the convergence. With `tails`, a second row has them on a log scale."""
    shown = {f"{parameter} = {points[k].value:g}": points[k].laws for k in (0, -1)}
    figure, panels = new_figure(2 if tails else 1, len(shown) + 1)
    for axes, (title, laws) in zip(panels, shown.items(), strict=False):
        draw_laws(axes, laws, title)
    draw_convergence(panels[len(shown)], parameter, methods, points, epsilons)
    panels[len(shown)].axhline(tolerance, color="0.5", linewidth=0.8)
    for axes, (title, laws) in zip(panels[len(shown) + 1 :], shown.items(), strict=False):
        draw_tails(axes, laws, min(tails), title)
    if tails:
        title, laws = list(shown.items())[-1]
        draw_tail_errors(panels[-1], laws, min(tails), f"Relative error of the tail, {title}")
    return figure
