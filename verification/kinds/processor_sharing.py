"""Claims about processor sharing."""

from collections.abc import Mapping
from math import inf

import sympy

from ...models import ProcessorSharing
from ...reference.solvers.sojourn_moments import extrapolated
from ...symbolic.errors import InputError
from .kind import Kind, scaled
from .measured import Measured

_TOLERANCE, _COARSEST = 1e-9, 1e-3
_MOST_CELLS = 4200


class ProcessorSharingKind(Kind[ProcessorSharing]):
    def solved(self, model: ProcessorSharing, order: int) -> dict[str, Measured]:
        cumulants, error = extrapolated(model, order, _TOLERANCE, _MOST_CELLS)
        if not error < _COARSEST:
            raise InputError("the exact solver does not settle")
        error = max(error, _TOLERANCE / 10)
        return {f"cumulant_{j}": Measured(float(x), error * abs(x)) for j, x in enumerate(cumulants, 1)}

    def widest(self, model: ProcessorSharing) -> float:
        # The solver bounds its own lattice.
        return inf

    def estimators(self, derived: Mapping[str, sympy.Expr], powers: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
        return {name.replace("cumulant", "slope"): scaled(name, powers) for name in powers}
