"""Algebra that knows no queue. Its public names are the derivation record and the errors."""

from .errors import AsymqWarning, InputError

__all__ = ["AsymqWarning", "InputError"]
