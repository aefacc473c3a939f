"""What is wanted of a text, and the notices about the numbers in it that were not used."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ...symbolic.errors import warn
from ...symbolic.reading.source import shown
from .cells import Shape

_LONE_NUMBER = re.compile(
    r"(?<![^\s,;|&\"'=:(])[-+]?\.?[0-9][0-9.]*+(?:[eE][-+]?[0-9]++)?%?(?![^\s,;|&\"')])|^\S[.,][0-9]+$|10\^"
)
# Numbers that only name or date something, and the sizes that programs print above a matrix.
_NAMING = re.compile(
    r"\b(?:table|matrix|figure|fig\.|example|run|sample|state|phase|node|row|columns?|through|and|таблица|матрица"
    r"|пример|состояние|фаза|узел) [0-9]+(?:\.[0-9]+)?(?![.0-9])"
    r"|[0-9]+ ?[x×] ?[0-9]+|\[ ?, ?[0-9]+\]|[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2,4}|[0-9]{1,2}(?::[0-9]{2})+",
    re.IGNORECASE,
)
_MOST_NAMED = 5

Numbered = tuple[int, str]


def holds_number(line: str) -> bool:
    return bool(_LONE_NUMBER.search(_NAMING.sub(" ", line)))


@dataclass(frozen=True)
class Request:
    """`choice` is the name that the user put after the path. `where` heads each notice."""

    shape: Shape
    key: str
    choice: str | None
    where: str

    @property
    def name(self) -> str:
        return self.choice or self.key

    @property
    def may_be_sample(self) -> bool:
        return self.shape == "vector" and self.key not in ("probabilities", "alpha", "entry", "rates", "moments")

    def notice(self, message: str) -> None:
        warn(f"{self.where}: {message}")

    def passed_over(self, lines: Iterable[Numbered]) -> None:
        """Name the lines whose numbers are not used."""
        unused = [f"line {number} ('{shown(line.strip())}')" for number, line in lines if holds_number(line)]
        if unused:
            more = f" and {len(unused) - _MOST_NAMED} more lines" if len(unused) > _MOST_NAMED else ""
            self.notice(f"the numbers in {', '.join(unused[:_MOST_NAMED])}{more} are taken for text, and not used")
