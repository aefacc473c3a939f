"""What `verify` returns: the verdicts, and their formats."""

from typing import Any

from ..symbolic.threads import serial_members
from .reporting.latex import report_latex
from .reporting.markdown import report_markdown
from .sections import Section, Sections

# Stored reports name `Section` in this module.
__all__ = ["Report", "Section"]


@serial_members
class Report(Sections):
    """Maps each claim's id to its verdict."""

    def to_json(self) -> dict[str, Any]:
        """What `asymq verify --json` prints."""
        claims = [verdict.to_json() for verdict in self.verdicts]
        return {"ok": self.ok, "claims": claims, "unchecked": list(self.unchecked)}

    def to_markdown(self) -> str:
        """The errata in full, then a table of all the claims."""
        return report_markdown(self)

    def to_latex(self, *, document: bool = True) -> str:
        """The same in LaTeX: a document that compiles, or else a fragment to input."""
        return report_latex(self, document)

    def _repr_markdown_(self) -> str:
        return self.to_markdown()
