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
_PERHAPS_SUMMARY = re.compile(
    r"(?:all|count|n|sd|min|max|minimum|maximum|p(?:50|9[059])|мин|макс|минимум|максимум)\W*", re.IGNORECASE
)
_INDEX = re.compile(r"|id|i|no\.?|№|#|index|row|job|obs|run|state|phase|node|номер", re.IGNORECASE)
_FREQUENCY = re.compile(
    r"(?<![a-z])(?:count(?!r|d)|freq|prob|weight|share|occurrence|tally|proportion|percent|number of|no\. of)"
    r"|fréq|frecuencia|häufigkeit|anzahl|частот|вероятн|количеств|кол-во|^число|^(?:p|n|p_\w|n_\w|pmf|%)$",
    re.IGNORECASE,
)
# A heading under which whole numbers are measurements. Any other may mean frequencies.
_MEASURE = re.compile(
    r"time|duration|length|size|batch|value|service|delay|latency|(?<![a-z])(?:[mµun]?s|t|h|x|secs?|seconds|mins?|minutes"
    r"|hours|days|bytes)(?![a-z])|врем|длительн|размер|значен|^(?:м?с|сек|мин)\b|zeit|dauer|durée|temps|tiempo",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"(?:[<>≤≥]=? ?|[^\W\d]+ [^\W\d]+ )?[0-9][0-9.,]*(?:\+| ?[^\W\d]+\.?)")
# A foot may hold this many rows of totals, means and the like.
_FOOT = 4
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


def _are_weights(cells: Sequence[str]) -> bool:
    """Whether these could be counts, or shares of a whole."""
    if all(cell.isdigit() or cell.endswith("%") for cell in cells):
        return True
    try:
        return isclose(fsum(float(cell.replace(",", ".")) for cell in cells), 1, rel_tol=0.01)
    except (ValueError, OverflowError):
        return False


def _rises(cells: Sequence[str]) -> bool:
    try:
        return all(a < b for a, b in pairwise(float(cell.replace(",", ".")) for cell in cells))
    except ValueError:
        return False


def may_count_the_labels(heading: str, labels: Sequence[str], values: Sequence[str]) -> bool:
    """Frequencies are known by their form, since no list of words covers every heading."""
    if _MEASURE.search(heading) or len(values) < 2 or not _are_weights(values):
        return False
    # A label that comes again names a person or a class, and not a value.
    return (bool(heading) or all(map(_QUANTITY.fullmatch, labels))) and len(set(labels)) == len(labels)


def may_weigh(heading: str, weights: Sequence[str], values: Sequence[str]) -> bool:
    """Whether another column may hold the frequencies of `values`, which are then listed in order and once each."""
    is_listed = len(values) > 2 and _rises(values) and not is_index(heading) and not _MEASURE.search(heading)
    return is_frequency(heading) or (is_listed and _are_weights(weights) and not _rises(weights))


def _is_rounded(written: str, value: float, terms: int = 0) -> bool:
    """Whether `written` is `value`, a sum of so many rounded terms. Fewer than three digits often agree by chance."""
    whole, _, decimals = written.partition(".")
    has_digits = decimals.isdigit() and len((whole + decimals).lstrip("0")) > 2
    slack = 0.1 ** len(decimals) * (1 + terms**0.5) / 2 if has_digits else 0
    return isclose(float(written), value, rel_tol=1e-9, abs_tol=min(slack, 0.01 * abs(value)))


def _doubt_about_ends(values: Sequence[str], numbers: Sequence[float], labels: Sequence[str]) -> str:
    """Totals and means are known by their value, whatever their label. Only a label makes the first row a suspect."""
    feet = [(place, numbers[:place], "before") for place in range(len(values))[: -_FOOT - 1 : -1]]
    for place, others, side in [*feet, *([(0, numbers[1:], "after")] if labels else [])]:
        if len(others) < 3 or numbers[place] in others[:_FOOT] or not (labels or place == len(values) - 1):
            continue
        total, written = fsum(others), values[place]
        is_mean = len(written.strip("0.").replace(".", "")) > 2 and _is_rounded(written, total / len(others))
        if is_mean or _is_rounded(written, total, len(others)):
            what = "mean" if is_mean else "sum"
            return f"value {place + 1}, {written}, is the {what} of those {side} it; if it sums them up, take it out"
    if (
        values[0] == str(len(values) - 1)
        and len(values) > 3
        and sum("." in value for value in values) > len(values) / 2
    ):
        return f"the first value, {values[0]}, is the number of the others; if it is their count, take it out"
    return ""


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
    return _doubt_about_ends(values, [*others, last], labels)


def check_totals(rows: Rows, labels: Sequence[str], request: Request) -> None:
    """Refuse or name a total at the foot of a column. `labels` is empty if the rows have none."""
    if request.may_be_sample and len(rows) > 1 and (doubt := _doubt_about_totals([row[0] for row in rows], labels)):
        request.notice(doubt)
