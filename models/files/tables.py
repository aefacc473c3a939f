"""Tables of numbers: CSV, TSV, aligned text, and what R, MATLAB and pandas print.

Each delimiter that occurs is tried. A table is accepted only if all readings of the wanted shape agree.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...symbolic.errors import InputError
from ...symbolic.reading.source import shown
from .cells import NUMBER, Rows, plain_numbers
from .columns import chosen_column
from .labels import Body, whole_table
from .lines import split_lines
from .request import Request
from .samples import NoSampleError
from .summaries import check_totals

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", "&": "&", ", ": "commas", ",": "commas", " ": "spaces"}
_STARTS_AS_NUMBER = re.compile(r"[-+.,]*[0-9]")
_SCALE = re.compile(r"\s*(?:Common scale factor is\s*)?(?:1(?:\.0+)?[eE](?=[-+])|10\^)([-+]?[0-9]{1,9})\s*[*×]\s*")
# In a column longer than this, the first lines decide which delimiters are worth trying.
_TRIAL_LINES = 200
_R_VECTOR = re.compile(r"^ *\[[0-9]+\]", re.MULTILINE)


@dataclass(frozen=True)
class _Reading:
    """What one delimiter makes of the text: rows, or a fault. `numeric` holds the lines that look like rows."""

    delimiter: str
    numeric: frozenset[int]
    found: int
    rows: Rows = field(default_factory=list)
    body: Body = field(default_factory=lambda: Body([], [], [], []))
    fault: str = ""


def _reading(text: str, delimiter: str, request: Request, is_column: bool) -> _Reading:
    lines = list(split_lines(text, delimiter))
    numeric = [line for line in lines if line.numbers and not any(map(_STARTS_AS_NUMBER.match, line.label))]
    found = sum(len(line.numbers) + sum(1 for cell in line.label if NUMBER.fullmatch(cell)) for line in lines)
    reading = _Reading(delimiter, frozenset(line.number for line in numeric), found)
    try:
        body = chosen_column(lines, request, delimiter) if is_column else whole_table(lines, request)
    except NoSampleError:
        raise
    except InputError as error:
        return replace(reading, fault=str(error))
    rows = plain_numbers(body.rows, "," if delimiter == ";" else None)
    return replace(reading, rows=rows, body=body, fault="" if rows else "there are no numbers")


def _is_scrap(reading: _Reading, other: _Reading) -> bool:
    """A wrong delimiter can turn most of a table into titles, and leave a part that has the right shape."""
    sees_more_rows = other.delimiter != " " and other.numeric > reading.numeric
    return sees_more_rows or other.found > 4 * reading.found + 4


def _agreed(readings: list[_Reading]) -> _Reading:
    sound = [one for one in readings if one.rows and not any(_is_scrap(one, other) for other in readings)]
    if not sound:
        faults = [reading for reading in readings if reading.fault]
        # The delimiter that finds the chosen heading, or else the most numbers, knows the real cause.
        best = max(faults, key=lambda one: (not one.fault.startswith("no column"), one.found), default=None)
        raise InputError(best.fault if best else "the delimiter is unclear")
    for other in sound[1:]:
        if other.rows != sound[0].rows:
            both = [f"at {_DELIMITERS[one.delimiter]} is {shown(' '.join(one.rows[0]))}" for one in (sound[0], other)]
            raise InputError(
                f"the table is ambiguous: its first row split {both[0]}, and {both[1]}; "
                "use decimal points, or semicolons between entries"
            )
    return sound[0]


def _chosen(text: str, marks: list[str], request: Request, is_column: bool) -> _Reading:
    *head, rest = text.split("\n", _TRIAL_LINES)
    if request.shape == "vector" and len(head) == _TRIAL_LINES and rest.strip():
        # After a fault all are tried, since another delimiter may know its cause.
        with suppress(InputError):
            trials = [_reading("\n".join(head), mark, request, is_column) for mark in marks]
            if len(sound := [trial.delimiter for trial in trials if trial.rows]) == 1 and _agreed(trials):
                return _agreed([_reading(text, sound[0], request, is_column)])
    readings = [_reading(text, mark, request, is_column) for mark in marks]
    # Semicolons inside every line leave the commas to the decimals.
    if all(";" in line.strip("; \t") for line in text.strip().split("\n")):
        readings = [reading for reading in readings if reading.delimiter == ";" and reading.rows] or readings
    return _agreed(readings)


def _without_scale(text: str) -> tuple[str, str]:
    """MATLAB prints a factor common to all entries on a line of its own."""
    lines = text.split("\n")
    scales = [(index, match[1]) for index, line in enumerate(lines) if (match := _SCALE.fullmatch(line))]
    if len(scales) > 1:
        raise InputError(f"line {scales[1][0] + 1}: a second common factor; give each matrix a name or a file")
    for index, scale in scales:
        lines[index] = ""
        return "\n".join(lines), "/1e" + str(-int(scale))
    return text, ""


def read_table(text: str, request: Request, *, is_column: bool = False) -> Rows:
    """The cells of the one table in `text`, or of its chosen column, as decimals or as quotients of decimals."""
    text, divisor = _without_scale(text)
    if request.shape == "vector" and _R_VECTOR.search(text):
        lines = list(enumerate(text.split("\n"), 1))
        request.passed_over(line for line in lines if not _R_VECTOR.match(line[1]))
        text = " ".join(line.partition("]")[2] for _, line in lines if _R_VECTOR.match(line))
    if "sparse Matrix of class" in text or "diagonal matrix of class" in text:
        text = re.sub(r"(?<= )\.(?= |$)", "0", text, flags=re.MULTILINE)
    reading = _chosen(text, [mark for mark in _DELIMITERS if mark == " " or mark in text], request, is_column)
    request.passed_over((line.number, line.text) for line in reading.body.text)
    for notice in reading.body.notices:
        request.notice(notice)
    check_totals(reading.rows, reading.body.labels, request)
    return [[cell + divisor for cell in row] for row in reading.rows] if divisor else reading.rows
