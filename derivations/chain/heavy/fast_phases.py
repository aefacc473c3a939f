"""The chain of the moves whose rate grows with the level. At a high level it settles before anything else happens."""

from dataclasses import dataclass

from ....symbolic.graphs import closed_classes, period
from .moves import Moves, Step


@dataclass(frozen=True)
class FastPhases:
    """`classes` are the closed classes of that chain. In the `drifting` ones some cycle has a net jump."""

    size: int
    classes: list[list[int]]
    drifting: list[list[int]]

    @staticmethod
    def of(moves: Moves) -> "FastPhases":
        classes = closed_classes(range(moves.size), ((step.source, step.target) for step in moves.fast))
        drifting = [phases for phases in classes if _drifts([step for step in moves.fast if step.source in phases])]
        return FastPhases(moves.size, classes, drifting)

    @property
    def leaders(self) -> list[int]:
        """One phase of each class."""
        return [phases[0] for phases in self.classes]

    @property
    def followers(self) -> list[int]:
        return sorted(set(range(self.size)) - set(self.leaders))

    @property
    def differential_order(self) -> int:
        """The rank of B(s): the order of the system of differential equations."""
        return len(self.followers) + len(self.drifting)


def _drifts(steps: list[Step]) -> bool:
    return any(step.batch for step in steps) or period((s.source, s.target, s.jump) for s in steps) != 0
