"""The large scale as a reader would redo it: a program of named quantities, and the proof around it.

It solves the equations a second time, in matrices and apart from the engine. The check of the proof ties the two.
"""

from .program import Written
from .proof import large_proof

__all__ = ["Written", "large_proof"]
