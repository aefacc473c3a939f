"""An author's LaTeX files, read without running TeX: `tokens`, `macros`, `expansion`, `displays`."""

from .displays import Equation
from .manuscript import Manuscript

__all__ = ["Equation", "Manuscript"]
