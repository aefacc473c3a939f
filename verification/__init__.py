"""Claims and their verdicts: the five bundled papers, and a user's own formulas."""

from .report import Report
from .run import verify
from .verdicts import Verdict

__all__ = ["Report", "Verdict", "verify"]
