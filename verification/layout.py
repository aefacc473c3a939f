"""The rows in which a verdict is shown, whatever the medium, and their plain text."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy

from ..symbolic.errors import InputError
from ..symbolic.evaluation import decimal_text, evaluate
from ..symbolic.notation import IMAGINARY
from ..symbolic.printing import text
from .claims import KINDS
from .verdicts import Line, Verdict

_LONGEST_EXACT_VALUE = 24
_SHOWN_DIGITS = 10


@dataclass(frozen=True)
class Code:
    """Text that is shown letter for letter."""

    text: str


# A row's label, and its contents: prose, source text or formulas.
Row = tuple[str, list[str | Code | Line]]


def line_text(line: Line | str) -> str:
    if isinstance(line, str):
        return line
    return text(line.sides[0]) + "".join(
        f" {sign} {text(side)}" for sign, side in zip(line.signs, line.sides[1:], strict=True)
    )


def value_text(value: Any) -> str:
    """Exact while that is short, and otherwise rounded."""
    if isinstance(value, sympy.MatrixBase):
        return value_text(value.tolist()[0] if value.rows == 1 else value.tolist())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if not isinstance(value, sympy.Expr):
        return str(value)
    exact = text(value.xreplace({sympy.I: IMAGINARY}))
    if len(exact) <= _LONGEST_EXACT_VALUE or value.free_symbols:
        return exact
    try:
        real, imaginary = (
            evaluate(part, _SHOWN_DIGITS)
            for part in (value.as_real_imag() if value.has(sympy.I) else (value, sympy.S.Zero))
        )
    except InputError:
        return exact
    tail = (
        f" {'-' if imaginary < 0 else '+'} {decimal_text(mpmath.fabs(imaginary), _SHOWN_DIGITS)}…j" if imaginary else ""
    )
    return (
        f"{decimal_text(real, _SHOWN_DIGITS)}…{tail}"
        if "e" not in decimal_text(real, 3)
        else decimal_text(real, _SHOWN_DIGITS) + tail
    )


def _counterexample(verdict: Verdict) -> dict[str, str]:
    case = verdict.counterexample
    shown = {name: value_text(value) for name, value in case.items()}
    if "left side" in case and shown["left side"] == shown["right side"]:
        shown["right − left"] = value_text(case["right side"] - case["left side"])
    return shown


def heading(verdict: Verdict) -> str:
    kind = f" ({KINDS[verdict.kind]})" if verdict.kind else ""
    surprise = "" if verdict.expected in (None, verdict.verdict) else f"; on record as {verdict.expected}"
    return f"{verdict.verdict}{kind}{surprise}"


def rows(verdict: Verdict, *, brief: bool = False) -> Iterator[Row]:
    """With `brief`, what a reader of the errata can do without is left out."""
    found: list[Row] = [("where", [verdict.place] if verdict.place else [])]
    if not (brief and verdict.read):
        found.append(("printed", [Code(printed) for printed in verdict.printed]))
    found.append(("printed" if brief else "read as", list(verdict.read)))
    found.append(("finding", [verdict.reason]))
    found.append(("right", [Code(line) if isinstance(line, str) else line for line in verdict.right]))
    if verdict.right_verdict and (not brief or verdict.right_verdict not in ("proved", "checked")):
        found.append(("which is", [verdict.right_verdict]))
    for label, expr in ("printed − right", verdict.difference), ("printed / right", verdict.ratio):
        found.append((label, [] if expr is None or brief else [Line((expr,), ())]))
    case = "; ".join(f"{name} = {value}" for name, value in _counterexample(verdict).items())
    found.append(("counterexample", [case] if case else []))
    found.append(("holds if", [verdict.special_case] if verdict.special_case else []))
    if verdict.survives is not None:
        found.append(("final result", ["stands" if verdict.survives else "is affected"]))
    found.append(("cross-check", [verdict.cross_check] if verdict.cross_check and not brief else []))
    found.append(("note", [verdict.note] if verdict.note else []))
    return ((label, contents) for label, contents in found if contents)


def plain(label: str, content: str | Code | Line) -> str:
    """In a terminal, a transcribed formula is clearest with its factors in their own order."""
    if isinstance(content, Line) and content.source and label != "read as":
        return content.source
    return content.text if isinstance(content, Code) else line_text(content)


def verdict_document(verdict: Verdict) -> dict[str, Any]:
    formulas = {"difference": verdict.difference, "ratio": verdict.ratio}
    words = ("place", "note", "cross_check", "expected", "kind", "right_verdict", "survives")
    return {
        "id": verdict.id,
        "verdict": verdict.verdict,
        "reason": verdict.reason,
        "printed": list(verdict.printed),
        "read": [line_text(line) for line in verdict.read],
        "right": [line_text(line) for line in verdict.right],
        "counterexample": _counterexample(verdict),
        **{name: None if expr is None else text(expr) for name, expr in formulas.items()},
        "special_case": verdict.special_case and line_text(verdict.special_case),
        **{name: getattr(verdict, name) for name in words},
    }
