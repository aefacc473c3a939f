"""What a claims file knows of its author: the manuscript, and the notation."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from ...symbolic.errors import InputError
from ...symbolic.notation import Equation
from ...symbolic.reading.source import located, shown
from ..reading.claims import Claim
from ..reading.notation import AuthorsLatex
from ..verdicts import Verdict, combined
from .expansion import expanded
from .macros import Macro
from .manuscript import Manuscript


@dataclass(frozen=True)
class Author:
    """`names` are the model's own, for spelling those that the notation leaves out."""

    manuscript: Manuscript | None
    notation: Mapping[str, str]
    names: tuple[str, ...]
    abbreviations: tuple[Equation, ...] = ()

    def in_notation(self, claim: Claim, macros: Mapping[str, Macro]) -> Claim:
        with located("[notation]"):
            notation = {expanded(key, macros) if macros else key: value for key, value in self.notation.items()}
        return replace(claim, notation=notation, written_notation=self.notation)

    def _with_right_line(self, verdict: Verdict) -> Verdict:
        writer = AuthorsLatex(self.notation, self.names, self.abbreviations, verdict.counterexample)
        own = writer.lines(verdict.right) if self.manuscript or self.notation else []
        return replace(verdict, right=(*own, *verdict.right))

    def verdict(self, claim: Claim, judge: Callable[[Claim], Verdict]) -> Verdict:
        if "label" not in claim.table:
            macros = self.manuscript.macros if self.manuscript else {}
            if claim.latex and macros:
                with located(f"claim '{shown(claim.id)}'"):
                    claim = replace(claim, formulas=tuple(expanded(text, macros) for text in claim.formulas))
            return self._with_right_line(judge(self.in_notation(claim, macros)))
        with located(f"claim '{shown(claim.id)}'"):
            if self.manuscript is None:
                raise InputError('a label needs a manuscript; put manuscript = "paper.tex" at the top of the file')
            equations = [equation for label in claim.formulas for equation in self.manuscript.labelled(label)]
        verdicts = []
        for equation in equations:
            with located(equation.place):
                verdict = judge(self.in_notation(replace(claim, formulas=(equation.latex,)), equation.macros))
            verdicts.append(replace(verdict, place=equation.place, file=equation.file, line=equation.line))
        return self._with_right_line(combined(verdicts))

    def unchecked(self, claims: Iterable[Claim]) -> tuple[str, ...]:
        labels = [label for claim in claims if "label" in claim.table for label in claim.formulas]
        return self.manuscript.unchecked(labels) if self.manuscript else ()
