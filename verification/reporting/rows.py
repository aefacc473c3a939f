"""The rows in which a verdict is shown, whatever the medium, and their plain text."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy

from ...symbolic.printing.lines import FITTING, INDENT, LINE, broken, rounded
from ...symbolic.printing.spelling import Notation, lambda_by_another_name, spell
from ...symbolic.printing.typesetting import Typesetter
from ..lines import Line, line_text
from ..verdicts import FAULTS, Verdict

_LONGEST_TYPESET_MATRIX = 80


@dataclass(frozen=True)
class Code:
    """Text that is shown letter for letter."""

    text: str


@dataclass(frozen=True)
class Setting:
    """One name of a counterexample, with its value and that value's text."""

    name: str
    value: Any
    text: str

    def latex(self) -> str | None:
        """As mathematics, if the name is a symbol and the value is short."""
        if not (self.name.isidentifier() and isinstance(self.value, sympy.Expr | sympy.MatrixBase)):
            return None
        if not isinstance(self.value, sympy.MatrixBase):
            name = lambda_by_another_name([self.name]).get(self.name) or spell(self.name)
            return f"{name} = {self.text}" if self.text == str(self.value) and self.value.is_Rational else None
        if len(self.text) > _LONGEST_TYPESET_MATRIX or not all(entry.is_Rational for entry in self.value.flat()):
            return None
        body = r" \\ ".join(" & ".join(map(str, row)) for row in self.value.tolist())
        return rf"{spell(self.name, bold=True)} = \left(\begin{{smallmatrix}} {body} \end{{smallmatrix}}\right)"


Content = str | Code | Line | Setting
# A row's label, and its contents: prose, source text or formulas.
Row = tuple[str, list[Content]]


def latex_lines(line: Line) -> list[str]:
    """Broken to the width of a page."""
    own = lambda_by_another_name({str(symbol) for side in line.sides for symbol in side.free_symbols})
    typesetter, pieces = Typesetter(Notation(own, own), LINE - INDENT - 5), []
    for sign, part in line.parts():
        short = rounded(part, FITTING)
        first, *rest = typesetter.pieces(short)
        pieces += [rf"\approx {first}" if sign == "≈" or (sign == "=" and short != part) else f"{sign} {first}", *rest]
    return broken(pieces)


def heading(verdict: Verdict) -> str:
    kind = f" ({FAULTS[verdict.kind]})" if verdict.kind else ""
    surprise = "" if verdict.expected in (None, verdict.verdict) else f"; on record as {verdict.expected}"
    return f"{verdict.verdict}{kind}{surprise}"


def rows(verdict: Verdict, *, brief: bool = False) -> Iterator[Row]:
    """With `brief`, what a reader of the errata can do without is left out."""
    found: list[Row] = [("where", [verdict.place] if verdict.place else [])]
    if not (brief and verdict.read):
        found.append(("printed", [Code(printed) for printed in verdict.printed]))
    found.append(("printed" if brief else "read as", list(verdict.read)))
    if verdict.assumed:
        names = "; ".join(f"{written} as {name}" for written, name in verdict.assumed)
        found.append(("names", [Code(names), "by the usual spelling alone; [notation] can say otherwise"]))
    found.append(("finding", [verdict.reason]))
    found.append(("assumes", list(verdict.conditions)))
    found.append(("right", [Code(line) if isinstance(line, str) else line for line in verdict.right]))
    if verdict.right_verdict and (not brief or verdict.right_verdict not in ("proved", "checked")):
        found.append(("which is", [verdict.right_verdict]))
    for label, expr in ("printed − right", verdict.difference), ("printed / right", verdict.ratio):
        found.append((label, [] if expr is None or brief else [Line((expr,), ())]))
    case = verdict._shown_counterexample().items()
    found.append(("counterexample", [Setting(name, verdict.counterexample.get(name), shown) for name, shown in case]))
    found.append(("holds if", [verdict.special_case] if verdict.special_case else []))
    found.append(("further on", [verdict.aftermath] if verdict.aftermath else []))
    found.append(("second opinion", [verdict.second_opinion] if verdict.second_opinion and not brief else []))
    found.append(("cross-check", [verdict.cross_check] if verdict.cross_check and not brief else []))
    found.append(("note", [verdict.note] if verdict.note else []))
    return ((label, contents) for label, contents in found if contents)


def plain(label: str, content: Content) -> str:
    """In a terminal, a transcribed formula is clearest with its factors in their own order."""
    if isinstance(content, Line) and content.source and label != "read as":
        return content.source
    if isinstance(content, Setting):
        return f"{content.name} = {content.text}"
    return content.text if isinstance(content, Code) else line_text(content)
