"""The queue with batch Poisson arrivals, by the interval method."""

from .record import derive, highest_order

__all__ = ["derive", "highest_order"]
