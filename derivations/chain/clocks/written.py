"""The supplementary variable in a proof: how each clock enters the matrix of the transformed equations."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy

from ....symbolic.notation import IDENTITY, At, Named, Square
from ....symbolic.program import Formula
from ....symbolic.proof import Item, Let
from . import sentences as say
from .clock import Clock

AGE = Named("t")


class Shown(NamedTuple):
    """A clock with the names of its phases, its matrices G and T, and the series that was solved for h(G)."""

    clock: Clock
    phases: str
    timed: sympy.ImmutableMatrix
    rings: sympy.ImmutableMatrix
    rate: sympy.ImmutableMatrix | None


def with_clocks(whole: At, plain: sympy.ImmutableMatrix, clocks: Sequence[Shown]) -> Iterator[Item]:
    """Defines `whole`, from the matrix `plain` of the other moves."""
    arguments, total = whole.arguments, At(Square("Q"), *whole.arguments)
    yield from (say.PLAIN(Q=total), Formula(total, plain), Let(AGE, say.AGE(t=AGE)))
    for number, (clock, phases, timed, rings, witness) in enumerate(clocks, 1):
        mark = f"_{number}" if len(clocks) > 1 else ""
        G, T, mean, rate = (At(Square(name + mark), *arguments) for name in ("G", "T", "Psi", "h"))
        law, placing = Named(f"F{mark}"), Square(f"E{mark}")
        places = sympy.ImmutableMatrix([[int(own == phase) for own in clock.phases] for phase in range(plain.rows)])
        unit = "" if clock.scale == 1 else say.UNIT(scale=clock.scale)
        yield Let(law, say.CLOCK(name=clock.name, phases=phases, F=law, unit=unit), (AGE,))
        yield from (say.TIMED(G=G), Formula(G, timed), say.RINGS(T=T), Formula(T, rings))
        yield from (say.PLACING(E=placing), Formula(placing, places))
        aged = sympy.exp(AGE * G) * (1 - At(law, AGE))
        integral = sympy.Integral(aged, (AGE, 0, sympy.oo))
        yield Let(mean.function, say.DENSITY(aged=aged, Psi=mean), arguments, shown=integral)
        text = say.RING_RATE(rings=IDENTITY + mean * G, h=rate)
        yield Let(rate.function, text, arguments, witness, mean**-1 + G)
        if len(clock.phases) == 1:
            yield say.OF_ONE_PHASE(Psi=mean, a=-G)
        total += placing * rate * T
    yield from (say.WITH_CLOCKS, Formula(whole, total, label="generator"))
