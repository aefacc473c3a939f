"""Laws of service times and batch sizes."""

from .base import Law
from .catalogue import as_law, law

__all__ = ["Law", "as_law", "law"]
