"""Claims and their verdicts: the five bundled papers, and a user's own formulas."""

from .listing import Listing
from .report import Report
from .run import equations, verify
from .verdicts import Verdict

__all__ = ["Listing", "Report", "Verdict", "equations", "verify"]
