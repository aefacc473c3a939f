"""From a derivation to a distribution with an honest error, and how it compares with the exact law."""

from .comparison import Comparison, compare
from .frozen import Distribution
from .methods import distribution

__all__ = ["Comparison", "Distribution", "compare", "distribution"]
