"""The large-scale derivation, written out."""

from ....symbolic.notation import Equation
from ....symbolic.proof import Proof
from .solved import Solved


def large_proof(solution: Solved) -> Proof:
    scaling = solution.local.scaling
    return Proof((), (Equation(scaling.approach.symbol, scaling.parameter),), ())
