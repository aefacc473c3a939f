"""The fluid point, as the two ways of finding it hand it on."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import sympy

from ....symbolic.errors import InputError
from ..roots import Point, Root, rational_at
from ..signs import choose_among, sample_points, sign
from .conserved import Reduced
from .local import Local
from .scaling import Approach

Choice = TypeVar("Choice", bound=Hashable)

# A distance from the limit at which signs are taken to be those near it. It is a whole power, for the sake of roots.
NEAR = sympy.Rational(1, 4**12)


@dataclass(frozen=True)
class ClosedForm:
    """Each scaled level as a formula in the symbols and in the `names` of those that are only defined by `equations`.

    Where that is one level and a polynomial, `root` says which of its zeros is meant.
    """

    coordinates: Mapping[sympy.Symbol, sympy.Expr]
    names: tuple[sympy.Symbol, ...] = ()
    equations: tuple[sympy.Expr, ...] = ()
    root: Root | None = None

    @property
    def written(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The coordinates with the root written out, where it can be."""
        if self.root is None or self.root.closed_form is None:
            return dict(self.coordinates)
        return {x: value.xreplace({self.names[0]: self.root.closed_form}) for x, value in self.coordinates.items()}


@dataclass(frozen=True)
class Fluid:
    """`near` is the point in doubles, when the symbols have the values of `sample`.

    `closed` is None if the point is to be computed. Those of `stability` are positive if the chain is stable, and
    those of `needs` if this is its fluid point. None stands for one that is too long to write.
    At some values of the symbols there are other stable points, unless `always_alone`.
    With one level, `regions` are the ranges of it in which the rates are smooth.
    """

    local: Local
    sample: Point
    near: tuple[float, ...]
    closed: ClosedForm | None
    stability: tuple[sympy.Expr, ...] = ()
    needs: tuple[sympy.Expr | None, ...] = ()
    always_alone: bool = True
    regions: tuple[Local, ...] = ()


def at_samples(
    chain: Reduced,
    approach: Approach,
    states: Sequence[Sequence[sympy.Expr]],
    decide: Callable[[Point], Choice],
    count: int,
) -> Choice:
    """What `decide` gives at `count` values of the symbols that are assumed, and leave no rate negative in `states`."""
    core, near = chain.core, {approach.symbol: approach.parameter(NEAR)}
    rates = set()
    for move in core.moves if chain.symbols else ():
        for state in states if sign(move.rate) != 1 else ():
            levels = dict(zip(core.levels, state, strict=True))
            heights = (reading.formula(state, move.source).xreplace(near) for reading in chain.readings)
            is_enabled = sympy.S(move.enabled(core.levels).xreplace(levels)).xreplace(near) is sympy.true
            if is_enabled and not any(height.is_negative for height in heights):
                rates.add(sympy.S(move.rate.xreplace(levels)).xreplace(near))

    faults = {
        sympy.S(fault.when.xreplace(dict(zip(core.levels, state, strict=True)))).xreplace(near)
        for fault in core.faults
        for state in states
        if chain.symbols
    }

    def is_assumed(point: Point) -> bool:
        return sympy.S(core.assumed.xreplace(point)) is not sympy.false

    def is_valid(point: Point) -> bool:
        is_faulty = any(sympy.S(when.xreplace(point)) is sympy.true for when in faults if when.free_symbols)
        return is_assumed(point) and not is_faulty and not any(rational_at(rate, point).is_negative for rate in rates)

    if not any(map(is_assumed, sample_points(chain.symbols))):
        raise InputError("assume: no values of the symbols between 0.05 and 20 were found at which it holds")
    return choose_among(chain.symbols, is_valid, "fluid point", decide, count, count**2 * 2)
