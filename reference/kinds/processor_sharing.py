"""The references for processor sharing."""

from ...models import ProcessorSharing
from ...models.tables import Table
from ..precise.processor_sharing import values as precise_values
from ..sharing import Sharing
from ..simulators.sojourn import SharingSimulator
from ..solvers import sojourn

__all__ = ["TOLERANCE", "precise_values", "simulator", "solve"]
TOLERANCE = sojourn.TOLERANCE


def solve(model: ProcessorSharing, node: int, tolerance: float) -> Table:
    return sojourn.solve(Sharing.of(model), tolerance)


def simulator(model: ProcessorSharing, node: int) -> SharingSimulator:
    return SharingSimulator.of(model)
