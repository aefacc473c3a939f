"""A column of measured values often comes with numbers that are no measurements: totals and frequencies."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import fsum, isclose

from ...symbolic.errors import InputError
from ...symbolic.reading.source import shown
from .cells import Rows
from .request import Request

_SUMMARY = re.compile(
    r"(?:(?:grand|sub|overall|общ\w+)[ -]?)?"
    r"(?:totals?|sum|mean|average|avg|median|std|stdev|variance|overall|Σ|∑|summe|gesamt|mittelwert|moyenne|suma|promedio"
    r"|итого?|всего|сумма|средн(?:ее|яя|ий)|медиана|дисперсия)(?:\W.*)?",
    re.IGNORECASE,
)
# Each of these may as well name a person or a thing.
_PERHAPS_SUMMARY = re.compile(r"(?:all|count|n|sd|min|max|minimum|maximum|мин|макс|минимум|максимум)\W*", re.IGNORECASE)
_INDEX = re.compile(r"|id|i|no\.?|№|#|index|row|job|obs|run|state|phase|node|номер", re.IGNORECASE)
_FREQUENCY = re.compile(
    r"(?<![a-z])(?:count(?!r|d)|freq|prob|weight|share|occurrence|tally|proportion|percent|number of|no\. of)"
    r"|fréq|frecuencia|häufigkeit|anzahl|частот|вероятн|количеств|кол-во|^число|^(?:p|n|p_\w|n_\w|pmf|%)$",
    re.IGNORECASE,
)
_END = r"([0-9]+(?:[.,][0-9]+)?)"
_INTERVAL = re.compile(rf"[\[(]?{_END} ?(?:-|\.\.|to|[,;]) ?{_END}[\])]?(?: ?[^\W\d]+)?")
_USE_A_TABLE = 'give them to a table law, as in values = "file#size" and probabilities = "file#share"'


class NoSampleError(InputError):
    """This fault holds whatever another delimiter makes of the table."""


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label.strip(" *_")))


def is_index(heading: str) -> bool:
    return bool(_INDEX.fullmatch(heading))


def is_frequency(heading: str) -> bool:
    return bool(_FREQUENCY.search(heading))


def _are_bins(labels: Sequence[str]) -> bool:
    """Whether two labels in a row are intervals that meet, as 0-10 and 10-20 or 11-20 do."""
    ends = [[float(end.replace(",", ".")) for end in m.groups()] for m in map(_INTERVAL.fullmatch, labels) if m]
    return any(a < b <= c <= b + 1 and c < d for (a, b), (c, d) in pairwise(ends))


def check_no_frequencies(heading: Sequence[str], labels: Sequence[str], width: int) -> None:
    """`width` is the number of cells in a row, whose last is about to be taken for a value."""
    if width == len(heading) > 1 and not is_index(heading[0]) and is_frequency(heading[-1]):
        raise NoSampleError(
            f"the columns '{shown(heading[0])}' and '{shown(heading[-1])}' look like values and their frequencies; "
            f"{_USE_A_TABLE}, or choose a column with #name"
        )
    if _are_bins(labels):
        raise NoSampleError(
            f"the rows from '{shown(labels[0])}' on look like intervals and their frequencies; "
            f"choose a value for each interval, and {_USE_A_TABLE}"
        )


def _doubt_about_totals(values: Sequence[str], labels: Sequence[str]) -> str:
    """A notice if one of the values may sum up the others, or ''."""
    try:
        *others, last = map(float, values)
        total = fsum(others)
    except (ValueError, OverflowError):
        return ""
    is_set_apart = bool(labels) and not labels[-1] and all(labels[:-1])
    if len(others) >= (2 if labels else 3) and last not in others:
        if isclose(last, total, rel_tol=1e-9):
            if is_set_apart:
                raise NoSampleError(
                    f"the last row has no label, and {values[-1]} is the total of the others; take it out"
                )
            return f"the last value, {values[-1]}, is the sum of the others; if it is their total, take it out"
        if is_set_apart and isclose(last, total / len(others), rel_tol=1e-3):
            return f"the last value, {values[-1]}, has no label; if it is the mean of the others, take it out"
    if labels and _PERHAPS_SUMMARY.fullmatch(labels[-1]):
        return f"the row '{labels[-1]}' gives the value {values[-1]}; if it sums up the others, take it out"
    return ""


def check_totals(rows: Rows, labels: Sequence[str], request: Request) -> None:
    """Refuse or name a total at the foot of a column. `labels` is empty if the rows have none."""
    if request.may_be_sample and len(rows) > 1 and (doubt := _doubt_about_totals([row[0] for row in rows], labels)):
        request.notice(doubt)
