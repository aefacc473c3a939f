"""Published numbers are rounded, so their sums miss. This decides whether rounding explains a miss."""

from collections.abc import Iterable, Sequence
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
# A column whose entries all have fewer digits, such as 0.125, is taken to be exact.
_ROUNDED_COLUMN_DIGITS = 4
_DOUBLE_DIGITS = 15


def exact_sum(entries: Sequence[sympy.Expr]) -> sympy.Expr:
    if all(entry.is_Rational for entry in entries):
        return RATIONALS.expr(sum(map(RATIONALS.number, entries), fmpq(0)))
    return factored(sympy.Add(*entries))


def _decimal(value: sympy.Expr) -> Decimal | None:
    """The decimal that a value was printed as; None for a fraction such as 1/3, which is exact."""
    if not value.is_Rational or value == 0 or pow(10, value.q.bit_length(), value.q):
        return None
    return (Decimal(value.p) / value.q).normalize()


def _precision(entries: Iterable[sympy.Expr]) -> tuple[int, int]:
    """The most decimal places, and the most significant digits."""
    printed = [number.as_tuple() for number in map(_decimal, set(entries)) if number is not None]
    places = max((-int(number.exponent) for number in printed), default=0)
    return max(places, 0), max((len(number.digits) for number in printed), default=0)


class Printing:
    """The precision that a table was printed with, from its entries by rows. A list has no `width`."""

    def __init__(self, entries: Sequence[sympy.Expr], width: int | None = None) -> None:
        self._entries, self._width = entries, width

    @cached_property
    def _whole(self) -> tuple[int, int]:
        return _precision(self._entries)

    @cached_property
    def _columns(self) -> list[tuple[int, int]]:
        """R prints each column at a precision of its own."""
        return [_precision(self._entries[k :: self._width]) for k in range(self._width or 0)]

    def _last_place(self, number: Decimal, column: int) -> int:
        own = [precision for precision in self._columns[column : column + 1] if precision[1] >= _ROUNDED_COLUMN_DIGITS]
        return max(max(-places, number.adjusted() - digits + 1) for places, digits in (self._whole, *own))

    def explains(self, miss: sympy.Expr, row: Sequence[sympy.Expr], scale: sympy.Expr) -> bool:
        if not (miss.is_Rational and scale.is_number):
            return False
        places, digits = self._whole
        # Whole numbers and tenths are taken to be meant exactly, but not 1.23e5.
        is_scientific = digits >= 3 and scale >= 10 ** (digits + 1)
        if (places == 0 and not is_scientific) or (places < 2 and digits < 3) or abs(miss) > _LARGEST_SHARE * scale:
            return False
        last_places = (self._last_place(n, k) for k, n in enumerate(map(_decimal, row)) if n is not None)
        return bool(abs(miss) <= sum(sympy.Rational(10) ** place for place in last_places) / 2)


def _without_negative_noise(entries: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """In doubles 1 − 0.9 − 0.1 is below 0."""
    return [sympy.S.Zero if x.is_Rational and x.p < 0 and -x <= NOISE else x for x in entries]


def _are_doubles(row: Sequence[sympy.Expr]) -> bool:
    """Whether the entries were computed. A lone 1 − 10⁻¹⁵ was more likely typed."""
    return sum(entry != 0 for entry in row) > 1 and _precision(row)[1] >= _DOUBLE_DIGITS


def routing_rows(rows: Sequence[Sequence[sympy.Expr]], key: str) -> list[list[sympy.Expr]]:
    """Rows that may sum to less than 1. One that noise or rounding keeps from summing to 1 is rescaled.

    A row that is below 1 by more than noise is left alone, since what it lacks may be meant to leave.
    """
    rows = list(map(_without_negative_noise, rows))
    printing, mended = Printing([entry for row in rows for entry in row], len(rows[0])), []
    for k, row in enumerate(rows, 1):
        total = exact_sum(row) if all(entry.is_Rational for entry in row) else sympy.S.One
        is_noise = 1 < total <= 1 + _PROBABILITY_NOISE or (1 - NOISE <= total < 1 and _are_doubles(row))
        is_rounded = total > 1 and not is_noise and printing.explains(total - 1, row, sympy.S.One)
        if is_rounded:
            warn(f"row {k} of {key} sums to {brief(total)}, as its rounding allows; it was rescaled to sum to 1")
        mended.append([entry / total for entry in row] if is_noise or is_rounded else list(row))
    return mended


def probabilities(entries: Sequence[sympy.Expr], key: str) -> tuple[sympy.Expr, ...]:
    """Entries that sum to 1, rescaled if rounding explains why they do not."""
    entries = _without_negative_noise(entries)
    nonnegative(entries, key)
    total = exact_sum(entries)
    if total == 1:
        return tuple(entries)
    if total.free_symbols:
        raise InputError(f"{key} must sum to 1 whatever the symbols' values, and they sum to {brief(total)}")
    if abs(total - 1) > _PROBABILITY_NOISE:
        if not Printing(entries).explains(total - 1, entries, sympy.S.One):
            are_counts = total > 1 and all(entry.is_Integer for entry in entries)
            hint = "; if they are counts or percentages, divide them by that" if are_counts else ""
            raise InputError(f"{key} must sum to 1, not {brief(total)}{hint}")
        warn(f"{key} sum to {brief(total)}, as their rounding allows; they were rescaled to sum to 1")
    return tuple(entry / total for entry in entries)
