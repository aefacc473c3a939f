"""This layer's table of the kinds of model."""

from typing import Any

from ...models import Model
from .batch_poisson import BatchPoissonKind
from .chain import ChainKind
from .infinite_server import InfiniteServerKind
from .kind import Kind
from .map_gi_inf import MapGiInfKind
from .network import NetworkKind
from .processor_sharing import ProcessorSharingKind
from .retrial import RetrialKind

_KINDS: dict[str, Kind[Any]] = {
    "map-gi-inf": MapGiInfKind(),
    "infinite-server": InfiniteServerKind(),
    "retrial": RetrialKind(),
    "processor-sharing": ProcessorSharingKind(),
    "batch-poisson": BatchPoissonKind(),
    "network": NetworkKind(),
    "chain": ChainKind(),
}


def kind_of(model: Model) -> Kind[Any]:
    return _KINDS.get(model.kind) or Kind()
