"""Which terms exist when a time that nothing interrupts has a heavy tail, or only some of its moments are given.

Term k of cumulant j, counting from 0, holds the moments up to j + k. If the tail falls as t^−a, a time of order 1/ε
runs for a share ε^(a−1) of all time and moves the level by its own size, which leaves a relative error ε^(a−j).
"""

from collections.abc import Iterator, Sequence
from functools import partial

import sympy

from ....models import Law
from ....symbolic.errors import InputError
from ....symbolic.record import Proviso
from ...moments import moments_available
from ..clocks import sentences
from .local import Local
from .numbers import Scalar
from .provisos import Assumed
from .readout import Quantity, Readout


def _degree(name: str) -> int:
    if name.startswith("cumulant_"):
        return int(name.removeprefix("cumulant_"))
    return 2 if name.startswith(("covariance_", "gaussian_variance")) else 1


def _first_terms(quantity: Quantity, count: int, readout: Readout) -> list[Scalar]:
    return quantity.read(readout)[:count]


def _within(quantities: Sequence[Quantity], name: str, law: Law, terms: int, found: Assumed) -> Iterator[Quantity]:
    tail = law.tail_index
    for quantity in quantities:
        degree, wanted = _degree(quantity.name), 1 if quantity.first is None else terms
        # At a fixed parameter the level grows with the age, so cumulant j is finite only with moment j + 1.
        least = degree + int(tail is not None and quantity.first is not None)
        available = moments_available(law, max(least, degree + wanted - 1))
        if available < least:
            if quantity.name.startswith("cumulant_"):
                lack = "is not given" if tail is None else "is infinite"
                raise InputError(
                    f"{quantity.name} needs moment {least} of the law '{name}', and moment {available + 1} {lack}"
                )
            continue
        count, error = min(wanted, available - degree + 1), quantity.error
        if quantity.first is not None and tail is not None and tail.is_number and tail - degree < wanted:
            error = tail - degree if error is None else min(error, tail - degree)
            found.cautions.append(sentences.HEAVY_TAIL(name=name))
        elif count < wanted:
            found.cautions.append(sentences.MOMENT_NOT_GIVEN(k=available + 1, name=name))
        if quantity.name.startswith(("cumulant_", "mean_", "covariance_")):
            found.provisos += _provisos(quantity.name, name, law, degree + count)
        elif degree > 1:
            found.provisos += _provisos(quantity.name, name, law, degree)
        yield quantity._replace(read=partial(_first_terms, quantity, count), error=error)


def _provisos(result: str, name: str, law: Law, highest: int) -> list[Proviso]:
    text, tail = sentences.FINITE(k=highest, name=name), law.tail_index
    if tail is not None and tail.free_symbols:
        return [Proviso(text, sympy.Gt(tail, highest), (result,))]
    return (
        [Proviso(text, None, (result,))]
        if law.name == "general" or (tail is None and not law.has_moment(highest))
        else []
    )


def within_moments(local: Local, quantities: Sequence[Quantity], terms: int, found: Assumed) -> tuple[Quantity, ...]:
    for timing in local.clocks:
        name, law = timing.clock.name, timing.clock.law
        if law.name == "moments" and timing.is_interrupted:
            raise InputError(
                f"the results depend on the whole law '{name}', since other moves interrupt it or change the phase, "
                "and only its moments are given; name a law, or use the law 'general'"
            )
        if timing.rate(1).runs_out and timing.entries:
            quantities = tuple(_within(quantities, name, law, terms, found))
    found.cautions[:] = dict.fromkeys(found.cautions)
    return tuple(quantities)
