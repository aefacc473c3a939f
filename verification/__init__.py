"""Claims and their verdicts: the five bundled papers, and a user's own formulas."""

from .checking import verify
from .report import Report
from .verdicts import Verdict

__all__ = ["Report", "Verdict", "verify"]
