"""The rows at the ends of a sample that are no measurements: totals, other statistics, and numbers as headings."""

import re
from collections.abc import Sequence
from math import fsum, isclose, sqrt
from statistics import median

from ...symbolic.reading.source import shown
from .cells import Rows
from .request import Request
from .samples import NoSampleError

_SUMMARY = re.compile(
    r"(?:(?:grand|sub|overall|общ\w+)[ -]?)?"
    r"(?:totals?|sum|mean|average|avg|median|std|stdev|variance|overall|Σ|∑|summe|gesamt|mittelwert|moyenne|suma|promedio"
    r"|итого?|всего|сумма|средн(?:ее|яя|ий)|медиана|дисперсия)(?:\W.*)?",
    re.IGNORECASE,
)
# Each of these may as well name a person or a thing.
_PERHAPS_SUMMARY = re.compile(
    r"(?:all|count|n|sd|min|max|minimum|maximum|q[13]|p(?:25|50|75|9[059]9?)|мин|макс|минимум|максимум"
    r"|.*(?:percentile|quantile|quartile|deviation| mean))\W*",
    re.IGNORECASE,
)
_YEAR_OR_DATE = re.compile(r"(?:19[5-9]|20[0-9])[0-9](?:(?:0[1-9]|1[0-2])[0-3][0-9])?")
# A foot may hold this many rows of totals, means and the like.
_FOOT = 4


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label.strip(" *_")))


def are_statistics(names: Sequence[str]) -> bool:
    """Whether most of these labels or headings are like min, p90 and max."""
    return 2 * sum(1 for name in names if _PERHAPS_SUMMARY.fullmatch(name)) > max(len(names), 2)


def _is_rounded(written: str, value: float, terms: int = 0) -> bool:
    """Whether `written` is `value`, a sum of so many rounded terms. Fewer than three digits often agree by chance."""
    whole, _, decimals = written.partition(".")
    has_digits = decimals.isdigit() and len((whole + decimals).lstrip("0")) > 2
    slack = 0.1 ** len(decimals) * (1 + terms**0.5) / 2 if has_digits else 0
    return isclose(float(written), value, rel_tol=1e-9, abs_tol=min(slack, 0.01 * abs(value)))


def _statistic(written: str, others: Sequence[float], has_label: bool) -> str:
    """Which statistic of the `others` the number is, beyond chance, or ''."""
    total, count = fsum(others), len(others)
    is_long = len(written.strip("0.").replace(".", "")) > 2
    if float(written) not in others[:_FOOT]:
        if is_long and _is_rounded(written, total / count):
            return "mean"
        if _is_rounded(written, total, count):
            return "sum"
    # Among values that repeat, the median is the likeliest of all to come again.
    if has_label and (is_long or "." in written) and 10 * len(set(others)) > 9 * count:
        if isclose(float(written), median(others)):
            return "median"
        squares = fsum((x - total / count) * (x - total / count) for x in others)
        if is_long and any(_is_rounded(written, sqrt(squares / n)) for n in (count - 1, count)):
            return "standard deviation"
    return ""


def _odd_label(labels: Sequence[str]) -> int | None:
    """The place of a row at either end whose label breaks a numbering such as job1, job2, …"""
    forms = [re.sub("[0-9]+", "0", label) for label in labels]
    usual = forms[1] if len(forms) > 1 else ""
    odd = [place for place, form in enumerate(forms) if form != usual]
    foot = [place for place in odd if place]
    is_at_ends = len(foot) <= _FOOT and foot == list(range(len(forms) - len(foot), len(forms)))
    # A second numbering, as in job1, job2, task1, is no summary.
    unnumbered = [place for place in odd if labels[place] and not forms[place].endswith("0")]
    return unnumbered[0] if unnumbered and is_at_ends and "0" in usual and forms.count(usual) > 2 else None


def _doubt_about_heading(values: Sequence[str], numbers: Sequence[float]) -> str:
    """A first value that is unlike the others may be their count, or the year that heads them."""
    are_decimals = len(values) > 3 and sum("." in value for value in values) > len(values) / 2
    if values[0] == str(len(values) - 1) and are_decimals:
        return f"the first value, {values[0]}, is the number of the others; if it is their count, take it out"
    if _YEAR_OR_DATE.fullmatch(values[0]) and len(values) > 2:
        is_apart = not any(0.5 < number / numbers[0] < 2 for number in numbers[1:])
        if is_apart or all("." in value for value in values[1:]):
            return f"the first value, {values[0]}, looks like a year or a date; if it is a heading, take it out"
    return ""


def _doubt_about_ends(values: Sequence[str], numbers: Sequence[float], labels: Sequence[str]) -> str:
    """Statistics are known by their value, whatever their label. Only a label makes the first row a suspect."""
    feet = [(place, numbers[:place], "before") for place in range(len(values))[: -_FOOT - 1 : -1]]
    for place, others, side in [*feet, *([(0, numbers[1:], "after")] if labels else [])]:
        if len(others) < 3 or not (labels or place == len(values) - 1):
            continue
        if what := _statistic(written := values[place], others, bool(labels)):
            return f"value {place + 1}, {written}, is the {what} of those {side} it; if it sums them up, take it out"
    if (odd := _odd_label(labels)) is not None:
        return f"the row '{shown(labels[odd])}' is unlike the rest; if {values[odd]} is no measured value, take it out"
    return _doubt_about_heading(values, numbers)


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
    if are_statistics(labels):
        return f"the rows from '{shown(labels[0])}' on are read as values; if they sum up a sample, give that instead"
    if labels and _PERHAPS_SUMMARY.fullmatch(labels[-1]):
        return f"the row '{labels[-1]}' gives the value {values[-1]}; if it sums up the others, take it out"
    return _doubt_about_ends(values, [*others, last], labels)


def check_totals(rows: Rows, labels: Sequence[str], request: Request) -> None:
    """Refuse or name a total at the foot of a column. `labels` is empty if the rows have none."""
    if request.may_be_sample and len(rows) > 1 and (doubt := _doubt_about_totals([row[0] for row in rows], labels)):
        request.notice(doubt)
