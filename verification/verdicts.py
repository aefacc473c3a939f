"""What the checker found for one claim."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from ..symbolic.display import Displayed
from ..symbolic.printing import text
from ..symbolic.threads import serial_members
from .lines import Line, line_text, value_text

VERDICTS = ("proved", "checked", "refuted", "undecided")
FAULTS = {"error": "mathematical error", "misprint": "misprint", "copy": "fault of our copy"}


@serial_members
@dataclass(frozen=True, repr=False)
class Verdict(Displayed):
    """The finding on one claim. `verdict` is `proved`, `checked`, `refuted` or `undecided`.

    `reason` says how far the verdict reaches, or why there is none. `printed` is the claim's text, and `read` is how
    it was understood. A refuted claim has a `counterexample`, the `right` formula, and, where they are simple, the
    `difference` and the `ratio` of the printed formula to the right one and a `special_case` in which it holds.
    `conditions` are what the verdict assumes beyond a valid and stable model. `second_opinion` tells how the claim
    fared against the exact solver, and `cross_check` of the high-precision check of its results. The other fields are
    the record of a bundled paper.
    """

    id: str
    verdict: str
    reason: str
    printed: tuple[str, ...] = ()
    read: tuple[Line, ...] = ()
    counterexample: Mapping[str, Any] = field(default_factory=dict)
    right: tuple[Line | str, ...] = ()
    difference: sympy.Expr | None = None
    ratio: sympy.Expr | None = None
    special_case: Line | None = None
    cross_check: str = ""
    place: str = ""
    note: str = ""
    expected: str | None = None
    kind: str | None = None
    right_verdict: str | None = None
    survives: bool | None = None
    # A new field needs a plain default: a verdict that an earlier release stored falls back on it.
    conditions: tuple[str, ...] = ()
    second_opinion: str = ""
    aftermath: str = ""
    # Where the equation stands in a manuscript.
    file: str | None = None
    line: int | None = None
    # Each symbol that only its usual spelling makes a result, with that result.
    assumed: tuple[tuple[str, str], ...] = ()

    @property
    def holds(self) -> bool:
        """Whether the claim is proved or checked."""
        return self.verdict in ("proved", "checked")

    @property
    def as_expected(self) -> bool:
        """Whether the verdict is the one on record, and any correction holds. With no record, whether it holds."""
        if self.expected is None:
            return self.holds
        return self.verdict == self.expected and self.right_verdict in (None, "proved", "checked")

    def to_json(self) -> dict[str, Any]:
        """The fields as plain text, numbers and lists."""
        formulas = {"difference": self.difference, "ratio": self.ratio}
        words = (
            "place",
            "note",
            "cross_check",
            "expected",
            "kind",
            "right_verdict",
            "survives",
            "second_opinion",
            "aftermath",
            "file",
            "line",
        )
        return {
            "id": self.id,
            "verdict": self.verdict,
            "reason": self.reason,
            "conditions": list(self.conditions),
            "assumed": dict(self.assumed),
            "printed": list(self.printed),
            "read": [line_text(line) for line in self.read],
            "right": [line_text(line) for line in self.right],
            "counterexample": self._shown_counterexample(),
            **{name: None if expr is None else text(expr) for name, expr in formulas.items()},
            "special_case": self.special_case and line_text(self.special_case),
            **{name: getattr(self, name) for name in words},
        }

    def _shown_counterexample(self) -> dict[str, str]:
        case = self.counterexample
        shown = {name: value_text(value) for name, value in case.items()}
        if "left side" in case and shown["left side"] == shown["right side"]:
            shown["right − left"] = value_text(case["right side"] - case["left side"])
        return shown

    def __repr__(self) -> str:
        return f"<Verdict on {self.id}: {self.verdict}, {self.reason}>"


def strength(verdict: str, reason: str) -> tuple[int, bool]:
    """A key that sorts the weakest first. What holds only in the limit must not hide behind what holds everywhere."""
    return ("refuted", "undecided", "checked", "proved").index(verdict), "only in the limit:" not in reason


def combined(verdicts: Sequence[Verdict]) -> Verdict:
    """The verdict on a claim that needs them all: the first of the weakest."""
    weakest = min(verdicts, key=lambda each: strength(each.verdict, each.reason))
    shown = verdicts if weakest.holds else [weakest]
    return replace(
        weakest,
        printed=tuple(dict.fromkeys(text for each in verdicts for text in each.printed)),
        read=tuple(dict.fromkeys(line for each in shown for line in each.read)),
        assumed=tuple(dict.fromkeys(pair for each in verdicts for pair in each.assumed)),
        conditions=tuple(dict.fromkeys(condition for each in shown for condition in each.conditions)),
    )
