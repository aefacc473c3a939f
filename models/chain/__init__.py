"""A user's own chain: the language in which it is written, and the core into which that compiles."""

from .chain import Chain
from .core import Batch, Core, Fault, Move, Phase
from .limit import Limit
from .stream import Stream
from .transition import Transition

__all__ = ["Batch", "Chain", "Core", "Fault", "Limit", "Move", "Phase", "Stream", "Transition"]
