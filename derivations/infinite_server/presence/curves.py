"""What a derivation may ask of Sₖ(x), the chance that a customer of age x is at node k."""

from abc import ABC, abstractmethod

import sympy

from ....models import Law
from ....models.journey import Journey

# A sum of the Sₖ, by its whole weight for each node; and such a sum with the order of its derivative.
Form = tuple[int, ...]
Factor = tuple[Form, int]
_MOST_STAGES = 200


class Curves(ABC):
    """One way to compute with the Sₖ of `nodes`, which must hold every node that leads to one of them."""

    has_joints = False
    # Without the values at the joints there is only the leading term.
    knows_joints = True

    def __init__(self, whole: Journey, nodes: tuple[int, ...]) -> None:
        self.nodes, self.journey = nodes, whole.within(nodes)

    def own(self, form: Form) -> Form:
        return tuple(form[k] for k in self.nodes)

    @abstractmethod
    def integral(self, factors: tuple[Factor, ...]) -> sympy.Expr | None:
        """The integral of their product over the smooth pieces; None if it is too large for this way."""

    def at_joints(self, older: tuple[Factor, ...], younger: tuple[Factor, ...]) -> sympy.Expr:
        """The sum, over the ages above 0 at which an Sₖ or a derivative jumps, of a product of values on both sides."""
        return sympy.S.Zero


def is_known(law: Law) -> bool:
    """Whether the law has a survival function, and not just moments."""
    return law.name not in ("moments", "general")


def has_corners(law: Law) -> bool:
    return law.is_step or not is_known(law) or bool(law.breakpoints())


def phases(law: Law) -> tuple[tuple[sympy.Expr, ...], sympy.MatrixBase] | None:
    """The initial row and the rates of a law that is of phase type."""
    given = law.parameters
    if law.name == "phase-type":
        return given["alpha"], given["T"]
    if law.name == "hyperexponential":
        return given["probabilities"], -sympy.diag(*given["rates"])
    stages = given.get("shape", sympy.S.One)
    if law.name not in ("exponential", "erlang", "gamma") or not stages.is_Integer or stages > _MOST_STAGES:
        return None
    start = tuple(sympy.Integer(int(k == 0)) for k in range(stages))
    return start, sympy.Matrix.jordan_block(int(stages), -1) * given["rate"]
