"""The functions P, H and G of a chain, and its results that are sums of them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import TypeAlias

import sympy

from ....models import Chain
from ....symbolic.errors import InputError
from ....symbolic.reading.tree import Applied, Name, Node
from ...reading.subject import UndecidedError
from .terms import Point, Probability, Transform

TIME = "t"
_LETTERS = ("P", "H", "G")
# A scalar, or a row or matrix over the states of a stream.
Value: TypeAlias = sympy.Expr | sympy.ImmutableMatrix


class Functions:
    """A function is about a named set of phases. Its arguments are the counters, if wanted, and then the levels."""

    def __init__(self, chain: Chain) -> None:
        self.core, self.counters = chain.core.at_value(), list(chain.counters)
        phases = self.core.phases
        self.tops = [max(phase.counters[k] for phase in phases) for k in range(len(self.counters))]
        groups = {"": [sympy.true] * len(phases)} | {
            f"_{name}": list(tests) for name, tests in self.core.events.items()
        }
        if len(self.counters) == 1 and not chain.phases:
            counts = range(self.tops[0] + 1)
            groups |= {f"_{n}": [sympy.S(phase.counters == (n,)) for phase in phases] for n in counts}
        self.tests = {letter + suffix: tests for letter, (suffix, tests) in product(_LETTERS, groups.items())}
        self.notation: dict[str, str] = {}
        if len(self.counters) == len(self.core.levels) == 1 and not chain.phases:
            self.notation = {f"{letter}_{{n}}(x)": f"{letter}(n, x)" for letter in _LETTERS}
        self.matrices: dict[str, sympy.ImmutableMatrix] = {}
        if len(self.core.streams) == 1:
            (stream,) = self.core.streams.values()
            size = stream.D0.rows
            self.matrices = {"D_0": stream.D0, "D_1": stream.D1, "D": stream.D0 + stream.D1}
            self.matrices |= {"I": sympy.ImmutableMatrix.eye(size), "ones": sympy.ImmutableMatrix.ones(size, 1)}
            self.matrices["e"] = self.matrices["ones"]

    def usual_arguments(self, name: str) -> list[str]:
        levels = [level.name for level in self.core.levels]
        letter = {"H": "u", "G": "z"}.get(name[0])
        return (
            levels
            if letter is None
            else [letter]
            if len(levels) == 1
            else [f"{letter}_{k + 1}" for k in range(len(levels))]
        )

    @property
    def letters(self) -> list[str]:
        """The variables that a line may use."""
        return [*(name for letter in _LETTERS for name in self.usual_arguments(letter)), *self.counters, "j"]

    def is_timed(self, node: Node) -> bool:
        if not (isinstance(node, Applied) and node.arguments[-1:] == (Name(TIME),)) or TIME in self.letters:
            return False
        return len(node.arguments) - 1 - len(self.core.levels) in (0, len(self.counters))

    def untimed(self, node: Applied) -> Applied:
        return replace(node, arguments=node.arguments[:-1]) if self.is_timed(node) else node

    def split(self, name: str, arguments: Sequence[object]) -> int:
        """How many of the arguments are counters."""
        count = len(arguments) - len(self.core.levels)
        if count == 1 != len(self.counters):
            raise UndecidedError(f"{name} has one argument too many; time is written t, and an age cannot be judged")
        if count not in (0, len(self.counters)):
            wanted = ", ".join(self.usual_arguments(name))
            raise InputError(
                f"write {name}({wanted})"
                + (f" or {name}({', '.join(self.counters)}, {wanted})" if self.counters else "")
            )
        return count

    def _term(self, name: str, phase: int, point: Point) -> sympy.Expr:
        test = self.tests[name][phase]
        if name[0] == "P":
            test = test.xreplace(dict(zip(self.core.levels, point, strict=True)))
            return Probability(phase, *point) * sympy.Piecewise((1, test), (0, True))
        if test not in (sympy.true, sympy.false):
            raise UndecidedError(f"{name} is the transform of an event that depends on a level")
        z = point if name[0] == "G" else [sympy.exp(sympy.I * u) for u in point]
        return Transform.of(phase, (0,) * len(z), z) if test is sympy.true else sympy.S.Zero

    def value(self, name: str, arguments: Sequence[sympy.Expr], *, as_row: bool) -> Value:
        count = self.split(name, arguments)
        if not all(counter.is_Integer for counter in arguments[:count]):
            raise UndecidedError(f"the counters in {name}(…) must have whole values")
        parts = [sympy.S.Zero] * (self.matrices["I"].rows if as_row else 1)
        for number, phase in enumerate(self.core.phases):
            if not count or phase.counters == tuple(arguments[:count]):
                parts[phase.streams[0] if as_row else 0] += self._term(name, number, tuple(arguments[count:]))
        return sympy.ImmutableMatrix([parts]) if as_row else parts[0]

    def _mean(self, formulas: Sequence[sympy.Expr]) -> sympy.Expr:
        """Of a polynomial in the levels for each phase."""
        ones = [sympy.S.One] * len(self.core.levels)
        terms = ((k, *term) for k, part in enumerate(formulas) for term in sympy.Poly(part, *self.core.levels).terms())
        return sympy.Add(*(coefficient * Transform.of(phase, orders, ones) for phase, orders, coefficient in terms))

    @property
    def results(self) -> list[str]:
        means = (f"mean_{level}" for level in self.core.levels)
        return ["cumulant_1", "cumulant_2", *means, *(f"probability_{name}" for name in self.core.events)]

    def result(self, name: str) -> sympy.Expr:
        core, (stem, _, rest) = self.core, name.partition("_")
        if stem == "probability":
            return sympy.Add(
                *(self._term(f"H_{rest}", k, (sympy.S.Zero,) * len(core.levels)) for k in range(len(core.phases)))
            )
        if stem == "mean":
            return self._mean([next(level for level in core.levels if level.name == rest)] * len(core.phases))
        weighted = sympy.Add(
            *(weight * level for weight, level in zip(core.observed.weights, core.levels, strict=True))
        )
        observed = [weighted + offset for offset in core.observed.offsets]
        mean = self._mean(observed)
        return mean if rest == "1" else self._mean([part**2 for part in observed]) - mean**2
