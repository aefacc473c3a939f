"""A derivation written to a file."""

import os
from collections.abc import Mapping

from ..symbolic.errors import InputError, suggestion
from ..symbolic.record import Derivation
from .files import write_safely
from .latex import to_latex
from .numeric.source import LANGUAGES, to_source

TARGETS = (*LANGUAGES, "latex")


def render(
    derivation: Derivation,
    to: str,
    part: str | None,
    fragment: bool,
    notation: Mapping[str, str] | None,
    any_size: bool,
) -> str:
    if to not in TARGETS:
        raise InputError(f"unknown target '{to}'; {suggestion(to, TARGETS)}")
    if to == "latex":
        if any_size:
            raise InputError("any-size applies to Python; the LaTeX theorem always has the forms for any size")
        return to_latex(derivation, part or "theorem", document=not fragment, notation=notation)
    if part or fragment or notation:
        raise InputError("part, fragment and notation apply to LaTeX only")
    return to_source(derivation, to, any_size=any_size)


def export(
    derivation: Derivation,
    path: str | os.PathLike[str],
    *,
    to: str,
    part: str | None = None,
    fragment: bool = False,
    notation: Mapping[str, str] | None = None,
    any_size: bool = False,
) -> None:
    """Write "python", "c", "octave" or "latex". If anything fails, a file already at `path` stays as it was.

    `part` and `notation` are those of `to_latex`, and `any_size` is that of `to_source`.
    """
    write_safely(path, render(derivation, to, part, fragment, notation, any_size))
