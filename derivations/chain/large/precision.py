"""Numbers with no closed form: a computation is repeated with more digits, until two runs agree."""

from collections.abc import Callable, Sequence
from decimal import Decimal

import sympy

from ....symbolic.errors import InputError
from .numbers import Decimals, decimals

HELD_DIGITS = 40
_GUARD, _ROUNDS = 12, 4


def confirmed(run: Callable[[Decimals], Sequence[Decimal]], digits: int) -> list[sympy.Expr]:
    """The numbers of `run` to `digits` digits. One that shrinks with the rounding error is 0."""
    working, previous = digits + _GUARD, None
    for attempt in range(_ROUNDS + 1):
        with decimals(working) as numbers:
            current = run(numbers)
            if previous is not None:
                errors = [abs(new - old) for new, old in zip(current, previous, strict=True)]
                kept = [value if abs(value) > error else 0 for value, error in zip(current, errors, strict=True)]
                # The error of the later run is smaller by the digits added, of which half are trusted.
                gain = digits - _GUARD // 2
                if all(
                    not value or error.scaleb(gain) <= abs(value) for value, error in zip(kept, errors, strict=True)
                ):
                    return [sympy.Float(f"{value:.{digits + 2}e}", digits) if value else sympy.S.Zero for value in kept]
        working, previous = working + (working if attempt else _GUARD), current
    raise InputError(f"cannot find {digits} digits of the results: their terms cancel almost exactly")
