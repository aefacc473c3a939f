"""Claims about the queue with batch arrivals."""

from collections.abc import Mapping

import sympy

from ...models import BatchPoisson
from .kind import Kind, gamma_estimators
from .measured import Measured


class BatchPoissonKind(Kind[BatchPoisson]):
    def solved(self, model: BatchPoisson, order: int) -> dict[str, Measured]:
        found = dict(super().solved(model, order))
        return found | {f"heavy_cumulant_{j}": found[f"cumulant_{j}"] for j in range(1, order + 1)}

    def estimators(self, derived: Mapping[str, sympy.Expr], powers: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
        return gamma_estimators(derived, "heavy_cumulant")

    def batch_laws(self, model: BatchPoisson) -> set[str]:
        return {"batch"}
