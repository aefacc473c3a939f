"""From a model's equations to its asymptotic expansion."""

from ..symbolic.record import Derivation, Result
from .dispatch import derive

__all__ = ["Derivation", "Result", "derive"]
