"""The references for the retrial queue."""

from ...models import Chain, Limit, Retrial, Transition
from ...models.tables import Table
from ..precise.retrial import values as precise_values
from ..simulators.run import Simulator
from . import chain

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = 1e-8


def solve(model: Retrial, node: int, tolerance: float) -> Table:
    return chain.solve(_described(model), node, tolerance)


def simulator(model: Retrial, node: int) -> Simulator:
    return chain.simulator(_described(model), node)


def _described(model: Retrial) -> Chain:
    """The system in the chain language. The derivation runs on `Retrial.as_chain`, so that is not used here."""
    transitions = [
        Transition(on="calls", jump={"busy": 1}),
        Transition(on="calls", jump={"i": 1}, when="busy == 1"),
        Transition(rate="sigma*i", jump={"busy": 1, "i": -1}),
        Transition(rate=model.mu, jump={"busy": -1}),
        Transition(rate=model.gamma, jump={"busy": -1}),
    ]
    return Chain(
        transitions=transitions,
        limit=Limit("large-scale", "sigma", to=0, value=model.sigma),
        counters={"busy": 1},
        streams={"calls": {"Q": model.Q, "rates": [model.rho * rate for rate in model.rates]}},
    )
