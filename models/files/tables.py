"""Tables of numbers: CSV, TSV, aligned text, and what R, MATLAB and pandas print.

Each delimiter that occurs is tried. A table is accepted only if all readings of the wanted shape agree.
"""

import re
from dataclasses import dataclass, field, replace

from ...symbolic.errors import InputError, warn
from ...symbolic.reading.source import shown
from .cells import NUMBER, Rows, Shape, not_a_number, plain_numbers
from .labels import FrequenciesError, unlabelled
from .lines import Line, blocks_of, joined, split_lines

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", "&": "&", ", ": "commas", ",": "commas", " ": "spaces"}
_STARTS_AS_NUMBER = re.compile(r"[-+.,]*[0-9]")
_SCALE = re.compile(r"\s*(?:Common scale factor is\s*)?(1(?:\.0+)?[eE][-+][0-9]+)\s*\*\s*")
_R_VECTOR = re.compile(r"^ *\[[0-9]+\]", re.MULTILINE)


@dataclass(frozen=True)
class _Reading:
    """What one delimiter makes of the text: rows, or a fault. `numeric` holds the lines that look like rows."""

    delimiter: str
    numeric: frozenset[int]
    found: int
    rows: Rows = field(default_factory=list)
    notice: str = ""
    fault: str = ""


def _column(lines: list[Line], name: str, delimiter: str) -> Rows:
    for index, heading in enumerate(lines):
        if heading.cells.count(name) == 1:
            place = heading.cells.index(name)
            for line in lines[index + 1 :]:
                cell = line.cells[place] if place < len(line.cells) else ""
                if not NUMBER.fullmatch(cell):
                    raise InputError(f"line {line.number}: {not_a_number(cell)}")
                if len(line.cells) > len(heading.cells):
                    raise InputError(f"line {line.number} has more cells than the heading")
                if len(line.cells) < len(heading.cells) and delimiter == " ":
                    raise InputError(f"line {line.number} has fewer cells than the heading has words")
            return [[line.cells[place]] for line in lines[index + 1 :]]
    raise InputError(f"no column is headed '{shown(name)}'")


def _reading(text: str, delimiter: str, shape: Shape, column: str | None) -> _Reading:
    lines = list(split_lines(text, delimiter))
    numeric = [line for line in lines if line.numbers and not any(map(_STARTS_AS_NUMBER.match, line.label))]
    found = sum(len(line.numbers) + sum(1 for cell in line.label if NUMBER.fullmatch(cell)) for line in lines)
    reading = _Reading(delimiter, frozenset(line.number for line in numeric), found)
    try:
        if column is not None:
            rows, notice = _column(lines, column, delimiter), ""
        else:
            blocks = blocks_of(lines, shape)
            heading = blocks[0][0][-1].cells if blocks and blocks[0][0] else []
            rows, notice = unlabelled(joined(blocks), shape, heading) if blocks else ([], "")
    except FrequenciesError:
        raise
    except InputError as error:
        return replace(reading, fault=str(error))
    rows = plain_numbers(rows, "," if delimiter == ";" else None)
    return replace(reading, rows=rows, notice=notice, fault="" if rows else "there are no numbers")


def _is_scrap(reading: _Reading, other: _Reading) -> bool:
    """A wrong delimiter can turn most of a table into titles, and leave a part that has the right shape."""
    sees_more_rows = other.delimiter != " " and other.numeric > reading.numeric
    return sees_more_rows or other.found > 4 * reading.found + 4


def _agreed(readings: list[_Reading]) -> _Reading:
    sound = [one for one in readings if one.rows and not any(_is_scrap(one, other) for other in readings)]
    if not sound:
        faults = [reading for reading in readings if reading.fault]
        raise InputError(max(faults, key=lambda reading: reading.found).fault if faults else "the delimiter is unclear")
    for other in sound[1:]:
        if other.rows != sound[0].rows:
            both = [f"at {_DELIMITERS[one.delimiter]} is {shown(' '.join(one.rows[0]))}" for one in (sound[0], other)]
            raise InputError(
                f"the table is ambiguous: its first row split {both[0]}, and {both[1]}; "
                "use decimal points, or semicolons between entries"
            )
    return sound[0]


def _without_scale(text: str) -> tuple[str, str]:
    """MATLAB prints a factor common to all entries on a line of its own."""
    lines = text.split("\n")
    scales = [(index, match[1]) for index, line in enumerate(lines) if (match := _SCALE.fullmatch(line))]
    if len(scales) > 1:
        raise InputError(f"line {scales[1][0] + 1}: a second common factor; give each matrix a name or a file")
    for index, scale in scales:
        lines[index] = ""
        return "\n".join(lines), "/1e" + str(-int(scale.lower().partition("e")[2][:9]))
    return text, ""


def read_table(text: str, shape: Shape, *, column: str | None = None, where: str = "") -> Rows:
    """The cells of the one table in `text`, as decimals or as quotients of decimals."""
    text, divisor = _without_scale(text)
    if shape == "vector" and _R_VECTOR.search(text):
        text = " ".join(line.partition("]")[2] for line in text.split("\n") if _R_VECTOR.match(line))
    if "sparse Matrix of class" in text:
        text = re.sub(r"(?<= )\.(?= |$)", "0", text, flags=re.MULTILINE)
    readings = [_reading(text, mark, shape, column) for mark in _DELIMITERS if mark == " " or mark in text]
    # Semicolons inside every line leave the commas to the decimals.
    if all(";" in line.strip("; \t") for line in text.strip().split("\n")):
        readings = [reading for reading in readings if reading.delimiter == ";" and reading.rows] or readings
    reading = _agreed(readings)
    if reading.notice:
        warn(f"{where}: {reading.notice}")
    return [[cell + divisor for cell in row] for row in reading.rows] if divisor else reading.rows
