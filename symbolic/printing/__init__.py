"""One formula, as plain text or as LaTeX."""

from .plain import text
from .typesetting import latex

__all__ = ["latex", "text"]
