"""Laws found with no expansion: exact numerical solutions, and simulations. They share no code with the derivations."""

from .dispatch import exact, simulate
from .solvers.sojourn_moments import sojourn_cumulants
from .tables import ContinuousTable, LatticeTable, Sampling, Table

__all__ = ["ContinuousTable", "LatticeTable", "Sampling", "Table", "exact", "simulate", "sojourn_cumulants"]
