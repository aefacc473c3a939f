"""The chain of the moves whose rate grows with the level. At a high level it settles before anything else happens."""

from dataclasses import dataclass

from .moves import Move, Moves, closed_classes


@dataclass(frozen=True)
class FastPhases:
    """`classes` are the closed classes of that chain. In the `drifting` ones some cycle has a net jump."""

    size: int
    classes: list[list[int]]
    drifting: list[list[int]]

    @staticmethod
    def of(moves: Moves) -> "FastPhases":
        fast = [move for move in moves if 1 in move.coefficients]
        classes = closed_classes(range(moves.size), ((move.source, move.target) for move in fast))
        drifting = [phases for phases in classes if _has_net_jump([move for move in fast if move.source in phases])]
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


def _has_net_jump(moves: list[Move]) -> bool:
    """Whether the level can change along a cycle of these moves, which connect their phases."""
    potential = {move.source: 0 for move in moves[:1]}
    while outward := [move for move in moves if move.source in potential and move.target not in potential]:
        potential.update({move.target: potential[move.source] - move.jump for move in outward})
    return any(move.net_jump(potential) for move in moves)
