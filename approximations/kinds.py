"""This layer's table of the kinds of model."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

from ..models import Chain, Model
from .blind_spots import BlindSpots
from .estimate import Approximation
from .product_form import marginal


@dataclass(frozen=True)
class Kind:
    """`name` names the module with the model's `best`, `series` and `paper`. A kind with no limit has `marginal`."""

    name: Callable[[Any], str] = lambda model: ""
    marginal: Callable[[Any, int], Approximation] | None = None
    usual_methods: tuple[str, ...] = ("paper", "series:4", "best")
    paper_has_orders: bool = False
    notices: Callable[[Any], tuple[str, ...]] = lambda model: ()

    def module(self, model: Model) -> ModuleType:
        return import_module(f".{self.name(model)}", __package__)


def _chain_notices(model: Chain) -> tuple[str, ...]:
    if (period := BlindSpots(model).period) < 2:
        return ()
    return (f"the jumps keep the level to one value in {period}; the exact law is that of a start at level 0",)


_KINDS = {
    "map-gi-inf": Kind(
        lambda model: "infinite_server", usual_methods=("paper:2", "paper:3", "series:4", "best"), paper_has_orders=True
    ),
    "infinite-server": Kind(
        lambda model: "infinite_server", usual_methods=("paper:2", "paper:3", "series:4", "best"), paper_has_orders=True
    ),
    "retrial": Kind(lambda model: "retrial"),
    "processor-sharing": Kind(lambda model: "sojourn"),
    "batch-poisson": Kind(lambda model: "batch"),
    "network": Kind(marginal=marginal, usual_methods=("best",)),
    "chain": Kind(lambda model: model.limit.regime.replace("-", "_"), notices=_chain_notices),
}


def kind_of(model: Model) -> Kind:
    return _KINDS[model.kind]
