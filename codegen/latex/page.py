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


def packed(relations: Iterable[list[str]]) -> list[list[str]]:
    """Short relations share a line."""
    rows: list[list[str]] = []
    for lines in relations:
        can_share = rows and len(rows[-1]) == len(lines) == 1 and _LABEL not in rows[-1][0] + lines[0]
        if can_share and width(shared := rf"{rows[-1][0]}, \qquad {lines[0]}") <= LINE:
            rows[-1] = [shared]
        else:
            rows.append(lines)
    return rows


def equations(shown: Iterable[Equation], notation: Notation) -> str:
    """A label follows its equation on the same line if there is room, and below it otherwise."""
    blocks: list[str] = []
    pending: list[list[str]] = []
    for equation in shown:
        pending.append(lines := relation_lines(equation.left, equation.right, notation))
        if equation.label in ("", "normalisation"):
            continue
        label, needed = f"{_LABEL}\\small({prose(equation.label)})}}", 0.48 * len(equation.label) + 3 + INDENT
        if width(lines[-1]) + needed < LINE:
            lines[-1] += label
        elif needed < LINE:
            lines.append(label)
        else:
            blocks += [displays(packed(pending)), rf"{{\small({prose(equation.label)})}}\par\noindent"]
            pending = []
    return "\n".join(filter(None, [*blocks, displays(packed(pending))]))


def framed(body: str, title: str, *, document: bool) -> str:
    """A document that compiles, or a fragment that names the packages it needs."""
    body = f"\\begingroup\n\\allowdisplaybreaks\n\\emergencystretch=3em\n\\jot=6pt\n{body}\n\\par\\endgroup\n"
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
