"""Numbers with no closed form: a computation is repeated with more digits, until two runs agree."""

from collections.abc import Callable, Sequence
from decimal import Decimal

import sympy

from ....symbolic.errors import InputError
from .numbers import Decimals, decimals

HELD_DIGITS = 40
_GUARD, _ROUNDS = 12, 4


def _settled(new: Decimal, old: Decimal, digits: int, least: Decimal) -> Decimal | None:
    # The error of the later run is smaller by the digits added, of which half are trusted.
    if (error := abs(new - old)).scaleb(digits - _GUARD // 2) <= abs(new):
        return new
    return Decimal(0) if abs(new) <= max(error, least) else None


def confirmed(run: Callable[[Decimals], Sequence[Decimal]], digits: int, size: float) -> list[sympy.Expr]:
    """The numbers of `run` to `digits` digits. One that is not confirmed is 0 if it shrinks with the rounding error,
    or if it lies beyond those digits of `size`."""
    working, previous = digits + _GUARD, None
    for attempt in range(_ROUNDS + 1):
        with decimals(working) as numbers:
            current = run(numbers)
            if previous is not None:
                least = Decimal(min(size, 1)).scaleb(-digits)
                kept = [_settled(new, old, digits, least) for new, old in zip(current, previous, strict=True)]
                if None not in kept:
                    return [sympy.Float(f"{value:.{digits + 2}e}", digits) if value else sympy.S.Zero for value in kept]
        working, previous = working + (working if attempt else _GUARD), current
    raise InputError(f"cannot find {digits} digits of the results: their terms cancel almost exactly")
