"""What the checker found for one claim."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy.core.function import AppliedUndef


@dataclass(frozen=True)
class Line:
    """`sides[0] signs[0] sides[1] …`, and the text that it was read from, if any."""

    sides: tuple[sympy.Expr, ...]
    signs: tuple[str, ...]
    source: str = ""

    def parts(self) -> Iterator[tuple[str, sympy.Expr]]:
        """Each side with the sign before it, and its O-term apart, so that this is written last."""
        for sign, side in zip(("", *self.signs), self.sides, strict=True):
            terms = side.args if side.is_Add else ()
            orders = [term for term in terms if isinstance(term, AppliedUndef) and term.name in ("O", "o")]
            yield sign, sympy.Add(*(term for term in terms if term not in orders)) if orders else side
            yield from (("+", order) for order in orders)


@dataclass(frozen=True, repr=False)
class Verdict:
    """The finding on one claim. `verdict` is `proved`, `checked`, `refuted` or `undecided`.

    `reason` says how far the verdict reaches, or why there is none. `printed` is the claim's text, and `read` is how
    it was understood. A refuted claim has a `counterexample`, the `right` formula, and, where they are simple, the
    `difference` and the `ratio` of the printed formula to the right one and a `special_case` in which it holds.
    `cross_check` tells of the independent high-precision check. The other fields are the record of a bundled paper.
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
        from .layout import verdict_document

        return verdict_document(self)

    def __repr__(self) -> str:
        return f"<Verdict on {self.id}: {self.verdict}, {self.reason}>"

    def _repr_markdown_(self) -> str:
        from .markdown import verdict_markdown

        return verdict_markdown(self)
