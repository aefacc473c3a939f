"""The tables and figures of the two papers that have them, beside the printed numbers."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from ..derivations.dispatch import derive_quietly
from ..models import load
from ..symbolic.progress import track
from ..symbolic.reading import to_expr
from .measuring import Point, measure
from .plots import draw_laws, new_figure

# A printed entry counts as reproduced within this much, which allows for rounding and the noise of a long simulation.
AGREEMENT = 0.005


@dataclass(frozen=True)
class Reproduction:
    """`printed[method]` has one entry for each point. `shown` indexes the points that the figure draws."""

    name: str
    title: str
    conventions: tuple[str, ...]
    labels: tuple[str, ...]
    points: tuple[Point, ...]
    printed: dict[str, list[float]]
    shown: tuple[int, ...]

    def missed(self) -> list[tuple[str, str]]:
        """The label and the method of each printed entry that is not reproduced."""
        return [
            (label, method)
            for method, entries in self.printed.items()
            for label, point, entry in zip(self.labels, self.points, entries, strict=True)
            if abs(point.distances[method] - entry) > AGREEMENT
        ]

    def figure(self) -> Any:
        figure, panels = new_figure(len(self.shown) // 2, 2)
        for axes, k in zip(panels, self.shown, strict=True):
            laws = {name: law for name, law in self.points[k].laws.items() if not name.startswith("series")}
            draw_laws(axes, laws, self.labels[k])
        figure.suptitle(self.title)
        return figure


def _infinite_server(printed: dict[str, Any]) -> Reproduction:
    model, sizes = load("moiseev"), printed.pop("N")
    methods = (*printed, "series:4", "series:6", "best")
    points = tuple(measure(model, "N", to_expr(size), methods, None) for size in track(sizes, "MAP/GI/∞"))
    conventions = (
        "Distances are from the exact law; the paper's are from a simulation of unstated length.",
        "The service law has shape 0.5 and rate 0.5, which gives the mean 1 that the paper states.",
        "paper:2 is the Gaussian density on 0, 1, …, renormalised.",
        "paper:3 inverts (29), with the corrected μ, over one period; negative values and the mass below 0 are "
        "dropped, and the rest is renormalised. The paper does not say what it does with them, and that matters.",
    )
    labels = tuple(f"N = {size}" for size in sizes)
    return Reproduction("moiseev", "MAP/GI/∞ at a high rate", conventions, labels, points, printed, (0, 1, 2, 4))


def _retrial(printed: dict[str, Any]) -> Reproduction:
    model = load("fedorova")
    capacity = derive_quietly(model, order=1)["S"].expr
    pairs = [(delta, sigma) for delta in printed["delta"] for sigma in printed["sigma"]]
    methods = ("paper", "series:4", "best")
    points = tuple(
        measure(model.with_values(sigma=sigma), "rho", capacity * to_expr(delta), methods, None)
        for delta, sigma in track(pairs, "Retrial queue")
    )
    conventions = (
        "Distances are from the exact law; the paper's are from a simulation of unstated length.",
        "ρ = δS, with S = (μ + γ)/(rΛe). The example's rates are used as printed, though they miss condition (2).",
        "paper is the gamma law with the corrected α, read as P(i ≤ n) = Γ(n + 1). The printed α fits far worse.",
    )
    labels = tuple(f"δ = {delta}, σ = {sigma}" for delta, sigma in pairs)
    entries = {"paper": [entry for row in printed["paper"] for entry in row]}
    return Reproduction("fedorova", "Retrial queue under heavy load", conventions, labels, points, entries, (0, 3))


def reproductions() -> list[Reproduction]:
    printed = tomllib.loads((files(str(__package__)) / "printed.toml").read_text("utf-8"))
    return [_infinite_server(printed["moiseev"]), _retrial(printed["fedorova"])]
