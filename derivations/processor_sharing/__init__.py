"""The sojourn time V(u) of a long job under M/G/1 processor sharing."""

from .record import derive, highest_order

__all__ = ["derive", "highest_order"]
