"""The verdicts of a run, by paper or file."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..symbolic.errors import suggestion
from .verdicts import VERDICTS, Verdict


@dataclass(frozen=True)
class Section:
    title: str
    verdicts: tuple[Verdict, ...]
    is_paper: bool = False
    unchecked: tuple[str, ...] = ()


class Sections(Mapping[str, Verdict]):
    """Maps each claim's id to its verdict."""

    def __init__(self, sections: tuple[Section, ...]) -> None:
        self._sections = sections
        self._by_id = {verdict.id: verdict for section in sections for verdict in section.verdicts}

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        """In the order of the claims."""
        return tuple(self._by_id.values())

    @property
    def errata(self) -> tuple[Verdict, ...]:
        """The refuted claims, mathematical errors first."""
        refuted = (verdict for verdict in self.verdicts if verdict.verdict == "refuted")
        return tuple(sorted(refuted, key=lambda verdict: (verdict.kind == "copy", verdict.kind == "misprint")))

    @property
    def unchecked(self) -> tuple[str, ...]:
        """The displayed equations of the manuscript that no claim names, each as "label at file:line"."""
        return tuple(place for section in self._sections for place in section.unchecked)

    @property
    def ok(self) -> bool:
        """Whether every claim holds or, in a bundled paper, has the verdict on record."""
        return all(verdict.as_expected for verdict in self.verdicts)

    def __getitem__(self, name: str) -> Verdict:
        if name not in self._by_id:
            raise KeyError(f"no claim '{name}'; {suggestion(str(name), self._by_id)}")
        return self._by_id[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_id)

    def __len__(self) -> int:
        return len(self._by_id)

    @property
    def _is_survey(self) -> bool:
        """Whole papers are shown as their errata and a table; anything else, claim by claim."""
        return self._sections[0].is_paper and len(self) > 1

    def _summary(self) -> str:
        counts = Counter(verdict.verdict for verdict in self.verdicts)
        parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        return f"{len(self)} claim{'' if len(self) == 1 else 's'}: {parts}"

    def _remark(self) -> str:
        return f"Not checked: {'; '.join(self.unchecked)}." if self.unchecked else ""

    def __repr__(self) -> str:
        return f"<Report of {self._summary()}>"
