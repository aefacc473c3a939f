"""Open networks with state-dependent routing, bypass and reneging, and their product form."""

from .record import derive

__all__ = ["derive"]
