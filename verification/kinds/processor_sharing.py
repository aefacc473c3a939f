"""Claims about processor sharing."""

from collections.abc import Sequence

from ...models import ProcessorSharing
from ...reference import sojourn_cumulants
from .kind import Kind


class ProcessorSharingKind(Kind[ProcessorSharing]):
    def solved_cumulants(self, model: ProcessorSharing) -> Sequence[float]:
        return list(sojourn_cumulants(model))
