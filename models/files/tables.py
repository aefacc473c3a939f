"""Tables of numbers: CSV, TSV, aligned text, and what R, MATLAB and pandas print.

Each delimiter that occurs is tried. A table is accepted only if all readings of the wanted shape agree.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

from ...symbolic.errors import InputError, warn
from ...symbolic.reading.source import shown
from .cells import NUMBER, Rows, Shape, check_title, fits, misfit, not_a_number, plain_numbers

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", "&": "&", ", ": "commas", ",": "commas", " ": "spaces"}
_MISSING = re.compile(r"[-+]?(nan|na|n/a|inf|infinity|null|none|∞)|#[^ ]+[!?]|#n/a|#н/д|\.\.\.|…|[-?]", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[-+.,]*[0-9]")
_SCALE = re.compile(r"\s*(?:Common scale factor is\s*)?(1(?:\.0+)?[eE][-+][0-9]+)\s*\*\s*")
_SUMMARY = re.compile(r"(total|sum|mean|average|avg|итого|всего|сумма|среднее):?", re.IGNORECASE)
_INDEX_HEADING = re.compile(r"|id|i|no\.?|№|#|index|row|job|obs|run|state|phase|node|номер", re.IGNORECASE)
_FREQUENCY_HEADING = re.compile(
    r"count|freq|prob|weight|share|частот|вероятн|количеств|^(p|n|p_\w|pmf)$", re.IGNORECASE
)
_COLUMNS = re.compile(r"\s*Columns? [0-9]+( (through|and) [0-9]+)?:?\s*")
_RULE = re.compile(r"[-+=_|: ]{3,}|sep=.|\\(hline|toprule|midrule|bottomrule)")
_R_VECTOR = re.compile(r"^ *\[[0-9]+\]", re.MULTILINE)


class _FrequenciesError(InputError):
    """This fault holds whatever another delimiter makes of the table."""


@dataclass(frozen=True)
class _Reading:
    """What one delimiter makes of the text: rows, or a fault. `numeric` holds the lines that look like rows."""

    delimiter: str
    numeric: frozenset[int]
    found: int
    rows: Rows = field(default_factory=list)
    notice: str = ""
    fault: str = ""


@dataclass
class _Line:
    number: int
    text: str
    cells: list[str]
    label: list[str] = field(init=False)
    numbers: list[str] = field(init=False)

    def __post_init__(self) -> None:
        start = len(self.cells)
        while start and NUMBER.fullmatch(self.cells[start - 1]):
            start -= 1
        self.label, self.numbers = self.cells[:start], self.cells[start:]

    @property
    def has_words(self) -> bool:
        return any(self.label)

    @property
    def is_damaged(self) -> bool:
        """Whether this is a row of numbers with a fault in it, and so neither a title nor a labelled row."""
        cells = [cell for cell in self.label if cell]
        if any(_MISSING.fullmatch(cell) for cell in cells):
            return True
        if not self.numbers and len(cells) == 1:
            return bool(re.fullmatch(r"[-+.,<>=≤≥~≈]*[0-9][^ ]*", cells[0]))
        numeric = [cell for cell in cells if NUMBER.fullmatch(cell)]
        return bool(numeric) and not re.search(r"[^\W\d]{2}", " ".join(cells))

    def fault(self) -> str:
        cell = next((cell for cell in reversed(self.label) if not NUMBER.fullmatch(cell)), "")
        return f"line {self.number}: {not_a_number(cell)}"


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " " and '"' not in line:
        cells = re.split("[ \t]+", line.strip(" \t;,"))
    elif delimiter == ", " or '"' not in line:
        cells = line.rstrip(" ;,").split(delimiter)
    else:
        line = line.replace("\t", " ").strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _lines(text: str, delimiter: str) -> Iterator[_Line]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip(' \t;,"\xa0') and not _RULE.fullmatch(line.strip()):
            try:
                cells = [line] if _COLUMNS.fullmatch(line) else _split(line, delimiter)
            except csv.Error:
                cells = [line]
            yield _Line(number, line, cells)


def _counts(cells: list[str]) -> bool:
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in (0, 1))


def _is_title(line: _Line, body: _Line) -> bool:
    """Whether a line that ends in a whole number, as `Table 1` does, is unlike the rows that follow."""
    is_unlike = not body.has_words or len(line.numbers) != len(body.numbers)
    return line.has_words and is_unlike and len(line.numbers) == 1 and line.numbers[0].isdigit()


def _blocks(lines: list[_Line], shape: Shape) -> list[tuple[list[_Line], list[_Line]]]:
    """The runs of rows, each with the lines of text above it."""
    blocks: list[tuple[list[_Line], list[_Line]]] = [([], [])]
    body = next((line for line in reversed(lines) if line.numbers), None)
    for line in lines:
        titles, rows = blocks[-1]
        has_unit = shape == "vector" and not line.numbers and len(line.cells) == 2 and NUMBER.fullmatch(line.cells[0])
        if line.is_damaged or has_unit:
            raise InputError(line.fault())
        if line.numbers and _SUMMARY.fullmatch(" ".join(line.label).strip()) and rows:
            raise InputError(f"{line.fault()}; take the summary row out")
        is_prose = any(map(NUMBER.fullmatch, line.label))
        if body and line.numbers and not is_prose and (rows or not _is_title(line, body)):
            rows.append(line)
        elif rows:
            blocks.append(([line], []))
        else:
            titles.append(line)
    for line in (line for titles, _ in blocks for line in titles):
        check_title(line.text)
    footer, rows = blocks[-1]
    if not rows and footer and (shape == "vector" or len(blocks) == 1):
        raise InputError(footer[0].fault())
    return [block for block in blocks if block[1]]


def _joined(blocks: list[tuple[list[_Line], list[_Line]]]) -> list[_Line]:
    """The rows of a wide matrix that was printed in several runs of columns."""
    rows = blocks[0][1]
    for titles, more in blocks[1:]:
        same_labels = all(row.has_words for row in rows) and [r.label for r in rows] == [r.label for r in more]
        if len(more) != len(rows) or not (same_labels or _COLUMNS.fullmatch(titles[-1].text)):
            raise InputError(f"{titles[0].fault()}, and more rows follow it")
        for row, rest in zip(rows, more, strict=True):
            row.numbers += rest.numbers
    return rows


def _is_index(heading: list[str], shape: Shape) -> bool:
    """Whether the heading shows that a first column of 1, 2, 3, … only numbers the rows."""
    if shape == "vector" and len(heading) == 2:
        if not _INDEX_HEADING.fullmatch(heading[0]) and _FREQUENCY_HEADING.search(heading[1]):
            raise _FrequenciesError(
                f"the columns '{shown(heading[0])}' and '{shown(heading[1])}' look like values and their frequencies; "
                "choose a column with #name, as for the values and probabilities of a table law"
            )
        return bool(_INDEX_HEADING.fullmatch(heading[0]))
    return bool(heading)


def _in_row_order(rows: Rows, lines: list[_Line], heading: list[str]) -> Rows:
    """Columns that carry the rows' labels in another order are put into theirs."""
    labels, columns = [" ".join(line.label).strip() for line in lines], heading[-len(rows) :]
    if len(set(labels)) == len(rows) == len(rows[0]) and sorted(labels) == sorted(columns):
        places = [columns.index(label) for label in labels]
        return [[row[place] for place in places] for row in rows]
    return rows


