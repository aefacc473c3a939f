"""The lines of a table, sorted into titles and rows of numbers."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from ...symbolic.errors import InputError
from .cells import NUMBER, Shape, check_title, not_a_number
from .request import holds_number
from .summaries import is_summary

_MISSING = re.compile(r"[-+]?(nan|na|n/a|inf|infinity|null|none|∞)|#[^ ]+[!?]|#n/a|#н/д|\.\.\.|…|[-?]", re.IGNORECASE)
_ACCOUNTANTS_MINUS = re.compile(r"\([0-9.,]+\)|[0-9.,]+-")
_COLUMNS = re.compile(r"\s*Columns? [0-9]+( (through|and) [0-9]+)?:?\s*")
_RULE = re.compile(
    r"[-+=_|: ]{3,}|```\w*|sep=.|\\(hline|toprule|midrule|bottomrule)|(Name: (?!count)[^,]*, )?dtype: \w+"
)


@dataclass
class Line:
    number: int
    text: str
    cells: list[str]
    delimiter: str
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
    def name(self) -> str:
        return " ".join(self.label).strip()

    @property
    def is_damaged(self) -> bool:
        """Whether this is a row of numbers with a fault in it, and so neither a title nor a labelled row."""
        cells = [cell for cell in self.label if cell]
        if any(_MISSING.fullmatch(cell) for cell in cells):
            return True
        if self.delimiter != " " and len(self.cells) > 1 and any(map(_ACCOUNTANTS_MINUS.fullmatch, cells[1:])):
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
        cells = re.split("[ \t]+", line.lstrip(" \t;").rstrip(" \t;,"))
    elif delimiter == ", " or '"' not in line:
        cells = line.rstrip(" ;,").split(delimiter)
    else:
        line = line.replace("\t", " ").strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_lines(text: str, delimiter: str) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip(' \t;,"\xa0') and not _RULE.fullmatch(line.strip()):
            try:
                cells = [line] if _COLUMNS.fullmatch(line) else _split(line, delimiter)
            except csv.Error:
                cells = [line]
            yield Line(number, line, cells, delimiter)


def _is_title(line: Line, following: Line, last: Line) -> bool:
    """Whether a line that ends in a whole number, as `Table 1` does, is unlike the rows that follow."""
    other = following if holds_number(line.text) else last
    is_unlike = len(line.numbers) != len(other.numbers) or not (other.has_words or len(other.label) == len(line.label))
    return line.has_words and is_unlike and len(line.numbers) == 1 and line.numbers[0].isdigit()


def _check_first_row(titles: list[Line], first: Line) -> None:
    """Between a full heading and the rows, a line with a number or an empty last cell is a row with a fault."""
    if len(titles) > 1 and first.delimiter != " " and len(titles[-2].cells) == len(first.cells) > 1:
        line = titles[-1]
        if line.text.count(line.delimiter) >= len(first.cells) - 1 and line.cells[0]:
            if len(line.cells) < len(first.cells):
                raise InputError(f"line {line.number}: {not_a_number('')}")
            if holds_number(line.text):
                raise InputError(line.fault())


def blocks_of(lines: list[Line], shape: Shape) -> list[tuple[list[Line], list[Line]]]:
    """The runs of rows, each with the lines of text above it."""
    blocks: list[tuple[list[Line], list[Line]]] = [([], [])]
    numeric = [line for line in lines if line.numbers]
    following = {line.number: after for line, after in pairwise([*numeric, *numeric[-1:]])}
    for line in lines:
        titles, rows = blocks[-1]
        has_unit = shape == "vector" and not line.numbers and len(line.cells) == 2 and NUMBER.fullmatch(line.cells[0])
        if line.is_damaged or has_unit:
            raise InputError(line.fault())
        is_prose = any(NUMBER.fullmatch(cell.rstrip(",;")) for cell in line.label)
        if line.numbers and not is_prose and (rows or not _is_title(line, following[line.number], numeric[-1])):
            if line.label and is_summary(line.name):
                raise InputError(f"{line.fault()}, but a total or the like; take the summary row out")
            rows.append(line)
        elif rows:
            blocks.append(([line], []))
        else:
            titles.append(line)
    for line in (line for titles, _ in blocks for line in titles):
        check_title(line.text)
    if blocks[0][1]:
        _check_first_row(blocks[0][0], blocks[0][1][0])
    footer, rows = blocks[-1]
    if not rows and footer and (shape == "vector" or len(blocks) == 1):
        raise InputError(footer[0].fault())
    return [block for block in blocks if block[1]]


def joined(blocks: list[tuple[list[Line], list[Line]]]) -> list[Line]:
    """The rows of a wide matrix that was printed in several runs of columns."""
    rows = blocks[0][1]
    for titles, more in blocks[1:]:
        same_labels = all(row.has_words for row in rows) and [r.label for r in rows] == [r.label for r in more]
        if len(more) != len(rows) or not (same_labels or _COLUMNS.fullmatch(titles[-1].text)):
            raise InputError(f"{titles[0].fault()}, and more rows follow it")
        for row, rest in zip(rows, more, strict=True):
            row.numbers += rest.numbers
    return rows
