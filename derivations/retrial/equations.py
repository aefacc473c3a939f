"""The balance equations of the retrial queue for an MMPP of any size, written from its moves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

import sympy

from ...symbolic.notation import Named, Row, Square

GENERATOR, RATES, STATIONARY = Square("Q"), Square("Lambda"), Row("r")
MU, GAMMA, SIGMA, RHO = map(Named, ("mu", "gamma", "sigma", "rho"))
IDLE, BUSY = 0, 1


@dataclass(frozen=True)
class Move:
    """The server goes from `source` to `target` and the orbit changes by `jump`. A retrial's rate is per customer."""

    source: int
    target: int
    jump: int
    rate: sympy.Expr
    per_customer: bool = False


MOVES = (
    Move(IDLE, BUSY, 0, RHO * RATES),
    Move(BUSY, BUSY, 1, RHO * RATES),
    Move(IDLE, BUSY, -1, SIGMA, per_customer=True),
    Move(BUSY, IDLE, 0, MU + GAMMA),
)


def balance(switching: Sequence[Any], outflow: Callable[[Move], Any], inflow: Callable[[Move], Any]) -> list[Any]:
    """For an idle and a busy server, what flows in less what flows out. `switching` is the MMPP's own part."""
    return [
        reduce(
            add,
            [
                switching[state],
                *(inflow(m) for m in MOVES if m.target == state),
                *(-outflow(m) for m in MOVES if m.source == state),
            ],
        )
        for state in (IDLE, BUSY)
    ]