def _unlabelled(lines: list[_Line], shape: Shape, heading: list[str]) -> tuple[Rows, str]:
    """The numbers without a first row or column that only counts them, and a notice if that was a judgement."""
    for skip_row, skip_column in product((0, 1), repeat=2):
        body = lines[skip_row:]
        if not body or (skip_row and not _counts(lines[0].numbers)):
            continue
        if skip_column and (len(body) < 2 or not _counts([line.numbers[0] for line in body])):
            continue
        rows = [line.numbers[skip_column:] for line in body]
        if fits(rows, shape) and rows[0]:
            if len({line.has_words for line in body}) > 1:
                raise InputError(next(line for line in body if line.has_words).fault())
            is_evident = skip_row == skip_column or (lines[0].label if skip_row else _is_index(heading, shape))
            if shape == "vector" and not heading and rows[0] == ["0"] and len(rows) > 2 and "." in rows[1][0]:
                return rows, "the first line, 0, is read as a value; if it is a heading, take it out"
            return _in_row_order(
                rows, body, heading
            ), "" if is_evident else f"the first {'row' if skip_row else 'column'} is read as labels"
    labelled = [line for line in lines if line.has_words]
    if 0 < len(labelled) < len(lines) - 1 or (len(labelled) == 1 and len(lines) > 1):
        raise InputError(labelled[0].fault())
    raise misfit([line.numbers for line in lines], shape)


def _column(lines: list[_Line], name: str, delimiter: str) -> Rows:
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
    lines = list(_lines(text, delimiter))
    numeric = [line for line in lines if line.numbers and not any(map(_STARTS_AS_NUMBER.match, line.label))]
    found = sum(len(line.numbers) + sum(1 for cell in line.label if NUMBER.fullmatch(cell)) for line in lines)
    reading = _Reading(delimiter, frozenset(line.number for line in numeric), found)
    try:
        if column is not None:
            rows, notice = _column(lines, column, delimiter), ""
        else:
            blocks = _blocks(lines, shape)
            heading = blocks[0][0][-1].cells if blocks and blocks[0][0] else []
            rows, notice = _unlabelled(_joined(blocks), shape, heading) if blocks else ([], "")
    except _FrequenciesError:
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
