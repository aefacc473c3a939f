"""Formulas in plain text and LaTeX, read by grammars and never evaluated as code."""

from .folding import fold
from .formulas import parse, read_formula, substitute, to_expr

__all__ = ["fold", "parse", "read_formula", "substitute", "to_expr"]
