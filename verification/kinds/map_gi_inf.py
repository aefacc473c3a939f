"""Claims about MAP/GI/∞."""

from collections.abc import Mapping, Sequence

import sympy

from ...models import MapGiInf, Model
from ...symbolic.notation import Named, Row, Square
from .kind import Kind
from .matrices import MatrixSystem

# The first members of two sequences go by letters.
_LETTERED = {"kappa": 2, "mu": 3, "beta": 2, "gamma": 3}


def _small_maps() -> list[Model]:
    service = {"law": "exponential", "rate": 1}
    return [
        MapGiInf([[-3, 1], [1, -1]], [[2, 0], [0, 0]], service),
        MapGiInf([[-5, 1], [2, -3]], [[3, 1], [0, 1]], {"law": "uniform", "low": 1, "high": 3}),
        MapGiInf([[-7, 1, 0], [0, -4, 2], [3, 1, -5]], [[5, 0, 1], [1, 1, 0], [0, 1, 0]], service),
    ]


class MapGiInfKind(Kind[MapGiInf]):
    system = MatrixSystem(
        Square("D"),
        Row("theta"),
        Square("D_1"),
        {"D_0": Square("D") - Square("D_1"), "D0": Square("D") - Square("D_1"), "D1": Square("D_1")},
        lambda model: (model.D0 + model.D1, model.D1),
        _small_maps,
        lambda lookup: 1 / Named("N"),
        ("D0", "D1"),
    )

    def _irregular_orders(self, indices: Sequence[int]) -> dict[str, int]:
        return _LETTERED | {f"integral_{k}": k for k in indices if k > max(_LETTERED.values())}

    def vectors(self, orders: Mapping[str, int]) -> dict[str, int]:
        chis = (order for name, order in orders.items() if name.startswith("chi_"))
        return {"g" if order == 1 else f"g_{order}": order for order in chis}

    def named_scalars(self, model: MapGiInf, orders: Mapping[str, int], highest: int) -> dict[str, sympy.Expr]:
        upper = sympy.oo if model.time is None else model.time
        integrals = {"b": 1, "beta": 2, "gamma": 3} | {n: k for n, k in orders.items() if n.startswith("integral")}
        return {name: model.service.integral((k,), upper) for name, k in integrals.items() if k <= highest}
