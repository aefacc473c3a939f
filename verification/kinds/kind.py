"""What judging needs to know of a kind of model. The defaults serve most kinds."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Generic, TypeVar

import sympy

from ...models import Model
from ...reference import exact
from .matrices import MatrixSystem

Own = TypeVar("Own", bound=Model)
# A formula with these can be right on a whole region and wrong outside it, so it is tried far more widely.
PIECEWISE = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.floor, sympy.ceiling)
_HIGHEST_CUMULANT = 4


class Kind(Generic[Own]):
    # For claims about matrices of any size.
    system: MatrixSystem | None = None

    def result_orders(self, model: Own, first: Collection[str], indices: Sequence[int]) -> dict[str, int]:
        """The order at which each result appears. `first` names those of order 1; sequences run over `indices`."""
        stems = [name.removesuffix("1") for name in first if name.endswith("_1")]
        orders = {name: 1 for name in first if not re.search(r"_\d+$", name)}
        return orders | self._irregular_orders(indices) | {f"{stem}{k}": k for stem in stems for k in indices}

    def _irregular_orders(self, indices: Sequence[int]) -> dict[str, int]:
        return {}

    def vectors(self, orders: Mapping[str, int]) -> dict[str, int]:
        """The derivation's own auxiliary vectors, with the order that defines each."""
        return {}

    def named_scalars(self, model: Own, orders: Mapping[str, int], highest: int) -> dict[str, sympy.Expr]:
        """The scalars in the forms for any size that are not keys, up to the order `highest`."""
        return {}

    def states(self, model: Own, results: Collection[str], expr: sympy.Expr) -> list[dict[sympy.Symbol, sympy.Expr]]:
        """The states of the system in which to try `expr`, a formula in these results."""
        return [{}]

    def solved_cumulants(self, model: Own) -> Sequence[float]:
        return list(exact(model, tolerance=1e-10).cumulants(_HIGHEST_CUMULANT))

    def is_cross_checked(self, results: Collection[str]) -> bool:
        return True
