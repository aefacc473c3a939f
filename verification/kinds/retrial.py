"""Claims about the retrial queue."""

from collections.abc import Mapping

import sympy

from ...models import Model, Retrial
from ...symbolic.notation import Named, Row, Square
from .kind import Kind, gamma_estimators
from .matrices import MatrixSystem


def _small_retrial_queues() -> list[Model]:
    return [
        Retrial([[-1, 1], [1, -1]], [2, 0], mu=1, gamma=1, sigma=1),
        Retrial([[-1, 1], [2, -2]], [4, 1], mu=2, gamma=3, sigma=5),
        Retrial([[-1, 1, 0], [0, -2, 2], [3, 1, -4]], [5, 0, 1], mu=3, gamma=2, sigma="1/2"),
    ]


class RetrialKind(Kind[Retrial]):
    system = MatrixSystem(
        Square("Q"),
        Row("r"),
        Square("Lambda"),
        {},
        lambda model: (model.Q, sympy.ImmutableMatrix.diag(*model.rates)),
        _small_retrial_queues,
        lambda lookup: lookup("S") - Named("rho"),
        ("Q", "rates"),
        stable_at={"rho": "1/2"},
    )

    def vectors(self, orders: Mapping[str, int]) -> dict[str, int]:
        return {"v": 1}

    def widest(self, model: Retrial) -> float:
        return 1500 / model.Q.rows

    def estimators(self, derived: Mapping[str, sympy.Expr], powers: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
        return gamma_estimators(derived)
