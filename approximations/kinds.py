"""This layer's table of the kinds of model."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

from ..models import Model
from .estimate import Approximation
from .product_form import marginal


@dataclass(frozen=True)
class Kind:
    """`name` names the module with the model's `best`, `series` and `paper`, and perhaps `diffusion` and `notices`.

    A kind with no limit has `marginal` instead.
    """

    name: str = ""
    marginal: Callable[[Any, int], Approximation] | None = None
    usual_methods: tuple[str, ...] = ("paper", "series:4", "best")
    paper_has_orders: bool = False

    def notices(self, model: Model) -> tuple[str, ...]:
        has_notices = self.name and hasattr(self.module(), "notices")
        return self.module().notices(model) if has_notices else ()

    def module(self) -> ModuleType:
        return import_module(f".{self.name}", __package__)


_KINDS = {
    "map-gi-inf": Kind(
        "infinite_server", usual_methods=("paper:2", "paper:3", "series:4", "best"), paper_has_orders=True
    ),
    "infinite-server": Kind(
        "infinite_server", usual_methods=("paper:2", "paper:3", "series:4", "best"), paper_has_orders=True
    ),
    "retrial": Kind("retrial"),
    "processor-sharing": Kind("sojourn"),
    "batch-poisson": Kind("batch"),
    "network": Kind(marginal=marginal, usual_methods=("best",)),
    "chain": Kind("chain"),
}


def kind_of(model: Model) -> Kind:
    return _KINDS[model.kind]
