"""Laws found with no expansion: exact numerical solutions, and simulations. They share no code with the derivations."""

from ..models.tables import ContinuousTable, LatticeTable, Sampling, Table
from .dispatch import exact, simulate
from .solvers.sojourn_moments import sojourn_cumulants

__all__ = ["ContinuousTable", "LatticeTable", "Sampling", "Table", "exact", "simulate", "sojourn_cumulants"]
