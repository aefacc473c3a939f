"""One formula, as plain text or as LaTeX."""

from . import jupyter  # noqa: F401  (it registers how Jupyter shows derivations)
from .plain import text
from .typesetting import latex

__all__ = ["latex", "text"]
