"""One formula, as plain text or as LaTeX."""

from .plain import text

__all__ = ["text"]
