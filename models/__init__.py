"""What a user describes: systems, laws, and the files that hold them."""

from . import display  # noqa: F401  (it registers how Jupyter shows models, laws and derivations)
from .chain import Chain, Limit, Transition
from .files import load
from .infinite_server import InfiniteServer
from .laws import Law, law
from .model import Model
from .network import Network
from .systems import BatchPoisson, MapGiInf, ProcessorSharing, Retrial

__all__ = [
    "BatchPoisson",
    "Chain",
    "InfiniteServer",
    "Law",
    "Limit",
    "MapGiInf",
    "Model",
    "Network",
    "ProcessorSharing",
    "Retrial",
    "Transition",
    "law",
    "load",
]
