"""A column of measured values often comes with numbers that are no measurements: frequencies."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import fsum, isclose

from ...symbolic.errors import InputError
from ...symbolic.reading.source import shown

_INDEX = re.compile(r"|id|i|no\.?|№|#|index|row|job|obs|run|state|phase|node|номер", re.IGNORECASE)
_FREQUENCY = re.compile(
    r"(?<![a-z])(?:count(?!r|d|y)|freq|prob(?!e|lem)|weight|share|occurrence|tally|proportion|percent|number of"
    r"|no\. of)|fréq|frecuencia|häufigkeit|anzahl|частот|вероятн|количеств|кол-во|^число|^(?:p|n|p_\w|n_\w|pmf|%)$",
    re.IGNORECASE,
)
# A heading under which whole numbers are measurements. Any other may mean frequencies.
_MEASURE = re.compile(
    r"time|duration|length|size|batch|value|service|delay|latency|wait|elapsed|(?<![a-z])(?:[mµun]?s|t|h|x|secs?|seconds|mins?|minutes"
    r"|hours|days|bytes|[kmg]i?b|aht|rtt|los)(?![a-z])|врем|длительн|размер|значен|^(?:м?с|сек|мин)\b"
    r"|zeit|dauer|durée|temps|tiempo",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"(?:[<>≤≥]=? ?|[^\W\d]+ [^\W\d]+ )?[0-9][0-9.,]*(?:\+| ?[^\W\d]+\.?)")
# Such as job17 or a date: it names a case, and is no value that could have a frequency.
_CASE = re.compile(r"[^\W\d]+[-#]?[0-9]+|[0-9]{4}-[0-9]{2}-[0-9]{2}.*")
_QUALIFIER = re.compile(r"^units?$|^единиц|censor|цензур", re.IGNORECASE)
_END = r"([0-9]+(?:[.,][0-9]+)?)"
_INTERVAL = re.compile(rf"[\[(]?{_END} ?(?:-|\.\.|to|[,;]) ?{_END}[\])]?(?: ?[^\W\d]+)?")
_USE_A_TABLE = 'give them to a table law, as in values = "file#size" and probabilities = "file#share"'


class NoSampleError(InputError):
    """This fault holds whatever another delimiter makes of the table."""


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
    if _MEASURE.search(heading) or len(values) < 2 or not _are_weights(values) or all(map(_CASE.fullmatch, labels)):
        return False
    # A label that comes again names a person or a class, and not a value.
    return (bool(heading) or all(map(_QUANTITY.fullmatch, labels))) and len(set(labels)) == len(labels)


def may_weigh(heading: str, weights: Sequence[str], values: Sequence[str]) -> bool:
    """Whether another column may hold the frequencies of `values`, which are then listed in order and once each."""
    is_listed = len(values) > 2 and _rises(values) and not is_index(heading) and not _MEASURE.search(heading)
    is_numbering = all(cell == str(k) for k, cell in enumerate(weights, 1)) and len(weights) > 2
    has_numbers = any(re.match("[.,]?[0-9]", cell) for cell in weights)
    is_headed = is_frequency(heading) and has_numbers and not (is_numbering and len(heading) == 1)
    return is_headed or (is_listed and _are_weights(weights) and not _rises(weights))


def may_qualify(heading: str, cells: Sequence[str]) -> bool:
    """Whether another column says that the values differ in their units, or that some are censored."""
    return bool(_QUALIFIER.search(heading)) and len(set(cells)) > 1
