"""A derivation written to a file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

from ..symbolic.errors import InputError, suggestion
from ..symbolic.record import Derivation
from ..symbolic.threads import serial
from .files import write_safely
from .latex import Distances, to_latex
from .numeric.source import LANGUAGES, to_source

TARGETS = (*LANGUAGES, "latex")


@dataclass(frozen=True)
class Layout:
    """The options that apply to LaTeX only."""

    part: str | None = None
    fragment: bool = False
    notation: Mapping[str, str] | None = None
    language: str = "en"
    diagram: bool = False
    distances: Distances | None = None
    at: Mapping[str, object] | None = None


def render(derivation: Derivation, to: str, layout: Layout, any_size: bool) -> str:
    if to not in TARGETS:
        raise InputError(f"unknown target '{to}'; {suggestion(to, TARGETS)}")
    if to == "latex":
        if any_size:
            raise InputError("any-size applies to Python; the LaTeX theorem always has the forms for any size")
        return to_latex(
            derivation,
            layout.part or "theorem",
            document=not layout.fragment,
            notation=layout.notation,
            language=layout.language,
            diagram=layout.diagram,
            distances=layout.distances,
            at=layout.at,
        )
    if layout.part or layout.fragment or layout.notation:
        raise InputError("part, fragment and notation apply to LaTeX only")
    if layout.language != "en" or layout.diagram or layout.distances:
        raise InputError("language, diagram and distances apply to LaTeX only")
    return to_source(derivation, to, any_size=any_size)


@serial
def export(
    derivation: Derivation,
    path: str | os.PathLike[str],
    *,
    to: str,
    part: str | None = None,
    fragment: bool = False,
    notation: Mapping[str, str] | None = None,
    any_size: bool = False,
    language: str = "en",
    diagram: bool = False,
    distances: Distances | None = None,
    at: Mapping[str, object] | None = None,
) -> None:
    """Write "python", "c", "octave" or "latex". If anything fails, a file already at `path` stays as it was.

    `any_size` is that of `to_source`, and the other options are those of `to_latex`.
    """
    layout = Layout(part, fragment, notation, language, diagram, distances, at)
    write_safely(path, render(derivation, to, layout, any_size))
