"""Which clock runs in which phases, and what it asks of its law."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import sympy
from sympy.utilities.iterables import connected_components

from ....models import Law
from ....models.model import mapped
from ....symbolic.algebra import factored, vanishes
from ....symbolic.errors import InputError


@dataclass(frozen=True)
class Clock:
    """A time that is `scale` times a draw from `law`, and phases between which it keeps its age.

    Only `scale` may hold the limit's parameter.
    """

    name: str
    law: Law
    scale: sympy.Expr
    phases: tuple[int, ...]


# The keys that multiply a time (1) or divide it (−1). All others say nothing of its scale.
_DIMENSIONS = {"value": 1, "values": 1, "low": 1, "high": 1, "scale": 1, "rate": -1, "rates": -1, "T": -1}


def without_scale(name: str, law: Law, parameter: sympy.Symbol) -> tuple[Law, sympy.Expr]:
    """A law that is free of the parameter, and the factor that makes it `law`."""
    if parameter not in law.free_symbols:
        return law, sympy.S.One
    one = {parameter: sympy.Symbol("one", positive=True)}
    scale = factored(law.moment(1)).as_independent(parameter, as_Add=False)[1]
    for key, value in law.parameters.items():
        for position, entry in enumerate(value if isinstance(value, tuple) else [value], 1):
            unit = entry / scale ** (position if key == "moments" else _DIMENSIONS.get(key, 0))
            if not vanishes(unit - unit.xreplace(one)):
                raise InputError(f"the law '{name}' may hold {parameter}, the limit's parameter, only in its scale")
    trials = ({parameter: sympy.Rational(1, k)} for k in range(1, 20))
    point = next((point for point in trials if scale.xreplace(point).is_positive), None)
    if point is None:
        raise InputError(f"the law '{name}' has no positive mean at small values of {parameter}")
    return mapped(law, lambda part: part.xreplace(point)), scale / scale.xreplace(point)


def find_clocks(
    rings: Iterable[tuple[int, str]], links: Iterable[tuple[int, int]], laws: Mapping[str, Law], parameter: sympy.Symbol
) -> tuple[Clock, ...]:
    """`rings` pairs each phase with a clock that runs in it, and `links` are the ends of the other moves."""
    running: dict[int, str] = {}
    for phase, name in rings:
        if running.setdefault(phase, name) != name:
            raise InputError(f"the clocks '{running[phase]}' and '{name}' run at once, and at most one may")
    inner = [
        (source, target) for source, target in links if source in running and running[source] == running.get(target)
    ]
    groups = sorted(sorted(group) for group in connected_components((list(running), inner)))
    names = (running[group[0]] for group in groups)
    return tuple(
        Clock(name, *without_scale(name, laws[name], parameter), tuple(group))
        for name, group in zip(names, groups, strict=True)
    )
