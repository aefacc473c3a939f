"""A transition's jump, read as whole changes of the levels and counters and at most one batch."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import sympy

from ...symbolic.errors import InputError
from ...symbolic.limits import JUMP
from ..laws import Law
from ..values import brief
from .core import Batch
from .parts import check_known
from .transition import Transition


@dataclass(frozen=True)
class Step:
    """`share` is the probability of this size, where a batch is written out size by size."""

    levels: tuple[int, ...]
    counters: tuple[int, ...]
    batch: Batch | None = None
    share: sympy.Expr = sympy.S.One


def whole_weights(total: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> tuple[list[int], int] | None:
    """The weights and the constant of a sum of the symbols; None unless all of them are whole numbers."""
    terms = sympy.expand_mul(total).as_coefficients_dict()
    if terms.keys() - {*symbols, sympy.S.One} or not all(weight.is_Integer for weight in terms.values()):
        return None
    return [int(terms.get(symbol, 0)) for symbol in symbols], int(terms.get(sympy.S.One, 0))


def _check_sizes(law: Law, where: str) -> None:
    if law.name in ("moments", "general", "geometric"):
        return
    if not law.is_step:
        raise InputError(f"{where}: a batch's sizes are whole numbers, so its law cannot be {law.name}")
    for size, _ in law.atoms():
        if size.is_integer is False:
            raise InputError(f"{where}: a batch's sizes are whole numbers, and one is {brief(size)}")


def _sizes(law: Law, largest: int | None, where: str) -> Iterator[tuple[int, sympy.Expr]]:
    if law.name == "geometric" and largest is not None:
        mean = law.moment(1)
        return ((size, (1 - 1 / mean) ** (size - 1) / mean) for size in range(1, largest + 1))
    if law.is_step and law.name != "geometric" and all(size.is_Integer for size, _ in law.atoms()):
        return ((int(size), share) for size, share in law.atoms())
    raise InputError(
        f"{where}: a batch that changes a counter, or goes down at an event or a ring, needs a table of its sizes"
    )


def steps(
    transition: Transition, levels: Sequence[str], tops: Mapping[str, int], laws: Mapping[str, Law], where: str
) -> list[Step]:
    """One step, or one for each size of a batch on which it depends whether the move is enabled."""
    names, changes = [*levels, *tops], transition.changes(levels[0])
    batches = sorted({symbol for change in changes.values() for symbol in change.free_symbols}, key=str)
    fixed, direction = dict.fromkeys(names, 0), dict.fromkeys(names, 0)
    for name, change in changes.items():
        check_known(name, fixed, "level or counter", f"{where}, jump")
        parts = whole_weights(change, batches)
        if parts is None or len(batches) > 1 or any(symbol.name not in laws for symbol in batches):
            raise InputError(f"{where}: jump must be a whole number, or name one law of [laws], not {brief(change)}")
        direction[name], fixed[name] = sum(parts[0]), parts[1]
        JUMP.check(max(abs(direction[name]), abs(fixed[name])), where)

    def step(size: int, batch: Batch | None = None, share: sympy.Expr = sympy.S.One) -> Step:
        total = (fixed[name] + size * direction[name] for name in names)
        return Step(tuple(islice(total, len(levels))), tuple(total), batch, share)

    if not batches:
        return [step(0)]
    law = batches[0].name
    _check_sizes(laws[law], where)
    room = [top + abs(fixed[name]) for name, top in tops.items() if direction[name]]
    least = 0 if laws[law].name == "table" and laws[law].atoms()[0][0] == 0 else 1
    may_fall = any(direction[k] < 0 or (direction[k] and fixed[k] + least * direction[k] < 0) for k in levels)
    if room or (may_fall and transition.rate is None):
        return [step(size, share=share) for size, share in _sizes(laws[law], min(room, default=None), where)]
    return [step(0, Batch(law, tuple(direction[name] for name in levels)))]
