"""A result as a short program: named quantities, each defined by a formula, a linear system or a root."""

from .definitions import Definition, Formula, Linear, Root
from .program import Program

__all__ = ["Definition", "Formula", "Linear", "Program", "Root"]
