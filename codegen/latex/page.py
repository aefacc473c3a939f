"""Displays and the document around them."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

from ...symbolic.printing.escaping import escape, prose
from ...symbolic.printing.lines import INDENT, LINE, READABLE, relation_lines
from ...symbolic.printing.measuring import width
from ...symbolic.printing.spelling import Notation
from ...symbolic.record import Equation

_PACKAGES = "amsmath,amssymb,graphicx,longtable"
# TeX holds a whole display in memory.
_MOST_LINES = 150
_LABEL = r" \qquad \mbox{"


def _fitted(line: str, room: float) -> str:
    """Shrinking is the last resort, for what cannot be broken."""
    is_narrow = width(line.partition(_LABEL)[0]) <= room + 1
    return line if is_narrow else rf"\resizebox{{0.92\linewidth}}{{!}}{{$\displaystyle {line}$}}"


def displays(relations: Iterable[list[str]]) -> str:
    """Relations of one line are centred together. A longer one is set flush left, and may run over pages."""
    blocks = []
    for is_short, group in groupby(relations, key=lambda lines: len(lines) == 1):
        if is_short:
            runs, name = [[_fitted(lines[0], LINE) for lines in group]], "gather*"
        else:
            runs = [
                [f"& {_fitted(first, LINE)}", *(rf"& \qquad {_fitted(x, LINE - INDENT)}" for x in rest)]
                for first, *rest in group
            ]
            name = "align*"
        for rows in (run[start : start + _MOST_LINES] for run in runs for start in range(0, len(run), _MOST_LINES)):
            blocks.append(f"\\begin{{{name}}}\n" + " \\\\\n".join(rows) + f"\n\\end{{{name}}}")
    return "\n".join(blocks)


def display(left: Any, right: Any, notation: Notation | None = None, digits: int = READABLE) -> str:
    """`left = right` as a display; `left` may be None."""
    return displays([relation_lines(left, right, notation or Notation(), digits)])


def equations(shown: Iterable[Equation], notation: Notation) -> str:
    """A label follows its equation on the same line if there is room, and below it otherwise."""
    blocks: list[str] = []
    pending: list[list[str]] = []
    for equation in shown:
        pending.append(lines := relation_lines(equation.left, equation.right, notation))
        if equation.label and width(lines[-1]) + 0.52 * len(equation.label) + 3 + INDENT < LINE and len(lines) == 1:
            lines[-1] += f"{_LABEL}({prose(equation.label)})}}"
        elif equation.label:
            blocks += [displays(pending), f"({prose(equation.label)}){'' if equation.label.endswith('.') else '.'}"]
            pending = []
    return "\n".join(filter(None, [*blocks, displays(pending)]))


def framed(body: str, title: str, *, document: bool) -> str:
    """A document that compiles, or a fragment that names the packages it needs."""
    body = f"\\begingroup\n\\allowdisplaybreaks\n\\emergencystretch=3em\n{body}\n\\par\\endgroup\n"
    if not document:
        return f"% Needs \\usepackage{{{_PACKAGES}}}\n{body}"
    preamble = [
        r"\documentclass[11pt]{article}",
        r"\usepackage[a4paper,margin=27mm]{geometry}",
        r"\IfFileExists{t2aenc.def}{\usepackage[T2A,OT1]{fontenc}}{}",
        rf"\usepackage{{{_PACKAGES}}}",
        r"\begin{document}",
        rf"\begin{{center}}\Large {escape(title)}\end{{center}}",
    ]
    return "\n".join([*preamble, body + r"\end{document}", ""])
