"""From a derivation to numeric functions, source files and LaTeX."""

from .exporting import export
from .latex import to_latex
from .numeric.functions import to_mpmath, to_numpy
from .numeric.source import to_source

__all__ = ["export", "to_latex", "to_mpmath", "to_numpy", "to_source"]
