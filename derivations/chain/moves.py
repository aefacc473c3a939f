"""A chain's transitions by phase number, with each rate split into powers of the level."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy.utilities.iterables import strongly_connected_components

from ...models import Chain
from ...symbolic.algebra import factored, vanishes
from ...symbolic.errors import InputError


@dataclass(frozen=True)
class Move:
    """All transitions with one source, target and jump. The rate is Σ coefficients[m]·iᵐ, without the zero terms."""

    source: int
    target: int
    jump: int
    coefficients: Mapping[int, sympy.Expr]

    def rate(self, level: sympy.Expr | int) -> sympy.Expr:
        return sympy.Add(*(coefficient * level**power for power, coefficient in self.coefficients.items()))

    def net_jump(self, potential: Mapping[int, int]) -> int:
        """The jump of the level plus the phase's `potential`."""
        return self.jump + potential[self.target] - potential[self.source]


@dataclass(frozen=True)
class Moves:
    phases: tuple[str, ...]
    level: sympy.Symbol
    parameter: sympy.Symbol
    moves: tuple[Move, ...]

    @staticmethod
    def of(model: Chain) -> "Moves":
        number = {phase: index for index, phase in enumerate(model.phases)}
        rates: dict[tuple[int, int, int], sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
        for transition in model.transitions:
            if transition.jump or transition.source != transition.target:
                rates[number[transition.source], number[transition.target], int(transition.jump)] += transition.rate
        moves = []
        for key, rate in rates.items():
            if not rate.is_rational_function(model.parameter):
                raise InputError(
                    f"the rate {rate} is not a rational function of {model.parameter}, so the chain is outside the "
                    "method; make the root or function of it the limit's parameter"
                )
            terms = ((power, factored(value)) for (power,), value in sympy.Poly(rate, model.level).terms())
            if coefficients := {power: value for power, value in terms if value != 0}:
                moves.append(Move(*key, coefficients))
        return Moves(tuple(model.phases), model.level, model.parameter, tuple(moves))

    def __iter__(self) -> Iterator[Move]:
        return iter(self.moves)

    @property
    def size(self) -> int:
        return len(self.phases)

    @cached_property
    def degree(self) -> int:
        return max((max(move.coefficients) for move in self), default=0)

    @cached_property
    def coefficients(self) -> tuple[sympy.Expr, ...]:
        return tuple(dict.fromkeys(value for move in self for value in move.coefficients.values()))

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The free symbols, other than the limit's parameter."""
        found = {symbol for value in self.coefficients for symbol in value.free_symbols}
        return tuple(sorted(found - {self.parameter}, key=str))

    @cached_property
    def disabled(self) -> tuple[tuple[Move, int], ...]:
        """Each move that would go below level 0 at a rate other than zero, with the level it would start from."""
        return tuple((move, level) for move in self for level in range(-move.jump) if not vanishes(move.rate(level)))

    def names(self, phases: Iterable[int]) -> str:
        return ", ".join(f"'{self.phases[phase]}'" for phase in sorted(phases))


def closed_classes(nodes: Iterable, edges: Iterable[tuple]) -> list[list]:
    """The sets of nodes that reach each other and nothing else."""
    edges = list(edges)
    components = strongly_connected_components((list(nodes), edges))
    home = {node: index for index, component in enumerate(components) for node in component}
    left = {home[source] for source, target in edges if home[source] != home[target]}
    return sorted(sorted(component) for index, component in enumerate(components) if index not in left)
