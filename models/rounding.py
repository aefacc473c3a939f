"""Published numbers are rounded, so their sums miss. This decides whether rounding explains a miss."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

import sympy
from flint import fmpq

from ..symbolic.algebra import RATIONALS, factored
from ..symbolic.errors import InputError, warn
from .values import brief, nonnegative

# Below this share of a row, a miss is the noise of double precision.
NOISE = sympy.Rational(1, 10**14)
# Probabilities often come from a library, through logarithms that cost a few digits more.
_PROBABILITY_NOISE = sympy.Rational(1, 10**12)
# Above this share a miss is taken for a slip, however few digits were printed.
_LARGEST_SHARE = sympy.Rational(1, 50)


def exact_sum(entries: Sequence[sympy.Expr]) -> sympy.Expr:
    if all(entry.is_Rational for entry in entries):
        return RATIONALS.expr(sum(map(RATIONALS.number, entries), fmpq(0)))
    return factored(sympy.Add(*entries))


def _decimal(value: sympy.Expr) -> Decimal | None:
    """The decimal that a value was printed as; None for a fraction such as 1/3, which is exact."""
    if not value.is_Rational or value == 0 or pow(10, value.q.bit_length(), value.q):
        return None
    return (Decimal(value.p) / value.q).normalize()


class Printing:
    """The precision that a table was printed with: its most decimal places, and its most significant digits."""

    def __init__(self, entries: Sequence[sympy.Expr]) -> None:
        self._entries = entries

    @cached_property
    def _precision(self) -> tuple[int, int]:
        printed = [number.as_tuple() for number in map(_decimal, set(self._entries)) if number is not None]
        places = max((-int(number.exponent) for number in printed), default=0)
        return max(places, 0), max((len(number.digits) for number in printed), default=0)

    def explains(self, miss: sympy.Expr, summed: Sequence[sympy.Expr], scale: sympy.Expr) -> bool:
        if not (miss.is_Rational and scale.is_number):
            return False
        places, digits = self._precision
        # Whole numbers and tenths are taken to be meant exactly, but not 1.23e5.
        is_scientific = digits >= 3 and scale >= 10 ** (digits + 1)
        if (places == 0 and not is_scientific) or (places < 2 and digits < 3) or abs(miss) > _LARGEST_SHARE * scale:
            return False
        last_places = (max(-places, n.adjusted() - digits + 1) for n in map(_decimal, summed) if n is not None)
        return bool(abs(miss) <= sum(sympy.Rational(10) ** place for place in last_places) / 2)


def probabilities(entries: Sequence[sympy.Expr], key: str) -> tuple[sympy.Expr, ...]:
    """Entries that sum to 1, rescaled if rounding explains why they do not."""
    nonnegative(entries, key)
    total = exact_sum(entries)
    if total == 1:
        return tuple(entries)
    if total.free_symbols:
        raise InputError(f"{key} must sum to 1 whatever the symbols' values, and they sum to {brief(total)}")
    if abs(total - 1) > _PROBABILITY_NOISE:
        if not Printing(entries).explains(total - 1, entries, sympy.S.One):
            raise InputError(f"{key} must sum to 1, not {brief(total)}")
        warn(f"{key} sum to {brief(total)}, as their rounding allows; they were rescaled to sum to 1")
    return tuple(entry / total for entry in entries)
