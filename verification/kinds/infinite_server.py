"""Claims about infinite-server networks."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement

import sympy

from ...models import InfiniteServer, Law
from ...models.tables import LatticeTable
from ...reference import exact
from .kind import Kind, gaussian_estimators, level_orders
from .measured import Measured, table_values


class _Solved(Mapping[str, Measured]):
    """Each level, and each sum of two, needs a law of its own. So they are solved when a claim names them."""

    def __init__(self, model: InfiniteServer, order: int) -> None:
        self._model, self._order, self._values = model, max(order, 2), cache(self._of)
        visited = [model.levels[k] for k in sorted(model.journey.visited)]
        self._levels = {f"mean_{level}": (level,) for level in visited}
        self._levels |= {f"covariance_{a}_{b}": (a, b) for a, b in combinations_with_replacement(visited, 2)}
        self._names = [*self._levels, *(f"cumulant_{j}" for j in range(1, order + 1))]

    def _of(self, observed: sympy.Expr) -> dict[str, Measured]:
        table = exact(replace(self._model, observe=observed), tolerance=1e-10)
        assert isinstance(table, LatticeTable)
        return table_values(table, self._order)

    def __getitem__(self, name: str) -> Measured:
        if name not in self._levels:
            return self._values(self._model.observe)[name]
        first, last = self._levels[name][0], self._levels[name][-1]
        if first == last:
            return self._values(first)[f"cumulant_{len(self._levels[name])}"]
        both, one, other = (self._values(observed)["cumulant_2"] for observed in (first + last, first, last))
        return Measured((both.value - one.value - other.value) / 2, (both.error + one.error + other.error) / 2)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class InfiniteServerKind(Kind[InfiniteServer]):
    def result_orders(self, model: InfiniteServer, first: Collection[str], indices: Sequence[int]) -> dict[str, int]:
        orders = level_orders(first, [level.name for level in model.levels], indices)
        return orders | {"kappa": 2, "gaussian_variance": 2} | {f"chi_{k}": k for k in indices}

    def is_solved(self, name: str) -> bool:
        return name.startswith(("cumulant_", "mean_", "covariance_"))

    def solved(self, model: InfiniteServer, order: int) -> Mapping[str, Measured]:
        return _Solved(model, order)

    def estimators(self, derived: Mapping[str, sympy.Expr], powers: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
        return gaussian_estimators(powers)

    def with_laws(self, model: InfiniteServer, laws: Mapping[str, Law]) -> InfiniteServer:
        given = model._laws | dict(laws)
        gaps = given.pop("gaps", None)
        return replace(model, gaps=gaps, service=list(given.values()))
