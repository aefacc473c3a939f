"""From a model's equations to its asymptotic expansion."""

from ..symbolic.record import Derivation, Result
from .dispatch import derive
from .own_rules import rules

__all__ = ["Derivation", "Result", "derive", "rules"]
